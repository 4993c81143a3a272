// DWAA and DWAB: color goes through an 8×8 cosine transform as in JPEG, alpha is run-length coded, the rest deflated.

import { inflate } from '../compression.js';
import { ByteReader, bytesOf, damaged, refuse } from '../decoding.js';
import { fromHalf, toHalf } from '../half.js';
import { type Block, blockSize, type Channel, HALF } from './header.js';
import { decodeHuffman } from './huffman.js';
import { expandRuns, interleaveRows, undoPrediction } from './lossless.js';

const [DEFLATED, LOSSY, RUN_LENGTH] = [0, 1, 2];

/** How a channel is stored, and whether it is red (0), green (1), blue (2) or none of them (-1). */
interface Treatment {
  readonly scheme: number;
  readonly primary: number;
}

/** The chunk carries the rules that chose each channel's treatment, by the last part of its name and its type. */
function readTreatments(reader: ByteReader, channels: readonly Channel[]): Treatment[] {
  const treatments = channels.map((): Treatment => ({ scheme: DEFLATED, primary: -1 }));
  for (const rules = new ByteReader(reader.take(reader.u16() - 2)); rules.remaining > 0; ) {
    const [suffix, flags, ruleType] = [rules.textUntil(0), rules.u8(), rules.u8()];
    for (const [c, { name, type }] of channels.entries()) {
      const last = name.slice(name.lastIndexOf('.') + 1);
      const matches = type === ruleType && (flags & 1 ? last.toLowerCase() === suffix.toLowerCase() : last === suffix);
      if (matches) treatments[c] = { scheme: (flags >> 2) & 3, primary: (flags >> 4) - 1 };
    }
  }
  return treatments;
}

/** The lossy channels in their stored order: first each layer's RGB together, then the others one by one. */
function lossyGroups(channels: readonly Channel[], treatments: Treatment[]): number[][] {
  const layers = new Map<string, number[]>();
  for (const [c, { name }] of channels.entries()) {
    const layer = name.slice(0, name.lastIndexOf('.') + 1);
    const rgb = layers.get(layer) ?? [-1, -1, -1];
    if (treatments[c].primary >= 0) rgb[treatments[c].primary] = c;
    layers.set(layer, rgb);
  }
  const triples = [...layers.values()].filter((rgb) => !rgb.includes(-1));
  const singles = [...channels.keys()].filter((c) => treatments[c].scheme === LOSSY && !triples.flat().includes(c));
  return [...triples, ...singles.map((c) => [c])];
}

const diagonal = (i: number): number => (i >> 3) + (i & 7);
const ZIGZAG = Array.from({ length: 64 }, (_, i) => i).sort(
  (a, b) => diagonal(a) - diagonal(b) || (diagonal(a) & 1 ? a - b : b - a),
);
/** The orthonormal cosine of frequency k at position x, at 8k + x. */
const BASIS = Float64Array.from({ length: 64 }, (_, i) =>
  i < 8 ? Math.SQRT1_2 / 2 : Math.cos(((2 * (i & 7) + 1) * (i >> 3) * Math.PI) / 16) / 2,
);
const rows = new Float64Array(64);

/** Reads the 63 further coefficients of a cell, where 0xffNN skips NN zeros or ends it, and transforms them. */
function readCell(mean: number, coefficients: ByteReader, cell: Float64Array): void {
  rows.fill(0).fill(mean * BASIS[0], 0, 8);
  for (let n = 1; n < 64; ) {
    const code = coefficients.u16();
    if (code >= 0xff00) n += code & 255 || 64;
    else {
      const at = ZIGZAG[n++];
      const value = fromHalf(code);
      for (let x = 0; x < 8; x++) rows[(at & 56) + x] += value * BASIS[8 * (at & 7) + x];
    }
  }
  for (let i = 0; i < 64; i++) {
    let sum = 0;
    for (let k = 0; k < 64; k += 8) sum += rows[k + (i & 7)] * BASIS[k + (i >> 3)];
    cell[i] = sum;
  }
}

/** From luma and chroma with the weights of Rec. 709. */
function toRgb([luma, blue, red]: Float64Array[]): void {
  for (let i = 0; i < 64; i++) {
    const [y, cb, cr] = [luma[i], blue[i], red[i]];
    luma[i] = y + 1.5747 * cr;
    blue[i] = y - 0.1873 * cb - 0.4682 * cr;
    red[i] = y + 1.8556 * cb;
  }
}

let linearHalves: Uint16Array | undefined;

/** The transform works on values with a gamma of 2.2 up to 1, and logarithmic beyond. */
function toLinearHalves(halves: Uint16Array): Uint16Array {
  linearHalves ??= new Uint16Array(0x10000).map((_, half) => {
    const value = fromHalf(half & 0x7fff);
    const linear = value <= 1 ? value ** 2.2 : Math.exp(2.2 * (value - 1));
    return Number.isFinite(value) ? (half & 0x8000) | toHalf(linear) : 0;
  });
  const table = linearHalves;
  return halves.map((half) => table[half]);
}

function readLossy(
  count: number,
  { width, height }: Block,
  means: ByteReader,
  coefficients: ByteReader,
): Uint16Array[] {
  const cellCount = Math.ceil(width / 8) * Math.ceil(height / 8);
  const meansOf = Array.from({ length: count }, () => new ByteReader(means.take(2 * cellCount)));
  const cells = meansOf.map(() => new Float64Array(64));
  const planes = meansOf.map(() => new Uint16Array(width * height));
  for (let top = 0; top < height; top += 8) {
    for (let left = 0; left < width; left += 8) {
      for (let c = 0; c < count; c++) readCell(fromHalf(meansOf[c].u16()), coefficients, cells[c]);
      if (count === 3) toRgb(cells);
      for (let i = 0; i < 64; i++) {
        const x = left + (i & 7);
        const y = top + (i >> 3);
        for (let c = 0; c < count && x < width && y < height; c++) planes[c][y * width + x] = toHalf(cells[c][i]);
      }
    }
  }
  return planes;
}

/** Run-length coded channels have all first bytes of their samples, then all second bytes, and so on. */
function joinBytePlanes(split: Uint8Array, size: number): Uint8Array {
  const count = split.length / size;
  return split.map((_, i) => split[(i % size) * count + Math.floor(i / size)]);
}

export function decompressDwa(bytes: Uint8Array, block: Block): Uint8Array {
  const reader = new ByteReader(bytes);
  const [version, ...sizes] = Array.from({ length: 11 }, () => reader.u64());
  const [plainSize, plainStored, acStored, dcStored, runsStored, runsSize, runsExpanded, acCount, dcCount, acDeflated] =
    sizes;
  if (version !== 2) refuse(`version ${version} of the DWA compression is not supported`);
  if (Math.max(...sizes) > 64 * blockSize(block) + 4096) damaged();
  const treatments = readTreatments(reader, block.channels);
  const plain = new ByteReader(inflate(reader.take(plainStored), plainSize));
  const ac = reader.take(acStored);
  const coefficients = new ByteReader(acDeflated ? inflate(ac, 2 * acCount) : bytesOf(decodeHuffman(ac, acCount)));
  const means = new ByteReader(undoPrediction(inflate(reader.take(dcStored), 2 * dcCount)));
  const runs = new ByteReader(expandRuns(inflate(reader.take(runsStored), runsSize), runsExpanded));

  const planes = block.channels.map(({ size }, c) => {
    const length = block.width * block.height * size;
    if (treatments[c].scheme === RUN_LENGTH) return joinBytePlanes(runs.take(length), size);
    return plain.take(treatments[c].scheme === DEFLATED ? length : 0);
  });
  for (const group of lossyGroups(block.channels, treatments)) {
    for (const [i, stored] of readLossy(group.length, block, means, coefficients).entries()) {
      const { type, perceptual } = block.channels[group[i]];
      const halves = perceptual && group.length === 1 ? stored : toLinearHalves(stored);
      planes[group[i]] = bytesOf(type === HALF ? halves : new Float32Array(halves).map(fromHalf));
    }
  }
  return interleaveRows(planes, block);
}
