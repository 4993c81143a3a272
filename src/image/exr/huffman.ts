// The Huffman code of PIZ and DWA, over 16-bit values. One further symbol repeats the last value.
import { ByteReader, damaged } from '../decoding.js';

const MAX_LENGTH = 58;
/** Codes of up to this length are found in one step. */
const TABLE_BITS = 12;

/** Reads from the high bit of each byte down, and zeros past the end. */
export class BitReader {
  position = 0;

  constructor(private readonly bytes: Uint8Array) {}

  /** At most 16 bits. */
  peek(count: number): number {
    const at = this.position >>> 3;
    const window = (this.bytes[at] << 16) | (this.bytes[at + 1] << 8) | this.bytes[at + 2];
    return (window >> (24 - (this.position & 7) - count)) & ((1 << count) - 1);
  }

  read(count: number): number {
    const value = this.peek(count);
    this.position += count;
    return value;
  }
}

/** The symbols of each code length, in order. A length above the greatest stands for a run of unused symbols. */
function readLengths(bits: BitReader, first: number, last: number): number[][] {
  const symbols = Array.from({ length: MAX_LENGTH + 1 }, (): number[] => []);
  for (let symbol = first; symbol <= last; ) {
    const length = bits.read(6);
    if (length > MAX_LENGTH) symbol += length === 63 ? bits.read(8) + 6 : length - 57;
    else symbols[length].push(symbol++);
  }
  return symbols;
}

/** The code is canonical, with the longest codes counting up from zero. */
function symbolReader(bits: BitReader, symbols: number[][]): () => number {
  const firstCodes = new Array<number>(MAX_LENGTH + 1).fill(0);
  for (let length = MAX_LENGTH - 1; length > 0; length--) {
    firstCodes[length] = Math.floor((firstCodes[length + 1] + symbols[length + 1].length) / 2);
  }
  const table = new Int32Array(1 << TABLE_BITS);
  for (let length = 1; length <= TABLE_BITS; length++) {
    for (const [i, symbol] of symbols[length].entries()) {
      const span = 1 << (TABLE_BITS - length);
      table.fill((symbol << 6) | length, (firstCodes[length] + i) * span, (firstCodes[length] + i + 1) * span);
    }
  }
  return () => {
    const entry = table[bits.peek(TABLE_BITS)];
    if (entry) {
      bits.position += entry & 63;
      return entry >> 6;
    }
    for (let length = TABLE_BITS + 1, code = bits.read(TABLE_BITS); length <= MAX_LENGTH; length++) {
      code = 2 * code + bits.read(1);
      if (code >= firstCodes[length]) return symbols[length][code - firstCodes[length]] ?? damaged();
    }
    damaged();
  };
}

export function decodeHuffman(bytes: Uint8Array, count: number): Uint16Array {
  const values = new Uint16Array(count);
  if (count === 0) return values;
  const reader = new ByteReader(bytes);
  const [first, repeat, , bitCount] = Array.from({ length: 5 }, () => reader.u32());
  if (repeat > 0x10000) damaged();
  const bits = new BitReader(bytes.subarray(reader.position));
  const next = symbolReader(bits, readLengths(bits, first, repeat));
  bits.position = 8 * Math.ceil(bits.position / 8);
  const end = bits.position + bitCount;
  if (end > 8 * reader.remaining) damaged();

  let to = 0;
  while (bits.position < end && to < count) {
    const symbol = next();
    if (symbol !== repeat) values[to++] = symbol;
    else for (let n = bits.read(8); n > 0; n--, to++) values[to] = values[to - 1];
  }
  return to === count && bits.position === end ? values : damaged();
}
