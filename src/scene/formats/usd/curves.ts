import type { Attribute, Geometry, Vector } from '../../elements.js';
import { ballsOf, curvesOf, visibleRadius } from '../../geometry/curves.js';
import { boundsOf, tripleAt } from '../../geometry/meshes.js';
import { add, length as lengthOf, scaled, subtract } from '../../geometry/transforms.js';
import type { Prim } from './prim.js';
import { type Primvar, readPoints, readPrimvar, readPrimvars, spread } from './primvars.js';

/** Straight pieces for each cubic segment. */
const [FEWEST_PIECES, MOST_PIECES] = [4, 32];
/** How far the pieces may be from the curves, over the size of all of them. */
const TOLERANCE = 1e-3;
/** More points than this are hair or grass, whose single strands are small in any picture. */
const MOST_SMOOTHED_POINTS = 10_000;

/** The weights of a segment's four points at t, and how many points the next segment lies further on. */
const BASES: Record<string, { step: number; weights(t: number, s: number): number[] }> = {
  bezier: { step: 3, weights: (t, s) => [s ** 3, 3 * s * s * t, 3 * s * t * t, t ** 3] },
  bspline: {
    step: 1,
    weights: (t, s) => [s ** 3, 4 - 3 * t * t * (2 - t), 4 - 3 * s * s * (2 - s), t ** 3].map((w) => w / 6),
  },
  catmullRom: {
    step: 1,
    weights: (t, s) => [-t * s * s, 2 - t * t * (5 - 3 * t), 2 - s * s * (5 - 3 * s), -s * t * t].map((w) => w / 2),
  },
};

/** Points along a curve, each with its place between the control points (`vertex`) and between the segments' ends. */
function sampleCurve(
  prim: Prim,
  controls: readonly Vector[],
  pieces: number,
): { point: Vector; vertex: number; varying: number }[] {
  const wrap = prim.token('wrap', 'nonperiodic');
  const { length } = controls;
  if (prim.token('type', 'cubic') === 'linear')
    return Array.from({ length: length + Number(wrap === 'periodic') }, (_, i) => ({
      point: controls[i % length],
      vertex: i % length,
      varying: i % length,
    }));
  const name = prim.token('basis', 'bezier');
  const { step, weights } = Object.hasOwn(BASES, name)
    ? BASES[name]
    : prim.fail(`the basis '${name}' is not supported`, 'basis');
  // A pinned curve has a mirrored point beyond each end.
  const pinned = Number(wrap === 'pinned' && step === 1);
  const mirrored = (end: Vector, inner: Vector): Vector => add(add(end, end), inner, -1);
  const all = pinned
    ? [mirrored(controls[0], controls[1]), ...controls, mirrored(controls[length - 1], controls[length - 2])]
    : controls;
  const segments = Math.floor(wrap === 'periodic' ? length / step : (all.length - 4) / step + 1);
  return Array.from({ length: segments > 0 ? segments * pieces + 1 : 0 }, (_, i) => {
    const segment = Math.min(Math.floor(i / pieces), segments - 1);
    const t = i / pieces - segment;
    const point = weights(t, 1 - t).reduce<Vector>(
      (sum, w, k) => add(sum, all[(segment * step + k) % all.length], w),
      [0, 0, 0],
    );
    const vertex = step === 1 ? segment + t + 1 - pinned : 3 * (segment + t);
    return {
      point,
      vertex: Math.min(vertex, length - 1),
      varying: wrap === 'periodic' ? (segment + t) % segments : segment + t,
    };
  });
}

function piecesFor(prim: Prim, positions: Float32Array, curves: Iterable<readonly Vector[]>): number {
  if (positions.length > 3 * MOST_SMOOTHED_POINTS || prim.token('type') === 'linear') return FEWEST_PIECES;
  let gap = 0;
  for (const controls of curves) {
    const points = controls.length < 2 ? [] : sampleCurve(prim, controls, 2 * FEWEST_PIECES).map(({ point }) => point);
    for (let i = 1; i < points.length; i += 2)
      gap = Math.max(gap, lengthOf(subtract(points[i], scaled(add(points[i - 1], points[i + 1]), 0.5))));
  }
  const [low, high] = boundsOf({ kind: 'mesh', positions });
  // Twice the pieces leave a quarter of the gap.
  const factor = Math.ceil(Math.sqrt(gap / (TOLERANCE * lengthOf(subtract(high, low))))) || 1;
  return Math.min(factor * FEWEST_PIECES, MOST_PIECES);
}

/** The control points of each curve. */
function* controlsOf(prim: Prim, points: Float32Array): Generator<Vector[]> {
  let first = 0;
  for (const count of prim.numbers('curveVertexCounts') ?? []) {
    if (!(count >= 0 && count % 1 === 0 && first + count <= points.length / 3))
      prim.fail(`the curves need more than the ${points.length / 3} points`, 'curveVertexCounts');
    yield Array.from({ length: count }, (_, i) => tripleAt(points, first + i));
    first += count;
  }
}

function readWidths(prim: Prim): Primvar | undefined {
  const widths = readPrimvar(prim, 'primvars:widths') ?? readPrimvar(prim, 'widths', 'vertex');
  return widths?.values.length === 1 ? { ...widths, interpolation: 'constant' } : widths;
}

function withWidths(fibres: Geometry, widthAt: (vertex: number) => number): Geometry {
  return { ...fibres, normals: fibres.normals?.map((x, i) => (i % 3 === 0 ? Math.abs(widthAt(i / 3)) / 2 : x)) };
}

export function readCurves(prim: Prim): Geometry {
  const points = readPoints(prim);
  const pieces = piecesFor(prim, points, controlsOf(prim, points));
  const strands: { points: Vector[] }[] = [];
  // For each vertex of the fibres, its place among the values of each interpolation.
  const places: Record<string, number[]> = { constant: [], uniform: [], vertex: [], varying: [] };
  let [curve, first, firstEnd] = [0, 0, 0];
  for (const controls of controlsOf(prim, points)) {
    const samples = controls.length < 2 ? [] : sampleCurve(prim, controls, pieces);
    if (samples.length > 0) strands.push({ points: samples.map(({ point }) => point) });
    for (const { vertex, varying } of samples) {
      for (const [key, place] of Object.entries({
        constant: 0,
        uniform: curve,
        vertex: first + vertex,
        varying: firstEnd + varying,
      }))
        places[key].push(place);
    }
    first += controls.length;
    curve++;
    firstEnd += samples.reduce((most, { varying }) => Math.max(most, Math.floor(varying) + 1), 0);
  }

  const along = (primvar: Primvar): Attribute | undefined => {
    const own = places[primvar.interpolation] ?? places.varying;
    const count = own.reduce((most, place) => Math.max(most, Math.floor(place) + 1), 0);
    const below = spread(prim, primvar, count, own.map(Math.floor));
    const above =
      below &&
      spread(
        prim,
        primvar,
        count,
        own.map((place) => Math.min(Math.ceil(place), count - 1)),
      );
    if (!below || !above) return undefined;
    const { components } = primvar;
    return {
      components,
      values: below.values.map((x, i) => x + (above.values[i] - x) * (own[Math.floor(i / components)] % 1)),
    };
  };
  const data = new Map<string, Attribute>();
  let fibres = curvesOf(strands, visibleRadius(points));
  for (const [name, primvar] of readPrimvars(prim, (interpolation) => interpolation !== 'constant')) {
    const attribute = along(primvar);
    if (attribute && name === 'st' && primvar.isUv) fibres = { ...fibres, uvs: [attribute.values as Float32Array] };
    if (attribute) data.set(name, attribute);
  }
  const widths = readWidths(prim);
  const spreadWidths = widths && along(widths)?.values;
  return { ...(spreadWidths ? withWidths(fibres, (vertex) => spreadWidths[vertex]) : fibres), data };
}

export function readParticles(prim: Prim): Geometry {
  const positions = readPoints(prim);
  const count = positions.length / 3;
  const data = new Map<string, Attribute>();
  for (const [name, primvar] of readPrimvars(prim, (interpolation) => interpolation !== 'constant')) {
    const attribute = spread(prim, primvar, count, undefined);
    if (attribute) data.set(name, attribute);
  }
  const balls = ballsOf({ kind: 'mesh', positions, indices: new Uint32Array(), uvs: [], data });
  const widths = readWidths(prim)?.values;
  return widths ? withWidths(balls, (vertex) => widths[Math.min(vertex >> 1, widths.length - 1)]) : balls;
}
