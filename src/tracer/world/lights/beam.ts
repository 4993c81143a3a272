// The cones that spot lights shine into.
import type { Vector } from '../../../scene/elements.js';
import { add, dot, length, unit } from '../../../scene/geometry/transforms.js';

/** Nearly all of a light goes into the directions within `angle` of `axis`. */
export interface Beam {
  readonly axis: Vector;
  readonly angle: number;
}

/** How bright a light was found to be in a direction. */
export interface Glimpse {
  readonly direction: Vector;
  readonly value: number;
}

/** The share of the light that may miss its beam. */
const STRAY_LIGHT = 0.01;
/** A light has a beam if at least this share of the glimpses lies outside of that. */
const LEAST_DARKNESS = 0.25;
const FEWEST_GLIMPSES = 100;

function angleBetween(a: Vector, b: Vector): number {
  return Math.acos(Math.min(Math.max(dot(a, b), -1), 1));
}

/** Nothing for a light that shines nearly wherever it was looked at from. */
export function beamOf(glimpses: readonly Glimpse[]): Beam | undefined {
  const sum = glimpses.reduce<Vector>((all, { direction, value }) => add(all, direction, value), [0, 0, 0]);
  if (glimpses.length < FEWEST_GLIMPSES || !(length(sum) > 0)) return undefined;
  const axis = unit(sum);
  const inward = glimpses
    .map(({ direction, value }) => ({ angle: angleBetween(axis, direction), value }))
    .sort((a, b) => b.angle - a.angle);
  let allowed = STRAY_LIGHT * glimpses.reduce((all, { value }) => all + value, 0);
  let dark = 0;
  for (; allowed >= inward[dark].value; dark++) allowed -= inward[dark].value;
  // The edge may lie anywhere between the glimpses.
  const margin = 2 / Math.sqrt(glimpses.length);
  return dark >= LEAST_DARKNESS * glimpses.length ? { axis, angle: inward[dark].angle + margin } : undefined;
}

/** A beam around several. */
export function beamAround(beams: readonly Beam[]): Beam {
  const axis = unit(beams.reduce<Vector>((sum, beam) => add(sum, beam.axis), [0, 1e-9, 0]));
  return { axis, angle: beams.reduce((most, beam) => Math.max(most, angleBetween(axis, beam.axis) + beam.angle), 0) };
}
