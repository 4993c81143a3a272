// What the decoders share. They refuse a file by throwing an ImageFault, to which `read.ts` adds the file's name.
import type { Canvas, Shape } from './canvas.js';

/** Gives a part of a file, which is shorter at the file's end; by default all of it. */
export type ByteSource = (position?: number, length?: number) => Uint8Array;

/** An image whose header has been read. Nothing large is read or allocated before `decode`. */
export interface Encoded extends Shape {
  /** The colors are multiplied by the alpha. */
  readonly associated?: boolean;
  decode(): Canvas['data'] | Promise<Canvas['data']>;
}

export class ImageFault extends Error {}

export function refuse(cause: string): never {
  throw new ImageFault(cause);
}

export function truncated(): never {
  refuse('its data ends too early; the file is truncated or damaged');
}

export function damaged(): never {
  refuse('its compressed pixels are damaged');
}

/** A part that the file must have in full. */
export function partOf(source: ByteSource, position: number, length: number): Uint8Array {
  const part = source(position, length);
  return part.length === length ? part : truncated();
}

/** For a header of unknown length: `parse` is given ever more of the file's start, until it does not refuse that. */
export async function fromHead<T>(source: ByteSource, parse: (head: Uint8Array) => T | Promise<T>): Promise<T> {
  for (let length = 2 ** 16; ; length *= 32) {
    const head = source(0, length);
    try {
      return await parse(head);
    } catch (error) {
      if (!(error instanceof ImageFault) || head.length < length) throw error;
    }
  }
}

export function latin1(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
}

const MAX_SIDE = 2 ** 20;
const MAX_PIXELS = 2 ** 28;

export function checkSize(width: number, height: number, depth: number = 1): void {
  const size = (depth === 1 ? [width, height] : [width, height, depth]).join('x');
  if (!(Math.min(width, height, depth) >= 1)) refuse(`its header gives the size ${size}`);
  if (Math.max(width, height, depth) > MAX_SIDE || width * height * depth > MAX_PIXELS) {
    refuse(`at ${size} pixels it is too large; the limits are ${MAX_SIDE} a side and ${MAX_PIXELS} in all`);
  }
}

/** Reads values in order, and refuses to run past the end. */
export class ByteReader {
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    public position: number = 0,
    private readonly littleEndian: boolean = true,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  /** Moves on by `count` bytes, and tells where they start. */
  skip(count: number): number {
    if (!(count >= 0 && count <= this.remaining)) truncated();
    this.position += count;
    return this.position - count;
  }

  take(count: number): Uint8Array {
    return this.bytes.subarray(this.skip(count), this.position);
  }

  u8(): number {
    return this.bytes[this.skip(1)];
  }

  u16(): number {
    return this.view.getUint16(this.skip(2), this.littleEndian);
  }

  u32(): number {
    return this.view.getUint32(this.skip(4), this.littleEndian);
  }

  i32(): number {
    return this.view.getInt32(this.skip(4), this.littleEndian);
  }

  u64(): number {
    const [first, second] = [this.u32(), this.u32()];
    return this.littleEndian ? first + second * 2 ** 32 : first * 2 ** 32 + second;
  }

  /** UTF-8 text up to a terminating byte, which is skipped. */
  textUntil(terminator: number): string {
    const text = this.take(this.bytes.indexOf(terminator, this.position) - this.position);
    this.skip(1);
    return new TextDecoder().decode(text);
  }
}

/** A copy that starts at a multiple of every element size, to be viewed as another type. */
export function alignedCopy(bytes: Uint8Array): ArrayBuffer {
  return new Uint8Array(bytes).buffer;
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** Turns an image upside down in place. */
export function flipRows(data: ArrayBufferView, height: number): void {
  const bytes = bytesOf(data);
  const length = bytes.length / height;
  const row = new Uint8Array(length);
  for (let top = 0, bottom = bytes.length - length; top < bottom; top += length, bottom -= length) {
    row.set(bytes.subarray(top, top + length));
    bytes.copyWithin(top, bottom, bottom + length);
    bytes.set(row, bottom);
  }
}
