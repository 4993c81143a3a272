// The tags of the first image in a TIFF or BigTIFF. In a mipmap, such as a .tx file, that is the largest level.
import { ByteReader, type ByteSource, partOf, refuse } from '../decoding.js';

const TAGS = {
  width: 256,
  height: 257,
  bits: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  stripOffsets: 273,
  samples: 277,
  rowsPerStrip: 278,
  stripLengths: 279,
  planar: 284,
  predictor: 317,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileLengths: 325,
  inkSet: 332,
  extraSamples: 338,
  sampleFormat: 339,
} as const;

/** The bytes of each integer type, by its number. */
const SIZES: Record<number, number> = { 1: 1, 3: 2, 4: 4, 6: 1, 8: 2, 9: 4, 16: 8, 17: 8 };

export interface Directory {
  readonly littleEndian: boolean;
  /** Empty if the file lacks the tag. */
  values(tag: keyof typeof TAGS): number[];
}

function unsigned(reader: ByteReader, size: number): number {
  return size === 1 ? reader.u8() : size === 2 ? reader.u16() : size === 4 ? reader.u32() : reader.u64();
}

export function readDirectory(source: ByteSource): Directory {
  const littleEndian = source(0, 1)[0] === 0x49;
  const at = (position: number, length: number): ByteReader =>
    new ByteReader(partOf(source, position, length), 0, littleEndian);
  const isBig = at(2, 2).u16() === 43;
  const [word, countBytes] = isBig ? [8, 8] : [4, 2];
  const start = unsigned(at(word, word), word);
  const entries = at(start + countBytes, unsigned(at(start, countBytes), countBytes) * (4 + 2 * word));
  const found = new Map<number, () => number[]>();
  while (entries.remaining > 0) {
    const [tag, type, count, field] = [entries.u16(), entries.u16(), unsigned(entries, word), entries.take(word)];
    if (found.has(tag)) continue;
    found.set(tag, () => {
      const size = SIZES[type] ?? refuse(`its TIFF tag ${tag} holds no integers; the file is damaged`);
      const inField = new ByteReader(field, 0, littleEndian);
      const reader = size * count <= word ? inField : at(unsigned(inField, word), size * count);
      return Array.from({ length: count }, () => unsigned(reader, size));
    });
  }
  return { littleEndian, values: (tag) => found.get(TAGS[tag])?.() ?? [] };
}
