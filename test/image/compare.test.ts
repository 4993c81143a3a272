import { describe, expect, test } from 'vitest';
import { comparePictures } from '../../src/image/compare.js';
import { readPicture } from '../../src/image/read.js';
import { criticalZ, twoSidedTail } from '../../src/image/statistics.js';
import { writeImage } from '../../src/image/write.js';
import { mdltrace } from '../support/scenes.js';
import { layer, scratchFolder, seededRandom } from './samples.js';

const path = scratchFolder();
const SIDE = 32;
const flat = (value, side = 2) => ({ width: side, height: side, layers: [layer('', 'RGB', side * side, () => value)] });

/** A grey render whose samples come from `draw(random, x, y)`. */
function render(seed, samples, draw) {
  const random = seededRandom(seed);
  const pixels = Array.from({ length: SIDE * SIDE }, (_, pixel) => {
    let [sum, squares] = [0, 0];
    for (let i = 0; i < samples; i++) {
      const value = draw(random, pixel % SIDE, Math.floor(pixel / SIDE));
      sum += value;
      squares += value * value;
    }
    return [sum / samples, Math.sqrt(Math.max(0, squares - (sum * sum) / samples) / (samples - 1) / samples)];
  });
  const layers = ['', 'error'].map((name, i) => layer(name, 'RGB', SIDE * SIDE, (pixel) => pixels[pixel][i]));
  return { width: SIDE, height: SIDE, layers, attributes: { 'mdltrace:spp': String(samples) } };
}

const even = (random) => 2 * random();

test('the normal tail and the Šidák limit have their tabulated values', () => {
  expect(twoSidedTail(1.959964)).toBeCloseTo(0.05, 7);
  expect(twoSidedTail(5) / 5.733031e-7).toBeCloseTo(1, 5);
  expect(criticalZ(0.01, 1)).toBeCloseTo(2.575829, 5);
  expect(criticalZ(1 - 0.999 ** 50, 50)).toBeCloseTo(3.290527, 5);
});

test('the distances have their closed forms', () => {
  const { rmse, relativeMse, means, tests } = comparePictures(flat(0.75), flat(0.5));
  expect([rmse, means, tests]).toEqual([0.25, [0.75, 0.5], []]);
  expect(relativeMse).toBeCloseTo(0.0625 / 0.26, 12);
});

test('without errors, the limits decide', () => {
  expect(comparePictures(flat(0.51), flat(0.5)).failures).toEqual([]);
  expect(comparePictures(flat(0.6), flat(0.5)).failures).toEqual(['the relative MSE is above 0.001']);
  expect(comparePictures(flat(0.6), flat(0.5), { maxRmse: 0.11 }).failures).toEqual([]);
  expect(comparePictures(flat(0.6), flat(0.5), { maxRmse: 0.09 }).failures).toEqual(['the RMSE is above 0.09']);
  expect(comparePictures(flat(NaN), flat(0.5)).failures).toEqual(['the first image is not finite at 0,0']);
});

describe('the z-tests', () => {
  test.each([
    ['even noise', even],
    ['rare fireflies', (random) => (random() < 0.002 ? 200 : 0.1 * random())],
    ['a rarely hit light', (random) => (random() < 0.03 ? 1 : 0)],
    [
      'log-normal noise',
      (random) => Math.exp(2 * Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random())),
    ],
  ])('raise few false alarms with %s', (_, draw) => {
    const references = [render(1000, 512, draw), render(1001, 16, draw), render(1002, 64, draw)];
    const alarms = Array.from({ length: 150 }, (_, seed) =>
      comparePictures(render(seed, 16, draw), references[seed % 3]),
    );
    // At a rate of 1%, more than 5 alarms in 150 have a chance of 0.4%.
    expect(alarms.filter(({ failures }) => failures.length > 0).length).toBeLessThanOrEqual(5);
  });

  const reference = render(1, 256, even);

  test('find 1.5% everywhere, in the mean', () => {
    const { failures } = comparePictures(
      render(2, 64, (random) => 0.985 * even(random)),
      reference,
    );
    expect(failures.at(-1)).toMatch(/^the means differ \(z = -/);
  });

  test('find 3% in one object, and say where', () => {
    const brighter = render(2, 128, (random, x, y) => (x >= 16 && y < 16 ? 1.03 : 1) * even(random));
    expect(comparePictures(brighter, reference).failures.join()).toMatch(/1 of the 16x16 blocks differs; most at 16,0/);
  });

  test('find one wrong pixel', () => {
    const holed = render(2, 64, (random, x, y) => (x === 5 && y === 7 ? 0 : even(random)));
    expect(comparePictures(holed, reference).failures[0]).toMatch(/1 of the pixels differs; most at 5,7/);
  });

  test('allow for rounding where there is no noise, and for no more', () => {
    const constant = (value) => render(1, 16, () => value);
    expect(comparePictures(constant(0), constant(0)).failures).toEqual([]);
    expect(comparePictures(constant(0.50001), constant(0.5)).failures).toEqual([]);
    expect(comparePictures(constant(0.505), constant(0.5)).failures).not.toEqual([]);
  });
});

test('the command exits with 0, 1 and 2, and writes the difference', async () => {
  const compare = (...args) => mdltrace(['compare', ...args]);
  const pictures = { a: render(1, 64, even), b: render(2, 64, even), dark: flat(0.25), light: flat(1) };
  for (const [name, picture] of Object.entries(pictures)) await writeImage(path(`${name}.exr`), picture, picture);

  expect(compare(path('a.exr'), path('b.exr'))).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/whole image/),
  });
  const differing = compare(path('dark.exr'), path('light.exr'), '--json', '-o', path('difference.pfm'));
  expect([differing.status, JSON.parse(differing.stdout).rmse]).toEqual([1, 0.75]);
  expect((await readPicture(path('difference.pfm'))).layers).toEqual(flat(0.75).layers);
  expect(compare(path('a.exr'), path('dark.exr'))).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/32x32 and 2x2/),
  });
  expect(compare(path('a.exr'), path('b.exr'), '--significance', '2').status).toBe(2);
});
