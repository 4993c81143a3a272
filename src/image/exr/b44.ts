// B44 and B44A: 4×4 half floats in 14 bytes, or in 3 where they are all equal. Other channels are stored as they are.
import { ByteReader, bytesOf } from '../decoding.js';
import { fromHalf, toHalf } from '../half.js';
import { type Block, HALF } from './header.js';
import { BitReader } from './huffman.js';
import { interleaveRows } from './lossless.js';

const FLAT_SHIFT = 13;

/** The first value, a shift, and 6-bit differences: down the first column, and then from column to column. */
function readCell(reader: ByteReader, cell: Uint16Array): void {
  const shift = reader.bytes[reader.position + 2] >> 2;
  const bits = new BitReader(reader.take(shift >= FLAT_SHIFT ? 3 : 14));
  cell.fill(bits.read(16));
  bits.read(6);
  for (let n = 1; n < 16 && shift < FLAT_SHIFT; n++) {
    const at = 4 * (n & 3) + (n >> 2);
    cell[at] = cell[n < 4 ? at - 4 : at - 1] + ((bits.read(6) - 32) << shift);
  }
}

function readHalves(reader: ByteReader, { width, height }: Block, perceptual: boolean): Uint16Array {
  const plane = new Uint16Array(width * height);
  const cell = new Uint16Array(16);
  for (let top = 0; top < height; top += 4) {
    for (let left = 0; left < width; left += 4) {
      readCell(reader, cell);
      for (let i = 0; i < 16; i++) {
        const x = left + (i & 3);
        const y = top + (i >> 2);
        // The stored integers are ordered as the floats are.
        if (x < width && y < height) plane[y * width + x] = cell[i] & 0x8000 ? cell[i] & 0x7fff : ~cell[i];
      }
    }
  }
  return perceptual ? plane.map((half) => (half < 0x7c00 ? toHalf(8 * Math.log(fromHalf(half))) : 0)) : plane;
}

export function decompressB44(bytes: Uint8Array, block: Block): Uint8Array {
  const reader = new ByteReader(bytes);
  const planes = block.channels.map(({ type, size, perceptual }) =>
    type === HALF ? bytesOf(readHalves(reader, block, perceptual)) : reader.take(block.width * block.height * size),
  );
  return interleaveRows(planes, block);
}
