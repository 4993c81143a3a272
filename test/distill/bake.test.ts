import { expect, test } from 'vitest';
import { bake } from '../../src/index.js';
import { BACKENDS, NO_CLANG } from '../support/run.js';
import { materialOf } from './support.js';

const [U, V] = ['x', 'y'].map((axis) => `state::texture_coordinate(0).${axis}`);
const TINT = 'surface.scattering.tint';
const tinted = (tint, fields?) => materialOf(`df::diffuse_reflection_bsdf(${tint})`, fields);
const near = (values, digits = 5) => values.map((value) => expect.closeTo(value, digits));
const ALL = NO_CLANG ? BACKENDS : [...BACKENDS, 'cuda-sim' as const];

test.each(ALL)('texels are the values at their centres, top row first, on %s', async (backend) => {
  const options = { width: 2, height: 2, uvRange: [1, -2, 3, 2] as const, animationTime: 7, backend };
  const { pixelType, canvas } = await bake(tinted(`color(${U}, ${V}, state::animation_time())`), TINT, options);
  expect({ pixelType, ...canvas, data: [...canvas.data] }).toEqual({
    pixelType: 'Rgb_fp',
    width: 2,
    height: 2,
    channels: 3,
    data: [1.5, 1, 7, 2.5, 1, 7, 1.5, -1, 7, 2.5, -1, 7],
  });
});

test('supersampling gives the mean over a texel', async () => {
  const { canvas } = await bake(tinted(`color(${U} * ${U})`), TINT, {
    width: 2,
    height: 1,
    samples: 256,
    backend: 'js',
  });
  expect([canvas.data[0], canvas.data[3]]).toEqual(near([1 / 12, 7 / 12], 3));
});

test('threads share a canvas, and each texel is right', async () => {
  const [width, height] = [701, 400];
  const { canvas } = await bake(tinted(`color(${U}, ${V}, 0.0)`), TINT, { width, height, threads: 3, backend: 'js' });
  const expected = (i) => [((i % width) + 0.5) / width, 1 - (Math.floor(i / width) + 0.5) / height, 0];
  expect((canvas.data as Float32Array).every((x, i) => Math.abs(x - expected(Math.floor(i / 3))[i % 3]) < 1e-6)).toBe(
    true,
  );
});

test.each([
  ['geometry.cutout_opacity', 'Float32', 0.25],
  ['thin_walled', 'Sint8', true],
  ['geometry.displacement', 'Float32<3>', [0, 1, 0]],
  [TINT, 'Rgb_fp', [0.5, 0.5, 0.5]],
])('%s is a constant of the pixel type %s', async (path, pixelType, constant) => {
  const geometry = 'material_geometry(float3(0.0, state::meters_per_scene_unit(), 0.0), 0.25)';
  const material = tinted(`color(math::min(0.5, 1.0 + ${U}))`, `thin_walled: true, geometry: ${geometry}`);
  expect(await bake(material, path, { width: 4, backend: 'js' })).toEqual({ pixelType, constant });
});

test('a path goes through layers and mixes, and sees geometry.normal', async () => {
  const component = 'df::bsdf_component(state::normal().x, df::specular_bsdf())';
  const material = materialOf(
    `df::weighted_layer(0.5, df::clamped_mix(df::bsdf_component[](${component})))`,
    'geometry: material_geometry(normal: state::normal() * 4.0 + state::texture_tangent_u(0) * 3.0)',
  );
  const { constant } = await bake(material, 'surface.scattering.layer.components.0.weight', {
    width: 1,
    backend: 'js',
  });
  expect(constant).toBeCloseTo(0.6, 5);
});

test.each([
  ['surface.scattering.tnit', {}, /diffuse_reflection_bsdf has no field 'tnit'.*tint, roughness/s],
  ['surface.scattering', {}, /cannot bake 'surface.scattering' of m, which is a bsdf/],
  [TINT, { width: 0 }, /width must be a whole number from 1/],
  [TINT, { uvRange: [0, 1] }, /uvRange must be four numbers/],
  [TINT, { backend: 'js', device: 0 }, /'js' has no devices/],
  ...(ALL.length > 1 ? [[TINT, { backend: 'cuda-sim', device: 3 }, /there is no device 3/] as const] : []),
])('baking %s with %j is refused', async (path, options: any, message) => {
  await expect(bake(tinted(`color(${U})`), path, { width: 2, ...options })).rejects.toThrow(message);
});
