// Light that only `auto` finds. Each floor is so dark that what it sends back to itself is below the tolerance.
import { describe, expect, test } from 'vitest';
import { writeImage } from '../../src/image/write.js';
import { BACKENDS } from '../support/run.js';
import { deviation, folderWith, renderFile, renderScene, sceneOf, use } from '../support/scenes.js';

const DARK = 0.01;
const radians = (degrees) => (degrees * Math.PI) / 180;
const floor = { shape: 'plane', scale: 200, material: 'floor' };
const pane = (height, material = 'glass') => ({
  shape: 'cube',
  scale: [200, 0.002, 200],
  translate: [0, height, 0],
  material,
});
/** It gives a white floor that faces it a radiance of 1 / DARK. */
const sun = (zenith, angle = 0) => ({
  type: 'distant',
  direction: [Math.sin(radians(zenith)), -Math.cos(radians(zenith)), 0],
  intensity: Math.PI / DARK,
  angle,
});

/** Fresnel's reflectance of unpolarised light. */
function reflectance(zenith, ior) {
  const cosine = Math.cos(radians(zenith));
  const inside = Math.sqrt(1 - (1 - cosine ** 2) / ior ** 2);
  return (
    (((cosine - ior * inside) / (cosine + ior * inside)) ** 2 +
      ((ior * cosine - inside) / (ior * cosine + inside)) ** 2) /
    2
  );
}

/** Stokes' formula for a pile of plates, times the cosine. */
function underPanes(count, zenith) {
  const r = reflectance(zenith, 1.5);
  return (Math.cos(radians(zenith)) * (1 - r)) / (1 + (2 * count - 1) * r);
}

const overFloor = ({ materials = {}, objects = [], span = 0.2, ...scene }) => ({
  size: 16,
  spp: 256,
  camera: { type: 'orthographic', position: [0, 0.2, 0], up: [0, 0, -1], height: span },
  materials: { floor: use('matte', { tint: DARK }), glass: use('medium', { ior: 1.5 }), ...materials },
  objects: [floor, ...objects],
  ...scene,
});

async function expectMean(scene, expected, options = {}, tolerance = 0.015) {
  const { mean, warnings } = await renderScene(overFloor(scene), options);
  expect(warnings).toEqual([]);
  expect(deviation(mean, expected)).toBeLessThan(tolerance);
}

test.each(BACKENDS)('a sharp sun passes a pane on %s, and the path tracer misses it', async (backend) => {
  const scene = { objects: [pane(1)], lights: [sun(45)], size: 8 };
  await expectMean(scene, underPanes(1, 45), { backend });
  expect((await renderScene(overFloor(scene), { backend, integrator: 'path' })).mean).toEqual([0, 0, 0]);
});

describe('on the fastest back end', () => {
  test('a low sun of the real size passes instanced panes, with the reflections between them', () =>
    expectMean(
      {
        objects: [{ ...pane(1), subdivide: 2, instances: [{}, { translate: [0, 0.02, 0] }] }],
        lights: [sun(65, 0.27)],
      },
      underPanes(2, 65),
    ));

  test('a thin wall tints the sun', () =>
    expectMean(
      {
        materials: { foil: use('foil', { tint: [0.9, 0.6, 0.3] }) },
        objects: [{ ...floor, translate: [0, 1, 0], material: 'foil' }],
        lights: [sun(60)],
      },
      [0.45, 0.3, 0.15],
    ));

  test.each([
    ['OmniGlass', { mdl: '::OmniGlass::OmniGlass', args: { glass_ior: 1.5 } }],
    [
      'OmniSurface',
      {
        mdl: '::OmniSurface::OmniSurface',
        args: { enable_specular_transmission: true, specular_transmission_weight: 1, specular_reflection_roughness: 0 },
      },
    ],
    [
      "glTF's material",
      {
        mdl: '::gltf::pbr::gltf_material',
        args: { transmission_factor: 1, metallic_factor: 0, roughness_factor: 0, thin_walled: false },
      },
    ],
  ])('the sun passes a pane of %s', async (_, glass) => {
    const { mean } = await renderScene(overFloor({ materials: { glass }, objects: [pane(1)], lights: [sun(20)] }));
    expect(deviation(mean, underPanes(1, 20))).toBeLessThan(0.015);
  });

  // Seen through a pane of thickness t, a light straight above is t (1 - 1 / ior) nearer.
  test.each([
    ['point', {}],
    ['spot', { angle: 40 }],
    ['sphere', { radius: 0.01, color: 1 / (Math.PI * 0.01 ** 2) }],
    ['disk', { radius: 0.01, color: 1 / (Math.PI * 0.01 ** 2) }],
    ['rectangle', { size: [0.02, 0.02], color: 1 / 0.02 ** 2 }],
  ])('a %s light is nearer through a thick slab', (type, keys) => {
    const [r, nearer] = [reflectance(0, 1.5), 3 - 1 * (1 - 1 / 1.5)];
    // Each pair of inner reflections adds twice the thickness over the IOR.
    const sum = [0, 1, 2].reduce((all, k) => all + ((1 - r) ** 2 * r ** (2 * k)) / (nearer + (2 * k) / 1.5) ** 2, 0);
    return expectMean(
      {
        objects: [{ ...pane(1.5), scale: [200, 0.5, 200] }],
        lights: [{ type, position: [0, 3, 0], intensity: Math.PI / DARK, ...keys }],
      },
      sum,
    );
  });

  test('a bulb shines through a hollow ball with smooth normals as if that were not there', () => {
    const ball = { shape: 'sphere', translate: [0, 1, 0] };
    return expectMean(
      {
        materials: { air: use('medium') },
        objects: [
          { ...ball, scale: 0.1, material: 'glass' },
          { ...ball, scale: 0.095, material: 'air', priority: 1 },
        ],
        lights: [{ type: 'point', position: [0, 1, 0], intensity: Math.PI / DARK }],
      },
      0.99,
      {},
      0.03,
    );
  });

  test('a spot that is aimed at a mirror lights the floor as its image would', () =>
    expectMean(
      {
        spp: 2048,
        materials: { mirror: use('tinted_mirror', { tint: [0.9, 0.6, 0.3] }) },
        objects: [{ shape: 'plane', scale: 0.2, rotate: [180, 0, 0], translate: [0, 2, 0], material: 'mirror' }],
        lights: [
          { type: 'spot', position: [0, 1, 0], direction: [0, 1, 0], angle: 10, intensity: (9 * Math.PI) / DARK },
        ],
      },
      [0.9, 0.6, 0.3],
      {},
      0.03,
    ));

  test("a pool's bed is seen through the surface that its light came through", () =>
    expectMean(
      {
        camera: { type: 'orthographic', position: [0, 5, 0], up: [0, 0, -1], height: 0.2 },
        materials: { water: use('medium', { ior: 1.33 }) },
        objects: [{ shape: 'cube', scale: [201, 2, 201], translate: [0, -1, 0], material: 'water' }],
        lights: [sun(30)],
      },
      // The surface sends 47% of the bed's diffuse light back down.
      (Math.cos(radians(30)) * (1 - reflectance(30, 1.33)) * (1 - reflectance(0, 1.33))) /
        1.33 ** 2 /
        (1 - 0.47 * DARK),
    ));

  test('a dark medium behind a smooth boundary scatters a sharp sun once', () => {
    const inside = Math.sqrt(1 - Math.sin(radians(40)) ** 2 / 1.33 ** 2);
    const passed = Math.cos(radians(40)) * (1 - reflectance(40, 1.33)) * (1 - reflectance(0, 1.33));
    return expectMean(
      {
        spp: 8192,
        camera: { type: 'orthographic', position: [0, 5, 0], up: [0, 0, -1], height: 0.2 },
        materials: { ink: use('medium', { ior: 1.33, scattering: 20 * DARK, absorption: 20 * (1 - DARK) }) },
        objects: [{ shape: 'cube', scale: [200, 1, 200], translate: [0, 2, 0], material: 'ink' }],
        lights: [sun(40)],
      },
      passed / 1.33 ** 2 / 4 / (1 + inside),
      {},
      0.03,
    );
  });

  test('the small sun of an image passes a pane, with little noise', async () => {
    const [width, height, row] = [512, 256, 56];
    const data = new Float32Array(width * height * 3);
    const zenith = ((row + 0.5) * 180) / height;
    const solidAngle = ((2 * Math.PI) / width) * (Math.PI / height) * Math.sin(radians(zenith));
    data.fill(Math.PI / DARK / solidAngle, 3 * (row * width + 100), 3 * (row * width + 101));
    const path = folderWith({
      'scene.json': sceneOf(overFloor({ objects: [pane(1)], environment: { image: 'sun.pfm' } })),
    });
    await writeImage(path('sun.pfm'), { width, height, layers: [{ name: '', channels: ['R', 'G', 'B'], data }] });
    const { mean, error } = await renderFile(path('scene.json'));
    expect(deviation(mean, underPanes(1, zenith))).toBeLessThan(0.015);
    expect(error).toBeLessThan(0.1);
  });

  test('the sun of sun_and_sky passes a thin wall, with little noise', async () => {
    const environment = { call: '::base::sun_and_sky(sun_direction: float3(0.3, 0.8, 0.2), sun_disk_intensity: 20.0)' };
    // This wall reflects nothing, so the floor can be bright.
    const materials = { floor: use('matte'), foil: use('foil', { tint: 0.5 }) };
    const open = await renderScene(overFloor({ environment, materials }), { integrator: 'path' });
    const { mean, error } = await renderScene(
      overFloor({ environment, materials, objects: [{ ...floor, translate: [0, 1, 0], material: 'foil' }] }),
    );
    expect(
      deviation(
        mean,
        open.mean.map((x) => x / 2),
      ),
    ).toBeLessThan(0.015);
    expect(error).toBeLessThan(2 * open.error);
  });

  test("a point's light through media of one priority that overlap warns, and with two priorities does not", async () => {
    const warningsWith = async (priority) => {
      const cube = { shape: 'cube', scale: [9, 0.2, 9] };
      const { warnings } = await renderScene(
        overFloor({
          spp: 4,
          materials: { water: use('medium', { ior: 1.3 }) },
          objects: [
            { ...cube, translate: [0, 1, 0], material: 'glass', priority },
            { ...cube, translate: [0, 1.3, 0], material: 'water' },
          ],
          lights: [{ type: 'point', position: [0, 3, 0] }],
        }),
      );
      return warnings;
    };
    expect(await warningsWith(0)).toEqual([expect.stringContaining('media with the same priority overlap')]);
    expect(await warningsWith(1)).toEqual([]);
  });

  test('a mirror that shows the caustic of a point in another mirror warns, unless the light has a size', async () => {
    const warningsWith = async (light) => {
      const mirror = { shape: 'plane', rotate: [180, 0, 0], material: 'mirror' };
      const { warnings } = await renderScene(
        overFloor({
          spp: 4,
          camera: { position: [0, 1.5, 0.5], target: [0, 2, 0.5], up: [0, 0, 1] },
          materials: { mirror: use('mirror') },
          objects: [{ ...mirror, translate: [0, 2, 0] }],
          lights: [{ position: [0, 1, 0], ...light }],
        }),
      );
      return warnings;
    };
    expect(await warningsWith({ type: 'point' })).toEqual([
      expect.stringContaining('caustics of a light without size'),
    ]);
    expect(await warningsWith({ type: 'sphere', radius: 0.05 })).toEqual([]);
  });
});
