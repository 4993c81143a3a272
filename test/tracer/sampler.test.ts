import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { compileMdl } from '../support/run.js';

const SOURCE = `${readFileSync(packagePath('src/tracer/wave/sampler.mdl'), 'utf8')}
export float2 point(int2 pixel, int index, int pair) = interleaved_2d(index, interleaved_seed(7, pixel), pair);`;

/** Whether every grid with as many cells as points, and a power of two along each side, has one point in each cell. */
function isNet(points) {
  for (let columns = 1; columns <= points.length; columns *= 2) {
    const rows = points.length / columns;
    const cells = points.map(([x, y]) => Math.floor(x * columns) * rows + Math.floor(y * rows));
    if (new Set(cells).size !== points.length) return false;
  }
  return true;
}

test('the points of a pixel are a net, and so are those of its blocks of 2x2 and 4x4 together', async () => {
  const run = await compileMdl(SOURCE, 'point');
  const pointsOf = (side, count, pair) =>
    run(
      Array.from({ length: side * side * count }, (_, i) => [
        [8 + (i % side), 20 + (Math.floor(i / side) % side)],
        Math.floor(i / side ** 2),
        pair,
      ]),
    );
  for (const pair of [0, 5])
    for (const side of [1, 2, 4])
      for (const count of [1, 2, 8, 64, 256]) expect(isNet(pointsOf(side, count, pair)), `${side} ${count}`).toBe(true);
  expect(isNet(pointsOf(8, 4, 0))).toBe(false);
});
