// The strips or tiles of a TIFF, put together.
import { type Canvas, SAMPLE_ARRAYS } from '../canvas.js';
import { inflate, loadZstandard, unpackBits } from '../compression.js';
import { ByteReader, type ByteSource, checkSize, partOf, refuse } from '../decoding.js';
import type { Directory } from './directory.js';
import { expandLzw } from './lzw.js';
import { type Coding, sampleCopier, typeFor, undoPredictor } from './samples.js';

const [PLAIN, PACK_BITS] = [1, 32773];
export const ZSTANDARD = 50000;

/** By their numbers. */
const METHODS: Record<number, () => typeof inflate | Promise<typeof inflate>> = {
  [PLAIN]: () => (bytes, size) => new ByteReader(bytes).take(size),
  5: () => expandLzw,
  8: () => inflate,
  [PACK_BITS]: () => unpackBits,
  32946: () => inflate,
  [ZSTANDARD]: loadZstandard,
};

export const isLossless = (compression: number): boolean => compression in METHODS;

const REVERSED = Uint8Array.from({ length: 256 }, (_, byte) =>
  [0, 1, 2, 3, 4, 5, 6, 7].reduce((bits, i) => (bits << 1) | ((byte >> i) & 1), 0),
);

export interface Layout extends Coding {
  readonly width: number;
  readonly height: number;
  /** In a pixel. */
  readonly samples: number;
  readonly compression: number;
  /** Each channel has its own chunks. */
  readonly isPlanar: boolean;
}

/** The first `channels` channels, interleaved. */
export async function readChunks(
  source: ByteSource,
  tags: Directory,
  layout: Layout,
  channels: number,
): Promise<Canvas['data']> {
  const { width, height, samples, bits, compression, isPlanar } = layout;
  const [tileWidth] = tags.values('tileWidth');
  const [chunkWidth, chunkHeight] =
    tileWidth === undefined
      ? [width, Math.min(tags.values('rowsPerStrip')[0] || height, height)]
      : [tileWidth, tags.values('tileHeight')[0] ?? 0];
  checkSize(chunkWidth, chunkHeight);
  const offsets = [...tags.values('tileOffsets'), ...tags.values('stripOffsets')];
  const lengths = [...tags.values('tileLengths'), ...tags.values('stripLengths')];
  const [columns, rows] = [Math.ceil(width / chunkWidth), Math.ceil(height / chunkHeight)];
  const count = columns * rows * (isPlanar ? channels : 1);
  if (Math.min(offsets.length, lengths.length) < count)
    refuse('it lacks some of its strips or tiles; the file is damaged');

  const step = isPlanar ? 1 : samples;
  const rowBytes = Math.ceil((chunkWidth * step * bits) / 8);
  const coding = compression === PLAIN || compression === PACK_BITS ? { ...layout, predictor: 1 } : layout;
  const isLowBitFirst = tags.values('fillOrder')[0] === 2;
  const expand = await METHODS[compression]();
  const data = new SAMPLE_ARRAYS[typeFor(layout)](width * height * channels);
  const copy = sampleCopier(coding, data);
  for (let index = 0; index < count; index++) {
    const plane = Math.floor(index / (columns * rows));
    const [left, top] = [(index % columns) * chunkWidth, (Math.floor(index / columns) % rows) * chunkHeight];
    const [shownWidth, shownHeight] = [Math.min(chunkWidth, width - left), Math.min(chunkHeight, height - top)];
    const stored = partOf(source, offsets[index], lengths[index]);
    const bytes = expand(
      isLowBitFirst ? stored.map((byte) => REVERSED[byte]) : stored,
      rowBytes * shownHeight,
      rowBytes * chunkHeight,
    );
    for (let y = 0; y < shownHeight; y++) {
      const row = undoPredictor(bytes.subarray(y * rowBytes, (y + 1) * rowBytes), coding, step);
      const view = new DataView(row.buffer, row.byteOffset, row.length);
      const to = ((top + y) * width + left) * channels + plane;
      for (let c = 0; c < (isPlanar ? 1 : channels); c++) copy(view, c, step, to + c, channels, shownWidth);
    }
  }
  return data;
}
