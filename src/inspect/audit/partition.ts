import { type Cell, GRID_SIDE, SAMPLES, type Samples } from './subject.js';

// Halves the sphere again and again where a pilot draw has many samples. Coarse pieces are the bins of a chi-square
// test; fine ones are the cells over which the pdf is integrated, so that narrow lobes are resolved.

const MOST_IN_BIN = 1024;
const MOST_IN_CELL = 4;
/** Halvings after which a cell is about as small as a float can tell. */
const MAX_DEPTH = 40;

export interface Bin {
  /** Its cells, as a range. */
  readonly first: number;
  readonly end: number;
  /** How many samples of the second draw are in it. */
  readonly observed: number;
  /** An upper bound on the variance of the integral of the pdf. */
  readonly variance: number;
}

export interface Partition {
  readonly bins: readonly Bin[];
  readonly cells: readonly Cell[];
}

/** The samples that have a density, as indices that are reordered in place, and their polar angles and azimuths. */
class Points {
  readonly order: Int32Array;
  readonly angles = [new Float64Array(SAMPLES), new Float64Array(SAMPLES)];

  constructor({ k2: [x, y, z], pdf }: Samples) {
    this.order = new Int32Array(SAMPLES);
    let count = 0;
    for (let i = 0; i < SAMPLES; i++) {
      if (!(pdf[i] > 0)) continue;
      this.order[count++] = i;
      this.angles[0][i] = Math.atan2(Math.sqrt(x[i] * x[i] + y[i] * y[i]), z[i]);
      this.angles[1][i] = Math.atan2(y[i], x[i]);
    }
    this.order = this.order.subarray(0, count);
  }

  /** Moves the points of a range that are below the cut to its front, and says where the others start. */
  split(start: number, end: number, axis: number, cut: number): number {
    const { order } = this;
    let middle = start;
    for (let i = start; i < end; i++) {
      const point = order[i];
      if (this.angles[axis][point] >= cut) continue;
      order[i] = order[middle];
      order[middle++] = point;
    }
    return middle;
  }
}

/** The two halves of a cell, across the axis on which it is longer on the sphere. */
function halve({ theta, phi, thetaRange, phiRange }: Cell): { axis: number; cut: number; low: Cell; high: Cell } {
  if (thetaRange >= phiRange * Math.sin(theta + thetaRange / 2)) {
    const low = { theta, phi, thetaRange: thetaRange / 2, phiRange };
    const cut = theta + low.thetaRange;
    return { axis: 0, cut, low, high: { theta: cut, phi, thetaRange: low.thetaRange, phiRange } };
  }
  const low = { theta, phi, thetaRange, phiRange: phiRange / 2 };
  const cut = phi + low.phiRange;
  return { axis: 1, cut, low, high: { theta, phi: cut, thetaRange, phiRange: low.phiRange } };
}

export function partition(pilotSamples: Samples, testSamples: Samples): Partition {
  const [pilot, test] = [new Points(pilotSamples), new Points(testSamples)];
  const bins: Bin[] = [];
  const cells: Cell[] = [];

  /** Gives the variance bound: that of points spread without a grid, which the pilot's densities estimate. */
  const addCells = (cell: Cell, depth: number, start: number, end: number): number => {
    if (end - start > MOST_IN_CELL && depth < MAX_DEPTH) {
      const { axis, cut, low, high } = halve(cell);
      const middle = pilot.split(start, end, axis, cut);
      return addCells(low, depth + 1, start, middle) + addCells(high, depth + 1, middle, end);
    }
    cells.push(cell);
    let sum = 0;
    for (let i = start; i < end; i++)
      sum += pilotSamples.pdf[pilot.order[i]] * Math.sin(pilot.angles[0][pilot.order[i]]);
    return (sum * cell.thetaRange * cell.phiRange) / SAMPLES / GRID_SIDE ** 2;
  };

  const addBins = (cell: Cell, depth: number, [start, end]: number[], [from, to]: number[]): void => {
    if (end - start > MOST_IN_BIN && depth < MAX_DEPTH) {
      const { axis, cut, low, high } = halve(cell);
      const [middle, between] = [pilot.split(start, end, axis, cut), test.split(from, to, axis, cut)];
      addBins(low, depth + 1, [start, middle], [from, between]);
      addBins(high, depth + 1, [middle, end], [between, to]);
      return;
    }
    const first = cells.length;
    const variance = addCells(cell, depth, start, end);
    bins.push({ first, end: cells.length, observed: to - from, variance });
  };

  // The horizon, where most densities jump, always lies between bins.
  const [middle, between] = [pilot, test].map((points) => points.split(0, points.order.length, 0, Math.PI / 2));
  const upper = { theta: 0, phi: -Math.PI, thetaRange: Math.PI / 2, phiRange: 2 * Math.PI };
  addBins(upper, 1, [0, middle], [0, between]);
  addBins({ ...upper, theta: Math.PI / 2 }, 1, [middle, pilot.order.length], [between, test.order.length]);
  return { bins, cells };
}
