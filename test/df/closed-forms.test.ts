// What the values recorded from the MDL SDK leave out.
import { describe, expect, test } from 'vitest';
import { runMdl } from '../support/run.js';
import { direction, KERNEL_HEADER, radians } from './support.js';

/** Runs an expression of `k1` and `k2` for pairs of directions. */
function at(type, expression, pairs) {
  return runMdl(`${KERNEL_HEADER} ${type} f(float3 k1, float3 k2) = ${expression};`, 'f', pairs);
}

const near = (values, digits = 4) => values.map((x) => expect.closeTo(x, digits));
const refracted = (degrees, ior) => Math.sqrt(1 - (Math.sin(radians(degrees)) / ior) ** 2);

function fresnel(degrees, ior) {
  const [c, t] = [Math.cos(radians(degrees)), refracted(degrees, ior)];
  return (((c - ior * t) / (c + ior * t)) ** 2 + ((ior * c - t) / (ior * c + t)) ** 2) / 2;
}

describe('coat_absorption_factor', () => {
  const coated = (base) => `coat_absorption_factor(color(1.2, 1.5, 2.0), color(100, 200, 300), 0.002, ${base})`;
  const through = (way) => [1.2, 1.5, 2].map((ior, c) => Math.exp(-0.2 * (c + 1) * way(ior)));

  test('absorbs along both refracted ways of a reflection', async () => {
    const pair = [direction(70), direction(20, 50)];
    const [value] = await at('color', `evaluate(${coated('diffuse_reflection_bsdf()')}, from(k1), k2).value`, [pair]);
    const kept = through((ior) => 1 / refracted(70, ior) + 1 / refracted(20, ior));
    expect(value).toEqual(near(kept.map((x) => (x * Math.cos(radians(20))) / Math.PI)));
  });

  test('absorbs along one way of a specular transmission', async () => {
    const expression = `sample(${coated('specular_bsdf(mode: scatter_transmit)')}, from(k1, 1, 1), float4(0.5)).weight`;
    const [weight] = await at('color', expression, [[direction(50), direction(0)]]);
    expect(weight).toEqual(near(through((ior) => 1 / refracted(50, ior))));
  });
});

describe('thin_film', () => {
  const reflectance = async (bsdf) =>
    (await at('color', `sample(${bsdf}, from(k1), float4(0.5)).weight`, [[direction(0), direction(0)]]))[0];
  const GLASS = 'fresnel_layer(1.5, 1.0, specular_bsdf(), normal: UP)';

  test('a quarter wave of the mean index cancels the green reflection', async () => {
    const ior = Math.sqrt(1.5);
    const [, green] = await reflectance(`thin_film(${540 / 4 / ior}, color(${ior}), ${GLASS})`);
    expect(green).toBeLessThan(0.001);
  });

  test('a thick film is a colourless pile of two faces', async () => {
    const [a, b] = [fresnel(0, 2), fresnel(0, 2 / 1.5)];
    const pile = (a + b - 2 * a * b) / (1 - a * b);
    expect(await reflectance(`thin_film(50000.0, color(2.0), ${GLASS})`)).toEqual(near([pile, pile, pile]));
  });

  test('reaches through tints and mixes, and the innermost film counts', async () => {
    const filmed = `thin_film(300.0, color(2.0), ${GLASS})`;
    const direct = await reflectance(filmed);
    const wrapped = `tint(color(1.0), clamped_mix(bsdf_component[](bsdf_component(1.0, ${GLASS}))))`;
    expect(Math.max(...direct) - Math.min(...direct)).toBeGreaterThan(0.05);
    expect(await reflectance(`thin_film(300.0, color(2.0), ${wrapped})`)).toEqual(near(direct));
    expect(await reflectance(`thin_film(500.0, color(1.2), ${filmed})`)).toEqual(near(direct));
  });
});

test('f82_factor scales the curve of a layer at a cosine of 1/7', async () => {
  const layer =
    'color_custom_curve_layer(color(0.5), f82_factor: color(1.0, 0.8, 0.5), layer: specular_bsdf(), normal: UP)';
  const k1 = [Math.sqrt(48) / 7, 0, 1 / 7];
  const [weight] = await at('color', `sample(${layer}, from(k1), float4(0.5)).weight`, [[k1, k1]]);
  expect(weight).toEqual(near([1, 0.8, 0.5].map((x) => x * (0.5 + 0.5 * (6 / 7) ** 5))));
});

test('a Fresnel layer reflects totally from inside its medium, but not on the back of an open surface', async () => {
  const pairs = [[direction(120), direction(0)]];
  const weight = (ior) =>
    `sample(fresnel_layer(1.5, 1.0, specular_bsdf(), normal: UP), from(k1, ${ior}, 1.0), float4(0.5)).weight.x`;
  expect(await at('float2', `float2(${weight(1.5)}, ${weight(1)})`, pairs)).toEqual([near([1, fresnel(60, 1.5)])]);
});

test('what the tracer asks about a BSDF follows its live lobes', async () => {
  const traits = async (bsdf) => {
    const calls = ['is_black', 'is_specular', 'transmits'].map((name) => `mdltrace::scattering::${name}(${bsdf})`);
    return (await at('bool3', `bool3(${calls})`, [[direction(0), direction(0)]]))[0];
  };
  const layered = (weight) =>
    `weighted_layer(${weight}, diffuse_transmission_bsdf(), simple_glossy_bsdf(0.0, tangent_u: UP), UP)`;
  expect(await traits('tint(color(1.0), bsdf())')).toEqual([true, true, false]);
  expect(await traits(layered(0))).toEqual([false, true, false]);
  expect(await traits(layered(0.5))).toEqual([false, false, true]);
});

describe('chiang_hair_bsdf', () => {
  const hair = (absorption, cuticle = 0) =>
    `mdltrace::hair::chiang::create(0.0, color(1.0), float2(0.0), float2(0.0), float2(0.0), ${cuticle}, ${absorption}, 1.55, float3(1.0, 0.0, 0.0))`;
  const drawn = (fibre, k1, z) =>
    at('bsdf_sample', `sample(${fibre}, from(k1), float4(0.5, 0.0, ${z}, 0.25))`, [[k1, k1]]);

  test('a smooth fibre mirrors the R lobe, which the cuticle tilts toward the root by twice its angle', async () => {
    const [[aside], [tilted]] = await Promise.all([
      drawn(hair('color(0.0)'), direction(40, 70), 0),
      drawn(hair('color(0.0)', radians(3)), direction(0), 0),
    ]);
    expect(aside.k2).toEqual(near(direction(40, 250), 3));
    expect(tilted.k2).toEqual(near(direction(6, 180), 3));
  });

  test('the TT lobe is refracted as by a glass rod, and absorbed along its chord', async () => {
    const [{ k2, weight }] = await drawn(hair('color(0.1, 0.5, 1.0)'), direction(30, 90), 0.5);
    const inside = (Math.asin(0.5 / 1.55) * 180) / Math.PI;
    // It leaves at 30° to the normal of the far side, which has turned by 180° less twice the inner angle.
    expect(k2).toEqual(near(direction(180 - 2 * inside + 30, 270), 3));
    const chord = 2 * refracted(30, 1.55);
    expect([weight[1] / weight[0], weight[2] / weight[0]]).toEqual(
      near(
        [0.4, 0.9].map((x) => Math.exp(-x * chord)),
        2,
      ),
    );
  });
});

describe('phase functions', () => {
  const meanCosine = async (vdf) => {
    const source = `${KERNEL_HEADER} float f(int i) = -sample(${vdf}, UP, kernels::tracer::wave::sampler::sample_4d(i, 0, 0)).k2.z;`;
    const cosines = await runMdl(
      source,
      'f',
      Array.from({ length: 32_768 }, (_, i) => [i]),
    );
    return cosines.reduce((a, b) => a + b) / cosines.length;
  };

  test.each([
    ['vdf()', 0],
    ['anisotropic_vdf(0.7)', 0.7],
    ['anisotropic_vdf(-0.3)', -0.3],
    // The first moment of the paper's blend, in closed form.
    ['fog_vdf(20.0)', 0.8793],
    ['clamped_mix(vdf_component[](vdf_component(0.75, anisotropic_vdf(0.8)), vdf_component(0.75)))', 0.6],
  ])('the mean cosine of %s is %f', async (vdf, expected) => {
    expect(await meanCosine(vdf)).toBeCloseTo(expected, 2);
  });

  test('tints and weights scale the value', async () => {
    const vdf =
      'color_unbounded_mix(color_vdf_component[](color_vdf_component(color(2, 1, 0), tint(color(0.5), vdf()))))';
    const [value] = await at('color', `evaluate(${vdf}, k1, k2).value`, [[direction(10), direction(80)]]);
    expect(value).toEqual(near([1, 0.5, 0].map((x) => x / (4 * Math.PI))));
  });
});
