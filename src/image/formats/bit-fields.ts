import { type Canvas, SAMPLE_ARRAYS, type Shape } from '../canvas.js';
import { type ByteReader, refuse } from '../decoding.js';

/** Pixels that are little-endian integers, with a channel in each group of bits. TGA, BMP and DDS have them. */
export interface BitFields {
  readonly bytesPerPixel: number;
  /** One for each channel of the canvas. A channel without bits is 0. */
  readonly masks: readonly number[];
}

const shiftOf = (mask: number): number => 31 - Math.clz32(mask & -mask);

/** Channels of more than 8 bits are kept in 16. */
export function shapeOfFields({ masks }: BitFields): Pick<Shape, 'channels' | 'type'> {
  const wide = masks.some((mask) => mask >>> shiftOf(mask) > 255);
  return { channels: masks.length as Canvas['channels'], type: wide ? 'short' : 'byte' };
}

/** Reads `rows` rows that start `stride` bytes apart. */
export function readBitFields(
  reader: ByteReader,
  { bytesPerPixel, masks }: BitFields,
  width: number,
  rows: number,
  stride: number = width * bytesPerPixel,
): Pick<Canvas, 'channels' | 'data'> {
  if (![1, 2, 3, 4].includes(bytesPerPixel)) refuse(`pixels of ${8 * bytesPerPixel} bits are not supported`);
  const bytes = reader.take(stride * (rows - 1) + width * bytesPerPixel);
  const { channels, type } = shapeOfFields({ bytesPerPixel, masks });
  const shifts = masks.map(shiftOf);
  const data = new SAMPLE_ARRAYS[type](width * rows * channels);
  const scales = masks.map((mask, c) => (type === 'short' ? 65535 : 255) / (mask >>> shifts[c] || 1));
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
): Uint8Array {
  const data = new Uint8Array(indices.length * channels);
  for (let i = 0; i < indices.length; i++) {
    const entry = (indices[i] - firstIndex) * channels;
    if (entry < 0 || entry >= colors.length) refuse(`a pixel has the index ${indices[i]}, which its palette lacks`);
    for (let c = 0; c < channels; c++) data[i * channels + c] = colors[entry + c];
  }
  return data;
}
