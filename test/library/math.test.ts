// The parts of ::math that have exact values, and its colors.
import { describe, expect, test } from 'vitest';
import { BACKENDS, runMdl } from '../support/run.js';

const closeTo = (values, digits) => values.map((value) => expect.closeTo(value, digits));

describe.each(BACKENDS)('%s', (backend) => {
  const run = (declaration, inputs) => runMdl(`mdl 1.10; import ::math::*; ${declaration}`, 'f', inputs, { backend });

  test('a constant exponent gives the power that JavaScript does', async () => {
    const exponents = [0, 1, 2, 3, 4, 5, 6, 7, 8, -1, 0.5];
    const bases = [0, -0, 4, -3, 0.25, Infinity, -Infinity, NaN];
    const calls = exponents.map((b) => `math::pow(a, ${b.toFixed(1)})`);
    const powers = await run(
      `float[11] f(float a) = float[](${calls});`,
      bases.map((a) => [a]),
    );
    expect(powers).toEqual(bases.map((a) => exponents.map((b) => Math.fround(a ** b))));
  });

  test('powers of ints', async () => {
    const inputs = [
      [3, 4],
      [-2, 5],
      [0, 0],
      [2, 32],
      [7, -1],
      [-1, -3],
      [1, -2],
      [0, -1],
    ];
    expect(await run('int f(int a, int b) = math::pow(a, b);', inputs)).toEqual([81, -32, 1, 0, 0, -1, 1, 0]);
  });

  test('rounding and fractions', async () => {
    const source = 'float[4] f(float a) = float[](math::round(a), math::frac(a), math::modf(a)[0], math::modf(a)[1]);';
    const belowHalf = 0.5 - 2 ** -25;
    expect(await run(source, [[2.5], [-2.5], [-1.75], [belowHalf], [2 ** 23 + 1], [-Infinity]])).toEqual([
      [3, 0.5, 2, 0.5],
      [-2, 0.5, -2, -0.5],
      [-2, 0.25, -1, -0.75],
      [0, belowHalf, 0, belowHalf],
      [2 ** 23 + 1, 0, 2 ** 23 + 1, 0],
      [-Infinity, NaN, -Infinity, -0],
    ]);
  });

  test('a clamp turns NaN into its lower bound', async () => {
    const source = 'float3 f(float a) = float3(math::saturate(a), math::clamp(a, 2.0, 3.0), math::max(a, -1.0));';
    expect(await run(source, [[NaN], [9]])).toEqual([
      [0, 2, -1],
      [1, 3, 9],
    ]);
  });

  test('vectors and matrices', async () => {
    const source = `struct r { float2x3 transposed; float4 measures; float4[2] turned; bool2 finite; };
      r f(float3x2 m, float4 v) = r(
        math::transpose(m), float4(math::length(v), math::average(v), math::min_value(v), math::max_value(v)),
        math::sincos(v), math::isfinite(1.0 / m[0]));`;
    const v = [1, -2, 2, 4];
    expect(
      await run(source, [
        [
          [
            [0, 2],
            [3, 4],
            [5, 6],
          ],
          v,
        ],
      ]),
    ).toEqual([
      {
        transposed: [
          [0, 3, 5],
          [2, 4, 6],
        ],
        measures: [5, 1.25, -2, 4],
        turned: [closeTo(v.map(Math.sin), 6), closeTo(v.map(Math.cos), 6)],
        finite: [false, true],
      },
    ]);
  });

  test('a black body at 2856 K has the chromaticity of illuminant A, and a luminance of 1', async () => {
    const [[r, g, b], cold, frozen] = await run('color f(float t) = math::blackbody(t);', [[2856], [500], [-3]]);
    const X = 0.4124 * r + 0.3576 * g + 0.1805 * b;
    const Y = 0.2126 * r + 0.7152 * g + 0.0722 * b;
    const Z = 0.0193 * r + 0.1192 * g + 0.9505 * b;
    expect([X / (X + Y + Z), Y / (X + Y + Z), Y]).toEqual(closeTo([0.4476, 0.4074, 1], 2.8));
    expect(frozen).toEqual(cold);
  });

  test('a flat reflectance is grey, however it is sampled, and a step at 600 nm is red', async () => {
    const [flat, outside, red] = await run('color f(float[3] w, float[3] a) = color(w, a);', [
      [
        [452.5, 453, 611],
        [0.5, 0.5, 0.5],
      ],
      [
        [100, 200, 9000],
        [0.5, 0.5, 0.5],
      ],
      [
        [400, 600, 600],
        [0, 0, 1],
      ],
    ]);
    expect([...flat, ...outside]).toEqual(closeTo(Array(6).fill(0.5), 4));
    expect(red[0]).toBeGreaterThan(0.6);
    expect(red.slice(1)).toEqual([0, 0]);
  });

  test('a flat emission of 1 W/nm has 683 lm/W times the area of the luminosity curve', async () => {
    const source = 'float f(float[1] w, float[1] a) = math::luminance(math::emission_color(w, a));';
    const [lumens] = await run(source, [[[555], [1]]]);
    expect(lumens / (683 * 106.857)).toBeCloseTo(1, 3);
  });

  test('the wavelength of an extreme gives that extreme', async () => {
    const source = `float3 f(color c) = float3(math::eval_at_wavelength(c, math::min_value_wavelength(c)),
      math::eval_at_wavelength(c, math::max_value_wavelength(c)), math::eval_at_wavelength(c, 650.0));`;
    expect(await run(source, [[[1, 2, 3]], [[2, 3, 1]]])).toEqual([
      [1, 3, 1],
      [1, 3, 2],
    ]);
  });
});
