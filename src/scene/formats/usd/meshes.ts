import { Growing } from '../../../io/growing.js';
import { type Attribute, type Geometry, TEXTURE_SPACES } from '../../elements.js';
import { smoothNormals } from '../../geometry/meshes.js';
import { gather, reversed, splitMesh } from '../../geometry/parts.js';
import { triangulateAt } from '../../geometry/polygons.js';
import type { Prim } from './prim.js';
import { type Primvar, readPoints, readPrimvar, readPrimvars, spread } from './primvars.js';

/** The attributes, besides primvars, that a mesh's geometry is made from. */
export const MESH_ATTRIBUTES = [
  'points',
  'faceVertexCounts',
  'faceVertexIndices',
  'holeIndices',
  'normals',
  'orientation',
  'subdivisionScheme',
];

interface Topology {
  readonly points: Float32Array;
  readonly faces: number;
  /** The point and the face of each corner. */
  readonly pointOf: Uint32Array;
  readonly faceOf: Uint32Array;
  /** Three corners each. */
  readonly triangles: Uint32Array;
}

function readTopology(prim: Prim): Topology {
  const points = readPoints(prim);
  const counts = prim.numbers('faceVertexCounts') ?? new Float64Array();
  const given = prim.numbers('faceVertexIndices') ?? new Float64Array();
  const total = counts.reduce((sum, count) => sum + (count >= 0 && count % 1 === 0 ? count : Number.NaN), 0);
  if (total !== given.length)
    prim.fail(`the faces have ${total} corners, but there are ${given.length} indices`, 'faceVertexCounts');
  const beyond = given.find((index) => !(index >= 0 && index < points.length / 3));
  if (beyond !== undefined)
    prim.fail(`an index is ${beyond}, but there are ${points.length / 3} points`, 'faceVertexIndices');

  const [pointOf, faceOf] = [Uint32Array.from(given), new Uint32Array(total)];
  const holes = new Set(prim.numbers('holeIndices'));
  const corners = new Growing(Uint32Array);
  for (let face = 0, first = 0; face < counts.length; first += counts[face++]) {
    const count = counts[face];
    faceOf.fill(face, first, first + count);
    if (holes.has(face)) continue;
    for (const corner of triangulateAt(points, count > 3 ? pointOf.subarray(first, first + count) : pointOf, count))
      corners.push(first + corner);
  }
  const triangles = prim.token('orientation') === 'leftHanded' ? reversed(corners.finish()) : corners.finish();
  return { points, faces: counts.length, pointOf, faceOf, triangles };
}

/** A subdivision surface is drawn as its cage, with smooth normals. */
function readNormals(prim: Prim, { points, pointOf, triangles }: Topology, given?: Primvar): Primvar | undefined {
  const authored = given ?? readPrimvar(prim, 'normals', 'vertex');
  if (authored?.components === 3) return authored.interpolation === 'constant' ? undefined : authored;
  if (/^(none|bilinear)$/.test(prim.token('subdivisionScheme'))) return undefined;
  prim.stage.context.warn(
    'skipped',
    'subdivision is skipped: such meshes are shown as their cages, shaded smoothly',
    prim.at,
  );
  const values = smoothNormals(
    points,
    triangles.map((corner) => pointOf[corner]),
    new Uint32Array(points.length / 3).map((_, i) => i),
  );
  return { name: 'normals', components: 3, values, interpolation: 'vertex', isUv: false };
}

/** A geometry for each subset, and a last one for the other faces. */
export function readMesh(prim: Prim, subsets: readonly Prim[]): Geometry[] {
  const topology = readTopology(prim);
  const { points, faces, pointOf, faceOf, triangles } = topology;
  const primvars = readPrimvars(prim, (interpolation) => interpolation !== 'constant');
  const normals = readNormals(prim, topology, primvars.get('normals'));
  primvars.delete('normals');
  // Values by face or by corner need a vertex for each corner.
  const byCorner = [normals, ...primvars.values()].some((each) =>
    /uniform|faceVarying/.test(each?.interpolation ?? ''),
  );
  const atVertices = (primvar: Primvar): Attribute | undefined => {
    if (primvar.interpolation === 'uniform') return spread(prim, primvar, faces, faceOf);
    if (primvar.interpolation === 'faceVarying') return spread(prim, primvar, pointOf.length, undefined);
    return spread(prim, primvar, points.length / 3, byCorner ? pointOf : undefined);
  };

  const uvs: Float32Array[] = [];
  const data = new Map<string, Attribute>();
  for (const [name, primvar] of primvars) {
    const attribute = atVertices(primvar);
    // Readers of a primvar that is not among the data get texture space 0.
    if (attribute && (!primvar.isUv || uvs.length > 0)) data.set(name, attribute);
    if (attribute && primvar.isUv && uvs.length < TEXTURE_SPACES) uvs.push(attribute.values as Float32Array);
  }
  const mesh: Geometry = {
    kind: 'mesh',
    positions: byCorner ? gather(points, 3, pointOf) : points,
    normals:
      normals &&
      (atVertices({ ...normals, values: Float32Array.from(normals.values) })?.values as Float32Array | undefined),
    indices: byCorner ? triangles : triangles.map((corner) => pointOf[corner]),
    uvs,
    data,
  };
  if (subsets.length === 0) return [mesh];

  const owners = new Uint32Array(faces).fill(subsets.length);
  for (const [i, subset] of subsets.entries()) {
    for (const face of subset.numbers('indices') ?? [])
      owners[face >= 0 && face < faces ? face : subset.fail(`there is no face ${face}`, 'indices')] = i;
  }
  const parts = Array.from({ length: subsets.length + 1 }, () => new Growing(Uint32Array));
  for (let i = 0; i < triangles.length; i++) parts[owners[faceOf[triangles[i]]]].push(mesh.indices[i]);
  return splitMesh(
    mesh,
    parts.map((part) => part.finish()),
  );
}
