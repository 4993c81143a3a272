// Each image is held against a stored mean and standard error by z-tests, so a change of sampler or CPU passes and a
// change of the picture does not. `npm run golden` renders anew the stored images that differ or are missing.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { render } from '../../src/index.js';
import { packagePath } from '../../src/io/files.js';
import '../../src/vitest.js';
import { BACKENDS } from '../support/run.js';
import { folderWith, sceneOf } from '../support/scenes.js';
import { plain, SCENES } from './scenes.js';

const SAMPLES = 256;
/** The significance is for each image, so that a new sampler passes them all 99 times in 100. */
const STORED = { significance: 0.0007, spp: 4096 };
const files = { 'waves.png': readFileSync(packagePath('test/conformance/data/resources/waves.png')) };

async function imageOf(scene, backend = BACKENDS[0]) {
  const path = typeof scene === 'string' ? scene : folderWith({ 'scene.json': sceneOf(scene), ...files })('scene.json');
  const warnings = [];
  const report = (warning) => warnings.push(warning);
  const image = await render(path, { width: 36, height: 20, spp: SAMPLES, seed: 1, backend, threads: 2, report });
  expect(warnings).toEqual([]);
  return image;
}

const examples = readdirSync(packagePath('scenes')).filter((file) => file.endsWith('.json'));
const all = [
  ...Object.entries(SCENES),
  ...examples.map((file) => [file.replace('.json', ''), packagePath(`scenes/${file}`)]),
];

describe.each(BACKENDS.filter((backend) => backend !== 'js'))('on %s', (backend) => {
  test.each(all)('%s looks as it did', async (name, scene) => {
    await expect(await imageOf(scene, backend)).toMatchGolden(`images/${name}.exr`, STORED);
  });
});

test.each([0.97, 1.03])("a material's color times %d fails", async (gain) => {
  await expect(await imageOf(plain(gain))).not.toMatchGolden('images/plain.exr', STORED);
});
