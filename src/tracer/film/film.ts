import type { WorkUnit } from '../threads/tiles.js';
import type { LayerPlaces } from './layers.js';
import { ADDING, BATCHES, clearSplats, type SplatFilm } from './splats.js';
import { type Region, SUMS } from './sums.js';

export type { Region };

/** Sums over the samples of each pixel of a region. They are added in order, so any schedule gives the same bits. */
export interface Film {
  readonly region: Region;
  readonly firstSample: number;
  /** How many samples each pixel has, from `firstSample` on. They differ in the middle of a pass. */
  readonly counts: Int32Array;
  /** Red, green and blue, and then their squares. */
  readonly sums: Float64Array;
  readonly layers?: LayerPlaces & { readonly sums: Float64Array };
  readonly splats?: SplatFilm;
}

/** The count of a pixel while samples are being added to it. */
export const TORN = -1;

/** The fewest, the most and the mean number of samples in a pixel. The fewest count only if they have their splats. */
export function sampleCounts({ counts, splats }: Film): { fewest: number; most: number; mean: number } {
  let [fewest, most, total] = [Infinity, 0, 0];
  for (let pixel = 0; pixel < counts.length; pixel++) {
    fewest = Math.min(fewest, counts[pixel]);
    most = Math.max(most, counts[pixel]);
    total += counts[pixel];
  }
  if (splats) fewest = Math.min(fewest, Math.floor(splats.state[BATCHES] / splats.ofSample));
  return { fewest, most, mean: total / counts.length };
}

/** Whether some pixel of a unit lacks some of the unit's samples. */
export function needs({ region, firstSample, counts }: Film, unit: WorkUnit): boolean {
  const wanted = unit.first_sample + unit.samples - firstSample;
  for (let y = 0; y < unit.height; y++) {
    const row = (unit.corner[1] + y - region.y) * region.width + unit.corner[0] - region.x;
    for (let x = 0; x < unit.width; x++) if (counts[row + x] < wanted) return true;
  }
  return false;
}

/** Empties the pixels in which a thread ended while adding to them, so that they are rendered anew. */
export function clearTornPixels({ counts, sums, layers, splats }: Film): void {
  if (splats?.state[ADDING]) clearSplats(splats);
  for (let pixel = counts.indexOf(TORN); pixel >= 0; pixel = counts.indexOf(TORN, pixel)) {
    counts[pixel] = 0;
    sums.fill(0, pixel * SUMS, (pixel + 1) * SUMS);
    layers?.sums.fill(0, pixel * layers.width, (pixel + 1) * layers.width);
  }
}

export function clearFilm({ counts, sums, layers, splats }: Film): void {
  if (splats) clearSplats(splats);
  for (const array of [counts, sums, layers?.sums]) array?.fill(0);
}
