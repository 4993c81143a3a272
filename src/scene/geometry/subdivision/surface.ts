// Turns a subdivision surface and the values on it into triangles.
import type { Attribute, Geometry } from '../../elements.js';
import { smoothNormals } from '../meshes.js';
import { gather } from '../parts.js';
import {
  boundaryVertices,
  type Cage,
  edgesOf,
  histogram,
  nextCorners,
  numberPairs,
  splitCage,
  splitFaces,
} from './cage.js';
import { Masks } from './masks.js';

/** Values for each face; or for each vertex or corner, which are smoothed as the points are, or else `linear`. */
export interface Channel extends Attribute {
  readonly on: 'faces' | 'vertices' | 'corners';
  readonly linear?: boolean;
}

export interface Surface {
  readonly cage: Cage;
  readonly points: Float32Array;
  readonly channels: readonly Channel[];
  /** What of the seams of values on corners stays in place: their corners, also where three meet, or all. */
  readonly pinned: 'nothing' | 'corners' | 'junctions' | 'seams';
}

export interface Tessellation extends Pick<Geometry, 'positions' | 'normals' | 'indices'> {
  /** For each channel. */
  readonly attributes: readonly Attribute[];
  /** The face of the cage that each triangle is a part of. */
  readonly faceOf: Uint32Array;
}

/** The furthest that a point of the cage lies from its place on the surface. Each step leaves a quarter of that. */
export function deviationOf({ cage, points }: Surface): number {
  const limit = new Masks(cage, edgesOf(cage)).limit(points, 3);
  let most = 0;
  for (let i = 0; i < limit.length; i += 3)
    most = Math.max(
      most,
      (limit[i] - points[i]) ** 2 + (limit[i + 1] - points[i + 1]) ** 2 + (limit[i + 2] - points[i + 2]) ** 2,
    );
  return Math.sqrt(most);
}

/** For each number, where it first occurs. */
function firstPlaces(ids: Uint32Array, count: number): Uint32Array {
  const places = new Uint32Array(count);
  for (let i = ids.length - 1; i >= 0; i--) places[ids[i]] = i;
  return places;
}

/** A cage that is cut open wherever the values on the corners of a vertex differ. */
function cutAlongSeams({ cage, pinned }: Surface, values: Float32Array, width: number): [Cage, Float32Array] {
  const bits = new Int32Array(values.map((x) => x + 0).buffer);
  let { corners: ids } = cage;
  let count = 0;
  for (let c = 0; c < width; c++)
    ({ ids, count } = numberPairs(
      ids,
      new Int32Array(ids.length).map((_, i) => bits[i * width + c]),
    ));
  const places = firstPlaces(ids, count);
  const vertexOf = places.map((corner) => cage.corners[corner]);
  const cut = { ...cage, corners: ids, spikes: gather(cage.spikes, 1, vertexOf) };
  const [faces, siblings, onSeam] = [
    histogram(ids, count),
    histogram(vertexOf, cage.spikes.length),
    boundaryVertices(cut),
  ];
  for (let v = 0; v < count && pinned !== 'nothing'; v++) {
    const isJunction = pinned === 'junctions' && siblings[vertexOf[v]] > 2;
    if (faces[v] === 1 || isJunction || (pinned === 'seams' && onSeam[v])) cut.spikes[v] = Infinity;
  }
  return [cut, gather(values, width, places)];
}

/** A cage after some steps, and the limits of the values at its vertices. */
function refine(start: Cage, given: Float32Array, width: number, levels: number, linear = false): [Cage, Float32Array] {
  let [cage, values] = [start, given];
  for (let level = 0; level <= levels; level++) {
    if (linear) cage = { ...cage, creases: cage.creases.map(() => Infinity), spikes: cage.spikes.map(() => Infinity) };
    const edges = edgesOf(cage);
    const masks = new Masks(cage, edges);
    values = level < levels ? masks.split(values, width) : masks.limit(values, width);
    if (level < levels) cage = splitCage(cage, edges);
  }
  return [cage, values];
}

/** Numbers the corners so that those of one vertex share a number, unless a crease runs between them. */
function smoothingGroups(cage: Cage): Uint32Array {
  const { corners } = cage;
  const { ofCorner, sharpness, isBoundary } = edgesOf(cage);
  if (sharpness.every((each, edge) => each < 1 || isBoundary[edge])) return corners;
  const groups = corners.map((_, i) => i);
  const rootOf = (corner: number): number => {
    let at = corner;
    for (; groups[at] !== at; at = groups[at]) groups[at] = groups[groups[at]];
    return at;
  };
  const [next, first] = [nextCorners(cage), firstPlaces(ofCorner, sharpness.length)];
  for (let i = 0; i < corners.length; i++) {
    const other = first[ofCorner[i]];
    if (sharpness[ofCorner[i]] >= 1 || corners[i] !== corners[next[other]]) continue;
    groups[rootOf(i)] = rootOf(next[other]);
    groups[rootOf(next[i])] = rootOf(other);
  }
  return groups.map((_, i) => rootOf(i));
}

/** Three corners for each triangle of a cage of triangles or quads. */
function trianglesOf({ starts }: Cage): Uint32Array {
  const pattern = starts[1] === 3 ? [0, 1, 2] : [0, 1, 2, 0, 2, 3];
  const triangles = new Uint32Array((starts.length - 1) * pattern.length);
  for (let face = 0, at = 0; at < triangles.length; face++) for (const k of pattern) triangles[at++] = starts[face] + k;
  return triangles;
}

/** With at least one level. */
export function tessellate(surface: Surface, levels: number): Tessellation {
  const [cage, points] = refine(surface.cage, surface.points, 3, levels);
  const sides = cage.starts[1];
  const children = splitFaces(
    surface.cage,
    surface.cage.starts.slice(1).map((_, face) => face),
  );
  const parents = new Uint32Array(cage.starts.length - 1).map((_, face) => children[face >> (2 * (levels - 1))]);

  // Each channel's values, and which of them each corner has. Whole numbers are not mixed.
  const spread = surface.channels.map(({ on, linear, components, values }): [Attribute['values'], Uint32Array] => {
    if (on === 'faces' || values instanceof Int32Array) {
      const { starts, corners } = surface.cage;
      const placeOf = (face: number): number =>
        on === 'faces' ? face : on === 'corners' ? starts[face] : corners[starts[face]];
      return [values, cage.corners.map((_, i) => placeOf(parents[Math.floor(i / sides)]))];
    }
    const [own, given] = on === 'corners' ? cutAlongSeams(surface, values, components) : [surface.cage, values];
    const [{ corners }, refined] = refine(own, given, components, levels, linear);
    return [refined, corners];
  });

  const groups = smoothingGroups(cage);
  let { ids, count } = numberPairs(cage.corners, groups);
  const groupOf = ids;
  for (const [, places] of spread) ({ ids, count } = numberPairs(ids, places));
  const corners = firstPlaces(ids, count);
  const atVertices = (places: Uint32Array): Uint32Array => corners.map((corner) => places[corner]);
  const positions = gather(points, 3, atVertices(cage.corners));
  const indices = trianglesOf(cage).map((corner) => ids[corner]);
  return {
    positions,
    normals: smoothNormals(positions, indices, atVertices(groupOf)),
    indices,
    attributes: spread.map(([values, places], i) => {
      const { components } = surface.channels[i];
      return { components, values: gather(values, components, atVertices(places)) };
    }),
    faceOf: new Uint32Array(indices.length / 3).map((_, i) => parents[sides === 4 ? i >> 1 : i]),
  };
}
