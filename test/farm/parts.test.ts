import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { framePath } from '../../src/farm/frames.js';
import { mergeParts } from '../../src/farm/merge.js';
import { readPicture } from '../../src/image/read.js';
import { writeImage } from '../../src/image/write.js';
import { BACKENDS } from '../support/run.js';
import { folderWith, mdltrace, use } from '../support/scenes.js';
import { expectSamePicture, noisy, renderTo } from './support.js';

const renderPart = (path, name, index, count, options = {}, scene = 'scene.json') =>
  renderTo(path(scene), path(name), { part: { index, count }, ...options });

test.each([
  [23, 3, 8],
  // A part is read in chunks of 16 rows.
  [4, 4, 37],
])('%i samples in %i parts merge to the image of one run, with all layers', async (spp, count, height) => {
  const path = folderWith({ 'scene.json': noisy({ spp, size: [12, height] }) });
  const { error } = await renderTo(path('scene.json'), path('whole.exr'));
  const names = Array.from({ length: count }, (_, i) => `${i + 1}.exr`);
  for (const [i, name] of names.entries()) await renderPart(path, name, i + 1, count);
  const { stderr } = mdltrace(['merge', ...names.reverse(), '-o', 'merged.exr'], { cwd: path() });
  expect(stderr).toBe(
    `merged.exr: 12x${height}, ${spp} spp from parts, estimated error ${(100 * error).toFixed(1)}%\n`,
  );
  await expectSamePicture(path('merged.exr'), path('whole.exr'));
});

test('parts from other folders, back ends and ray tracers belong together', async () => {
  const path = folderWith({ 'scene.json': noisy(), 'elsewhere/copy.json': noisy() });
  await renderPart(path, '1.exr', 1, 2, { backend: BACKENDS[0] });
  await renderPart(path, '2.exr', 2, 2, { backend: 'js', threads: 2 }, 'elsewhere/copy.json');
  const whole = await renderTo(path('scene.json'), path('whole.exr'));
  expect((await mergeParts([path('1.exr'), path('2.exr')], 'out.exr')).error).toBeCloseTo(whole.error, 3);
});

test('merge names each part that is missing, doubled, unfinished, foreign or changed', async () => {
  const path = folderWith({ 'scene.json': noisy(), 'other.json': noisy({ camera: { position: [0, 0, 5], fov: 20 } }) });
  for (const index of [1, 3]) await renderPart(path, `${index}.exr`, index, 8);
  await renderPart(path, 'foreign.exr', 2, 8, {}, 'other.json');
  await renderPart(path, 'longer.exr', 2, 8, { spp: 32 });
  await renderTo(path('scene.json'), path('whole.exr'));
  // What a signal leaves: a checkpoint of one sample, written out before a further one is taken.
  await renderTo(path('scene.json'), path('7.exr'), { spp: 1, firstSample: 18, checkpoint: path('saved') });
  await renderPart(path, '7.exr', 7, 8, { checkpoint: path('saved'), signal: AbortSignal.abort() });
  copyFileSync(path('3.exr'), path('twin.exr'));
  const { attributes, ...picture } = await readPicture(path('1.exr'));
  picture.layers[0].data[0] += 1;
  await writeImage(path('changed.exr'), picture, { attributes });

  const names = ['foreign', '1', '3', 'twin', '7', 'longer', 'whole', 'changed', 'absent'].map((name) => `${name}.exr`);
  const { status, stderr } = mdltrace(['merge', ...names, '-o', 'out.exr'], { cwd: path() });
  expect(stderr.trim().split('\n')).toEqual([
    'whole.exr: error: this is not a part: it was not written by render --part',
    'changed.exr: error: this part is damaged, or another program has changed it; render it again',
    "mdltrace: error: cannot read 'absent.exr': no such file or folder",
    "foreign.exr: error: compared with '1.exr', this part is from another scene, which differs in its camera",
    "twin.exr: error: part 3 of 8 is given twice: here and in '3.exr'",
    '7.exr: error: part 7 of 8 is unfinished: it was stopped at 1 of its 3 samples',
    "longer.exr: error: compared with '1.exr', this part is from a render of 32 samples in 8 parts, not of 24 samples in 8 parts",
    'mdltrace: error: parts 2, 4-6, 8 of 8 are missing',
  ]);
  expect([status, readdirSync(path()).includes('out.exr')]).toEqual([1, false]);

  const warnings = [];
  const some = await mergeParts(['1.exr', '3.exr', '7.exr'].map(path), 'out.exr', (warning) => warnings.push(warning));
  expect([some.samples, warnings.length]).toEqual([6, 2]);
  await expect(mergeParts([path('1.exr')], path('1.exr'), () => {})).rejects.toThrow(/would overwrite this part/);
});

test('a part that cannot be is refused', async () => {
  const path = folderWith({ 'scene.json': noisy() });
  await expect(renderPart(path, 'part.png', 1, 2)).rejects.toThrow(/must be an \.exr file/);
  await expect(renderPart(path, 'part.exr', 1, 25)).rejects.toThrow(/25 parts need at least 25 samples/);
  for (const more of [
    ['--part', '0/2'],
    ['--part', '1/2', '--time', '1'],
    ['--frames', '3-2'],
    ['--checkpoint-every', '1'],
  ])
    expect(mdltrace(['render', 'scene.json', '-o', 'a.exr', ...more], { cwd: path() }).status, `${more}`).toBe(2);
});

test('each frame has its animation_time, its image and its checkpoint', () => {
  const objects = [{ shape: 'plane', material: 'it', rotate: [90, 0, 0] }];
  const path = folderWith({
    'scene.json': noisy({ size: 1, spp: 1, materials: { it: use('shows_globals') }, objects, lights: [] }),
  });
  const args = [
    'render',
    'scene.json',
    '-o',
    'shot-##.pfm',
    '--frames',
    '9-10',
    '--fps',
    '4',
    '--checkpoint',
    'saved',
    '--threads',
    '1',
  ];
  expect(mdltrace(args, { cwd: path() }).status).toBe(0);
  expect(readdirSync(path()).sort()).toEqual(['saved.0009', 'saved.0010', 'scene.json', 'shot-09.pfm', 'shot-10.pfm']);
  const green = (name) => readFileSync(path(name)).subarray(-8).readFloatLE();
  expect([green('shot-09.pfm'), green('shot-10.pfm')]).toEqual([expect.closeTo(2.25, 5), expect.closeTo(2.5, 5)]);
});

test("a frame's number goes into the name of the file, never of its folder", () => {
  const paths = ['a#/b.exr', 'a.b/c', '#1/x-#-###.png', '$&#.exr'];
  expect(paths.map((path) => framePath(path, 12))).toEqual([
    'a#/b.0012.exr',
    'a.b/c.0012',
    '#1/x-#-012.png',
    '$&12.exr',
  ]);
});
