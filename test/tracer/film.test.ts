import { expect, test } from 'vitest';
import { renderFile, renderScene, use } from '../support/scenes.js';

const facing = { shape: 'plane', material: 'lamp', rotate: [90, 0, 0] };
const LAMP = { materials: { lamp: use('lamp') } };
/** The left half of the view is lit. */
const HALF = { ...LAMP, objects: [{ ...facing, scale: 10, translate: [-10, 0, 0] }] };
const NOISY = {
  materials: { it: use('matte', { tint: 0.5 }) },
  objects: [{ shape: 'sphere', material: 'it', scale: 0.5 }],
  lights: [{ type: 'sphere', position: [2, 2, 2], intensity: 30 }],
};

test('the field of view is vertical, with +y up and +x to the right', async () => {
  const camera = { position: [0, 0, 2], fov: 90 };
  const { pixel, mean } = await renderScene({
    ...LAMP,
    camera,
    size: [16, 8],
    objects: [{ ...facing, translate: [1, 1, 0] }],
  });
  expect(mean[0]).toBeCloseTo(4 / 32, 4);
  expect([pixel(8, 0)[0], pixel(11, 3)[0], pixel(12, 3)[0], pixel(8, 4)[0]]).toEqual(
    [1, 1, 0, 0].map((x) => expect.closeTo(x, 4)),
  );
});

test('an orthographic view does not shrink with distance', async () => {
  const camera = { type: 'orthographic', position: [0, 0, 50], height: 4 };
  expect((await renderScene({ ...LAMP, camera, objects: [facing] })).mean[0]).toBeCloseTo(1 / 4, 4);
});

test('a lens blurs an edge by the disk that it casts, except in focus', async () => {
  const camera = { position: [0, 0, 4], fov: 2 * Math.atan(1 / 4) * (180 / Math.PI), aperture: 0.5 };
  expect((await renderScene({ ...HALF, camera })).pixel(4, 4)[0]).toBeCloseTo(0, 3);
  // Focused half way, a point is a disk of radius 0.5 at the edge. The mean over the first 0.5 of its segment is 2 / 3π.
  const { pixel } = await renderScene({ ...HALF, camera: { ...camera, focusDistance: 2 }, spp: 4096 });
  expect((pixel(4, 4)[0] + pixel(5, 4)[0]) / 2).toBeCloseTo(2 / (3 * Math.PI), 2);
});

test('the Gaussian filter has a deviation of half a pixel', async () => {
  const { pixel } = await renderScene({ ...HALF, film: { filter: 'gaussian' }, spp: 4096 });
  expect([pixel(3, 4)[0], pixel(4, 4)[0], pixel(6, 4)[0]]).toEqual([
    expect.closeTo(0.8413, 2),
    expect.closeTo(0.1587, 2),
    0,
  ]);
});

test('the layers hold the first surface that is seen', async () => {
  const objects = [{ shape: 'plane', material: 'it', rotate: [90, 0, 0], translate: [-1, 0, 1], id: 7 }];
  const camera = { type: 'orthographic', position: [0, 0, 4], height: 1 };
  const { pixel } = await renderScene({
    camera,
    size: 3,
    materials: { it: use('matte', { tint: [0.2, 0.4, 0.6] }) },
    objects,
  });
  const all = (x) => ['', 'albedo', 'normal', 'depth', 'object'].flatMap((name) => pixel(x, 1, name)).slice(3);
  const near = (values) => values.map((value) => expect.closeTo(value, 3));
  expect(all(0)).toEqual(near([1, 0.2, 0.4, 0.6, 0, 0, 1, 3, 7]));
  expect(all(1)).toEqual(near([0.5, 0.1, 0.2, 0.3, 0, 0, 0.5, 3, 7]));
  expect(all(2)).toEqual(near([0, 0, 0, 0, 0, 0, 0, 0, 0]));
});

test("the error layer is the standard error of a pixel's samples", async () => {
  const { pixel } = await renderScene({ ...HALF, size: 3, spp: 64 });
  expect(pixel(1, 1, 'error')[0]).toBeCloseTo(Math.sqrt(0.25 / 63), 5);
});

test('a crop has the pixels of the whole image', async () => {
  const [whole, part] = [
    await renderScene(NOISY),
    await renderScene(NOISY, { crop: { x: 3, y: 2, width: 4, height: 2 } }),
  ];
  expect(part.pixel(1, 1)[0]).toBeGreaterThan(0);
  expect([part.picture.width, part.pixel(0, 0), part.pixel(1, 1)]).toEqual([4, whole.pixel(3, 2), whole.pixel(4, 3)]);
  await expect(renderScene(NOISY, { crop: { x: 6, y: 0, width: 4, height: 2 } })).rejects.toThrow(
    /crop does not lie within/,
  );
});

test('a target error stops the render soon after it is reached', async () => {
  const { error, samples } = await renderScene({ ...NOISY, spp: 1e6 }, { targetError: 0.01 });
  expect(samples).toBeGreaterThan(16);
  expect(error).toBeLessThan(0.01);
  expect(error).toBeGreaterThan(0.008);
});

test('a time limit stops a render that has samples left', async () => {
  const { samples } = await renderScene({ ...NOISY, size: 256, spp: 2 ** 24 }, { seconds: 0.2 });
  expect(samples).toBeGreaterThan(0);
  expect(samples).toBeLessThan(2 ** 24);
});

test('values that are not finite are counted by material, left out, and can be replayed', async () => {
  const scene = { materials: { faulty: use('broken') }, objects: [{ ...facing, material: 'faulty' }], spp: 4 };
  const { warnings, data } = await renderScene(scene);
  expect(data.every(Number.isFinite)).toBe(true);
  expect(warnings).toEqual([
    expect.stringMatching(/'faulty' .* not finite in 128 samples.*\n.*--crop 0,0,1,1 --first-sample 0 --spp 1/),
  ]);
  const replay = await renderScene({ ...scene, spp: 1 }, { crop: { x: 0, y: 0, width: 1, height: 1 } });
  expect(replay.warnings).toEqual([expect.stringContaining('in 1 sample;')]);
});

test("a lamp's NaN is the lamp's, also when other materials share a kernel", async () => {
  const { warnings } = await renderScene({
    camera: { position: [0, 1, 3], target: [0, 0, 0], fov: 20 },
    materials: { a: use('matte', { tint: 0.3 }), b: use('matte', { tint: 0.6 }), lamp: use('broken') },
    objects: [
      { shape: 'plane', material: 'a' },
      { shape: 'sphere', scale: 0.1, material: 'b' },
      { shape: 'plane', material: 'lamp', rotate: [180, 0, 0], translate: [0.9, 2, 0] },
    ],
    spp: 16,
  });
  expect(warnings).toEqual([expect.stringMatching(/^material 'lamp' gave/)]);
});

test('the statistics count the rays and name the materials', async () => {
  const { stats, seconds } = await renderScene({ ...HALF, size: 64 }, { stats: true });
  const [, paths, rays] = /([\d.]+) million paths and ([\d.]+) million rays/.exec(stats).map(Number);
  expect([paths, rays]).toEqual([expect.closeTo((64 * 64 * 256) / seconds / 1e6, 1), paths]);
  expect(stats).toMatch(/^material lamp +[\d.]+ +[\d.]+% +[\d.]+ +100\.0%$/m);
});

test('a NaN that a BSDF would clamp away is reported too, unless its layer is off', async () => {
  const warningsAt = async (weight) =>
    (await renderScene({ materials: { lamp: use('broken_tint', { weight }) }, objects: [facing], spp: 4 })).warnings;
  expect(await warningsAt(0.5)).toEqual([expect.stringMatching(/'lamp' .* not finite in 128 samples/)]);
  expect(await warningsAt(0)).toEqual([]);
});

test('an endless loop ends the render with its place', async () => {
  const scene = { materials: { stuck: use('endless') }, objects: [{ ...facing, material: 'stuck' }] };
  await expect(renderScene(scene)).rejects.toThrow(
    /materials\.mdl:\d+:5: error: a loop in material 'stuck' did not end/,
  );
});

test('renders that are stopped while their threads still load end cleanly', async () => {
  const options = { threads: 4, film: { width: 8, height: 8 } };
  for (let i = 0; i < 40; i++) {
    const { finished, samples } = await renderFile('scenes/lamps.json', { ...options, signal: AbortSignal.abort() });
    expect([finished, samples]).toEqual([false, 0]);
  }
});
