import { mat4, vec3 } from 'gl-matrix';
import type { Matrix, Vector } from '../elements.js';

// Plain arrays keep gl-matrix in double precision.

export function identity(): Matrix {
  return [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
}

export function multiply(a: Matrix, b: Matrix): Matrix {
  return mat4.multiply(identity(), a, b) as Matrix;
}

export function invert(m: Matrix): Matrix | undefined {
  const inverse = mat4.invert(identity(), m) as Matrix | null;
  return inverse?.every((x) => Number.isFinite(Math.fround(x))) ? inverse : undefined;
}

export function isMirroring(m: Matrix): boolean {
  return mat4.determinant(m) < 0;
}

/** The x, y and z axes, and the origin. */
export function columnsOf(m: Matrix): Vector[] {
  return [0, 4, 8, 12].map((i) => [m[i], m[i + 1], m[i + 2]]);
}

export interface Placement {
  readonly scale?: number | Vector;
  /** Degrees about x, then y, then z. */
  readonly rotate?: Vector;
  readonly translate?: Vector;
  readonly matrix?: readonly number[];
}

/** Scales, rotates, translates, and then applies the matrix. */
export function place({ scale = 1, rotate = [0, 0, 0], translate = [0, 0, 0], matrix }: Placement): Matrix {
  const m = matrix ? [...matrix] : identity();
  const [x, y, z] = rotate.map(radians);
  mat4.translate(m, m, translate);
  mat4.rotateX(m, mat4.rotateY(m, mat4.rotateZ(m, m, z), y), x);
  mat4.scale(m, m, typeof scale === 'number' ? [scale, scale, scale] : scale);
  return m;
}

export const unit = (v: Vector): Vector => vec3.normalize([0, 0, 0], v) as unknown as Vector;
export const cross = (a: Vector, b: Vector): Vector => vec3.cross([0, 0, 0], a, b) as unknown as Vector;
export const scaled = (v: Vector, s: number): Vector => [v[0] * s, v[1] * s, v[2] * s];
export const add = (a: Vector, b: Vector, s = 1): Vector => [a[0] + s * b[0], a[1] + s * b[1], a[2] + s * b[2]];
export const subtract = (a: Vector, b: Vector): Vector => add(a, b, -1);
export const { dot, length } = vec3;

export function transformPoint(m: Matrix, p: Vector): Vector {
  return vec3.transformMat4([0, 0, 0], p, m) as unknown as Vector;
}

export function transformVector(m: Matrix, v: Vector): Vector {
  const [x, y, z] = columnsOf(m);
  return add(add(scaled(x, v[0]), y, v[1]), z, v[2]);
}

export const radians = (angle: number): number => (angle * Math.PI) / 180;
export const degrees = (angle: number): number => (angle * 180) / Math.PI;

/** A right-handed frame at a position, with z along a direction and y as near to `up` as that allows. */
export function aim(position: Vector, direction: Vector, up: Vector = [0, 1, 0]): Matrix {
  const z = unit(direction);
  const side = [up, [0, 0, -1] as const, [0, 1, 0] as const]
    .map((v) => cross(unit(v), z))
    .find((v) => length(v) > 1e-6);
  const x = unit(side as Vector);
  return [...x, 0, ...cross(z, x), 0, ...z, 0, ...position, 1];
}

/** Transforms triples from one array into another, where they are `stride` apart. `w` is 1 for points. */
export function transformAll(m: Matrix, w: number, from: Float32Array, into: Float32Array, stride: number): void {
  for (let i = 0, at = 0; i < from.length; i += 3, at += stride) {
    const x = from[i];
    const y = from[i + 1];
    const z = from[i + 2];
    for (let c = 0; c < 3; c++) into[at + c] = m[c] * x + m[4 + c] * y + m[8 + c] * z + m[12 + c] * w;
  }
}

export function normalMatrix(m: Matrix): Matrix {
  return mat4.transpose(identity(), invert(m) as Matrix) as Matrix;
}

/** The factor by which the transform changes lengths, on average. */
export function meanScale(m: Matrix): number {
  return Math.cbrt(Math.abs(mat4.determinant(m)));
}

/** The lowest and the highest corner of the box around some points. */
export function boxOf(points: Iterable<Vector>): [Vector, Vector] {
  const low: [number, number, number] = [Infinity, Infinity, Infinity];
  const high: [number, number, number] = [-Infinity, -Infinity, -Infinity];
  for (const point of points) {
    for (let c = 0; c < 3; c++) {
      low[c] = Math.min(low[c], point[c]);
      high[c] = Math.max(high[c], point[c]);
    }
  }
  return [low, high];
}

/** The box around a transformed box. */
export function transformBox(m: Matrix, [low, high]: readonly Vector[]): [Vector, Vector] {
  const side = (c: number, pick: (a: number, b: number) => number): number =>
    pick(m[c] * low[0], m[c] * high[0]) +
    pick(m[4 + c] * low[1], m[4 + c] * high[1]) +
    pick(m[8 + c] * low[2], m[8 + c] * high[2]) +
    m[12 + c];
  return [
    [side(0, Math.min), side(1, Math.min), side(2, Math.min)],
    [side(0, Math.max), side(1, Math.max), side(2, Math.max)],
  ];
}
