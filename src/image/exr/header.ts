// The headers of an OpenEXR file, which may have several parts.
import { ByteReader, checkSize, refuse } from '../decoding.js';

export const MAGIC = 20000630;
export const [UINT, HALF, FLOAT] = [0, 1, 2];
export const [TILED, LONG_NAMES, DEEP, MULTIPART] = [0x200, 0x400, 0x800, 0x1000];

export interface Channel {
  readonly name: string;
  readonly type: number;
  /** The bytes of a sample. */
  readonly size: number;
  /** A hint to the lossy methods: the values are perceptually even as they are. */
  readonly perceptual: boolean;
}

/** The pixels of one chunk. Uncompressed, it holds row after row, and in each row channel after channel. */
export interface Block {
  readonly channels: readonly Channel[];
  readonly width: number;
  readonly height: number;
}

export interface Part extends Block {
  /** Empty in a file of one part. */
  readonly name: string;
  /** The row number of the data window's top. */
  readonly top: number;
  readonly compression: number;
  readonly tiled: boolean;
  readonly chunkWidth: number;
  readonly chunkHeight: number;
  /** The attributes that are strings. */
  readonly attributes: Record<string, string>;
  /** Where the content of each chunk of the largest level starts in the file. */
  readonly offsets: number[];
}

/** By compression method: none, RLE, ZIPS, ZIP, PIZ, PXR24, B44, B44A, DWAA, DWAB. */
export const ROWS_PER_CHUNK = [1, 1, 1, 16, 32, 16, 32, 32, 32, 256];

export function blockSize({ channels, width, height }: Block): number {
  return width * height * channels.reduce((sum, { size }) => sum + size, 0);
}

type Attributes = Map<string, { type: string; value: Uint8Array }>;

function readAttributes(reader: ByteReader): Attributes {
  const attributes: Attributes = new Map();
  for (let name = reader.textUntil(0); name; name = reader.textUntil(0)) {
    attributes.set(name, { type: reader.textUntil(0), value: reader.take(reader.i32()) });
  }
  return attributes;
}

function required(attributes: Attributes, name: string): ByteReader {
  return new ByteReader(attributes.get(name)?.value ?? refuse(`its header lacks the attribute '${name}'`));
}

function readChannels(reader: ByteReader): Channel[] {
  const channels: Channel[] = [];
  for (let name = reader.textUntil(0); name; name = reader.textUntil(0)) {
    const [type, flags, xSampling, ySampling] = [reader.u32(), reader.u32(), reader.u32(), reader.u32()];
    if (type > FLOAT) refuse(`the channel '${name}' has the unknown type ${type}`);
    if (xSampling !== 1 || ySampling !== 1) refuse(`the channel '${name}' is subsampled, which is not supported`);
    channels.push({ name, type, size: type === HALF ? 2 : 4, perceptual: (flags & 255) !== 0 });
  }
  return channels.length > 0 ? channels : refuse('it has no channels');
}

/** `table` stands at the part's table of offsets, and is left after it. */
function readPart(header: Attributes, flags: number, table: ByteReader): Part {
  const strings = [...header].filter(([, { type }]) => type === 'string');
  const attributes = Object.fromEntries(strings.map(([name, { value }]) => [name, new TextDecoder().decode(value)]));
  const multipart = (flags & MULTIPART) !== 0;
  if (flags & DEEP) refuse('deep images are not supported');

  const window = required(header, 'dataWindow');
  const [left, top, right, bottom] = [window.i32(), window.i32(), window.i32(), window.i32()];
  const [width, height] = [right - left + 1, bottom - top + 1];
  checkSize(width, height);
  const compression = required(header, 'compression').u8();
  const rows = ROWS_PER_CHUNK[compression] ?? refuse(`the EXR compression method ${compression} is not supported`);
  const tiled = multipart ? attributes.type === 'tiledimage' : (flags & TILED) !== 0;
  const tiles = tiled ? required(header, 'tiles') : undefined;
  const [chunkWidth, chunkHeight] = tiles ? [tiles.u32(), tiles.u32()] : [width, rows];

  const count = Math.ceil(width / chunkWidth) * Math.ceil(height / chunkHeight);
  const entries = new ByteReader(table.take(8 * count));
  if (multipart) table.skip(8 * (required(header, 'chunkCount').i32() - count));
  // In a file of several parts, a chunk starts with the number of its part.
  const offsets = Array.from({ length: count }, () => entries.u64() + (multipart ? 4 : 0));
  const channels = readChannels(required(header, 'channels'));
  const name = multipart ? (attributes.name ?? '') : '';
  return { name, channels, width, height, top, compression, tiled, chunkWidth, chunkHeight, attributes, offsets };
}

export function readParts(bytes: Uint8Array): Part[] {
  const reader = new ByteReader(bytes, 4);
  const flags = reader.u32();
  if ((flags & 255) !== 2) refuse(`version ${flags & 255} of the EXR format is not supported`);
  const headers = [readAttributes(reader)];
  while (flags & MULTIPART) {
    const header = readAttributes(reader);
    if (header.size === 0) break;
    headers.push(header);
  }
  return headers.map((header) => readPart(header, flags, reader));
}
