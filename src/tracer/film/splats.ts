/// <reference lib="es2024.sharedmemory" />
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
  /** Most scenes have no splats, so it is empty until `splatSums` is called. */
  readonly memory: SharedArrayBuffer;
  /** Has the words below. */
  readonly state: Int32Array;
}

/** The batches that have been added; whether one is being added; and whether any had a splat. */
export const [BATCHES, ADDING, USED] = [0, 1, 2];
const STATE_WORDS = 3;

export function batchesOfSample({ width, height }: Region): number {
  return Math.ceil((width * height) / BATCH_PATHS);
}

export function createSplats(region: Region): SplatFilm {
  return {
    ofSample: batchesOfSample(region),
    memory: new SharedArrayBuffer(0, { maxByteLength: 8 * SUMS * region.width * region.height }),
    state: new Int32Array(new SharedArrayBuffer(4 * STATE_WORDS)),
  };
}

/** As a film's own sums. The squares are those of single splats. */
export function splatSums({ memory }: SplatFilm): Float64Array {
  if (memory.byteLength < memory.maxByteLength) memory.grow(memory.maxByteLength);
  // An array that follows the buffer's length would be ten times slower.
  return new Float64Array(memory, 0, memory.maxByteLength / 8);
}

/** Waits until the film has `number` batches, and adds the next. */
export function addSplats(film: SplatFilm, region: Region, number: number, splats: Splats): void {
  const [{ state }, sums] = [film, splatSums(film)];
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

export function clearSplats(film: SplatFilm): void {
  const { state } = film;
  if (state[USED] || state[ADDING]) splatSums(film).fill(0);
  state.fill(0);
}
