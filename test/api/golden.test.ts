// What toMatchGolden does in unusual cases. test/package-golden.test.ts runs the usual ones through vitest itself.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Golden } from '../../src/api/rendering/golden.js';
import { compare, render } from '../../src/index.js';
import '../../src/vitest.js';
import { noisy } from '../farm/support.js';
import { BACKENDS } from '../support/run.js';
import { folderWith } from '../support/scenes.js';

function setUp(files = {}) {
  const path = folderWith({ 'scene.json': noisy(), ...files });
  const imageOf = (options = {}) => render(path('scene.json'), { backend: BACKENDS[0], threads: 1, ...options });
  return { path, imageOf };
}

test("a golden image has other noise, and none of the run's files or limits", async () => {
  const { path, imageOf } = setUp();
  const image = await imageOf({ part: { index: 1, count: 1 }, checkpoint: path('saved'), output: path('out.exr') });
  const stored = () => ['saved', 'out.exr'].map((name) => readFileSync(path(name)));
  const before = stored();
  expect((await new Golden(image, path('a/b.exr'), { spp: image.spp }).match('new')).agree).toBe(true);
  expect((await compare(image, path('a/b.exr'))).rmse).toBeGreaterThan(0);
  expect(stored()).toEqual(before);
});

test('an update replaces a golden image that is damaged or has another size, and keeps one that agrees', async () => {
  const { path, imageOf } = setUp({ 'a.exr': 'not an image' });
  const match = (image, updates, options = {}) => new Golden(image, path('a.exr'), options).match(updates);
  const [image, smaller] = [await imageOf(), await imageOf({ width: 6, height: 4 })];
  await expect(match(image, 'new')).rejects.toThrow('cannot read the image');
  expect((await match(image, 'all')).agree).toBe(true);
  expect(await match(smaller, 'new')).toEqual({
    agree: false,
    message: expect.stringMatching(/is 6x4, and .* is 12x8/),
  });
  expect((await match(smaller, 'all')).agree).toBe(true);
  const kept = readFileSync(path('a.exr'));
  await match(smaller, 'all', { spp: 300 });
  expect(readFileSync(path('a.exr'))).toEqual(kept);
});

test('what cannot be judged fails, also under .not, and writes nothing', async () => {
  const { path, imageOf } = setUp();
  const image = await imageOf();
  for (const [assertion, message] of [
    [() => expect(image).not.toMatchGolden(path('a.exr')), 'no such file'],
    [() => expect(image).toMatchGolden(path('a.png')), 'must be an .exr file'],
    [() => expect(image).toMatchGolden(path('a.exr'), { maxRms: 1 } as any), "did you mean 'maxRmse'?"],
    [() => expect('a.exr').toMatchGolden(path('a.exr')), 'takes an image from render'],
    [() => expect(imageOf({ layers: false })).toMatchGolden(path('a.exr')), 'needs the error of the pixels'],
    [() => expect(imageOf({ spp: 1 })).toMatchGolden(path('a.exr')), 'needs the error of the pixels'],
  ] as const)
    await expect(async () => await assertion()).rejects.toThrow(message);
  expect(readdirSync(path())).toEqual(['scene.json']);
});
