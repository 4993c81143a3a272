import { describe, expect, test } from 'vitest';
import { BACKENDS } from '../support/run.js';
import { deviation, lookingAt, renderScene, use } from '../support/scenes.js';

const WHITE = { color: [1, 1, 1] };
const furnace = (material, object = {}, more = {}) => ({
  environment: WHITE,
  materials: { it: material },
  objects: [{ shape: 'sphere', material: 'it', ...object }],
  spp: 1024,
  ...more,
});

describe('a white furnace', () => {
  test.each(BACKENDS)('is at 1 on %s, with light bouncing between two surfaces', async (backend) => {
    const scene = furnace(use('matte'), { shape: 'cube', scale: 0.4, rotate: [20, 30, 0] }, { spp: 256 });
    scene.objects.push({ shape: 'plane', material: 'it', translate: [0, -0.7, 0] } as any);
    expect(deviation((await renderScene(scene, { backend })).mean, 1)).toBeLessThan(0.005);
  });

  test.each([
    ['glass', use('medium', { ior: 1.5 })],
    ['dispersive glass', use('medium', { ior: [1.4, 1.5, 1.7] })],
    ['thin-walled glass', use('medium', { ior: 1.5, thin: true })],
    ['rough metal with multiple scattering', use('metal', { roughness: 0.6 })],
    ['a mirror with strong bumps', use('bumpy')],
    ['a half-transparent surface', use('matte', { opacity: 0.5 })],
    ['fog', use('medium', { scattering: [1, 2, 4], bias: 0.5 })],
    ['a dense medium under glass', use('medium', { ior: 1.4, scattering: 20 })],
    ['a medium under a diffuse surface', use('wax', { scattering: [4, 5, 6] })],
  ])('hides %s', async (_, material) => {
    expect(deviation((await renderScene(furnace(material))).mean, 1)).toBeLessThan(0.012);
  });

  test('hides hair that does not absorb', async () => {
    const fur = { count: 600, length: 1, radius: 0.03 };
    const { mean, pixel } = await renderScene(furnace(use('white_hair'), { scale: 0.4, fur }));
    expect(pixel(4, 4)[3]).toBeGreaterThan(0.5);
    expect(deviation(mean, 1)).toBeLessThan(0.015);
  });
});

test('each bounce in a glowing room adds a term of the geometric series', async () => {
  const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((i) => [i & 1, (i >> 1) & 1, i >> 2].map((bit) => 10 * bit - 5));
  const faces = [
    [0, 1, 3, 2],
    [4, 6, 7, 5],
    [0, 4, 5, 1],
    [2, 3, 7, 6],
    [0, 2, 6, 4],
    [1, 5, 7, 3],
  ];
  const room = {
    materials: { it: use('glowing_matte') },
    objects: [{ mesh: { positions: corners, faces }, material: 'it' }],
  };
  for (const [maxBounces, sum] of [
    [0, 1],
    [1, 1.5],
    [2, 1.75],
    [200, 2],
  ]) {
    expect(deviation((await renderScene({ ...room, maxBounces })).mean, sum)).toBeLessThan(0.005);
  }
});

describe('a medium', () => {
  const absorption = [0.2, 0.5, 1];
  const through = (more) => ({
    camera: lookingAt([0.1, 0.2, 0], [0, 0, 5]),
    size: 1,
    spp: 16384,
    environment: WHITE,
    ...more,
  });
  const slab = (material, more = {}) =>
    through({ materials: { it: material }, objects: [{ shape: 'cube', material: 'it' }], ...more });
  const beerLambert = (metres) => absorption.map((sigma) => Math.exp(-sigma * metres));

  test('absorbs as Beer and Lambert say, by the metre', async () => {
    const material = use('medium', { absorption });
    expect(deviation((await renderScene(slab(material))).mean, beerLambert(2))).toBeLessThan(1e-4);
    expect(deviation((await renderScene(slab(material, { metersPerUnit: 0.25 }))).mean, beerLambert(0.5))).toBeLessThan(
      1e-4,
    );
  });

  test('absorbs from the start if the camera is in it', async () => {
    const camera = lookingAt([0.1, 0.2, 0], [0, 0, 0.5]);
    const { mean } = await renderScene(slab(use('medium', { absorption }), { camera }));
    expect(deviation(mean, beerLambert(1.5))).toBeLessThan(1e-4);
  });

  test('emits, and takes back a part of that', async () => {
    const { mean } = await renderScene(slab(use('medium', { absorption, emission: 3 }), { environment: {} }));
    const expected = beerLambert(2).map((left, c) => (3 * (1 - left)) / absorption[c]);
    expect(deviation(mean, expected)).toBeLessThan(1e-4);
  });

  test('dims the shadow rays that pass it', async () => {
    const { mean } = await renderScene({
      camera: lookingAt([0, 0, 0], [3, 0.5, 0]),
      materials: { it: use('medium', { absorption }), floor: use('matte') },
      objects: [
        { shape: 'plane', material: 'floor' },
        { shape: 'cube', material: 'it', translate: [0, 2, 0] },
      ],
      lights: [{ type: 'distant', direction: [0.001, -1, 0], intensity: Math.PI }],
    });
    expect(deviation(mean, beerLambert(2))).toBeLessThan(1e-3);
  });

  test('scatters the same with light sampling inside it as without', async () => {
    const lit = (material) =>
      slab(material, {
        environment: {},
        spp: 262144,
        lights: [{ type: 'rectangle', position: [0, 2, 0], size: [3, 3] }],
      });
    const sampled = await renderScene(lit(use('medium', { scattering: [0.5, 1, 2], absorption: 0.1, bias: 0.4 })));
    const walked = await renderScene(lit(use('walled_medium', { scattering: [0.5, 1, 2], bias: 0.4 })));
    expect(deviation(sampled.mean, walked.mean)).toBeLessThan(0.025);
  });

  test('of higher priority fills the space where two overlap', async () => {
    const overlapping = (priority) =>
      through({
        materials: { dark: use('medium', { absorption }), clear: use('medium') },
        objects: [
          { shape: 'cube', material: 'dark', priority },
          { shape: 'cube', material: 'clear', scale: [2, 2, 1], translate: [0, 0, 1.5] },
        ],
      });
    expect(deviation((await renderScene(overlapping(1))).mean, beerLambert(2))).toBeLessThan(1e-4);
    expect(deviation((await renderScene(overlapping(-1))).mean, beerLambert(1.5))).toBeLessThan(1e-4);
  });

  // A pile of interfaces, each reflecting R, transmits T with (1 - T) / T the sum of R / (1 - R) (Stokes 1862).
  const pile = (...pairs) => 1 / (1 + pairs.reduce((sum, [a, b]) => sum + 1 / (((a + b) / (a - b)) ** 2 - 1), 0));
  const backlit = (materials, objects) =>
    through({
      environment: {},
      spp: 65536,
      materials: { ...materials, lamp: use('lamp') },
      objects: [...objects, { shape: 'plane', material: 'lamp', rotate: [90, 0, 0], translate: [0, 0, -3] }],
    });

  test('in another refracts by the ratio of the two', async () => {
    const materials = { outer: use('medium', { ior: 1.5 }), inner: use('medium', { ior: 2.5 }) };
    const { mean } = await renderScene(
      backlit(materials, [
        { shape: 'cube', material: 'outer' },
        { shape: 'cube', material: 'inner', scale: 0.5 },
      ]),
    );
    expect(deviation(mean, pile([1, 1.5], [1.5, 2.5], [2.5, 1.5], [1.5, 1]))).toBeLessThan(0.005);
  });

  test('with a coloured IOR refracts each channel by its own', async () => {
    const iors = [1.2, 1.8, 3];
    const { mean } = await renderScene(
      backlit({ it: use('medium', { ior: iors }) }, [{ shape: 'cube', material: 'it' }]),
    );
    expect(
      deviation(
        mean,
        iors.map((ior) => pile([1, ior], [ior, 1])),
      ),
    ).toBeLessThan(0.01);
  });
});
