import earcut from 'earcut';
import type { Vector } from '../elements.js';
import { crossAt, tripleAt } from './meshes.js';
import { add, cross, dot, subtract } from './transforms.js';

/** Triangles, as indices of corners, that cover a polygon and face as it does. It need not be convex. */
export function triangulate(corners: readonly Vector[]): number[] {
  const count = corners.length;
  const turnOf = (a: number, b: number, c: number): Vector =>
    cross(subtract(corners[b], corners[a]), subtract(corners[c], corners[a]));
  const fan = Array.from({ length: count - 2 }, (_, i) => turnOf(0, i + 1, i + 2));
  const normal = fan.reduce((sum, each) => add(sum, each));
  if (fan.every((each) => dot(each, normal) >= 0)) return fan.flatMap((_, i) => [0, i + 1, i + 2]);

  const sizes = normal.map(Math.abs);
  const dropped = sizes.indexOf(Math.max(...sizes));
  const triangles = earcut(corners.flatMap((corner) => corner.filter((_, axis) => axis !== dropped)));
  for (let i = 0; i < triangles.length; i += 3) {
    const [a, b, c] = triangles.slice(i, i + 3);
    if (dot(turnOf(a, b, c), normal) < 0) triangles.splice(i, 3, a, c, b);
  }
  return triangles;
}

const TRIANGLE = [0, 1, 2];
const QUAD = [0, 1, 2, 0, 2, 3];

/** The same for the first `count` of some vertices. It is quick for triangles and convex quads. */
export function triangulateAt(positions: Float32Array, vertices: ArrayLike<number>, count: number): readonly number[] {
  if (count <= 3) return count === 3 ? TRIANGLE : [];
  if (count === 4) {
    let agreement = 0;
    for (let axis = 0; axis < 3; axis++) {
      agreement +=
        crossAt(positions, vertices[0], vertices[1], vertices[2], axis) *
        crossAt(positions, vertices[0], vertices[2], vertices[3], axis);
    }
    if (agreement >= 0) return QUAD;
  }
  return triangulate(Array.from({ length: count }, (_, i) => tripleAt(positions, vertices[i])));
}
