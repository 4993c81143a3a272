// What must stay true of an image, whichever technique has made it.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { comparePictures } from '../../src/image/compare.js';
import { expectSamePicture, renderTo } from '../farm/support.js';
import { folderWith, mdltrace, renderScene, sceneOf } from '../support/scenes.js';
import { TECHNIQUES } from './scenes.js';

const sum = (values) => values.reduce((all, x) => all + x, 0);
const layerOf = ({ picture }, name) => picture.layers.find((layer) => layer.name === name);
const green = (rendered, name) => {
  const { data, channels } = layerOf(rendered, name);
  return data.filter((_, i) => i % channels.length === 1);
};

function cropped(picture, { x, y, width, height }) {
  const layers = picture.layers.map((layer) => {
    const n = layer.channels.length;
    const rows = Array.from({ length: height }, (_, row) => {
      const from = ((y + row) * picture.width + x) * n;
      return [...layer.data.subarray(from, from + width * n)];
    });
    return { ...layer, data: Float32Array.from(rows.flat()) };
  });
  return { ...picture, width, height, layers };
}

describe.each(Object.entries(TECHNIQUES))('with %s', (_, { scene, words }) => {
  test('the image agrees with that of the path tracer, and has less noise', async () => {
    const auto = await renderScene({ ...scene, spp: 512 }, { stats: true });
    const path = await renderScene({ ...scene, spp: 8192 }, { integrator: 'path', render: { seed: 1 } });
    expect(auto.stats).toContain(words);
    expect(comparePictures(auto.picture, path.picture).failures).toEqual([]);
    // The path tracer has had 16 times the samples.
    expect(auto.error).toBeLessThan(0.8 * 4 * path.error);
  });

  test('threads and a checkpoint change no bit, and parts merge', async () => {
    const path = folderWith({ 'scene.json': sceneOf({ ...scene, spp: 24 }) });
    const to = (name, options) => renderTo(path('scene.json'), path(name), options);
    await to('whole.exr', { threads: 1 });
    await to('threads.exr', { threads: 3 });
    await to('early.exr', { spp: 7, checkpoint: path('saved'), threads: 2 });
    await to('resumed.exr', { checkpoint: path('saved') });
    for (const name of ['threads.exr', 'resumed.exr'])
      expect(readFileSync(path(name)).equals(readFileSync(path('whole.exr'))), name).toBe(true);
    for (const index of [1, 2]) await to(`${index}.exr`, { part: { index, count: 2 }, threads: index });
    expect(mdltrace(['merge', '1.exr', '2.exr', '-o', 'merged.exr'], { cwd: path() }).status).toBe(0);
    await expectSamePicture(path('merged.exr'), path('whole.exr'));
  });

  test('a crop agrees with the whole image', async () => {
    const crop = { x: 6, y: 4, width: 8, height: 6 };
    const whole = await renderScene({ ...scene, spp: 256 }, { render: { seed: 1 } });
    const part = await renderScene({ ...scene, spp: 1024 }, { crop });
    expect(comparePictures(part.picture, cropped(whole.picture, crop)).failures).toEqual([]);
  });

  // Sobol points do better than the independent samples that the layer assumes, so it may only overstate.
  test('the error layer covers the spread between seeds', async () => {
    const renders = [];
    for (let seed = 0; seed < 6; seed++) renders.push(await renderScene({ ...scene, spp: 64 }, { render: { seed } }));
    const [values, errors] = ['', 'error'].map((name) => renders.map((rendered) => green(rendered, name)));
    const spread = values[0].map((_, i) => {
      const mean = sum(values.map((each) => each[i])) / values.length;
      return sum(values.map((each) => (each[i] - mean) ** 2)) / (values.length - 1);
    });
    const claimed = sum(errors.map((each) => sum(each.map((x) => x * x)))) / errors.length;
    const ratio = Math.sqrt(sum(spread) / claimed);
    expect(ratio).toBeLessThan(1.1);
    expect(ratio).toBeGreaterThan(0.3);
  });
});
