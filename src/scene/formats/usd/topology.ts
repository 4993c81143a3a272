import { copied, lasting, scratch } from '../../../io/slabs.js';
import { reversed } from '../../geometry/parts.js';
import { triangulateAt } from '../../geometry/polygons.js';
import type { Prim } from './prim.js';

export interface Topology {
  readonly points: Float32Array;
  /** The corners of each face. */
  readonly counts: Float64Array;
  /** The point and the face of each corner. */
  readonly pointOf: Uint32Array;
  readonly faceOf: Uint32Array;
  readonly holes: ReadonlySet<number>;
  readonly isLeftHanded: boolean;
  /** Three corners each. */
  readonly triangles: Uint32Array;
}

export function readTopology(prim: Prim, points: Float32Array): Topology {
  const counts = prim.numbers('faceVertexCounts') ?? new Float64Array();
  const given = prim.numbers('faceVertexIndices') ?? new Float64Array();
  const total = counts.reduce((sum, count) => sum + (count >= 0 && count % 1 === 0 ? count : Number.NaN), 0);
  if (total !== given.length)
    prim.fail(`the faces have ${total} corners, but there are ${given.length} indices`, 'faceVertexCounts');
  const beyond = given.find((index) => !(index >= 0 && index < points.length / 3));
  if (beyond !== undefined)
    prim.fail(`an index is ${beyond}, but there are ${points.length / 3} points`, 'faceVertexIndices');

  const [pointOf, faceOf] = [copied(given, Uint32Array), scratch(Uint32Array, total)];
  const holes = new Set(prim.numbers('holeIndices'));
  let corners = lasting(
    Uint32Array,
    counts.reduce((sum, count) => sum + 3 * Math.max(count - 2, 0), 0),
  );
  let used = 0;
  for (let face = 0, first = 0; face < counts.length; first += counts[face++]) {
    const count = counts[face];
    faceOf.fill(face, first, first + count);
    if (holes.has(face)) continue;
    for (const corner of triangulateAt(points, count > 3 ? pointOf.subarray(first, first + count) : pointOf, count))
      corners[used++] = first + corner;
  }
  if (used < corners.length) corners = corners.subarray(0, used);
  const isLeftHanded = prim.token('orientation') === 'leftHanded';
  const triangles = isLeftHanded ? reversed(corners) : corners;
  return { points, counts, pointOf, faceOf, holes, isLeftHanded, triangles };
}
