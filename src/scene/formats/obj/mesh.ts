// From the lists of an OBJ file to one mesh.
import type { Growing } from '../../../io/growing.js';
import type { Attribute, Geometry, Matrix } from '../../elements.js';
import { decodeColors, fullScaleOf } from '../../geometry/colors.js';
import { smoothNormals, tripleAt } from '../../geometry/meshes.js';
import { localPositions } from '../../geometry/origin.js';
import { triangulateAt } from '../../geometry/polygons.js';
import { NONE, type ObjStatements } from './statements.js';

export interface ObjMesh {
  readonly mesh: Geometry;
  /** The mesh's indices that follow each `usemtl`. */
  readonly runs: readonly { readonly material: string | undefined; readonly indices: Uint32Array }[];
  /** From the mesh's own origin, if it has one. */
  readonly transform?: Matrix;
}

/** One of the lists, with an entry for each vertex of the mesh. `field` is the place of its index in a vertex. */
function spread(
  { vertices }: ObjStatements,
  list: Growing<Float32Array>,
  width: number,
  field: number,
  otherwise: number = 0,
): Float32Array {
  const count = vertices.length / 4;
  const all = new Float32Array(count * width).fill(otherwise);
  for (let vertex = 0; vertex < count; vertex++) {
    const from = vertices.values[4 * vertex + field] * width;
    if (from >= 0 && from < list.length)
      for (let c = 0; c < width; c++) all[vertex * width + c] = list.values[from + c];
  }
  return all;
}

function triangulated(
  { corners, polygons, runs }: ObjStatements,
  positions: Float32Array,
): Pick<ObjMesh, 'runs'> & { indices: Uint32Array } {
  let most = corners.length;
  for (let i = 0; i < polygons.length; i += 2) most += 2 * (polygons.values[i + 1] - polygons.values[i] - 3);
  const indices = new Uint32Array(most);
  const face: number[] = [];
  let [from, to, polygon] = [0, 0, 0];
  const copyUpTo = (end: number): void => {
    while (from < end) indices[to++] = corners.values[from++];
  };
  const filled = runs.map(({ material }, i) => {
    const [first, end] = [to, runs[i + 1]?.first ?? corners.length];
    for (; polygon < polygons.length && polygons.values[polygon] < end; polygon += 2) {
      copyUpTo(polygons.values[polygon]);
      let count = 0;
      while (from < polygons.values[polygon + 1]) face[count++] = corners.values[from++];
      for (const corner of triangulateAt(positions, face, count)) indices[to++] = face[corner];
    }
    copyUpTo(end);
    return { material, indices: indices.subarray(first, to) };
  });
  return { indices: indices.subarray(0, to), runs: filled.filter((run) => run.indices.length > 0) };
}

/** Gives the vertices that have a smoothing group and no normal the mean normal of their group at their position. */
function smoothGroups(
  { vertices }: ObjStatements,
  positions: Float32Array,
  indices: Uint32Array,
  normals: Float32Array,
): void {
  const known = vertices.values;
  const groups = new Uint32Array(positions.length / 3);
  const smooth: number[] = [];
  for (let vertex = 0; vertex < groups.length; vertex++) {
    groups[vertex] = vertex;
    if (known[4 * vertex + 2] >= NONE) continue;
    smooth.push(vertex);
    let other = known[4 * vertex + 3];
    while (other !== NONE && known[4 * other + 2] !== known[4 * vertex + 2]) other = known[4 * other + 3];
    if (other !== NONE) groups[vertex] = groups[other];
  }
  if (smooth.length === 0) return;
  const means = smoothNormals(positions, indices, groups);
  for (const vertex of smooth) normals.set(tripleAt(means, vertex), 3 * vertex);
}

/** Vertices without a color are white. */
function colorsOf(obj: ObjStatements): Float32Array {
  const full = fullScaleOf(obj.colors.values.subarray(0, obj.colors.length));
  const colors = decodeColors(spread(obj, obj.colors, 3, 0, Number.NaN), full);
  for (let i = 0; i < colors.length; i++) if (Number.isNaN(colors[i])) colors[i] = 1;
  return colors;
}

export function meshOf(obj: ObjStatements): ObjMesh {
  const [doubles, vertices] = [obj.positions.values, obj.vertices.values];
  const { positions, transform } = localPositions(obj.vertices.length / 4, (i, c) => doubles[3 * vertices[4 * i] + c]);
  const { indices, runs } = triangulated(obj, positions);
  const all = spread(obj, obj.normals.list, 3, 2);
  smoothGroups(obj, positions, indices, all);
  const normals = all.some((x) => x !== 0) ? all : undefined;
  const data = new Map<string, Attribute>();
  if (obj.colors.length > 0) data.set('color', { components: 3, values: colorsOf(obj) });
  const uvs = obj.uvs.count > 0 ? [spread(obj, obj.uvs.list, 2, 1)] : [];
  return { mesh: { kind: 'mesh', positions, normals, indices, uvs, data }, runs, transform };
}
