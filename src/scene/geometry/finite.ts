import type { Geometry } from '../elements.js';

/**
 * The geometry with each vertex that is not finite moved onto one that is, so that it does not count for its size.
 * `onEach` hears of them first, and should refuse those that the indices name.
 */
export function withFiniteVertices(geometry: Geometry, onEach: (vertex: number, isUsed: boolean) => void): Geometry {
  if (geometry.positions.every(Number.isFinite)) return geometry;
  const positions = geometry.positions.slice();
  const used = new Uint8Array(positions.length / 3);
  for (const vertex of geometry.indices) used[vertex] = 1;
  const isSound = (vertex: number): boolean =>
    Number.isFinite(positions[3 * vertex] + positions[3 * vertex + 1] + positions[3 * vertex + 2]);
  const sound =
    3 *
    Math.max(
      used.findIndex((_, vertex) => isSound(vertex)),
      0,
    );
  for (let vertex = 0; vertex < used.length; vertex++) {
    if (isSound(vertex)) continue;
    onEach(vertex, used[vertex] === 1);
    positions.copyWithin(3 * vertex, sound, sound + 3);
  }
  return { ...geometry, positions };
}
