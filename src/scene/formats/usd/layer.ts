// A USD layer as its file states it, before composition. The text and the binary reader both give this.
import { fail, type Source, type Span } from '../../../io/diagnostics.js';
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

/** Large arrays that are asked for again are kept. */
const KEPT_LENGTH = 1000;

/** Numbers that stay in the file until they are needed. `place` tells the decoder where. */
export class Deferred {
  private kept?: UsdValue | false = undefined;

  constructor(
    private readonly decoder: { decode(place: number): UsdValue },
    private readonly place: number,
  ) {}

  read(): UsdValue {
    if (this.kept) return this.kept;
    const value = this.decoder.decode(this.place);
    if (value instanceof Float64Array && value.length > KEPT_LENGTH) this.kept = this.kept === false && value;
    return value;
  }
}

export type Stored = UsdValue | Deferred;

export function decoded(value: Stored): UsdValue {
  return value instanceof Deferred ? value.read() : value;
}

export interface Sample {
  readonly time: number;
  readonly value: Stored;
}

let properties = 0;

export class Property {
  readonly id = properties++;
  /** Such as `color3f[]`. A relationship has none. */
  type?: string = undefined;
  value?: Stored = undefined;
  /** Time samples in their order, or a spline. */
  curve?: readonly Sample[] | Spline = undefined;
  targets?: ListOp = undefined;
  meta: ReadonlyMap<string, UsdValue> = NONE;

  constructor(
    private readonly source?: Source,
    private readonly start: number = 0,
  ) {}

  /** The place of its name. */
  get at(): Span | undefined {
    const { source, start } = this;
    return (
      source && { source, start, end: start + Math.max(source.text.slice(start, start + 200).search(/[\s=(]/), 1) }
    );
  }

  /** The same at another place, or at none. */
  copy(source?: Source, start?: number): Property {
    const { type, value, curve, targets, meta } = this;
    return Object.assign(new Property(source, start), { type, value, curve, targets, meta });
  }

  /** Another one, of the same type and at the same place. */
  with(fields: Pick<Property, 'value' | 'curve'>): Property {
    return Object.assign(new Property(this.source, this.start), { type: this.type }, fields);
  }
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
}

export interface Layer {
  readonly path: string;
  readonly root: Spec;
  /** About how many it has. */
  readonly prims?: number;
}

/** In a layer, and in a stage outside of instances. */
export const MAX_PRIMS = 1_000_000;

export function checkPrims(count: number, path: string): number {
  return count > MAX_PRIMS ? fail(`a layer can have at most ${MAX_PRIMS} prims, not ${count}`, path) : count;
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
