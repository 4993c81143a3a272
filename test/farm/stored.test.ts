// version-1/ holds files as that version of the formats wrote them. They must open in every release: never renew them.
import { copyFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { mergeParts } from '../../src/farm/merge.js';
import { packagePath } from '../../src/io/files.js';
import { folderWith } from '../support/scenes.js';
import { renderTo } from './support.js';

const stored = (name) => packagePath(`test/farm/version-1/${name}`);

/** The sky in the left pixel, and in the right one a surface with an albedo of a half. */
function expectTheirImage({ picture, samples }, count) {
  const layer = (wanted) => [...picture.layers.find(({ name }) => name === wanted).data];
  const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));
  expect(samples).toBe(count);
  expect(layer('')).toEqual(near([0.5, 1, 2, 0, 0.25, 0.5, 1, 1], 1));
  expect(layer('albedo').slice(3)).toEqual(near([0.5, 0.5, 0.5], 3));
  expect(layer('object')).toEqual([0, 1]);
}

test('a checkpoint of version 1 resumes', async () => {
  const path = folderWith();
  copyFileSync(stored('checkpoint'), path('saved'));
  const onResume = vi.fn();
  expectTheirImage(
    await renderTo(stored('scene.json'), path('out.exr'), { spp: 260, checkpoint: path('saved'), onResume }),
    260,
  );
  expect(onResume).toHaveBeenCalledWith(256);
});

test('a part of version 1 merges with a new one of the path tracer, and with no other', async () => {
  const path = folderWith();
  const merged = async (integrator) => {
    await renderTo(stored('scene.json'), path('2.exr'), { spp: 512, part: { index: 2, count: 2 }, integrator });
    return mergeParts([stored('part-1-of-2.exr'), path('2.exr')], 'out.exr');
  };
  expectTheirImage(await merged('path'), 512);
  await expect(merged('auto')).rejects.toThrow(/rendered with --integrator auto, not with path/);
});
