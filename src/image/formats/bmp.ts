// Windows bitmaps with a header of 40 bytes or more: palettes, run lengths, true color and bit fields.
import type { Canvas } from '../canvas.js';
import { ByteReader, type ByteSource, checkSize, type Encoded, flipRows, refuse } from '../decoding.js';
import { applyPalette, BGR_555_MASKS, BGR_MASKS, readBitFields, shapeOfFields } from './bit-fields.js';

const [PLAIN, RLE_8, RLE_4, BIT_FIELDS] = [0, 1, 2, 3];
const PALETTE_FIELDS = { bytesPerPixel: 4, masks: BGR_MASKS };

/** The i-th of the indices that are packed from the high bits of each byte down. */
function packedIndex(bytes: Uint8Array, i: number, bits: number): number {
  return (bytes[(i * bits) >> 3] >> (8 - bits - ((i * bits) & 7))) & ((1 << bits) - 1);
}

function plainIndices(reader: ByteReader, width: number, height: number, bits: number, stride: number): Uint8Array {
  const indices = new Uint8Array(width * height);
  for (let y = 0; y < height; y++) {
    const row = reader.take(stride);
    for (let x = 0; x < width; x++) indices[y * width + x] = packedIndex(row, x, bits);
  }
  return indices;
}

function runLengthIndices(reader: ByteReader, width: number, height: number, bits: number): Uint8Array {
  const indices = new Uint8Array(width * height);
  for (let x = 0, y = 0; y < height; ) {
    const [repeats, code] = reader.take(2);
    if (repeats === 0 && code === 1) break;
    if (repeats === 0 && code === 0) [x, y] = [0, y + 1];
    else if (repeats === 0 && code === 2) [x, y] = [x + reader.u8(), y + reader.u8()];
    else {
      const run = repeats ? new Uint8Array(repeats).fill(code) : reader.take(2 * Math.ceil((code * bits) / 16));
      for (let i = 0; i < (repeats || code) && x < width; i++) indices[y * width + x++] = packedIndex(run, i, bits);
    }
  }
  return indices;
}

function readMasks(reader: ByteReader, bits: number, compression: number, headerSize: number): number[] {
  if (compression === PLAIN) return bits === 16 ? BGR_555_MASKS : BGR_MASKS;
  const masks = [reader.u32(), reader.u32(), reader.u32()];
  const alpha = compression === BIT_FIELDS && headerSize >= 56 ? reader.u32() : 0;
  return alpha ? [...masks, alpha] : masks;
}

export function openBmp(source: ByteSource): Encoded {
  const reader = new ByteReader(source(0, 256), 10);
  const [start, headerSize] = [reader.u32(), reader.u32()];
  if (headerSize < 40) refuse('OS/2 bitmaps are not supported');
  const [width, signedHeight, , bits, compression] = [
    reader.i32(),
    reader.i32(),
    reader.u16(),
    reader.u16(),
    reader.u32(),
  ];
  const height = Math.abs(signedHeight);
  checkSize(width, height);
  if (compression > BIT_FIELDS) refuse(`the BMP compression method ${compression} is not supported`);
  if (![1, 2, 4, 8, 16, 24, 32].includes(bits)) refuse(`pixels of ${bits} bits are not supported`);
  reader.skip(12);
  const colors = reader.u32() || 2 ** bits;
  reader.skip(4);

  const fields =
    bits <= 8 ? PALETTE_FIELDS : { bytesPerPixel: bits / 8, masks: readMasks(reader, bits, compression, headerSize) };

  const decode = (): Canvas['data'] => {
    const body = new ByteReader(source(start));
    const stride = 4 * Math.ceil((width * bits) / 32);
    let data: Canvas['data'];
    if (bits <= 8) {
      const palette = readBitFields(new ByteReader(source(14 + headerSize, 4 * colors)), fields, colors, 1);
      const runs = compression === RLE_8 || compression === RLE_4;
      const indices = runs
        ? runLengthIndices(body, width, height, bits)
        : plainIndices(body, width, height, bits, stride);
      data = applyPalette(indices, palette);
    } else data = readBitFields(body, fields, width, height, stride).data;
    if (signedHeight > 0) flipRows(data, height);
    return data;
  };
  return { width, height, ...shapeOfFields(fields), decode };
}
