// Light that paths from the lights bring to any pixel. It comes in batches, which are added in the order of their
// numbers, so any schedule gives the same bits.
import { type Region, SQUARES, SUMS } from './sums.js';

/** The most paths that a batch has. */
export const BATCH_PATHS = 16384;

export interface LightBatch {
  /** Counted from the first batch of sample 0. */
  readonly index: number;
  /** How many batches each sample has. */
  readonly ofSample: number;
}

/** The pixels are those of the whole image. The values are for one sample. */
export type Splats = readonly { x: number; y: number; value: readonly number[] }[];

export interface SplatFilm {
  readonly ofSample: number;
  /** As a film's own sums. The squares are those of single splats. */
  readonly sums: Float64Array;
  /** Has the words below. */
  readonly state: Int32Array;
}

/** The batches that have been added; whether one is being added; and whether any had a splat. */
export const [BATCHES, ADDING, USED, STATE_WORDS] = [0, 1, 2, 3];

export function batchesOfSample({ width, height }: Region): number {
  return Math.ceil((width * height) / BATCH_PATHS);
}

/** Waits until the film has `number` batches, and adds the next. */
export function addSplats({ sums, state }: SplatFilm, region: Region, number: number, splats: Splats): void {
  for (let done = Atomics.load(state, BATCHES); done < number; done = Atomics.load(state, BATCHES))
    Atomics.wait(state, BATCHES, done);
  Atomics.store(state, ADDING, 1);
  for (const { x, y, value } of splats) {
    const [column, row] = [x - region.x, y - region.y];
    if (column < 0 || column >= region.width || row < 0 || row >= region.height) continue;
    const at = (row * region.width + column) * SUMS;
    for (let c = 0; c < 3; c++) {
      sums[at + c] += value[c];
      sums[at + SQUARES + c] += value[c] ** 2;
    }
    state[USED] = 1;
  }
  Atomics.store(state, ADDING, 0);
  Atomics.store(state, BATCHES, number + 1);
  Atomics.notify(state, BATCHES);
}

export function clearSplats({ sums, state }: SplatFilm): void {
  if (state[USED] || state[ADDING]) sums.fill(0);
  state.fill(0);
}
