// Lossless methods that several formats use. Each gives `size` bytes, or refuses the file.
import { inflateSync } from 'node:zlib';
import { ByteReader, damaged, refuse } from './decoding.js';
import { importPackage } from './packages.js';

export type Expand = (bytes: Uint8Array, size: number) => Uint8Array;

/** `room` is how many bytes the data may hold, of which those beyond `size` are dropped. */
export function inflate(bytes: Uint8Array, size: number, room: number = size): Uint8Array {
  if (size === 0) return new Uint8Array();
  let inflated: Uint8Array;
  try {
    // Deflate packs at most 1,032 bytes into one. A single chunk is not copied again.
    inflated = inflateSync(bytes, {
      maxOutputLength: room,
      chunkSize: 64 + Math.min(room, 1032 * bytes.length, 2 ** 30),
    });
  } catch (error) {
    if (error instanceof RangeError && !('code' in error)) throw error;
    damaged();
  }
  return inflated.length >= size ? inflated.subarray(0, size) : damaged();
}

/** Apple's PackBits: a signed count n stands before n + 1 literal bytes, or before one byte to repeat 1 - n times. */
export function unpackBits(bytes: Uint8Array, size: number): Uint8Array {
  const reader = new ByteReader(bytes);
  const expanded = new Uint8Array(size);
  for (let to = 0; to < size; ) {
    const code = reader.u8();
    if (code === 128) continue;
    const count = Math.min(code < 128 ? code + 1 : 257 - code, size - to);
    if (code < 128) expanded.set(reader.take(count), to);
    else expanded.fill(reader.u8(), to, to + count);
    to += count;
  }
  return expanded;
}

interface Zstandard {
  ZSTDDecoder: new () => { init(): Promise<void>; decode: Expand };
}

/** The decoder has 2 GiB for its input and its output. */
const MAX_ZSTANDARD_BYTES = 2 ** 31 - 2 ** 26;

export async function loadZstandard(): Promise<typeof inflate> {
  const decoder = new (await importPackage<Zstandard>('zstddec')).ZSTDDecoder();
  await decoder.init();
  return (bytes, size, room = size) => {
    if (bytes.length + room > MAX_ZSTANDARD_BYTES) refuse('it is too large: Zstandard data may unpack to 2 GiB');
    const expanded = decoder.decode(bytes, room);
    return expanded.length >= size ? expanded.subarray(0, size) : damaged();
  };
}
