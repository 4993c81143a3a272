import type { Vector } from '../../../scene/elements.js';

/** The values of `light_kind`. */
export const [FRONT, BOTH_SIDES, POINT, DISTANT] = [0, 1, 2, 3];
export const WHITE: Vector = [1, 1, 1];

/** The record `light` of lights.mdl, and its size for the tree. */
export type Entry = {
  kind: number;
  a: Vector;
  b: Vector;
  c: Vector;
  strength: Vector;
  emitter: number;
  object?: number;
  primitive?: number;
  rank?: number;
  normal?: Vector;
  size: number;
};
