import type { Fields } from '../../../jit/layout.js';
import type { Vector } from '../../../scene/elements.js';
import { add, boxOf, dot, length, scaled, subtract, unit } from '../../../scene/geometry/transforms.js';
import { type Beam, beamAround } from './beam.js';

/** A light as the tree sees it. */
export interface Leaf {
  readonly light: number;
  readonly points: readonly Vector[];
  /** Absent if it shines in all directions. */
  readonly normal?: Vector;
  readonly beam?: Beam;
  /** Its intensity along the normal. */
  readonly power: number;
}

export interface LightTree {
  /** Records of the type `light_node`. */
  readonly nodes: Fields[];
  readonly root: number;
  /** From left to right. */
  readonly ranked: Leaf[];
}

/** From this depth on, ranges are halved, which bounds the depth. */
const SPATIAL_DEPTH = 32;

function boundsOf(leaves: readonly Leaf[], child: number, unitPower: number): Fields {
  const points = leaves.flatMap((leaf) => leaf.points);
  const [low, high] = boxOf(points);
  const centre = scaled(add(low, high), 0.5);
  // The slack covers the rounding of the centre to floats.
  const radius =
    points.reduce((most, point) => Math.max(most, length(subtract(point, centre))), 0) + 2e-7 * length(centre);
  const axis = unit(leaves.reduce<Vector>((sum, { normal }) => (normal ? add(sum, normal) : sum), [0, 1e-9, 0]));
  const spread = leaves.reduce((least, { normal }) => Math.min(least, normal ? dot(normal, axis) : -1), 1);
  const power = leaves.reduce((sum, leaf) => sum + leaf.power, 0) / unitPower;
  const beams = leaves.every(({ beam }) => beam) ? leaves.map(({ beam }) => beam as Beam) : undefined;
  const { axis: beam_axis, angle } = beams ? beamAround(beams) : { axis, angle: Math.PI };
  const cos_beam = Math.cos(Math.min(angle, Math.PI));
  return { centre, radius, axis, cos_spread: spread, power, child, beam_axis, cos_beam };
}

/** Splits at the middle of the longest side, which keeps separate lamps apart. */
function split(leaves: readonly Leaf[], depth: number): Leaf[][] {
  const centres = leaves.map(({ points }) =>
    scaled(
      points.reduce((sum, point) => add(sum, point)),
      1 / points.length,
    ),
  );
  const [low, high] = boxOf(centres);
  const sides = subtract(high, low);
  const axis = sides.indexOf(Math.max(...sides));
  const middle = (low[axis] + high[axis]) / 2;
  const halves = [true, false].map((left) => leaves.filter((_, i) => centres[i][axis] < middle === left));
  if (depth < SPATIAL_DEPTH && halves.every((half) => half.length > 0)) return halves;
  const all = halves.flat();
  return [all.slice(0, all.length >> 1), all.slice(all.length >> 1)];
}

export function buildLightTree(all: readonly Leaf[]): LightTree {
  const nodes: Fields[] = [];
  const ranked: Leaf[] = [];
  const total = all.reduce((sum, { power }) => sum + power, 0);
  const build = (leaves: readonly Leaf[], depth: number): number => {
    if (leaves.length === 1) {
      ranked.push(leaves[0]);
      return ~leaves[0].light;
    }
    const node = nodes.push({}) - 1;
    const [first, second] = split(leaves, depth);
    const left = boundsOf(first, build(first, depth + 1), total);
    const rank = ranked.length;
    nodes[node] = { left, right: boundsOf(second, build(second, depth + 1), total), split: rank };
    return node;
  };
  return { nodes, ranked, root: all.length > 0 ? build(all, 0) : 0 };
}
