// From the chunks of an EXR part to interleaved pixels.

import { inflate } from '../compression.js';
import { ByteReader, damaged } from '../decoding.js';
import { fromHalf } from '../half.js';
import { decompressB44 } from './b44.js';
import { decompressDwa } from './dwa.js';
import { type Block, blockSize, type Channel, FLOAT, HALF, type Part } from './header.js';
import { decompressPxr24, expandRuns, undoPrediction } from './lossless.js';
import { decompressPiz } from './piz.js';

type Decompress = (bytes: Uint8Array, block: Block) => Uint8Array;

const decompressRle: Decompress = (bytes, block) => undoPrediction(expandRuns(bytes, blockSize(block)));
const decompressZip: Decompress = (bytes, block) => undoPrediction(inflate(bytes, blockSize(block)));

const METHODS: Decompress[] = [
  damaged,
  decompressRle,
  decompressZip,
  decompressZip,
  decompressPiz,
  decompressPxr24,
  decompressB44,
  decompressB44,
  decompressDwa,
  decompressDwa,
];

/** Where a channel goes: to every `stride`-th element of `data`, from `first`. A Uint16Array takes half floats. */
export interface Destination {
  readonly data: Float32Array | Uint16Array;
  readonly first: number;
  readonly stride: number;
}

function copyRow(view: DataView, from: number, { type }: Channel, width: number, pixel: number, to: Destination): void {
  const { data, first, stride } = to;
  const keepsHalves = data instanceof Uint16Array;
  for (let x = 0, at = first + pixel * stride; x < width; x++, at += stride) {
    if (type === HALF) {
      const half = view.getUint16(from + 2 * x, true);
      data[at] = keepsHalves ? half : fromHalf(half);
    } else data[at] = type === FLOAT ? view.getFloat32(from + 4 * x, true) : view.getUint32(from + 4 * x, true);
  }
}

/** Decodes the part, and stores those of its channels that have a destination. */
export function readPixels(file: Uint8Array, part: Part, destinations: ReadonlyMap<Channel, Destination>): void {
  const { channels, chunkWidth, chunkHeight } = part;
  const columns = Math.ceil(part.width / chunkWidth);
  for (const [index, offset] of part.offsets.entries()) {
    const [column, row] = [index % columns, Math.floor(index / columns)];
    const [left, top] = [column * chunkWidth, row * chunkHeight];
    const reader = new ByteReader(file, offset);
    const position = part.tiled ? [column, row, 0, 0] : [part.top + top];
    if (position.some((expected) => reader.i32() !== expected)) damaged();

    const width = Math.min(chunkWidth, part.width - left);
    const block = { channels, width, height: Math.min(chunkHeight, part.height - top) };
    const stored = reader.take(reader.i32());
    // A chunk that would not have become smaller is stored as it is.
    const bytes = stored.length === blockSize(block) ? stored : METHODS[part.compression](stored, block);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    for (let y = 0, from = 0; y < block.height; y++) {
      for (const channel of channels) {
        const destination = destinations.get(channel);
        if (destination) copyRow(view, from, channel, width, (top + y) * part.width + left, destination);
        from += width * channel.size;
      }
    }
  }
}
