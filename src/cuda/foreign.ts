import { addressOf } from '../jit/native.js';
import type { Entry, Parameters } from './platform.js';

// Arguments and structs for C functions.

/** A string or an array is passed as a pointer to it. */
export type Argument = number | bigint | string | ArrayBufferView;

/** Keeps what a struct points to alive for as long as the struct is. */
const pointees = new WeakMap<object, ArrayBufferView[]>();

function wordOf(value: Argument, owner: object): bigint {
  if (typeof value === 'number' || typeof value === 'bigint') return BigInt(value);
  const array = typeof value === 'string' ? Buffer.from(`${value}\0`) : value;
  pointees.set(owner, [...(pointees.get(owner) ?? []), array]);
  return addressOf(array);
}

export function callForeign(entry: Entry, parameters: Parameters, args: readonly Argument[]): number | bigint {
  if (args.length !== parameters.length) throw new Error(`a C function takes ${parameters.length} arguments`);
  const words = args.map((arg, i) => ('iu'.includes(parameters[i]) ? arg : wordOf(arg, args)));
  const result = entry(...(words as never[]));
  pointees.delete(args);
  return result;
}

/** An array of pointers or other 64-bit words. */
export function wordsOf(...values: readonly Argument[]): BigUint64Array {
  const words = new BigUint64Array(values.length);
  for (const [i, value] of values.entries()) words[i] = wordOf(value, words);
  return words;
}

/** The 64-bit word that a C function writes through a pointer. */
export function received(call: (out: BigUint64Array) => void): bigint {
  const out = new BigUint64Array(1);
  call(out);
  return out[0];
}

/** The text in a buffer that a C function has filled. */
export function textOf(buffer: Buffer): string {
  return buffer.toString().split('\0', 1)[0].trim();
}

/** The size of a C struct, and the offset and size of each field that is used. Those of over 8 bytes hold floats. */
export interface Struct<Field extends string = string> {
  readonly size: number;
  readonly fields: Readonly<Record<Field, readonly [offset: number, bytes: number]>>;
}

export function struct<Field extends string>(size: number, fields: Struct<Field>['fields']): Struct<Field> {
  return { size, fields };
}

export type Values<Field extends string> = Partial<Record<Field, Argument | readonly number[]>>;

/** Structs, one after another. What is left out is zero. */
export function encodeAll<Field extends string>(
  { size, fields }: Struct<Field>,
  all: readonly Values<NoInfer<Field>>[],
): Buffer {
  const buffer = Buffer.alloc(size * all.length);
  for (const [i, values] of all.entries()) {
    for (const [name, value] of Object.entries(values)) {
      const [offset, bytes] = fields[name as Field];
      const at = i * size + offset;
      if (bytes === 4) buffer.writeUInt32LE((value as number) >>> 0, at);
      else if (bytes === 8) buffer.writeBigUInt64LE(wordOf(value as Argument, buffer), at);
      else buffer.set(new Uint8Array(Float32Array.from(value as number[]).buffer), at);
    }
  }
  return buffer;
}

export function encode<Field extends string>(layout: Struct<Field>, values: Values<NoInfer<Field>>): Buffer {
  return encodeAll(layout, [values]);
}

/** Reads the fields of a struct. */
export class Decoded<Field extends string> {
  constructor(
    private readonly layout: Struct<Field>,
    readonly bytes: Buffer,
  ) {}

  int(field: Field): number {
    return this.bytes.readUInt32LE(this.layout.fields[field][0]);
  }

  word(field: Field): bigint {
    return this.bytes.readBigUInt64LE(this.layout.fields[field][0]);
  }

  floats(field: Field): number[] {
    const [offset, bytes] = this.layout.fields[field];
    return Array.from({ length: bytes / 4 }, (_, i) => this.bytes.readFloatLE(offset + 4 * i));
  }
}
