// From the bytes of a TIFF's row to its samples.
import type { Canvas, SampleType } from '../canvas.js';
import { refuse } from '../decoding.js';

export const [UNSIGNED, SIGNED, FLOAT] = [1, 2, 3];
const [DIFFERENCES, FLOAT_DIFFERENCES] = [2, 3];

export interface Coding {
  readonly bits: number;
  readonly format: number;
  readonly predictor: number;
  readonly littleEndian: boolean;
}

/** The type that holds a file's samples. Integers of more than 16 bits, and signed ones, become floats. */
export function typeFor({ bits, format }: Coding): SampleType {
  if (format === FLOAT && [16, 24, 32, 64].includes(bits)) return bits === 16 ? 'half' : 'float';
  if (format === SIGNED && [8, 16, 32, 64].includes(bits)) return 'float';
  if (format === UNSIGNED && ((bits >= 1 && bits <= 32) || bits === 64)) {
    return bits <= 8 ? 'byte' : bits <= 16 ? 'short' : 'float';
  }
  const kind = ['unsigned integers', 'signed integers', 'floats'][format - 1] ?? 'complex numbers';
  refuse(`a TIFF of ${kind} of ${bits} bits is not supported`);
}

/** Each sample is stored as its difference from the one `step` samples before. This adds them up, byte by byte. */
function addDifferences(row: Uint8Array, size: number, step: number, littleEndian: boolean): void {
  for (let at = size * step; at < row.length; at += size) {
    for (let k = 0, carry = 0; k < size; k++, carry >>= 8) {
      const i = at + (littleEndian ? k : size - 1 - k);
      carry += row[i] + row[i - size * step];
      row[i] = carry;
    }
  }
}

/** The row as it would be without a predictor. `step` is the number of samples in a pixel. */
export function undoPredictor(stored: Uint8Array, { bits, predictor, littleEndian }: Coding, step: number): Uint8Array {
  if (predictor !== DIFFERENCES && predictor !== FLOAT_DIFFERENCES) {
    return predictor <= 1 ? stored : refuse(`the TIFF predictor ${predictor} is not supported`);
  }
  if (bits % 8 !== 0) refuse(`a TIFF predictor for samples of ${bits} bits is not supported`);
  const size = bits / 8;
  addDifferences(stored, predictor === DIFFERENCES ? size : 1, step, littleEndian);
  if (predictor === DIFFERENCES) return stored;
  // Adobe's technical note 3: the highest bytes of all floats come first, then their second bytes, and so on.
  const row = new Uint8Array(stored.length);
  for (let k = 0, from = 0; k < size; k++) {
    for (let to = littleEndian ? size - 1 - k : k; to < row.length; to += size) row[to] = stored[from++];
  }
  return row;
}

/** Samples that are no whole words lie side by side, with the high bits first. */
function packedAt(row: DataView, index: number, bits: number): number {
  const [first, end] = [index * bits, (index + 1) * bits];
  let value = row.getUint8(first >> 3) & (255 >> (first & 7));
  for (let at = (first >> 3) + 1; 8 * at < end; at++) value = 256 * value + row.getUint8(at);
  return Math.floor(value / (1 << (-end & 7)));
}

function threeBytesAt(row: DataView, index: number, littleEndian: boolean): number {
  const at = 3 * index;
  return littleEndian ? row.getUint16(at, true) | (row.getUint8(at + 2) << 16) : packedAt(row, index, 24);
}

/** A sign, 7 bits of exponent and 16 of fraction. */
function fromFloat24(bits: number): number {
  const [exponent, fraction] = [(bits >> 16) & 127, (bits & 0xffff) / 0x10000];
  const finite = exponent ? (1 + fraction) * 2 ** (exponent - 63) : fraction * 2 ** -62;
  return (bits >> 23 ? -1 : 1) * (exponent < 127 ? finite : fraction ? Number.NaN : Infinity);
}

type Read = (row: DataView, index: number) => number;

function storedReader({ bits, format, littleEndian: little }: Coding): Read {
  const readers: Record<string, Read> = {
    [`${UNSIGNED} 8`]: (row, i) => row.getUint8(i),
    [`${UNSIGNED} 16`]: (row, i) => row.getUint16(2 * i, little),
    [`${UNSIGNED} 24`]: (row, i) => threeBytesAt(row, i, little),
    [`${UNSIGNED} 32`]: (row, i) => row.getUint32(4 * i, little),
    [`${UNSIGNED} 64`]: (row, i) => Number(row.getBigUint64(8 * i, little)),
    [`${SIGNED} 8`]: (row, i) => row.getInt8(i),
    [`${SIGNED} 16`]: (row, i) => row.getInt16(2 * i, little),
    [`${SIGNED} 32`]: (row, i) => row.getInt32(4 * i, little),
    [`${SIGNED} 64`]: (row, i) => Number(row.getBigInt64(8 * i, little)),
    [`${FLOAT} 16`]: (row, i) => row.getUint16(2 * i, little),
    [`${FLOAT} 24`]: (row, i) => fromFloat24(threeBytesAt(row, i, little)),
    [`${FLOAT} 32`]: (row, i) => row.getFloat32(4 * i, little),
    [`${FLOAT} 64`]: (row, i) => row.getFloat64(8 * i, little),
  };
  return readers[`${format} ${bits}`] ?? ((row, i) => packedAt(row, i, bits));
}

/** Copies `count` samples, from every `fromStep`-th place in a row to every `toStep`-th in `data`. */
export type CopySamples = (
  row: DataView,
  from: number,
  fromStep: number,
  to: number,
  toStep: number,
  count: number,
) => void;

export function sampleCopier(coding: Coding, data: Canvas['data']): CopySamples {
  const { bits, format } = coding;
  const read = storedReader(coding);
  const isRounded = format === UNSIGNED && bits <= 16;
  const full = isRounded ? 256 ** data.BYTES_PER_ELEMENT - 1 : 1;
  const scale = format === FLOAT ? 1 : full / (2 ** (format === SIGNED ? bits - 1 : bits) - 1);
  const rounding = isRounded ? 0.5 : 0;
  return (row, from, fromStep, to, toStep, count) => {
    for (let i = 0; i < count; i++) data[to + i * toStep] = read(row, from + i * fromStep) * scale + rounding;
  };
}
