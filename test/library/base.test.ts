import { writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { dds, scratchFolder } from '../image/samples.js';
import { closeTo, valuesOf } from './base-support.js';

const path = scratchFolder();
const withImages = (type, expression, points) => valuesOf(type, expression, points, { path: path('snippet.mdl') });
const constant = async (type, expression) => (await valuesOf(type, expression, [[0, 0, 1]]))[0];
const unit = (v) => v.map((x) => x / Math.hypot(...v));

beforeAll(() => {
  const grey = (name, shape, values) =>
    writeFileSync(path(name), dds({ format: 41, ...shape }, Float32Array.from(values)));
  for (const frame of [1, 2, 3, 4, 5]) grey(`film${frame}.dds`, { width: 1, height: 1 }, [frame]);
  grey('ramp.dds', { width: 8, height: 1 }, [0, 1, 2, 3, 4, 5, 6, 7]);
  grey('halves.dds', { width: 1, height: 2 }, [3, 1]);
  grey('fog.dds', { width: 1, height: 1, slices: 2 }, [2, 2]);
  writeFileSync(path('tilt.dds'), dds({ width: 1, height: 1, format: 2 }, Float32Array.of(0.8, 0.5, 0.9, 1)));
});

describe("a user's module", () => {
  const load = (text) =>
    new ModuleLibrary({}).loadText('::user', { path: 'user.mdl', text: `mdl 1.3; import ::base::*; ${text}` });

  test('needs no other import for the types, and sees them under the name of ::base', () => {
    const { functions } = load('export base::color_layer f(uniform base::mono_mode m) { return base::color_layer(); }');
    const [{ returnType, parameters }] = functions.get('f');
    expect([returnType.name, parameters[0].type.name]).toEqual(['::base::color_layer', '::base::mono_mode']);
  });

  test('does not see the helpers', () => {
    expect(() => load('export float f() { return base::fade(0.5); }')).toThrow(/::base has no 'fade'/);
  });

  test('may use the conversions where a uniform value is needed, but not what reads the state', () => {
    const asUniform = (call) => () => load(`export color f() { uniform color c = ${call}; return c; }`);
    for (const call of [
      'abbe_number_ior()',
      'gradient3_recolor().tint',
      'blackbody_emission()',
      'volume_coefficient()',
    ])
      expect(asUniform(`base::${call}`)).not.toThrow();
    expect(asUniform('base::sun_and_sky().tint')).toThrow(/must be uniform/);
  });
});

describe('coordinates', () => {
  test('are scaled, shifted, and then rotated around the middle of the unit cube', async () => {
    const matrix = 'rotation_translation_scale(float3(0.0, 0.0, math::HALF_PI), float3(1.0, 0.0, 0.0), float3(2.0))';
    const [moved] = await valuesOf('texture_coordinate_info', `transform_coordinate(${matrix})`, [[1, 0.25, 3]]);
    expect([moved.position, moved.tangent_u, moved.tangent_v]).toEqual(
      closeTo([
        [0.5, -2, 6],
        [0, 1, 0],
        [-1, 0, 0],
      ]),
    );
  });

  test.each([
    [
      'spherical',
      [
        [Math.PI * Math.SQRT1_2, Math.PI * Math.SQRT2 * 0.25],
        [0, Math.PI],
        [0, 0],
      ],
    ],
    [
      'spherical_normalized',
      [
        [0.5, 0.25],
        [0, 0.5],
        [0, 0],
      ],
    ],
    [
      'infinite_cylindrical',
      [
        [Math.PI / 2, 1],
        [0, 2],
        [0, 0],
      ],
    ],
  ])('from a %s projection are arcs, with finite tangents on the axis too', async (shape, expected) => {
    const call = `coordinate_projection(projection_type: projection_${shape})`;
    const found = await valuesOf('texture_coordinate_info', call, [
      [0, 1, 1],
      [0, 0, 2],
      [0, 0, 0],
    ]);
    expect(found.map(({ position }) => position.slice(0, 2))).toEqual(closeTo(expected));
    const lengths = found.map(({ tangent_u: u, tangent_v: v }) => [Math.hypot(u[0], u[1]), Math.hypot(v[0], v[1])]);
    expect(lengths).toEqual(closeTo(Array(3).fill([1, 1])));
  });
});

describe('images', () => {
  test.each([
    ['repeat', [4, 3, 3, 4]],
    ['mirrored_repeat', [3, 3, 4, 3]],
    ['clamp', [2, 3, 5, 5]],
    ['clip', [0, 3, 0, 0]],
  ])('play as a sequence with wrap_%s', async (wrap, frames) => {
    const call = `file_texture(texture_2d("film<#>.dds"), mono_source: mono_maximum, animation_start_time: 10.0,
      animation_crop: int2(2, 5), animation_wrap: tex::wrap_${wrap}, animation_fps: 2.0).mono`;
    const times = [9.5, 10.5, 12, 12.5].map((time) => [time, 0, 0]);
    expect(await withImages('float', call, times)).toEqual(closeTo(frames));
  });

  test.each([false, true])('tilt a bump down a ramp, mirrored with it (b_spline: %s)', async (spline) => {
    const call = `file_bump_texture(texture_2d("ramp.dds"), 0.25, wrap_u: tex::wrap_mirrored_repeat,
      wrap_v: tex::wrap_clip, b_spline: ${spline})`;
    const normals = await withImages('float3', call, [
      [0.45, 0.5, 0],
      [1.45, 0.5, 0],
      [-0.55, 0.5, 0],
      [0.45, 1.5, 0],
    ]);
    expect(normals).toEqual(
      closeTo(
        [
          [-0.5, 0, 1],
          [0.5, 0, 1],
          [0.5, 0, 1],
          [0, 0, 1],
        ].map(unit),
      ),
    );
  });

  test('flip a normal map in its mirrored copies', async () => {
    const call = 'tangent_space_normal_texture(texture_2d("tilt.dds"), wrap_u: tex::wrap_mirrored_repeat)';
    const normals = await withImages(
      'float3',
      call,
      [0.5, 1.5, -0.5, -1.5].map((u) => [u, 0.5, 0]),
    );
    expect(normals).toEqual(closeTo([0.6, -0.6, -0.6, 0.6].map((x) => [x, 0, 0.8])));
  });

  test('that are invalid leave the normal alone', async () => {
    const sum = 'file_bump_texture(texture_2d()) + tangent_space_normal_texture(texture_2d())';
    expect(await constant('float3', sum)).toEqual([0, 0, 2]);
  });

  test("put a panorama's top toward +y", async () => {
    const call = 'math::average(environment_spherical(texture_2d("halves.dds")).tint)';
    expect(
      await withImages('float', call, [
        [1, 1, 0],
        [0, 0, 1],
        [1, -1, 0],
      ]),
    ).toEqual(closeTo([3, 2, 1]));
  });
});

describe('volumes', () => {
  test('scale and offset a grid, which ends at its sides', async () => {
    const call = `lookup_volume_coefficients(texture_3d("fog.dds"), color(3.0), color(5.0), color(1.0),
      density_multiplier: 10.0)`;
    const found = await withImages('volume_coefficients', call, [
      [0.5, 0.5, 0.5],
      [1.5, 0.5, 0.5],
    ]);
    expect(found.map((c) => [c.scattering_coefficient[0], c.absorption_coefficient[0]])).toEqual([
      [70, 100],
      [10, 0],
    ]);
  });

  test("glow by Planck's law", async () => {
    const at = (kelvin) =>
      `math::luminance(volume_blackbody_emission(texture_3d("fog.dds"), temperature_mult: ${kelvin / 2}.0))`;
    const [[hot, hotter]] = await withImages('float2', `float2(${at(4000)}, ${at(8000)})`, [[0.5, 0.5, 0.5]]);
    // Luminance goes about as the radiance at 560 nm.
    const planck = (kelvin) => 1 / Math.expm1(1.4388e-2 / (560e-9 * kelvin));
    expect(hotter / hot / (planck(8000) / planck(4000))).toBeCloseTo(1, 1);
  });
});

test("Sellmeier's equation gives the catalog indices of N-BK7", async () => {
  const glass = 'sellmeier_coefficients_ior(float3(1.03961, 0.231792, 1.01047), float3(0.0060007, 0.0200179, 103.561))';
  expect(await constant('color', glass)).toEqual(closeTo([1.5131, 1.51872, 1.52668], 3));
});

test('layers act from the bottom up, and hue and saturation are those of HSV', async () => {
  const layers = `color_layer[](
    color_layer(color(0.0, 0.2, 0.1), mode: color_layer_hue),
    color_layer(color(0.1, 0.4, 0.4), mode: color_layer_saturation),
    color_layer(color(1.0), 0.5, color_layer_add))`;
  const { tint, mono } = await constant(
    'texture_return',
    `blend_color_layers(${layers}, color(0.8, 0.4, 0.4), mono_maximum)`,
  );
  expect([...tint, mono]).toEqual(closeTo([0.7, 1.3, 1.0, 1.3]));
});

test('blended normals that tilt the same way add their angles', async () => {
  const tilt = (angle) => `float3(math::sin(${angle}), 0.0, math::cos(${angle}))`;
  const blended = await constant('float3', `blend_normals(${tilt(0.3)}, 1.0, ${tilt(0.5)})`);
  expect(blended).toEqual(closeTo([Math.sin(0.8), 0, Math.cos(0.8)]));
});
