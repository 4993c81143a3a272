import { readFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { readPicture } from '../../src/image/read.js';
import { render } from '../../src/index.js';
import { usda } from '../scene/usd-samples.js';
import { folderWith, mdltrace } from '../support/scenes.js';

const sky = (intensity, camera = '') => ({
  'a.usda': usda(`def DomeLight "d" { float inputs:intensity${intensity} } def Camera "c" { ${camera} }`),
});

/** Runs commands in a folder with these files. `level` gives the linear value of a PNG's first pixel. */
function workplace(files) {
  const pathOf = folderWith(files);
  const run = (...args) => {
    const { status, stderr } = mdltrace(args, { cwd: pathOf() });
    expect(status, stderr).toBe(0);
    return stderr;
  };
  const level = (name = 'a.png') => ((PNG.sync.read(readFileSync(pathOf(name))).data[0] / 255 + 0.055) / 1.055) ** 2.4;
  const small = (...args) => run('render', Object.keys(files)[0], '--size', '4x4', '--spp', '4', ...args);
  return { pathOf, run, level, small };
}

test.each([1000, 0.001])(
  'a stage as bright as %d gets an exposure, which is printed, and floats keep the radiance',
  async (radiance) => {
    const { pathOf, level, small } = workplace(sky(` = ${radiance}`));
    const stops = Number(/so it gets --exposure (\S+)/.exec(small('-o', 'a.png'))[1]);
    expect(level()).toBeCloseTo(radiance * 2 ** stops, 1);
    expect(level()).toSatisfy((value) => value > 0.3 && value < 0.95);
    expect(small('-o', 'a.exr')).not.toContain('exposure');
    expect((await readPicture(pathOf('a.exr'))).layers[0].data[0] / radiance).toBeCloseTo(1, 4);
  },
);

test('a stage whose picture has no light at all says so', () => {
  expect(workplace(sky(' = 0')).small('-o', 'a.png')).toContain('warning: the picture is black');
});

test("a PNG gets the camera's exposure, unless another is given", () => {
  const { level, small } = workplace(sky(' = 4', 'float exposure = -4'));
  small('-o', 'a.png');
  small('-o', 'b.png', '--exposure', '0');
  expect([level(), level('b.png')]).toEqual([expect.closeTo(0.25, 2), 1]);
});

test('a scene file gets one only if it is asked for', () => {
  const { level, small } = workplace({ 'a.json': { environment: { color: 50 }, camera: { position: [0, 0, 1] } } });
  small('-o', 'a.png');
  small('-o', 'b.png', '--exposure', 'auto');
  expect([level(), level('b.png') > 0.3 && level('b.png') < 0.95]).toEqual([1, true]);
});

test('a sequence keeps one exposure, as do its merged parts', () => {
  const { level, small, run } = workplace(sky('.timeSamples = { 1: 1000, 2: 250 }'));
  small('-o', 'a#.png', '--frames', '1-2');
  expect(level('a2.png') / level('a1.png')).toBeCloseTo(0.25, 2);
  small('-o', 'part#.exr', '--frames', '1-2', '--part', '1/1');
  run('merge', 'part2.exr', '-o', 'b.png', '--exposure-from', 'part1.exr');
  run('merge', 'part2.exr', '-o', 'c.png');
  expect([level('b.png'), level('c.png')]).toEqual([level('a2.png'), level('a1.png')]);
});

test('a converted stage and an image of the API are exposed as the command does it', async () => {
  const { pathOf, level, small, run } = workplace(sky(' = 1000'));
  small('-o', 'a.png');
  run('convert', 'a.usda', '-o', 'b.json');
  const image = await render(pathOf('b.json'), { width: 4, height: 4, spp: 4, report: () => {} });
  await image.save(pathOf('b.png'));
  expect(level('b.png')).toBe(level());
});
