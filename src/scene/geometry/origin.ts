// Surveyors' coordinates run to millions, where floats are half a unit apart. So positions stay doubles until they are
// measured from an origin near them.
import type { Matrix, Vector } from '../elements.js';
import { place } from './transforms.js';

/** Nothing that is nearer to the origin than this is moved. */
export const NEAR = 1000;
/** From here on, floats are a hundredth of a unit apart. */
const FAR = 100_000;

/** A round point near a box, if the box lies so far out that floats would spoil what is in it. */
export function originFor([low, high]: readonly Vector[]): Vector | undefined {
  const centre = low.map((x, c) => (x + high[c]) / 2);
  const distance = Math.max(...centre.map(Math.abs));
  const size = Math.max(...low.map((x, c) => high[c] - x));
  if (!(distance > NEAR && distance > (distance > FAR ? 8 : 10_000) * size)) return undefined;
  const step = 2 ** Math.ceil(Math.log2(size || 1));
  return centre.map((x) => step * Math.round(x / step) + 0) as unknown as Vector;
}

export interface LocalPositions {
  readonly positions: Float32Array;
  /** Takes them back to their place. Absent if they have stayed there. */
  readonly transform?: Matrix;
}

/** `coordinate` gives the doubles of `count` points. */
export function localPositions(count: number, coordinate: (point: number, axis: number) => number): LocalPositions {
  const low: [number, number, number] = [Infinity, Infinity, Infinity];
  const high: [number, number, number] = [-Infinity, -Infinity, -Infinity];
  const positions = new Float32Array(3 * count);
  for (let point = 0; point < count; point++) {
    for (let c = 0; c < 3; c++) {
      const x = coordinate(point, c);
      positions[3 * point + c] = x;
      if (!Number.isFinite(x)) continue;
      if (x < low[c]) low[c] = x;
      if (x > high[c]) high[c] = x;
    }
  }
  const origin = originFor([low, high]);
  if (!origin) return { positions };
  for (let point = 0; point < count; point++)
    for (let c = 0; c < 3; c++) positions[3 * point + c] = coordinate(point, c) - origin[c];
  return { positions, transform: place({ translate: origin }) };
}
