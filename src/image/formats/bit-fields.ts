import type { Canvas } from '../canvas.js';
import { type ByteReader, refuse } from '../decoding.js';

/** Pixels that are little-endian integers, with a channel in each group of bits. TGA, BMP and DDS have them. */
export interface BitFields {
  readonly bytesPerPixel: number;
  /** One for each channel of the canvas. A channel without bits is 0. */
  readonly masks: readonly number[];
}

/** Reads `rows` rows that start `stride` bytes apart. Channels of more than 8 bits are kept in 16. */
export function readBitFields(
  reader: ByteReader,
  { bytesPerPixel, masks }: BitFields,
  width: number,
  rows: number,
  stride: number = width * bytesPerPixel,
): Pick<Canvas, 'channels' | 'data'> {
  if (![1, 2, 3, 4].includes(bytesPerPixel)) refuse(`pixels of ${8 * bytesPerPixel} bits are not supported`);
  const bytes = reader.take(stride * (rows - 1) + width * bytesPerPixel);
  const channels = masks.length as Canvas['channels'];
  const shifts = masks.map((mask) => 31 - Math.clz32(mask & -mask));
  const wide = masks.some((mask, c) => mask >>> shifts[c] > 255);
  const data = new (wide ? Uint16Array : Uint8Array)(width * rows * channels);
  const scales = masks.map((mask, c) => (wide ? 65535 : 255) / (mask >>> shifts[c] || 1));
  for (let y = 0, to = 0; y < rows; y++) {
    for (let x = 0, from = y * stride; x < width; x++) {
      let pixel = 0;
      for (let i = 0; i < bytesPerPixel; i++) pixel |= bytes[from++] << (8 * i);
      for (let c = 0; c < channels; c++) data[to++] = ((pixel & masks[c]) >>> shifts[c]) * scales[c] + 0.5;
    }
  }
  return { channels, data };
}

export const BGR_MASKS = [0xff0000, 0xff00, 0xff];
export const BGRA_MASKS = [...BGR_MASKS, 0xff000000];
export const BGR_555_MASKS = [0x7c00, 0x3e0, 0x1f];

/** Replaces each index by its entry in a palette. */
export function applyPalette(
  indices: ArrayLike<number>,
  { channels, data: colors }: Pick<Canvas, 'channels' | 'data'>,
  firstIndex: number = 0,
): Pick<Canvas, 'channels' | 'data'> {
  const data = new Uint8Array(indices.length * channels);
  for (let i = 0; i < indices.length; i++) {
    const entry = (indices[i] - firstIndex) * channels;
    if (entry < 0 || entry >= colors.length) refuse(`a pixel has the index ${indices[i]}, which its palette lacks`);
    for (let c = 0; c < channels; c++) data[i * channels + c] = colors[entry + c];
  }
  return { channels, data };
}
