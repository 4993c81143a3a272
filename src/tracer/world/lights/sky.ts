import type { Kernel } from '../../../jit/kernel.js';
import { floatsOf, sharedWords } from '../../../jit/layout.js';
import type { Workspace } from '../../wave/workspace.js';

/** The finest level of the pyramid has 2^SKY_LEVELS cells a side. */
export const SKY_LEVELS = 9;

/** The share of the mean brightness that every direction is given, in case the survey missed something there. */
const FLOOR = 0.02;

/**
 * Surveys the environment on a grid at least `width` samples around, and builds the quadtree of sky.mdl.
 * Gives nothing if the environment is black.
 */
export function buildSkyPyramid(workspace: Workspace, survey: Kernel, width: number): Int32Array | undefined {
  const cells = 2 ** SKY_LEVELS;
  const samples = [Math.ceil(width / cells), Math.ceil(width / 2 / cells)];
  const brightness = floatsOf(workspace.streams.brightness.words);
  const sineOf = (row: number): number => Math.sin((Math.PI * (row + 0.5)) / cells);
  let weights = new Float64Array(cells * cells);
  for (let row = 0; row < cells; row++) {
    workspace.write('row', { row, cells, samples });
    survey(0, cells);
    for (let x = 0; x < cells; x++) weights[row * cells + x] = Math.min(brightness[x], 1e38) * sineOf(row);
  }
  const mean = weights.reduce((sum, weight) => sum + weight) / weights.length;
  if (!(mean > 0)) return undefined;

  // A bright spot at a cell's edge is filtered into its neighbours, where the survey may not have seen it.
  const surveyed = weights;
  const at = (x: number, y: number): number =>
    surveyed[Math.min(Math.max(y, 0), cells - 1) * cells + ((x + cells) % cells)];
  weights = surveyed.map((weight, i) => {
    const [x, y] = [i % cells, i >> SKY_LEVELS];
    const around = Math.max(at(x - 1, y), at(x + 1, y), at(x, y - 1), at(x, y + 1));
    return Math.max(weight, 0.05 * around) + FLOOR * mean * sineOf(y);
  });

  const pyramid = sharedWords((4 * (4 ** SKY_LEVELS - 1)) / 3);
  const chances = floatsOf(pyramid);
  for (let level = SKY_LEVELS - 1; level >= 0; level--) {
    const [side, finer] = [2 ** level, weights];
    const first = (4 ** level - 1) / 3;
    weights = new Float64Array(side * side).map((_, cell) => {
      const corner = 4 * side * (cell >> level) + 2 * (cell % side);
      const quarters = [finer[corner], finer[corner + 1], finer[corner + 2 * side], finer[corner + 2 * side + 1]];
      const sum = quarters[0] + quarters[1] + quarters[2] + quarters[3];
      for (let k = 0; k < 4; k++) chances[4 * (first + cell) + k] = quarters[k] / sum;
      return sum;
    });
  }
  return pyramid;
}
