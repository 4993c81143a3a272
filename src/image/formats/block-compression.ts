// BC1 to BC5 (DXT1, DXT3, DXT5, ATI1, ATI2): blocks of 4×4 pixels that interpolate between two end points.
import type { Canvas } from '../canvas.js';
import type { ByteReader } from '../decoding.js';

export type BlockFormat = 1 | 2 | 3 | 4 | 5;

function expand565(color: number): number[] {
  return [((color >> 11) * 255) / 31, (((color >> 5) & 63) * 255) / 63, ((color & 31) * 255) / 31];
}

/** Only in BC1 does the order of the end points choose a mode with three colors and transparent black. */
function readColors(reader: ByteReader, block: Uint8ClampedArray, withAlpha: boolean): void {
  const [first, second, indices] = [reader.u16(), reader.u16(), reader.u32()];
  const [a, b] = [expand565(first), expand565(second)];
  const weights = withAlpha && first <= second ? [0, 1, 1 / 2, -1] : [0, 1, 1 / 3, 2 / 3];
  for (let i = 0; i < 16; i++) {
    const weight = weights[(indices >>> (2 * i)) & 3];
    for (let c = 0; c < 3; c++) block[4 * i + c] = weight < 0 ? 0 : a[c] + (b[c] - a[c]) * weight;
    if (withAlpha) block[4 * i + 3] = weight < 0 ? 0 : 255;
  }
}

function readRamp(reader: ByteReader, block: Uint8ClampedArray, channel: number): void {
  const [a, b] = [reader.u8(), reader.u8()];
  const steps = a > b ? 7 : 5;
  const halves = [reader.u16() | (reader.u8() << 16), reader.u16() | (reader.u8() << 16)];
  for (let i = 0; i < 16; i++) {
    const index = (halves[i >> 3] >> (3 * (i & 7))) & 7;
    const weight = index < 2 ? index : (index - 1) / steps;
    block[4 * i + channel] = index > steps ? 255 * (index - 6) : a + (b - a) * weight;
  }
}

function readBlock(reader: ByteReader, block: Uint8ClampedArray, format: BlockFormat): void {
  if (format === 2) {
    const alphas = reader.take(8);
    for (let i = 0; i < 16; i++) block[4 * i + 3] = 17 * ((alphas[i >> 1] >> (4 * (i & 1))) & 15);
  }
  if (format >= 3) readRamp(reader, block, format === 3 ? 3 : 0);
  if (format === 5) readRamp(reader, block, 1);
  if (format <= 3) readColors(reader, block, format === 1);
}

export function blockBytes(format: BlockFormat): number {
  return format === 1 || format === 4 ? 8 : 16;
}

/** BC4 gives grey, and BC5 red and green with a blue of 0. */
export function readBlocks(
  reader: ByteReader,
  format: BlockFormat,
  width: number,
  height: number,
): Pick<Canvas, 'channels' | 'data'> {
  const channels = format === 4 ? 1 : format === 5 ? 3 : 4;
  const data = new Uint8Array(width * height * channels);
  const block = new Uint8ClampedArray(64);
  for (let top = 0; top < height; top += 4) {
    for (let left = 0; left < width; left += 4) {
      readBlock(reader, block, format);
      for (let i = 0; i < 16; i++) {
        const x = left + (i & 3);
        const y = top + (i >> 2);
        if (x >= width || y >= height) continue;
        for (let c = 0; c < channels; c++) data[(y * width + x) * channels + c] = block[4 * i + c];
      }
    }
  }
  return { channels, data };
}
