import type { Vector } from '../../../../scene/elements.js';
import type { GuideSample } from './trails.js';

export interface Box {
  readonly low: Vector;
  readonly size: Vector;
  /** The length of its diagonal. */
  readonly extent: number;
}

/** A cell's chances start from those of the next coarser one, which count for this many samples. */
const PRIOR = 64;
/** The material always samples at least this share, which bounds the harm of a poor guide. */
const LEAST_OWN_CHANCE = 0.45;
/** The fit follows the mean of the light. Its variance is less if the lobes get only this much of their share. */
const CAUTION = 0.85;
/** A lobe with less chance than this in a cell is not worth evaluating there. */
const LEAST_CHANCE = 0.004;
const SIDES = 6;

/** The chance of each lobe, and last of the material, in the cells of guide.mdl. */
export class GuideGrid {
  readonly chances: Float64Array;
  readonly cellOfSample: Int32Array;
  readonly extent: number;
  private readonly width: number;

  /** It holds all but the farthest of the samples. */
  static boxAround(samples: readonly GuideSample[]): Box {
    const axes = [0, 1, 2].map((c) => Float64Array.from(samples, ({ position }) => position[c]).sort());
    const [x, y, z] = axes.map((values) => values[Math.floor(0.02 * values.length)]);
    const sides = axes.map((values, c) => values[Math.floor(0.98 * values.length)] - [x, y, z][c]);
    const extent = Math.hypot(...sides);
    const [width, height, depth] = sides.map((side) => Math.max(side, extent / 100));
    return { low: [x, y, z], size: [width, height, depth], extent };
  }

  constructor(
    readonly box: Box,
    private readonly side: number,
    private readonly lobes: number,
    samples: readonly GuideSample[],
  ) {
    this.extent = box.extent;
    this.width = lobes + 1;
    this.chances = this.createCounts().fill(0.5 / lobes);
    for (let at = lobes; at < this.chances.length; at += this.width) this.chances[at] = 0.5;
    this.cellOfSample = Int32Array.from(samples, (sample) => this.cellOf(sample));
  }

  /** As `guidance_at`. */
  cellOf({ position, normal }: GuideSample): number {
    const { box, side } = this;
    const [x, y, z] = [Math.abs(normal[0]), Math.abs(normal[1]), Math.abs(normal[2])];
    const axis = x >= y && x >= z ? 0 : y >= z ? 1 : 2;
    let cell = 2 * axis + Number(normal[axis] < 0);
    for (let c = 2; c >= 0; c--)
      cell =
        cell * side + Math.max(0, Math.min(side - 1, Math.floor(((position[c] - box.low[c]) / box.size[c]) * side)));
    return cell;
  }

  createCounts(): Float64Array {
    return new Float64Array(SIDES * this.side ** 3 * this.width);
  }

  /** Sets the chances from the samples' weight in each cell. The grid is halved `levels` times at most. */
  update(counts: Float64Array, levels: number): void {
    const { side, width, lobes, chances } = this;
    const occupied = new Set(this.cellOfSample);
    /** The cell of a grid of `n` a side that holds a cell of a grid of `fine` a side. */
    const coarse = (cell: number, fine: number, n: number): number => {
      const part = (power: number): number => Math.floor(((Math.floor(cell / fine ** power) % fine) * n) / fine);
      return ((Math.floor(cell / fine ** 3) * n + part(2)) * n + part(1)) * n + part(0);
    };
    let above = Float64Array.from({ length: SIDES * width }, (_, i) => (i % width === lobes ? 0.9 : 0.1 / lobes));
    const finest = Math.min(side, 2 ** levels);
    for (let n = 1; n <= finest; n *= 2) {
      const own = new Float64Array(SIDES * n ** 3 * width);
      for (const cell of occupied) {
        const at = coarse(cell, side, n) * width;
        for (let k = 0; k < width; k++) own[at + k] += counts[cell * width + k];
      }
      for (let at = 0; at < own.length; at += width) {
        const parent = coarse(at / width, n, Math.ceil(n / 2)) * width;
        let total = PRIOR;
        for (let k = 0; k < width; k++) total += own[at + k];
        for (let k = 0; k < width; k++) own[at + k] = (own[at + k] + PRIOR * above[parent + k]) / total;
      }
      above = own;
    }
    if (finest === side) chances.set(above);
    else
      for (const cell of occupied)
        chances.set(above.subarray(coarse(cell, side, finest) * width).subarray(0, width), cell * width);
  }

  /** The buffer "guide_cells", which has room for `most` lobes. */
  cells(most: number): Float32Array {
    const { chances, width, lobes } = this;
    const cells = new Float32Array((chances.length / width) * most);
    for (let cell = 0; cell * width < chances.length; cell++) {
      const scale = Math.min(CAUTION, (1 - LEAST_OWN_CHANCE) / (1 - chances[cell * width + lobes]));
      for (let k = 0; k < lobes; k++) {
        const chance = scale * chances[cell * width + k];
        cells[cell * most + k] = chance > LEAST_CHANCE ? chance : 0;
      }
    }
    return cells;
  }

  settings(): { grid_corner: Vector; cells_per_unit: Vector } {
    const [x, y, z] = this.box.size.map((size) => this.side / size);
    return { grid_corner: this.box.low, cells_per_unit: [x, y, z] };
  }
}
