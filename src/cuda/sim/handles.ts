import { Decoded, type Struct } from '../foreign.js';
import { hex, hostBytes } from './memory.js';
import { refuse } from './refusal.js';

// What the simulated driver exchanges with its caller through the host's pointers.

let last = 0x5100_0000n;

/** The opaque pointers that a driver gives out for one kind of object. */
export class Handles<T> {
  private readonly objects = new Map<bigint, T>();

  constructor(private readonly kind: string) {}

  /** Writes a new handle through a pointer. Gives 0, which is success. */
  give(out: bigint, object: T): number {
    last += 16n;
    this.objects.set(last, object);
    return giveWord(out, last);
  }

  get(handle: bigint): T {
    return this.objects.get(handle) ?? refuse(`${hex(handle)} is no ${this.kind}`);
  }

  delete(handle: bigint): void {
    this.get(handle);
    this.objects.delete(handle);
  }
}

export function giveWord(out: bigint, word: bigint): number {
  hostBytes(out, 8).writeBigUInt64LE(word);
  return 0;
}

export function giveInt(out: bigint, value: number): number {
  hostBytes(out, 4).writeInt32LE(value);
  return 0;
}

/** An element of an array of pointers on the host. */
export function wordAt(array: bigint, index = 0): bigint {
  return hostBytes(array, 8 * index + 8).readBigUInt64LE(8 * index);
}

export function structAt<Field extends string>(layout: Struct<Field>, address: bigint): Decoded<Field> {
  return new Decoded(layout, hostBytes(address, layout.size));
}
