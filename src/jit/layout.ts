import type { TypedModule } from '../mdl/tree.js';
import type { StructType, Type } from '../mdl/types.js';

/**
 * How a record that is declared in MDL lies in memory: one 32-bit word for each scalar, in order. It is plain data,
 * so that it can be sent to a worker.
 */
export type Layout = 'bool' | 'int' | 'float' | 'double' | readonly Layout[] | { readonly [field: string]: Layout };

/** A record as TypeScript sees it. Vectors, colors and arrays are lists, and a matrix is a list of columns. */
export type Fields =
  boolean | number | ArrayLike<number> | readonly Fields[] | { readonly [field: string]: Fields | undefined };

export function layoutOf(type: Type): Layout {
  if (type.kind === 'scalar') return type.name;
  if (type.kind === 'struct') return Object.fromEntries(type.fields.map((field) => [field.name, layoutOf(field.type)]));
  if (type.kind === 'resource') return ['int', 'int', 'int', 'int'];
  return 'element' in type ? new Array(type.size as number).fill(layoutOf(type.element)) : 'int';
}

export function recordOf(module: TypedModule, name: string): Layout {
  return layoutOf(module.types.get(name) as StructType);
}

export function widthOf(layout: Layout): number {
  if (typeof layout === 'string') return layout === 'double' ? 2 : 1;
  return Object.values(layout).reduce((sum: number, part) => sum + widthOf(part), 0);
}

/** The first word of a field, which may be nested, as in `ray.origin`. */
export function offsetOf(layout: Layout, path: string): number {
  const [name, ...rest] = path.split('.');
  let offset = 0;
  for (const [field, part] of Object.entries(layout)) {
    if (field === name) return offset + (rest.length > 0 ? offsetOf(part, rest.join('.')) : 0);
    offset += widthOf(part);
  }
  throw new Error(`a record has no field '${name}'`);
}

const double = new Float64Array(1);
const float = new Float32Array(double.buffer);
const words = new Int32Array(double.buffer);

/** Writes a record from the word `at` on, its words `step` apart. What the record leaves out is zero. */
export function writeRecord(
  into: Int32Array,
  at: number,
  step: number,
  layout: Layout,
  record: Fields | undefined,
): number {
  if (typeof layout !== 'string') {
    const parts = (record ?? {}) as Record<string, Fields | undefined>;
    let next = at;
    for (const field in layout)
      next = writeRecord(into, next, step, (layout as Record<string, Layout>)[field], parts[field]);
    return next;
  }
  (layout === 'double' ? double : layout === 'float' ? float : words)[0] = Number(record ?? 0);
  into[at] = words[0];
  if (layout === 'double') into[at + step] = words[1];
  return at + step * widthOf(layout);
}

export function readRecord<T>(from: Int32Array, at: number, step: number, layout: Layout): T {
  let next = at;
  const read = (part: Layout): Fields => {
    if (Array.isArray(part)) return part.map(read);
    if (typeof part !== 'string')
      return Object.fromEntries(Object.entries(part).map(([name, each]) => [name, read(each)]));
    for (let i = 0; i < widthOf(part); i++, next += step) words[i] = from[next];
    return part === 'double' ? double[0] : part === 'float' ? float[0] : part === 'int' ? words[0] : words[0] !== 0;
  };
  return read(layout) as T;
}

/** Gives zeroed words. */
export type Allocate = (length: number) => Int32Array;

export const plainWords: Allocate = (length) => new Int32Array(length);

/** Zeroed words that every thread can see. There is always room for one, so that they have an address. */
export function sharedWords(length: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * Math.max(length, 1)));
}

export function floatsOf(array: Int32Array): Float32Array {
  return new Float32Array(array.buffer, array.byteOffset, array.length);
}

/** A buffer of records, one after another. */
export function packRecords(layout: Layout, records: readonly Fields[]): Int32Array {
  const packed = sharedWords(widthOf(layout) * Math.max(records.length, 1));
  records.reduce((at: number, record) => writeRecord(packed, at, 1, layout, record), 0);
  return packed;
}
