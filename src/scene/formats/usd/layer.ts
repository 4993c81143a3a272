// A USD layer as its file states it, before composition. The text and the binary reader both give this.
import type { Span } from '../../../io/diagnostics.js';
import type { ArrayEdit } from './array-edit.js';
import type { Spline } from './spline.js';
import type { Timing } from './timing.js';

export interface AssetPath {
  readonly asset: string;
}

/** The numbers of tuples, matrices and arrays are one flat list. A quaternion has its real part first. `null` blocks. */
export type UsdValue =
  | null
  | boolean
  | number
  | string
  | AssetPath
  | Float64Array
  | readonly UsdValue[]
  | ReadonlyMap<string, UsdValue>
  | ArrayEdit
  | typeof UNREAD;

/** A value of a type that the reader does not know. */
export const UNREAD = Object.freeze({ unread: true });

/** The target of a composition arc, a connection or a relationship. Other lists' names and ids are a `path` too. */
export interface Target {
  readonly asset?: string;
  readonly path: string;
  readonly timing?: Timing;
  readonly at?: Span;
}

export type ListEdit = 'explicit' | 'prepend' | 'append' | 'delete';
export type ListOp = Partial<Record<ListEdit, readonly Target[]>>;

export interface Property {
  /** Such as `color3f[]`. A relationship has none. */
  type?: string;
  /** A function reads it from the file. */
  value?: UsdValue | (() => UsdValue);
  samples?: readonly { readonly time: number; readonly value: () => UsdValue }[];
  spline?: Spline;
  targets?: ListOp;
  meta: ReadonlyMap<string, UsdValue>;
  readonly at?: Span;
}

/** Most maps of a layer stay empty, and an empty one takes as much memory as a prim's values. So they share this. */
export const NONE: ReadonlyMap<string, never> = new Map<string, never>();

/** Adds to a map that may still be `NONE`. */
export function extended<T>(map: ReadonlyMap<string, T>, key: string, value: T): Map<string, T> {
  return (map === NONE ? new Map<string, T>() : (map as Map<string, T>)).set(key, value);
}

/** What one layer says of a prim, of one of its variants, or of itself. */
export class Spec {
  specifier: 'def' | 'over' | 'class' = 'over';
  type = '';
  meta: ReadonlyMap<string, UsdValue> = NONE;
  /** By the name of an arc, `subLayers`, `apiSchemas` and `inactiveIds`. */
  lists: ReadonlyMap<string, ListOp> = NONE;
  properties: ReadonlyMap<string, Property> = NONE;
  children: ReadonlyMap<string, Spec> = NONE;
  /** By `set=selection`. */
  variants: ReadonlyMap<string, Spec> = NONE;

  constructor(readonly at?: Span) {}

  property(name: string, at?: Span): Property {
    const known = this.properties.get(name);
    if (known) return known;
    const property = { type: undefined, value: undefined, meta: NONE, at };
    this.properties = extended(this.properties, name, property);
    return property;
  }
}

export interface Layer {
  readonly path: string;
  readonly root: Spec;
}

/** What lies at a path of keys within dictionaries. */
export function entryOf(value: UsdValue | undefined, ...keys: string[]): UsdValue | undefined {
  return keys.reduce((outer, key) => (outer instanceof Map ? outer.get(key) : undefined), value);
}

/** The numbers in a value of a type such as `color3f[]`. Nothing for one that is not made of numbers. */
export function widthOf(type: string): number | undefined {
  const [, name, size = name === 'quat' ? 4 : 1] =
    /^(bool|uchar|u?int|half|float|double|point|normal|vector|color|texCoord|quat|matrix|timecode)([234])?/.exec(
      type,
    ) ?? [];
  return name ? Number(size) ** (name === 'matrix' ? 2 : 1) : undefined;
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
