// An attribute's animation curve, as OpenUSD's Ts library defines it.

/** In the order of their numbers in a binary layer. */
export const SEGMENTS = ['none', 'held', 'linear', 'curve'] as const;
export const EXTRAPOLATIONS = ['none', 'held', 'linear', 'sloped', 'repeat', 'reset', 'oscillate'] as const;

export interface Tangent {
  /** A Hermite curve's is a third of the segment. */
  readonly width?: number;
  readonly slope: number;
}

export interface Knot {
  readonly time: number;
  readonly value: number;
  /** The value that the segment before it arrives at. */
  readonly arrival: number;
  readonly pre: Tangent;
  readonly post: Tangent;
  readonly next: (typeof SEGMENTS)[number];
}

export interface Extrapolation {
  readonly mode: (typeof EXTRAPOLATIONS)[number];
  readonly slope?: number;
}

export interface Spline {
  readonly knots: readonly Knot[];
  readonly pre: Extrapolation;
  readonly post: Extrapolation;
  /** A stretch of the knots that repeats: its start and end, the copies before and after, and the rise of each. */
  readonly loop?: readonly number[];
}

/** Of the copies that a loop makes, only the outermost and those around a time are written out. */
function knotsNear({ knots, loop = [] }: Spline, time: number): readonly Knot[] {
  const [start, end, before, after, rise] = loop;
  const pattern = knots.filter((knot) => knot.time >= start && knot.time < end);
  if (pattern.length === 0 || pattern[0].time !== start || !(before > 0 || after > 0)) return knots;
  const copy = (knot: Knot, turn: number): Knot => ({
    ...knot,
    time: knot.time + turn * (end - start),
    value: knot.value + turn * rise,
    arrival: knot.arrival + turn * rise,
  });
  const here = Math.floor((time - start) / (end - start));
  const turns = [...new Set([-before, here, here + 1, after])].filter((turn) => turn >= -before && turn <= after);
  const copies = turns.flatMap((turn) => pattern.map((knot) => copy(knot, turn))).concat(copy(pattern[0], after + 1));
  return [
    ...knots.filter((knot) => knot.time < copies[0].time),
    ...copies,
    ...knots.filter((knot) => knot.time > copies[copies.length - 1].time),
  ];
}

function bezier(a: number, b: number, c: number, d: number, t: number): number {
  return (1 - t) ** 3 * a + 3 * (1 - t) * t * ((1 - t) * b + t * c) + t ** 3 * d;
}

function between(from: Knot, to: Knot, time: number): number | null {
  const span = to.time - from.time;
  if (from.next === 'none') return null;
  if (from.next === 'held') return from.value;
  if (from.next === 'linear') return from.value + ((to.arrival - from.value) * (time - from.time)) / span;
  const [out, into] = [from.post.width ?? span / 3, to.pre.width ?? span / 3];
  let t = 0.5;
  for (let step = 0.25; step > 1e-15; step /= 2)
    t += bezier(0, out, span - into, span, t) < time - from.time ? step : -step;
  return bezier(from.value, from.value + out * from.post.slope, to.arrival - into * to.pre.slope, to.arrival, t);
}

function within(spline: Spline, time: number): number | null {
  const knots = knotsNear(spline, time);
  const i = Math.max(
    knots.findLastIndex((knot) => knot.time <= time),
    0,
  );
  return i + 1 < knots.length ? between(knots[i], knots[i + 1], time) : knots[i].value;
}

/** The slope with which the curve leaves its first or its last knot. */
function slopeAtEnd(knots: readonly Knot[], isFirst: boolean): number {
  if (knots.length < 2) return 0;
  const [from, to] = isFirst ? knots : knots.slice(-2);
  const edge = isFirst ? from : to;
  if (edge.arrival !== edge.value) return 0;
  if (from.next === 'curve') return isFirst ? from.post.slope : to.pre.slope;
  return from.next === 'linear' ? (to.arrival - from.value) / (to.time - from.time) : 0;
}

/** `null` where the spline gives no value. The earliest time of all stands for that of the first knot. */
export function splineAt(spline: Spline, time: number): number | null {
  const knots = knotsNear(spline, time);
  if (knots.length === 0) return null;
  const [first, last] = [knots[0], knots[knots.length - 1]];
  if (!Number.isFinite(time)) return first.value;
  if (time >= first.time && time <= last.time) return within(spline, time);
  const isBefore = time < first.time;
  const { mode, slope = 0 } = isBefore ? spline.pre : spline.post;
  const [edge, level] = isBefore ? [first.time, first.arrival] : [last.time, last.value];
  if (mode === 'none') return null;
  if (mode === 'sloped') return level + slope * (time - edge);
  if (mode === 'held' || knots.length < 2) return level;
  if (mode === 'linear') return level + slopeAtEnd(knots, isBefore) * (time - edge);
  const turn = Math.floor((time - first.time) / (last.time - first.time));
  const rest = time - first.time - turn * (last.time - first.time);
  const value = within(spline, mode === 'oscillate' && turn % 2 ? last.time - rest : first.time + rest);
  return value !== null && mode === 'repeat' ? value + turn * (last.value - first.arrival) : value;
}
