/** From a layer's time codes to those of what uses it: `offset + scale * time`. */
export interface Timing {
  readonly offset: number;
  readonly scale: number;
}

export const SAME_TIME: Timing = { offset: 0, scale: 1 };

/** One that cannot be inverted counts as none, as in OpenUSD. */
export function timingOf(offset: number, scale: number): Timing {
  const isValid = Number.isFinite(offset) && Number.isFinite(scale) && scale !== 0;
  return isValid && (offset !== 0 || scale !== 1) ? { offset, scale } : SAME_TIME;
}

export function chained(outer: Timing, inner: Timing = SAME_TIME): Timing {
  return inner === SAME_TIME ? outer : timingOf(outer.offset + outer.scale * inner.offset, outer.scale * inner.scale);
}

export function innerTime({ offset, scale }: Timing, time: number): number {
  return (time - offset) / scale;
}
