// The EXR methods that work on bytes: RLE, ZIP and PXR24.
import { deflateSync } from 'node:zlib';
import { inflate } from '../compression.js';
import { ByteReader, damaged } from '../decoding.js';
import { type Block, blockSize, FLOAT } from './header.js';

/** A signed count n stands before -n literal bytes, or before one byte to repeat n + 1 times. */
export function expandRuns(bytes: Uint8Array, size: number): Uint8Array {
  const reader = new ByteReader(bytes);
  const expanded = new Uint8Array(size);
  for (let to = 0; to < size; ) {
    const code = reader.u8();
    const count = code < 128 ? code + 1 : 256 - code;
    if (to + count > size) damaged();
    if (code < 128) expanded.fill(reader.u8(), to, to + count);
    else expanded.set(reader.take(count), to);
    to += count;
  }
  return expanded;
}

/** RLE and ZIP store the even bytes and then the odd ones, each as its difference from the one before, plus 128. */
export function undoPrediction(differences: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(differences.length);
  for (let parity = 0, from = 0, last = 128; parity < 2; parity++) {
    for (let to = parity; to < bytes.length; to += 2) {
      last = (last + differences[from++] - 128) & 255;
      bytes[to] = last;
    }
  }
  return bytes;
}

export function compressZip(bytes: Uint8Array): Uint8Array {
  const differences = new Uint8Array(bytes.length);
  for (let parity = 0, to = 0, last = 128; parity < 2; parity++) {
    for (let from = parity; from < bytes.length; from += 2) {
      differences[to++] = bytes[from] - last + 128;
      last = bytes[from];
    }
  }
  return deflateSync(differences, { level: 4 });
}

/** Each row of a channel holds differences, in planes from the highest byte down. Floats lack their lowest byte. */
export function decompressPxr24(bytes: Uint8Array, block: Block): Uint8Array {
  const { channels, width, height } = block;
  const floats = channels.filter(({ type }) => type === FLOAT).length;
  const planes = inflate(bytes, blockSize(block) - floats * width * height);
  const pixels = new Uint8Array(blockSize(block));
  for (let y = 0, from = 0, to = 0; y < height; y++) {
    for (const { type, size } of channels) {
      const stored = type === FLOAT ? 3 : size;
      for (let x = 0, value = 0; x < width; x++) {
        for (let i = 0; i < stored; i++) value = (value + (planes[from + i * width + x] << (8 * (size - 1 - i)))) | 0;
        for (let i = 0; i < size; i++) pixels[to++] = value >>> (8 * i);
      }
      from += stored * width;
    }
  }
  return pixels;
}

/** Brings one whole plane for each channel into the order of an uncompressed block. */
export function interleaveRows(planes: readonly Uint8Array[], block: Block): Uint8Array {
  const pixels = new Uint8Array(blockSize(block));
  for (let y = 0, to = 0; y < block.height; y++) {
    for (const [c, { size }] of block.channels.entries()) {
      const length = size * block.width;
      pixels.set(planes[c].subarray(y * length, (y + 1) * length), to);
      to += length;
    }
  }
  return pixels;
}
