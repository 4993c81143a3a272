import { Growing } from '../../../io/growing.js';
import { type Attribute, type Geometry, TEXTURE_SPACES } from '../../elements.js';
import { declareCage, levelsAlone, type Refinable } from '../../flatten/refinement.js';
import { smoothNormals } from '../../geometry/meshes.js';
import { gather, splitMesh } from '../../geometry/parts.js';
import { deviationOf, tessellate } from '../../geometry/subdivision/surface.js';
import { extended, NONE } from './layer.js';
import type { Prim } from './prim.js';
import { type Primvar, readPoints, readPrimvar, readPrimvars, spread } from './primvars.js';
import type { Deform } from './skinning.js';
import { isSubdivided, readSubdivision, SUBDIVISION_ATTRIBUTES, type Subdivision } from './subdivision.js';
import { readTopology, type Topology } from './topology.js';

/** The attributes, besides primvars, that a mesh's geometry is made from. */
export const MESH_ATTRIBUTES = [
  'points',
  'faceVertexCounts',
  'faceVertexIndices',
  'holeIndices',
  'normals',
  'orientation',
  ...SUBDIVISION_ATTRIBUTES,
];

/** The subset that each face is in, and how many parts that makes. The last is for the faces in none. */
interface Parts {
  readonly count: number;
  readonly owners?: Uint32Array;
}

function partsOf(subsets: readonly Prim[], faces: number): Parts {
  const owners = subsets.length > 0 ? new Uint32Array(faces).fill(subsets.length) : undefined;
  for (const [i, subset] of subsets.entries()) {
    for (const face of subset.numbers('indices') ?? []) {
      if (owners && face >= 0 && face < faces) owners[face] = i;
      else subset.warn(`its indices beyond the mesh's ${faces} faces are skipped`);
    }
  }
  return { count: subsets.length + 1, owners };
}

/** `faceOf` gives a triangle's face, or -1 if it is left out. */
function divided(mesh: Geometry, { count, owners }: Parts, faceOf: (triangle: number) => number): Geometry[] {
  const parts = Array.from({ length: count }, () => new Growing(Uint32Array));
  for (let i = 0; i < mesh.indices.length; i++) {
    const face = faceOf(Math.floor(i / 3));
    if (face >= 0) parts[owners?.[face] ?? 0].push(mesh.indices[i]);
  }
  return splitMesh(
    mesh,
    parts.map((part) => part.finish()),
  );
}

/** What a mesh keeps of a primvar besides its values. */
type Role = readonly [name: string, isUv: boolean];

function sorted(roles: readonly Role[], attributes: readonly Attribute[]): Pick<Geometry, 'uvs' | 'data'> {
  const uvs: Float32Array[] = [];
  let data: Geometry['data'] = NONE;
  for (const [i, [name, isUv]] of roles.entries()) {
    // Readers of a primvar that is not among the data get texture space 0.
    if (!isUv || uvs.length > 0) data = extended(data, name, attributes[i]);
    if (isUv && uvs.length < TEXTURE_SPACES) uvs.push(attributes[i].values as Float32Array);
  }
  return { uvs: uvs.slice(), data };
}

/** Whether a primvar has enough values. It warns if not. */
function isWhole(prim: Prim, primvar: Primvar, { counts, pointOf, points }: Topology): boolean {
  const needed = { uniform: counts.length, faceVarying: pointOf.length }[primvar.interpolation] ?? points.length / 3;
  return spread(prim, primvar, needed, undefined) !== undefined;
}

function authoredNormals(prim: Prim, topology: Topology, given?: Primvar, deform?: Deform): Primvar | undefined {
  const normals = given ?? readPrimvar(prim, 'normals', 'vertex');
  if (normals?.components !== 3) return undefined;
  if (normals.interpolation === 'constant' || !isWhole(prim, normals, topology))
    return { ...normals, interpolation: 'constant' };
  const values = normals.values instanceof Float32Array ? normals.values : new Float32Array(normals.values);
  if (!deform) return { ...normals, values };
  const { pointOf, faceOf, points } = topology;
  if (!/uniform|faceVarying/.test(normals.interpolation))
    return { ...normals, values: deform(values.subarray(0, points.length), 'normals') };
  const byCorner =
    normals.interpolation === 'uniform' ? gather(values, 3, faceOf) : values.subarray(0, 3 * pointOf.length);
  return { ...normals, interpolation: 'faceVarying', values: deform(byCorner, 'normals', pointOf) };
}

function cageNormals({ points, pointOf, triangles }: Topology): Primvar {
  const values = smoothNormals(
    points,
    triangles.map((corner) => pointOf[corner]),
    new Uint32Array(points.length / 3).map((_, i) => i),
  );
  return { name: 'normals', components: 3, values, interpolation: 'vertex', isUv: false };
}

function polygons(
  topology: Topology,
  roles: readonly Role[],
  primvars: readonly Primvar[],
  normals?: Primvar,
): Geometry {
  const { points, pointOf, faceOf, triangles } = topology;
  // Values by face or by corner need a vertex for each corner.
  const byCorner = [normals, ...primvars].some((each) => /uniform|faceVarying/.test(each?.interpolation ?? ''));
  const atVertices = ({ components, values, interpolation }: Primvar): Attribute => {
    if (interpolation === 'uniform') return { components, values: gather(values, components, faceOf) };
    if (byCorner && interpolation !== 'faceVarying') return { components, values: gather(values, components, pointOf) };
    const length = components * (byCorner ? pointOf.length : points.length / 3);
    return { components, values: values.length > length ? values.subarray(0, length) : values };
  };
  return {
    kind: 'mesh',
    positions: byCorner ? gather(points, 3, pointOf) : points,
    normals: normals && (atVertices(normals).values as Float32Array),
    indices: byCorner ? triangles : triangles.map((corner) => pointOf[corner]),
    ...sorted(roles, primvars.map(atVertices)),
  };
}

function refinable({ surface, shown }: Subdivision, roles: readonly Role[], parts: Parts): Refinable {
  const { scheme, corners } = surface.cage;
  return {
    deviation: deviationOf(surface),
    triangles: scheme === 'loop' ? 4 * shown.length : 2 * corners.length,
    refined(levels) {
      const { positions, normals, indices, attributes, faceOf } = tessellate(surface, levels);
      const mesh: Geometry = { kind: 'mesh', positions, normals, indices, ...sorted(roles, attributes) };
      return parts.owners || shown.includes(-1) ? divided(mesh, parts, (triangle) => shown[faceOf[triangle]]) : [mesh];
    },
  };
}

/** A geometry for each subset, and a last one for the other faces. */
export function readMesh(prim: Prim, subsets: readonly Prim[], deform?: Deform): Geometry[] {
  const rest = readPoints(prim);
  const topology = readTopology(prim, deform ? deform(rest, 'points') : rest);
  const all = readPrimvars(prim, (interpolation) => interpolation !== 'constant');
  const authored = authoredNormals(prim, topology, all.get('normals'), deform);
  const whole = [...all].filter(([name, primvar]) => name !== 'normals' && isWhole(prim, primvar, topology));
  const [roles, primvars] = [whole.map(([name, { isUv }]): Role => [name, isUv]), whole.map(([, primvar]) => primvar)];
  const parts = partsOf(subsets, topology.counts.length);
  const plain = (normals?: Primvar): Geometry[] => {
    const mesh = polygons(topology, roles, primvars, normals?.interpolation === 'constant' ? undefined : normals);
    return parts.owners
      ? divided(mesh, parts, (triangle) => topology.faceOf[topology.triangles[3 * triangle]])
      : [mesh];
  };
  const subdivision = isSubdivided(prim, authored !== undefined) && readSubdivision(prim, topology, primvars);
  if (!subdivision)
    return plain(
      authored ?? (/^(none|bilinear)$/.test(prim.token('subdivisionScheme')) ? undefined : cageNormals(topology)),
    );

  const surface = refinable(subdivision, roles, parts);
  const own = prim.stage.context.options.only ? levelsAlone(surface, topology.points) : 0;
  const levels = Math.max(own, Number(subdivision.needsStep));
  const meshes = levels > 0 ? surface.refined(levels) : plain(cageNormals(topology));
  if (surface.deviation > 0) declareCage(meshes, surface);
  return meshes;
}
