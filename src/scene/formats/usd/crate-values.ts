// The values of a .usdc file. Each is named by eight bytes: six of payload, one of type, and one of flags.

import { fromHalf } from '../../../image/half.js';
import { scratch } from '../../../io/slabs.js';
import { MAX_NESTING } from '../../limits.js';
import { ArrayEdit, type EditStep, END, elementsOf } from './array-edit.js';
import type { CrateBytes } from './crate-bytes.js';
import { readSpline } from './crate-splines.js';
import {
  Deferred,
  type ListEdit,
  type ListOp,
  type Sample,
  type Stored,
  type Target,
  UNREAD,
  type UsdValue,
} from './layer.js';
import type { Spline } from './spline.js';
import { timingOf } from './timing.js';

const [ARRAY, INLINED, COMPRESSED, EDIT] = [0x80, 0x40, 0x20, 0x10];
const [BOOL, STRING, TOKEN, ASSET] = [1, 10, 11, 12];
const [TOKEN_LIST, STRING_LIST, PATH_LIST, REFERENCE_LIST, LONG_LIST] = [32, 33, 34, 35, 37];
const [DICTIONARY, PAYLOAD, PAYLOAD_LIST, ANIMATION_BLOCK] = [31, 47, 55, 60];
/** The steps of an array edit by their numbers, each with what its operands are. */
const EDIT_STEPS: [EditStep['verb'], ...('literal' | 'from' | 'at')[]][] = [
  ['write', 'literal', 'at'],
  ['write', 'from', 'at'],
  ['insert', 'literal', 'at'],
  ['insert', 'from', 'at'],
  ['erase', 'at'],
  ['minsize', 'at'],
  ['minsize', 'at', 'literal'],
  ['resize', 'at'],
  ['resize', 'at', 'literal'],
  ['maxsize', 'at'],
];
const [TOKENS, SPECIFIER, VARIANTS, DOUBLES, LAYER_OFFSETS, STRINGS, BLOCK] = [41, 42, 45, 48, 49, 50, 51];
/** Shorter arrays are never compressed. */
const LEAST_COMPRESSED = 16;
/** The bits of a list's header, in the order in which their entries follow. Bit 16 reorders. */
const LIST_PARTS: [number, ListEdit | undefined][] = [
  [2, 'explicit'],
  [4, 'append'],
  [32, 'prepend'],
  [64, 'append'],
  [8, 'delete'],
  [16, undefined],
];

interface Scalar {
  readonly size: 1 | 2 | 4 | 8;
  readonly real?: boolean;
  read(bytes: Buffer, at: number): number;
}

const BYTE: Scalar = { size: 1, read: (bytes, at) => bytes[at] };
const INT: Scalar = { size: 4, read: (bytes, at) => bytes.readInt32LE(at) };
const UNSIGNED: Scalar = { size: 4, read: (bytes, at) => bytes.readUInt32LE(at) };
const LONG: Scalar = { size: 8, read: (bytes, at) => Number(bytes.readBigInt64LE(at)) };
const HALF: Scalar = { size: 2, real: true, read: (bytes, at) => fromHalf(bytes.readUInt16LE(at)) };
const FLOAT: Scalar = { size: 4, real: true, read: (bytes, at) => bytes.readFloatLE(at) };
const DOUBLE: Scalar = { size: 8, real: true, read: (bytes, at) => bytes.readDoubleLE(at) };

interface Numeric {
  readonly scalar: Scalar;
  readonly width: number;
  /** A matrix's side. */
  readonly side?: number;
  readonly isQuaternion?: boolean;
}

const NUMERIC = new Map<number, Numeric>([
  ...[BYTE, BYTE, INT, UNSIGNED, LONG, LONG, HALF, FLOAT, DOUBLE].map(
    (scalar, i) => [1 + i, { scalar, width: 1 }] as const,
  ),
  ...[2, 3, 4].map((side) => [11 + side, { scalar: DOUBLE, width: side * side, side }] as const),
  ...[DOUBLE, FLOAT, HALF].map((scalar, i) => [16 + i, { scalar, width: 4, isQuaternion: true }] as const),
  ...[2, 3, 4].flatMap((width) =>
    [DOUBLE, FLOAT, HALF, INT].map((scalar, i) => [11 + 4 * width + i, { scalar, width }] as const),
  ),
  [56, { scalar: DOUBLE, width: 1 }],
]);

export interface Tables {
  /** The minor version. */
  readonly version: number;
  readonly tokens: readonly string[];
  readonly strings: readonly string[];
  pathOf(index: number): string | undefined;
}

export class CrateValues {
  /** By their places, since a file stores equal ones once. One that is being read has no entries yet. */
  private readonly dictionaries = new Map<number, UsdValue>();
  private depth = 0;

  constructor(
    private readonly file: CrateBytes,
    private readonly tables: Tables,
  ) {}

  private entry(table: 'tokens' | 'strings' | 'paths', index: number = this.file.u32()): string {
    return (
      (table === 'paths' ? this.tables.pathOf(index) : this.tables[table][index]) ??
      this.file.damaged(`there is no entry ${index} among the ${table}`)
    );
  }

  private at<T>(rep: Buffer, action: () => T): T {
    return this.file.visit(rep.readUIntLE(0, 6), action);
  }

  private plain({ size, read }: Scalar, count: number): Float64Array {
    const bytes = this.file.read(count * size);
    const values = scratch(Float64Array, count);
    for (let i = 0; i < count; i++) values[i] = read(bytes, i * size);
    return values;
  }

  /** Reals are packed as whole numbers ('i'), or as indices into a table ('t'). */
  private packed(scalar: Scalar, count: number): Float64Array {
    const { file } = this;
    if (!scalar.real) return file.integers(count, scalar.size === 8 ? 8 : 4);
    if (file.read(1).toString() === 'i') return file.integers(count);
    const table = this.plain(scalar, file.u32());
    return file.integers(count).map((index) => table[index]);
  }

  private arrayLength(): number {
    const { file, tables } = this;
    if (tables.version < 5) file.u32();
    return tables.version < 7 ? file.u32() : file.u64();
  }

  private numbers(rep: Buffer, { scalar, width, side, isQuaternion }: Numeric): Float64Array {
    if (rep[7] & INLINED && !(rep[7] & ARRAY)) {
      // Four bytes hold what fits; else a narrower scalar, or a vector or a matrix's diagonal as signed bytes.
      if (width * scalar.size <= 4) return new Float64Array(width).map((_, i) => scalar.read(rep, i * scalar.size));
      if (width === 1) return Float64Array.of((scalar.real ? FLOAT : INT).read(rep, 0));
      const step = side ? side + 1 : 1;
      return new Float64Array(width).map((_, i) => (i % step === 0 ? rep.readInt8(i / step) : 0));
    }
    const values = this.at(rep, () => {
      const count = rep[7] & ARRAY ? this.arrayLength() : 1;
      return rep[7] & COMPRESSED && count >= LEAST_COMPRESSED
        ? this.packed(scalar, count)
        : this.plain(scalar, count * width);
    });
    return isQuaternion ? values.map((_, i) => values[i % 4 ? i - 1 : i + 3]) : values;
  }

  private dictionary(): UsdValue {
    const { file, dictionaries } = this;
    const start = file.position;
    if (!dictionaries.has(start)) {
      if (++this.depth > MAX_NESTING / 2) file.damaged('dictionaries are nested too deep');
      dictionaries.set(start, null);
      const entries = file.list(() => {
        const key = this.entry('strings');
        this.skipNested();
        return [key, this.value(file.read(8))] as const;
      });
      dictionaries.set(start, new Map(entries));
      this.depth--;
    }
    return dictionaries.get(start) as UsdValue;
  }

  /** An array of literals, and one of longs: a step's number and how often it repeats, and then its operands. */
  private arrayEdit(type: number): ArrayEdit {
    const { file } = this;
    const [values, code] = [file.read(8), file.read(8)];
    if ((values[7] | code[7]) & EDIT) file.damaged('an array edit holds another');
    const literals = elementsOf(this.value(values), NUMERIC.get(type)?.width);
    const words =
      code.readUIntLE(0, 6) === 0
        ? []
        : this.at(code, () => file.longs(this.arrayLength(), Boolean(code[7] & COMPRESSED)));
    const steps: EditStep[] = [];
    for (let i = 0; i < words.length; ) {
      const [verb, ...operands] =
        EDIT_STEPS[Number(words[i] >> 56n)] ?? file.damaged('an array edit has an unknown step');
      for (let count = Number(words[i++] & 0xffffffffn); count > 0; count--) {
        if (i + operands.length > words.length) file.damaged('an array edit is cut off');
        const given = Object.fromEntries(operands.map((name) => [name, Number(words[i++])]));
        const at = given.at === -(2 ** 63) ? END : given.at;
        steps.push({ verb, at, from: given.from, literal: literals[given.literal] });
      }
    }
    return new ArrayEdit(steps);
  }

  spline(rep: Buffer): Spline | undefined {
    return rep[7] & INLINED ? undefined : this.at(rep, () => readSpline(this.file));
  }

  value(rep: Buffer): UsdValue {
    const { file } = this;
    const [type, isArray, inline] = [rep[6], rep[7] & ARRAY, rep.readUInt32LE()];
    const isEmpty = rep.readUIntLE(0, 6) === 0;
    if (rep[7] & EDIT) return isEmpty ? new ArrayEdit([]) : this.at(rep, () => this.arrayEdit(type));
    if (isArray && isEmpty) return [];
    if (type === DICTIONARY) return rep[7] & INLINED ? new Map() : this.at(rep, () => this.dictionary());
    const numeric = NUMERIC.get(type);
    if (numeric) {
      const numbers = this.numbers(rep, numeric);
      return isArray || numeric.width > 1 ? numbers : type === BOOL ? numbers[0] !== 0 : numbers[0];
    }
    if (type === STRING || type === TOKEN || type === ASSET) {
      const wrap = (text: string): UsdValue => (type === ASSET ? { asset: text } : text);
      if (!isArray) return wrap(this.entry(type === STRING ? 'strings' : 'tokens', inline));
      return this.at(rep, () =>
        Array.from({ length: file.count(4, this.arrayLength()) }, () =>
          wrap(this.entry(type === TOKEN ? 'tokens' : 'strings')),
        ),
      );
    }
    if (type === TOKENS || type === STRINGS)
      return this.at(rep, () => file.list(() => this.entry(type === TOKENS ? 'tokens' : 'strings')));
    if (type === DOUBLES) return this.at(rep, () => this.plain(DOUBLE, file.u64()));
    if (type === LAYER_OFFSETS) return this.at(rep, () => this.plain(DOUBLE, 2 * file.u64()));
    if (type === VARIANTS)
      return this.at(rep, () => new Map(file.list(() => [this.entry('strings'), this.entry('strings')])));
    if (type === SPECIFIER) return ['def', 'over', 'class'][inline] ?? UNREAD;
    return type === BLOCK || type === ANIMATION_BLOCK ? null : UNREAD;
  }

  /** Numbers of the file, by one number that packs their position, their two flags and their type. */
  decode(place: number): UsdValue {
    const rep = Buffer.allocUnsafe(8);
    rep.writeUIntLE(Math.floor(place / 256), 0, 6);
    rep[6] = place % 64;
    rep[7] = (place % 256 >= 128 ? ARRAY : 0) | (place % 128 >= 64 ? COMPRESSED : 0);
    return this.value(rep);
  }

  stored(rep: Buffer): Stored {
    const position = rep.readUIntLE(0, 6);
    if (!NUMERIC.has(rep[6]) || rep[7] & (INLINED | EDIT) || position > this.file.bytes.length) return this.value(rep);
    return new Deferred(this, 256 * position + rep[6] + (rep[7] & ARRAY ? 128 : 0) + (rep[7] & COMPRESSED ? 64 : 0));
  }

  /** What is nested in a value comes first, after the distance that leads past it. */
  private skipNested(): void {
    const start = this.file.position;
    const distance = this.file.u64();
    this.file.seek(distance >= 8 ? start + distance : this.file.damaged('a value leads backwards'));
  }

  samples(rep: Buffer): Sample[] {
    const { file } = this;
    return this.at(rep, () => {
      this.skipNested();
      const times = this.value(file.read(8));
      this.skipNested();
      const values = file.list(() => this.stored(file.read(8)));
      return values.map((value, i) => ({ time: (times as Float64Array | null)?.[i] ?? 0, value }));
    });
  }

  private target(type: number): Target {
    const { file } = this;
    if (type === LONG_LIST) return { path: String(file.u64()) };
    if (type === TOKEN_LIST || type === STRING_LIST || type === PATH_LIST)
      return { path: this.entry(type === TOKEN_LIST ? 'tokens' : type === PATH_LIST ? 'paths' : 'strings') };
    const [asset, path] = [this.entry('strings'), this.tables.pathOf(file.u32()) ?? ''];
    // An offset in time, and a reference's custom data.
    const [offset, scale] = type === REFERENCE_LIST || this.tables.version >= 8 ? this.plain(DOUBLE, 2) : [0, 1];
    for (let entries = type === REFERENCE_LIST ? file.count(4) : 0; entries > 0; entries--) {
      file.u32();
      this.skipNested();
      file.read(8);
    }
    return { asset: asset || undefined, path, timing: timingOf(offset, scale) };
  }

  listOp(rep: Buffer): ListOp {
    const type = rep[6];
    if (type === PAYLOAD)
      return this.at(rep, () => ({ explicit: [this.target(type)].filter(({ asset, path }) => asset || path) }));
    if (![TOKEN_LIST, STRING_LIST, PATH_LIST, REFERENCE_LIST, LONG_LIST, PAYLOAD_LIST].includes(type)) return {};
    return this.at(rep, () => {
      const [header] = this.file.read(1);
      const edits: ListOp = header & 1 ? { explicit: [] } : {};
      for (const [bit, edit] of LIST_PARTS) {
        const targets = header & bit ? this.file.list(() => this.target(type)) : [];
        if (edit && header & bit) edits[edit] = [...(edits[edit] ?? []), ...targets];
      }
      return edits;
    });
  }
}
