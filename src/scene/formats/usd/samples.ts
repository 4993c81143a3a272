// A property's value at a time.
import { quat } from 'gl-matrix';
import { decoded, type Property, type Sample, type Stored, type UsdValue } from './layer.js';
import { splineAt } from './spline.js';

const REAL = /^(half|float|double|point|normal|vector|color|texCoord|quat|matrix|frame|timecode)/;

/** A value that does not consist of reals, or whose length changes, is held until the next sample. */
function blend(type: string, a: UsdValue, b: UsdValue, weight: number): UsdValue {
  if (!REAL.test(type)) return a;
  if (typeof a === 'number' && typeof b === 'number') return a + weight * (b - a);
  if (!(a instanceof Float64Array && b instanceof Float64Array) || a.length !== b.length) return a;
  if (!type.startsWith('quat')) return a.map((x, i) => x + weight * (b[i] - x));
  const turned = new Float64Array(a.length);
  const four = (values: Float64Array, i: number): quat => values.subarray(i, i + 4) as unknown as quat;
  for (let i = 0; i < a.length; i += 4) quat.slerp(four(turned, i), four(a, i), four(b, i), weight);
  return turned;
}

export function samplesOf({ curve }: Property): readonly Sample[] {
  return Array.isArray(curve) ? curve : [];
}

export function valueAt({ type = '', value, curve }: Property, time: number): Stored | undefined {
  if (!curve) return value;
  if ('knots' in curve) return splineAt(curve, time);
  const i = curve.findLastIndex((sample) => sample.time <= time);
  const [from, to] = [curve[Math.max(i, 0)], curve[i + 1]];
  if (i < 0 || !to || from.time === time) return from.value;
  return blend(type, decoded(from.value), decoded(to.value), (time - from.time) / (to.time - from.time));
}

/** Time samples come before a spline. */
export function setCurve(property: Property, curve: Property['curve']): void {
  if (!curve || ('knots' in curve ? curve.knots : curve).length === 0) return;
  if (Array.isArray(curve) || !property.curve) property.curve = curve;
}
