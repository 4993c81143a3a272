import type { Fields } from '../../../jit/layout.js';
import type { Vector } from '../../../scene/elements.js';
import type { SortKey } from '../../wave/records.js';
import type { Beam } from './beam.js';

/** As in the enum `light_type` of light.mdl, which says where each type's shape is declared. */
export const LIGHT_TYPES = ['triangle', 'point', 'distant', 'sphere'] as const;

export const WHITE: Vector = [1, 1, 1];

/** A light on its way into the records `light` and `X_light`, and into the tree. */
export interface Entry {
  readonly type: (typeof LIGHT_TYPES)[number];
  readonly shape: Fields;
  strength: Vector;
  /** The key of the code that gives the strength's remaining factor, if there is such code. */
  readonly emitter?: SortKey;
  /** That code may shine in some directions only. */
  readonly directed?: boolean;
  /** Where that is known without running code. */
  readonly beam?: Beam;
  readonly object?: number;
  readonly primitive?: number;
  /** The corners of what it covers. A light that is infinitely far has none. */
  readonly points: readonly Vector[];
  readonly axis: Vector;
  /** No ray can hit it. */
  readonly sizeless?: boolean;
  /** It shines only toward the side of its axis. */
  readonly oneSided?: boolean;
  /** Its intensity along the axis, over its strength. */
  readonly size: number;
}
