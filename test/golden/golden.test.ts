// Each image is held against a stored mean and standard error by z-tests, so a change of sampler or CPU passes and a
// change of the picture does not. `npm run golden` renders the stored images anew.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { comparePictures } from '../../src/image/compare.js';
import { readPicture } from '../../src/image/read.js';
import { writeImage } from '../../src/image/write.js';
import { packagePath } from '../../src/io/files.js';
import { BACKENDS } from '../support/run.js';
import { renderFile, renderScene } from '../support/scenes.js';
import { plain, SCENES } from './scenes.js';

const renew = import.meta.env.MODE === 'renew';
const SAMPLES = BACKENDS[0] === 'js' ? 64 : 256;
/** For each image, so that a new sampler passes them all 99 times in 100. */
const SIGNIFICANCE = 0.0007;
const STORED_SAMPLES = 4096;
const files = { 'waves.png': readFileSync(packagePath('test/conformance/data/resources/waves.png')) };
const storedPath = (name) => packagePath(`test/golden/images/${name}.exr`);

async function pictureOf(scene, spp, seed) {
  const options = { files, film: { width: 36, height: 20 }, render: { spp, seed } };
  const { picture, warnings } = await (typeof scene === 'string'
    ? renderFile(scene, options)
    : renderScene(scene, options));
  expect(warnings).toEqual([]);
  const layers = picture.layers.filter(({ name }) => name === '' || name === 'error');
  return { ...picture, layers, attributes: { 'mdltrace:spp': String(spp) } };
}

async function failuresOf(name, scene, spp = SAMPLES) {
  return comparePictures(await pictureOf(scene, spp, 1), await readPicture(storedPath(name)), {
    significance: SIGNIFICANCE,
  }).failures;
}

const examples = readdirSync(packagePath('scenes')).filter((file) => file.endsWith('.json'));
const all = [
  ...Object.entries(SCENES),
  ...examples.map((file) => [file.replace('.json', ''), packagePath(`scenes/${file}`)]),
];

test.each(all)('%s looks as it did', async (name, scene) => {
  if (renew) {
    const picture = await pictureOf(scene, STORED_SAMPLES, 0);
    await writeImage(storedPath(name), picture, { attributes: picture.attributes });
  }
  expect(await failuresOf(name, scene)).toEqual([]);
});

test.each([0.97, 1.03])("a material's color times %d fails", async (gain) => {
  expect(await failuresOf('plain', plain(gain), 256)).not.toEqual([]);
});
