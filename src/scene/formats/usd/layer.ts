// A USD layer as its file states it, before composition. The text and the binary reader both give this.
import type { Span } from '../../../io/diagnostics.js';

export interface AssetPath {
  readonly asset: string;
}

/** The numbers of tuples, matrices and arrays are one flat list. A quaternion has its real part first. `null` blocks. */
export type UsdValue =
  null | boolean | number | string | AssetPath | Float64Array | readonly UsdValue[] | ReadonlyMap<string, UsdValue>;

/** The target of a composition arc, a connection or a relationship. Other lists' names and ids are a `path` too. */
export interface Target {
  readonly asset?: string;
  readonly path: string;
  /** The arc shifts or stretches time. */
  readonly retimed?: boolean;
  readonly at?: Span;
}

export type ListEdit = 'explicit' | 'prepend' | 'append' | 'delete';
export type ListOp = Partial<Record<ListEdit, readonly Target[]>>;

export interface Property {
  /** Such as `color3f[]`. A relationship has none. */
  type?: string;
  value?: () => UsdValue;
  samples?: readonly { readonly time: number; readonly value: () => UsdValue }[];
  targets?: ListOp;
  readonly meta: Map<string, UsdValue>;
  readonly at?: Span;
}

/** What one layer says of a prim, of one of its variants, or of itself. */
export class Spec {
  specifier: 'def' | 'over' | 'class' = 'over';
  type = '';
  readonly meta = new Map<string, UsdValue>();
  /** By `references`, `payload`, `inherits`, `specializes`, `variantSets`, `subLayers` and `inactiveIds`. */
  readonly lists = new Map<string, ListOp>();
  readonly properties = new Map<string, Property>();
  readonly children = new Map<string, Spec>();
  /** By `set=selection`. */
  readonly variants = new Map<string, Spec>();

  constructor(readonly at?: Span) {}

  property(name: string, at?: Span): Property {
    if (!this.properties.has(name)) this.properties.set(name, { meta: new Map(), at });
    return this.properties.get(name) as Property;
  }
}

export interface Layer {
  readonly path: string;
  readonly root: Spec;
}

export function isAsset(value: UsdValue | undefined): value is AssetPath {
  return typeof value === 'object' && value !== null && 'asset' in value;
}

/** The list that some edits give, the strongest first. `own` ties an entry to the opinion that it came from. */
export function applyEdits<Opinion, T extends Target>(
  opinions: readonly Opinion[],
  editsOf: (opinion: Opinion) => ListOp | undefined,
  own: (target: Target, opinion: Opinion) => T,
): T[] {
  let list: T[] = [];
  const keyOf = ({ asset, path }: Target): string => `${asset ?? ''}@${path}`;
  for (const opinion of opinions.toReversed()) {
    const edits = editsOf(opinion);
    if (!edits) continue;
    const entries = (edit: ListEdit): T[] => (edits[edit] ?? []).map((target) => own(target, opinion));
    const [first, last] = [entries('prepend'), entries('append')];
    const gone = new Set([...entries('delete'), ...first, ...last].map(keyOf));
    list = edits.explicit ? entries('explicit') : [...first, ...list.filter((each) => !gone.has(keyOf(each))), ...last];
  }
  return list;
}
