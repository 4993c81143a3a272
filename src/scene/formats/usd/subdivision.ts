// A mesh as the cage of a subdivision surface.
import { gather } from '../../geometry/parts.js';
import { boundaryVertices, type Cage, histogram, nextCorners } from '../../geometry/subdivision/cage.js';
import type { Channel, Surface } from '../../geometry/subdivision/surface.js';
import { isLeftCoarse } from './omniverse.js';
import type { Prim } from './prim.js';
import type { Primvar } from './primvars.js';
import type { Topology } from './topology.js';

export const SUBDIVISION_ATTRIBUTES = [
  'subdivisionScheme',
  'interpolateBoundary',
  'faceVaryingLinearInterpolation',
  'creaseIndices',
  'creaseLengths',
  'creaseSharpnesses',
  'cornerIndices',
  'cornerSharpnesses',
  'refinementLevel',
  'refinementEnableOverride',
];

/** From this sharpness on, a crease or a corner never gets smooth. */
const EVER_SHARP = 10;
const PINNED = new Map<string, Surface['pinned']>([
  ['none', 'nothing'],
  ['cornersOnly', 'corners'],
  ['boundaries', 'seams'],
]);

export interface Subdivision {
  readonly surface: Surface;
  /** For each face of the cage, the mesh's face, or -1 for a hole. */
  readonly shown: Int32Array;
  /** Whether its polygons, shaded smoothly, would not do even from afar. */
  readonly needsStep: boolean;
}

/** Programs that write normals and no scheme mean polygons, though the default is Catmull-Clark. */
export function isSubdivided(prim: Prim, hasNormals: boolean): boolean {
  const scheme = prim.token('subdivisionScheme', hasNormals ? 'none' : 'catmullClark');
  return (scheme === 'catmullClark' || scheme === 'loop') && !isLeftCoarse(prim);
}

function sharpness(given: number): number {
  return given >= EVER_SHARP ? Infinity : Math.max(given, 0) || 0;
}

/** A crease is a chain of points. It has one sharpness, or one for each of its edges. */
function creasesOf(prim: Prim, faces: Pick<Cage, 'starts' | 'corners'>, count: number): Float32Array {
  const [points, lengths, given] = ['Indices', 'Lengths', 'Sharpnesses'].map(
    (name) => prim.numbers(`crease${name}`) ?? new Float64Array(),
  );
  const { corners } = faces;
  const creases = new Float32Array(corners.length);
  if (points.length === 0) return creases;
  const fits =
    lengths.every((length) => length >= 1) && lengths.reduce((sum, length) => sum + length, 0) === points.length;
  if (!fits || (given.length !== lengths.length && given.length !== points.length - lengths.length))
    return prim.warn('its creases are skipped: their indices, lengths and sharpnesses do not agree') ?? creases;
  const keyOf = (a: number, b: number): number => Math.min(a, b) * count + Math.max(a, b);
  const sharp = new Map<number, number>();
  for (let crease = 0, first = 0; crease < lengths.length; first += lengths[crease++])
    for (let i = first; i < first + lengths[crease] - 1; i++)
      sharp.set(
        keyOf(points[i], points[i + 1]),
        sharpness(given[given.length === lengths.length ? crease : i - crease]),
      );
  const next = nextCorners(faces);
  return creases.map((_, i) => sharp.get(keyOf(corners[i], corners[next[i]])) ?? 0);
}

/** The faces that have an area, with their corners counter-clockwise and with no point twice in a row. */
function properFaces({ counts, pointOf, isLeftHanded }: Topology): Record<'faces' | 'starts' | 'corners', number[]> {
  const [faces, starts, corners]: number[][] = [[], [0], []];
  for (let face = 0, first = 0; face < counts.length; first += counts[face++]) {
    const [count, start] = [counts[face], corners.length];
    for (let k = 0; k < count; k++) {
      const own = isLeftHanded ? (count - k) % count : k;
      if (pointOf[first + own] !== pointOf[first + ((own + 1) % count)]) corners.push(first + own);
    }
    if (corners.length - start < 3) corners.length = start;
    else starts[faces.push(face)] = corners.length;
  }
  return { faces, starts, corners };
}

/** `primvars` have enough values for their interpolation. Nothing for a mesh without faces. */
export function readSubdivision(prim: Prim, topology: Topology, primvars: readonly Primvar[]): Subdivision | undefined {
  const { points, pointOf, holes } = topology;
  const proper = properFaces(topology);
  if (proper.faces.length === 0) return undefined;
  const count = points.length / 3;
  const faces = {
    starts: new Uint32Array(proper.starts),
    corners: new Uint32Array(proper.corners.map((i) => pointOf[i])),
  };
  const isLoop = prim.token('subdivisionScheme') === 'loop';
  const hasTriangles = faces.corners.length === 3 * proper.faces.length;
  if (isLoop && !hasTriangles) prim.warn("Loop's scheme needs triangles, so Catmull-Clark's is used");
  const cage: Cage = {
    scheme: isLoop && hasTriangles ? 'loop' : 'catmullClark',
    ...faces,
    creases: creasesOf(prim, faces, count),
    spikes: new Float32Array(count),
  };
  const spikes = prim.numbers('cornerSharpnesses');
  for (const [i, point] of prim.numbers('cornerIndices')?.entries() ?? [])
    cage.spikes[point] = sharpness(spikes?.[i] ?? 0);
  const boundary = prim.token('interpolateBoundary', 'edgeAndCorner');
  const needsStep = boundary === 'none' || cage.creases.some(Boolean);
  if (boundary === 'edgeAndCorner')
    for (const [point, uses] of histogram(cage.corners, count).entries()) if (uses === 1) cage.spikes[point] = Infinity;
  const cut = boundary === 'none' ? boundaryVertices(cage) : undefined;
  const isCut = (i: number): boolean =>
    cut !== undefined && cage.corners.subarray(cage.starts[i], cage.starts[i + 1]).some((point) => cut[point]);

  const rule = prim.token('faceVaryingLinearInterpolation');
  const channels = primvars.map(({ interpolation, components, values }): Channel => {
    if (interpolation === 'uniform')
      return { on: 'faces', components, values: gather(values, components, proper.faces) };
    if (interpolation !== 'faceVarying')
      return {
        on: 'vertices',
        components,
        values: values.subarray(0, count * components),
        linear: interpolation === 'varying',
      };
    return { on: 'corners', components, values: gather(values, components, proper.corners), linear: rule === 'all' };
  });
  return {
    surface: { cage, points, channels, pinned: PINNED.get(rule) ?? 'junctions' },
    shown: new Int32Array(proper.faces.map((face, i) => (holes.has(face) || isCut(i) ? -1 : face))),
    needsStep,
  };
}
