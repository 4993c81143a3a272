// What the decoders share. They refuse a file by throwing an ImageFault, to which `read.ts` adds the file's name.

export class ImageFault extends Error {}

export function refuse(cause: string): never {
  throw new ImageFault(cause);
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

/** Reads little-endian values in order, and refuses to run past the end. */
export class ByteReader {
  private readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    public position: number = 0,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  /** Moves on by `count` bytes, and tells where they start. */
  skip(count: number): number {
    if (!(count >= 0 && count <= this.remaining)) refuse('its data ends too early; the file is truncated or damaged');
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
    return this.view.getUint16(this.skip(2), true);
  }

  u32(): number {
    return this.view.getUint32(this.skip(4), true);
  }

  i32(): number {
    return this.view.getInt32(this.skip(4), true);
  }

  u64(): number {
    return this.u32() + this.u32() * 2 ** 32;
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
