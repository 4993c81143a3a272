// Where light paths are aimed.
import type { Vector } from '../../../../scene/elements.js';
import { add, boxOf, length, scaled, subtract } from '../../../../scene/geometry/transforms.js';
import { type Ball, enclose, type Outline } from '../../../world/outline.js';
import type { Round } from './round.js';

/** The record `target`. */
export type Target = { centre: Vector; radius: number; chance: number };

/** An object casts caustics if this share of its scattering is sharp. */
const SHARP_SHARE = 0.02;
/** A material that may be specular, as one with a roughness map is, counts as rough after this many rough events. */
const ENOUGH_EVENTS = 200;
/** The share of the light paths that is spread evenly over the targets, whatever the pilot has seen. */
const EVEN_SHARE = 0.2;

/** Splits the largest group of balls along its longest side, until there are `most` groups. */
function cluster(balls: readonly Ball[], most: number): Ball[] {
  const groups = [{ members: balls, whole: enclose(balls) }];
  while (groups.length < most) {
    const [widest] = groups.filter(({ members }) => members.length > 1).sort((a, b) => b.whole.radius - a.whole.radius);
    if (!widest) break;
    // A ball that is about as large as its group, such as a floor, gets a group of its own.
    let isFirst = (ball: Ball): boolean => ball.radius > 0.5 * widest.whole.radius;
    if (widest.members.every(isFirst) || !widest.members.some(isFirst)) {
      const [low, high] = boxOf(widest.members.map(({ centre }) => centre));
      const sides = subtract(high, low);
      const axis = sides.indexOf(Math.max(...sides));
      isFirst = ({ centre }) => centre[axis] < (low[axis] + high[axis]) / 2;
    }
    const halves = [true, false].map((first) => widest.members.filter((ball) => isFirst(ball) === first));
    const parts = halves[0].length > 0 ? halves : [[widest.whole]];
    groups.splice(groups.indexOf(widest), 1, ...parts.map((members) => ({ members, whole: enclose(members) })));
  }
  return groups.map(({ whole }) => whole);
}

/** The middle of what the camera sees, without the far ends of a floor. */
function ballInView(round: Round): Ball | undefined {
  const points = round.surveys.flatMap(({ trails }) => trails?.seen ?? []);
  if (points.length === 0) return undefined;
  const quantile = (values: number[], share: number): number =>
    values.sort((a, b) => a - b)[Math.floor(share * values.length)];
  const [x, y, z] = [0, 1, 2].map((c) =>
    quantile(
      points.map((point) => point[c]),
      0.5,
    ),
  );
  return {
    centre: [x, y, z],
    radius:
      1.5 *
      quantile(
        points.map((point) => length(subtract(point, [x, y, z]))),
        0.75,
      ),
  };
}

/** Spheres around the objects that cast caustics. If one is larger than the view, the view is a target too. */
export function targetsOf(
  outline: Outline,
  round: Round,
  most: number,
): { targets: Target[]; focus: Vector } | undefined {
  const events = round.events();
  const casters: Ball[] = [];
  for (const [object, { specular, ball }] of outline.objects.entries()) {
    const { all = 0, sharp = 0 } = events.get(object) ?? {};
    const own = (sharp > SHARP_SHARE * all || (specular && (sharp > 0 || all < ENOUGH_EVENTS))) && ball();
    if (own) casters.push(own);
  }
  const view = ballInView(round);
  if (casters.length === 0 || !view) return undefined;
  const balls = cluster(casters, most - 1);
  if (view.radius > 0 && balls.some(({ radius }) => radius > 2 * view.radius)) balls.push(view);
  const near = balls.filter(({ radius }) => radius <= 2 * view.radius);
  const focus = scaled(
    near.reduce((sum, { centre }) => add(sum, centre), view.centre),
    1 / (near.length + 1),
  );
  return { targets: balls.map((ball) => ({ ...ball, chance: 1 / balls.length })), focus };
}

/** A target's chance follows the root of the second moment of its splats. */
export function learnChances(targets: readonly Target[], moments: readonly number[]): Target[] {
  const total = moments.reduce((sum, moment) => sum + Math.sqrt(moment), 0);
  if (!(total > 0 && total < Infinity)) return [...targets];
  return targets.map((target, i) => ({
    ...target,
    chance: EVEN_SHARE / targets.length + ((1 - EVEN_SHARE) * Math.sqrt(moments[i])) / total,
  }));
}
