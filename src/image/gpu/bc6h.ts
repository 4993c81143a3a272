// BC6H: blocks of RGB half floats, in one or two subsets.
import { once } from '../../io/once.js';
import type { BlockDecoder } from './block-compression.js';
import { BitReader, interpolate, subsetOf } from './bptc.js';

/**
 * The fields after each mode's number, in Direct3D's notation: a channel, an end point from w to z, and its bits.
 * They are stored from the last that is named to the first.
 */
const LAYOUTS: Record<number, string> = {
  0: 'gy4 by4 bz4 rw9:0 gw9:0 bw9:0 rx4:0 gz4 gy3:0 gx4:0 bz0 gz3:0 bx4:0 bz1 by3:0 ry4:0 bz2 rz4:0 bz3',
  1: 'gy5 gz5:4 rw6:0 bz1:0 by4 gw6:0 by5 bz2 gy4 bw6:0 bz3 bz4:5 rx5:0 gy3:0 gx5:0 gz3:0 bx5:0 by3:0 ry5:0 rz5:0',
  2: 'rw9:0 gw9:0 bw9:0 rx4:0 rw10 gy3:0 gx3:0 gw10 bz0 gz3:0 bx3:0 bw10 bz1 by3:0 ry4:0 bz2 rz4:0 bz3',
  6: 'rw9:0 gw9:0 bw9:0 rx3:0 rw10 gz4 gy3:0 gx4:0 gw10 gz3:0 bx3:0 bw10 bz1 by3:0 ry3:0 bz0 bz2 rz3:0 gy4 bz3',
  10: 'rw9:0 gw9:0 bw9:0 rx3:0 rw10 by4 gy3:0 gx3:0 gw10 bz0 gz3:0 bx4:0 bw10 by3:0 ry3:0 bz2:1 rz3:0 bz3:4',
  14: 'rw8:0 by4 gw8:0 gy4 bw8:0 bz4 rx4:0 gz4 gy3:0 gx4:0 bz0 gz3:0 bx4:0 bz1 by3:0 ry4:0 bz2 rz4:0 bz3',
  18: 'rw7:0 gz4 by4 gw7:0 bz2 gy4 bw7:0 bz4:3 rx5:0 gy3:0 gx4:0 bz0 gz3:0 bx4:0 bz1 by3:0 ry5:0 rz5:0',
  22: 'rw7:0 bz0 by4 gw7:0 gy4:5 bw7:0 gz5 bz4 rx4:0 gz4 gy3:0 gx5:0 gz3:0 bx4:0 bz1 by3:0 ry4:0 bz2 rz4:0 bz3',
  26: 'rw7:0 bz1 by4 gw7:0 by5 gy4 bw7:0 bz4:5 rx4:0 gz4 gy3:0 gx4:0 bz0 gz3:0 bx5:0 by3:0 ry4:0 bz2 rz4:0 bz3',
  30: 'rw5:0 gz4 bz1:0 by4 gw5:0 gy5 by5 bz2 gy4 bw5:0 gz5 bz3 bz4:5 rx5:0 gy3:0 gx5:0 gz3:0 bx5:0 by3:0 ry5:0 rz5:0',
  3: 'rw9:0 gw9:0 bw9:0 rx9:0 gx9:0 bx9:0',
  7: 'rw9:0 gw9:0 bw9:0 rx8:0 rw10 gx8:0 gw10 bx8:0 bw10',
  11: 'rw9:0 gw9:0 bw9:0 rx7:0 rw10:11 gx7:0 gw10:11 bx7:0 bw10:11',
  15: 'rw9:0 gw9:0 bw9:0 rx3:0 rw10:15 gx3:0 gw10:15 bx3:0 bw10:15',
};

interface Mode {
  /** For each stored bit: its index in `ends`, times 16, plus its place in that value. */
  readonly places: readonly number[];
  /** The bits of each value in `ends`. */
  readonly widths: readonly number[];
}

function modeOf(layout: string): Mode {
  const places = layout.split(' ').flatMap((field) => {
    const value = 3 * 'wxyz'.indexOf(field[1]) + 'rgb'.indexOf(field[0]);
    const [last, first = last] = field.slice(2).split(':').map(Number);
    return Array.from(
      { length: Math.abs(last - first) + 1 },
      (_, i) => 16 * value + first + i * Math.sign(last - first),
    );
  });
  const widthOf = (value: number): number => places.filter((place) => place >> 4 === value).length;
  return { places, widths: Array.from({ length: layout.includes('y') ? 12 : 6 }, (_, value) => widthOf(value)) };
}

const modes = once(() =>
  Array.from({ length: 32 }, (_, number) => (LAYOUTS[number] ? modeOf(LAYOUTS[number]) : undefined)),
);

/** RGB of each end point. */
const ends = new Int32Array(12);
const weights = new Uint8Array(16);

const withSign = (value: number, bits: number): number => (value << (32 - bits)) >> (32 - bits);

/** Spreads a value of so many bits over 16. */
function widen(value: number, bits: number, signed: boolean): number {
  if (signed && value < 0 && bits < 16) return -widen(-value, bits, true);
  if (value === 0 || bits >= (signed ? 16 : 15)) return value;
  const [from, to] = signed ? [bits - 1, 15] : [bits, 16];
  return value >= (1 << from) - 1 ? (1 << to) - 1 : ((value << to) + (1 << (to - 1))) >> from;
}

function readEnds(reader: BitReader, { places, widths }: Mode, signed: boolean): void {
  ends.fill(0);
  for (const place of places) ends[place >> 4] |= reader.take(1) << (place & 15);
  const bits = widths[0];
  for (let i = widths.length - 1; i >= 0; i--) {
    // An end point with fewer bits than the first is a difference from that.
    const value = widths[i] < bits ? (ends[i % 3] + withSign(ends[i], widths[i])) & ((1 << bits) - 1) : ends[i];
    ends[i] = widen(signed ? withSign(value, bits) : value, bits, signed);
  }
}

export function bc6hDecoder(signed: boolean): BlockDecoder {
  return (bytes, at, block) => {
    const reader = new BitReader(bytes, at);
    const mode = modes()[reader.take(bytes[at] & 2 ? 5 : 2)];
    // A block of a reserved mode is black.
    if (!mode) return void block.fill(0);
    readEnds(reader, mode, signed);
    const subsets = mode.widths.length / 6;
    const split = subsets === 2 ? reader.take(5) : 0;
    reader.takeWeights(weights, subsets === 2 ? 3 : 4, subsets, split);
    for (let i = 0; i < 16; i++) {
      const first = 6 * subsetOf(i, subsets, split);
      for (let c = 0; c < 3; c++) {
        const value = interpolate(ends[first + c], ends[first + 3 + c], weights[i]);
        // The factor brings the range to that of the finite half floats' bits.
        block[4 * i + c] = (value < 0 ? 0x8000 : 0) | ((Math.abs(value) * 31) >> (signed ? 5 : 6));
      }
    }
  };
}
