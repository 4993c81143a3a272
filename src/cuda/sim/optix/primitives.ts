import type { Ray } from './tree.js';

// Where a ray meets OptiX's built-in primitives. The direction need not have length 1.

/** The distance along the ray, and then the barycentrics or the place along a curve. */
export type Crossing = readonly [t: number, u: number, v: number];

type Vector = readonly number[];

const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
const between = (p: Float32Array, from: number, to: number): Vector => [
  p[to] - p[from],
  p[to + 1] - p[from + 1],
  p[to + 2] - p[from + 2],
];
const toOrigin = (p: Float32Array, from: number, { origin }: Ray): Vector => [
  origin[0] - p[from],
  origin[1] - p[from + 1],
  origin[2] - p[from + 2],
];

/** Hardware is watertight. In doubles, this much overlap is. */
const EDGE = 1e-10;

/** Möller and Trumbore (1997), for the nine coordinates from `at` on. */
export function crossTriangle(ray: Ray, corners: Float32Array, at: number): Crossing | undefined {
  const [e1, e2, s] = [between(corners, at, at + 3), between(corners, at, at + 6), toOrigin(corners, at, ray)];
  const p = cross(ray.direction, e2);
  const determinant = dot(e1, p);
  const u = dot(s, p) / determinant;
  if (!(u >= -EDGE && u <= 1 + EDGE)) return undefined;
  const q = cross(s, e1);
  const v = dot(ray.direction, q) / determinant;
  return v >= -EDGE && u + v <= 1 + EDGE ? [dot(e2, q) / determinant, u, v] : undefined;
}

/**
 * A sphere swept from one end to the other, each end a position and a radius. Only the way in counts, as in OptiX.
 *
 * The point at t lies on the sphere at u where f(t, u) = |s + t d - u a|² - (r + u g)² is 0. The first such t is at
 * an end, or where also ∂f/∂u = 0. That makes u linear in t, and so f quadratic in t.
 */
export function crossSegment(ray: Ray, ends: Float32Array, at: number): Crossing | undefined {
  const [a, s, d] = [between(ends, at, at + 4), toOrigin(ends, at, ray), ray.direction];
  const [r, g] = [ends[at + 3], ends[at + 7] - ends[at + 3]];
  const enter = (u0: number, slope: number): Crossing | undefined => {
    const offset = [s[0] - u0 * a[0], s[1] - u0 * a[1], s[2] - u0 * a[2]];
    const speed = [d[0] - slope * a[0], d[1] - slope * a[1], d[2] - slope * a[2]];
    const [radius, growth] = [r + u0 * g, slope * g];
    const [A, B, C] = [
      dot(speed, speed) - growth ** 2,
      dot(offset, speed) - radius * growth,
      dot(offset, offset) - radius ** 2,
    ];
    const t = (-B - Math.sqrt(B * B - A * C)) / A;
    const u = u0 + slope * t;
    return u >= 0 && u <= 1 ? [t, u, 0] : undefined;
  };
  const curvature = dot(a, a) - g * g;
  const side = curvature > 0 ? enter((dot(s, a) + r * g) / curvature, dot(d, a) / curvature) : undefined;
  if (side) return side;
  const [first, last] = [enter(0, 0), enter(1, 0)];
  return first && last ? (first[0] < last[0] ? first : last) : (first ?? last);
}
