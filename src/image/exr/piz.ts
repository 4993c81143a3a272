// PIZ: the 16-bit halves of the samples are renumbered densely, put through a Haar wavelet, and Huffman coded.
import { ByteReader, bytesOf, damaged } from '../decoding.js';
import { type Block, blockSize } from './header.js';
import { decodeHuffman } from './huffman.js';
import { interleaveRows } from './lossless.js';

/** Turns a mean and a difference back into the two values. */
type Unmix = (values: Uint16Array, mean: number, difference: number) => void;

/** For values of up to 14 bits, whose differences fit a signed short. */
const unmixSigned: Unmix = (values, mean, difference) => {
  const d = (values[difference] << 16) >> 16;
  values[mean] += (d & 1) + (d >> 1);
  values[difference] = values[mean] - d;
};

const unmixModular: Unmix = (values, mean, difference) => {
  const d = values[difference];
  values[difference] = values[mean] - (d >> 1);
  values[mean] = d + values[difference] - 0x8000;
};

/** Undoes the wavelet from the coarsest level down. The plane's values are `step` apart. */
function undoWavelet(values: Uint16Array, width: number, height: number, step: number, unmix: Unmix): void {
  for (let half = (1 << (31 - Math.clz32(Math.min(width, height)))) >> 1; half >= 1; half >>= 1) {
    const [right, down] = [half * step, half * step * width];
    for (let y = 0; y + half <= height; y += 2 * half) {
      const tall = y + 2 * half <= height;
      for (let x = 0; x + half <= width; x += 2 * half) {
        const wide = x + 2 * half <= width;
        const at = (y * width + x) * step;
        if (tall) unmix(values, at, at + down);
        if (tall && wide) {
          unmix(values, at + right, at + right + down);
          unmix(values, at + down, at + right + down);
        }
        if (wide) unmix(values, at, at + right);
      }
    }
  }
}

/** The values that occur, from a bitmap. Zero always counts as one of them. */
function readUsedValues(reader: ByteReader): number[] {
  const [first, last] = [reader.u16(), reader.u16()];
  if (last >= 0x2000) damaged();
  const used = [0];
  for (let at = first; at <= last; at++) {
    const byte = reader.u8();
    for (let bit = at === 0 ? 1 : 0; bit < 8; bit++) if ((byte >> bit) & 1) used.push(8 * at + bit);
  }
  return used;
}

export function decompressPiz(bytes: Uint8Array, block: Block): Uint8Array {
  const { channels, width, height } = block;
  const reader = new ByteReader(bytes);
  const used = readUsedValues(reader);
  const values = decodeHuffman(reader.take(reader.u32()), blockSize(block) / 2);
  const unmix = used.length <= 1 << 14 ? unmixSigned : unmixModular;
  let start = 0;
  const planes = channels.map(({ size }) => {
    const plane = values.subarray(start, start + (width * height * size) / 2);
    start += plane.length;
    for (let i = 0; i < size / 2; i++) undoWavelet(plane.subarray(i), width, height, size / 2, unmix);
    for (let i = 0; i < plane.length; i++) plane[i] = used[plane[i]];
    return bytesOf(plane);
  });
  return interleaveRows(planes, block);
}
