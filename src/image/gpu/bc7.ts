// BC7: RGBA blocks of up to three subsets, each with its own end points.
import type { BlockDecoder } from './block-compression.js';
import { BitReader, interpolate, subsetOf } from './bptc.js';

/** All but `subsets` count bits. A low bit is shared by the channels of an end point, or of both of a subset. */
const MODES = [
  [3, 4, 0, 0, 4, 0, 1, 0, 3, 0],
  [2, 6, 0, 0, 6, 0, 0, 1, 3, 0],
  [3, 6, 0, 0, 5, 0, 0, 0, 2, 0],
  [2, 6, 0, 0, 7, 0, 1, 0, 2, 0],
  [1, 0, 2, 1, 5, 6, 0, 0, 2, 3],
  [1, 0, 2, 0, 7, 8, 0, 0, 2, 2],
  [1, 0, 0, 0, 7, 7, 1, 0, 4, 0],
  [2, 6, 0, 0, 5, 5, 1, 0, 2, 0],
].map(([subsets, split, rotation, swap, color, alpha, lowOfEnd, lowOfSubset, index, secondIndex]) => {
  return { subsets, split, rotation, swap, color, alpha, lowOfEnd, lowOfSubset, index, secondIndex };
});

/** RGBA of each end point. */
const ends = new Int32Array(24);
const [firstWeights, secondWeights] = [new Uint8Array(16), new Uint8Array(16)];

function readEnds(reader: BitReader, mode: (typeof MODES)[number]): void {
  const count = 2 * mode.subsets;
  for (let c = 0; c < 4; c++)
    for (let e = 0; e < count; e++) ends[4 * e + c] = reader.take(c < 3 ? mode.color : mode.alpha);
  const lowBits = mode.lowOfEnd + mode.lowOfSubset;
  for (let e = 0, low = 0; e < count; e++) {
    if (mode.lowOfEnd || (e & 1) === 0) low = reader.take(lowBits);
    for (let c = 0; c < 4; c++) {
      const bits = (c < 3 ? mode.color : mode.alpha) + lowBits;
      const high = ((ends[4 * e + c] << lowBits) | low) << (8 - bits);
      ends[4 * e + c] = c === 3 && mode.alpha === 0 ? 255 : high | (high >> bits);
    }
  }
}

export const decodeBc7: BlockDecoder = (bytes, at, block) => {
  const number = 31 - Math.clz32(bytes[at] & -bytes[at]);
  // A block without a mode is transparent black.
  if (number < 0) return void block.fill(0);
  const mode = MODES[number];
  const reader = new BitReader(bytes, at);
  reader.take(number + 1);
  const split = reader.take(mode.split);
  const rotation = reader.take(mode.rotation);
  const swapped = reader.take(mode.swap);
  readEnds(reader, mode);
  reader.takeWeights(firstWeights, mode.index, mode.subsets, split);
  if (mode.secondIndex) reader.takeWeights(secondWeights, mode.secondIndex, 1, 0);
  const ofColor = swapped ? secondWeights : firstWeights;
  const ofAlpha = mode.secondIndex && !swapped ? secondWeights : firstWeights;
  // A rotation exchanges alpha with one of the colors.
  const exchanged = (rotation + 3) & 3;
  for (let i = 0; i < 16; i++) {
    const first = 8 * subsetOf(i, mode.subsets, split);
    for (let c = 0; c < 3; c++)
      block[4 * i + (c === exchanged ? 3 : c)] = interpolate(ends[first + c], ends[first + 4 + c], ofColor[i]);
    block[4 * i + exchanged] = interpolate(ends[first + 3], ends[first + 7], ofAlpha[i]);
  }
};
