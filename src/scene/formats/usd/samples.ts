// A property's value at a time.
import { quat } from 'gl-matrix';
import type { Property, UsdValue } from './layer.js';
import { splineAt } from './spline.js';

const REAL = /^(half|float|double|point|normal|vector|color|texCoord|quat|matrix|frame|timecode)/;

/** A value that does not consist of reals, or whose length changes, is held until the next sample. */
export function blend(type: string, a: UsdValue, b: UsdValue, weight: number): UsdValue {
  if (!REAL.test(type)) return a;
  if (typeof a === 'number' && typeof b === 'number') return a + weight * (b - a);
  if (!(a instanceof Float64Array && b instanceof Float64Array) || a.length !== b.length) return a;
  if (!type.startsWith('quat')) return a.map((x, i) => x + weight * (b[i] - x));
  const turned = new Float64Array(a.length);
  const four = (values: Float64Array, i: number): quat => values.subarray(i, i + 4) as unknown as quat;
  for (let i = 0; i < a.length; i += 4) quat.slerp(four(turned, i), four(a, i), four(b, i), weight);
  return turned;
}

export function hasTimes({ samples, spline }: Property): boolean {
  return Boolean(samples?.length || spline);
}

/** Time samples come before a spline, and that before the default. */
export function valueAt({ type = '', value, samples, spline }: Property, time: number): UsdValue | undefined {
  if (!samples?.length) return spline ? splineAt(spline, time) : typeof value === 'function' ? value() : value;
  const i = samples.findLastIndex((sample) => sample.time <= time);
  const [from, to] = [samples[Math.max(i, 0)], samples[i + 1]];
  if (i < 0 || !to || from.time === time) return from.value();
  return blend(type, from.value(), to.value(), (time - from.time) / (to.time - from.time));
}
