import { type Photometry, readIes } from './ies.js';

// A light profile as mdltrace/edfs/measured.mdl reads it, on an even grid in the angles of type C photometry:
//
//   0  float  the power, in lumens
//   1  float  the greatest intensity, in candelas
//   2  float  the first vertical angle, in radians from the nadir
//   3  float  the range of the vertical angles
//   4  int    the number of vertical angles
//   5  int    the number of planes, from 0 to 360 degrees
//   6  float  the candelas, plane by plane

const HEADER = 6;
const DEGREE = Math.PI / 180;

/** The steps of the finest grid, in degrees. */
const FINEST = { vertical: 0.1, horizontal: 0.5, rotated: 0.25 };

interface Grid {
  readonly first: number;
  readonly range: number;
  readonly rows: number;
  readonly planes: number;
  at(vertical: number, horizontal: number): number;
}

/** Linear between the knots, and zero beyond them. */
function interpolate(knots: readonly number[], x: number, valueAt: (knot: number) => number): number {
  const last = knots.length - 1;
  if (last === 0) return valueAt(0);
  if (x < knots[0] - 1e-6 || x > knots[last] + 1e-6) return 0;
  let [low, high] = [0, last];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (knots[middle] <= x) low = middle;
    else high = middle;
  }
  const t = Math.min(Math.max((x - knots[low]) / (knots[high] - knots[low]), 0), 1);
  return (1 - t) * valueAt(low) + t * valueAt(high);
}

/** The fewest even steps over a range that meet every offset into it, but none finer than `finest`. */
function stepsThrough(offsets: readonly number[], range: number, finest: number): number {
  const most = Math.max(Math.round(range / finest), offsets.length);
  const meets = (steps: number): boolean =>
    offsets.every((x) => Math.abs(x - (Math.round((x / range) * steps) * range) / steps) < 1e-3);
  let steps = 1;
  while (steps < most && !meets(steps)) steps++;
  return steps;
}

/** Takes any azimuth to the measured planes, by the symmetry that their range implies. */
function foldAzimuth(first: number, last: number, azimuth: number): number {
  const turn = (x: number): number => ((x % 360) + 360) % 360;
  const from = turn(azimuth - first);
  const mirrored = Math.min(from, 360 - from);
  if (last - first === 90) return first + Math.min(mirrored, 180 - mirrored);
  return first + (last - first === 180 ? mirrored : from);
}

function typeC({ vertical, horizontal, candelas }: Photometry): Grid {
  const [first, last] = [horizontal[0], horizontal[horizontal.length - 1]];
  const symmetric = horizontal.length === 1 || last - first === 90 || last - first === 180;
  // Some writers leave out the plane that closes the circle.
  const knots = symmetric || last - first >= 360 ? horizontal : [...horizontal, first + 360];
  const range = vertical[vertical.length - 1] - vertical[0];
  const offsets = vertical.map((angle) => angle - vertical[0]);
  return {
    first: vertical[0],
    range,
    rows: stepsThrough(offsets, range, FINEST.vertical) + 1,
    planes: stepsThrough(horizontal, 360, FINEST.horizontal) + 1,
    at: (down, around) =>
      interpolate(knots, foldAzimuth(first, last, around), (plane) =>
        interpolate(vertical, down, (row) => candelas[plane % horizontal.length][row]),
      ),
  };
}

/** Floodlights and vehicle lamps shine along +x, with z up; horizontal angles grow to the lamp's right, -y. */
function typeAOrB({ type, vertical, horizontal, candelas }: Photometry): Grid {
  const gaps = [vertical, horizontal].flatMap((angles) => angles.slice(1).map((angle, i) => angle - angles[i]));
  const step = gaps.some((gap) => gap < 2) ? FINEST.rotated : 1;
  return {
    first: 0,
    range: 180,
    rows: 180 / step + 1,
    planes: 360 / step + 1,
    at(down, around) {
      const radius = Math.sin(down * DEGREE);
      const [ahead, right] = [radius * Math.cos(around * DEGREE), -radius * Math.sin(around * DEGREE)];
      const up = -Math.cos(down * DEGREE);
      // The polar axis is vertical for type A, and lateral for type B.
      const v = (type === 'A' ? Math.asin(up) : Math.atan2(up, ahead)) / DEGREE;
      const h = (type === 'A' ? Math.atan2(right, ahead) : Math.asin(right)) / DEGREE;
      // Angles that start at 0 imply their mirror image.
      return interpolate(horizontal, horizontal[0] === 0 ? Math.abs(h) : h, (plane) =>
        interpolate(vertical, vertical[0] === 0 ? Math.abs(v) : v, (row) => candelas[plane][row]),
      );
    },
  };
}

/** The exact integral over the sphere of the grid's bilinear interpolant. */
function powerOf({ first, range, rows, planes }: Grid, values: Float32Array): number {
  const step = (range / (rows - 1)) * DEGREE;
  let sum = 0;
  for (let row = 0; row < rows - 1; row++) {
    const from = first * DEGREE + row * step;
    const meanCosine = (Math.sin(from + step) - Math.sin(from)) / step;
    const [upper, lower] = [Math.cos(from) - meanCosine, meanCosine - Math.cos(from + step)];
    for (let i = row; i < (planes - 1) * rows; i += rows) sum += upper * values[i] + lower * values[i + 1];
  }
  return (sum * 2 * Math.PI) / (planes - 1);
}

export function packLightProfile(bytes: Uint8Array, path: string): Int32Array {
  const photometry = readIes(bytes, path);
  const grid = photometry.type === 'C' ? typeC(photometry) : typeAOrB(photometry);
  const { first, range, rows, planes } = grid;
  const words = new Int32Array(HEADER + rows * planes);
  const floats = new Float32Array(words.buffer);
  const values = floats.subarray(HEADER);
  for (let plane = 0; plane < planes; plane++) {
    for (let row = 0; row < rows; row++) {
      values[plane * rows + row] = grid.at(first + (range * row) / (rows - 1), (360 * plane) / (planes - 1));
    }
  }
  floats.set([powerOf(grid, values), values.reduce((a, b) => Math.max(a, b)), first * DEGREE, range * DEGREE]);
  words.set([rows, planes], 4);
  return words;
}
