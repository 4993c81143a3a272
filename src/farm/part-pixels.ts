// The pixels of a part, a few rows at a time, so that a merge needs little more memory than its film.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import type { Layer, Picture } from '../image/canvas.js';
import { ImageFault } from '../image/decoding.js';
import { type Channel, MAGIC, type Part, readParts } from '../image/exr/header.js';
import { type Destination, readPixels } from '../image/exr/pixels.js';
import { readPicture } from '../image/read.js';
import { fail } from '../io/diagnostics.js';

export interface Rows {
  readonly top: number;
  readonly picture: Picture;
}

export interface PartPixels {
  readonly width: number;
  readonly height: number;
  readonly attributes: Readonly<Record<string, string>>;
  /** Each may overwrite the one before. */
  rows(): Iterable<Rows>;
}

/** Enough for the header and the table of chunks of any part. */
const HEAD_BYTES = 2 ** 20;
const CHANNEL_ORDER = 'RGBXYZA';

function readAt(file: number, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, fstatSync(file).size - position)));
  return bytes.subarray(0, bytes.length && readSync(file, bytes, 0, bytes.length, position));
}

/** The header, if the file is one EXR image of scanlines. */
function scanlinesIn(path: string): Part | undefined {
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    const head = readAt(file, 0, HEAD_BYTES);
    const parts = head.readUInt32LE(0) === MAGIC ? readParts(head) : [];
    return parts.length === 1 && !parts[0].tiled && parts[0].name === '' ? parts[0] : undefined;
  } catch {
    // Reading it whole says what is wrong with it.
    return undefined;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function layersFor({ channels, width, chunkHeight }: Part): [Layer[], Map<Channel, Destination>] {
  const layerOf = ({ name }: Channel): string => name.slice(0, Math.max(0, name.lastIndexOf('.')));
  const ownName = ({ name }: Channel): string => name.slice(name.lastIndexOf('.') + 1);
  const destinations = new Map<Channel, Destination>();
  const layers = [...new Set(channels.map(layerOf))].map((name) => {
    const own = channels
      .filter((channel) => layerOf(channel) === name)
      .sort((a, b) => CHANNEL_ORDER.indexOf(ownName(a)) - CHANNEL_ORDER.indexOf(ownName(b)));
    const data = new Float32Array(width * chunkHeight * own.length);
    for (const [first, channel] of own.entries()) destinations.set(channel, { data, first, stride: own.length });
    return { name, channels: own.map(ownName), data };
  });
  return [layers, destinations];
}

function* chunksOf(path: string, part: Part): Generator<Rows> {
  const { width, chunkHeight } = part;
  const [layers, destinations] = layersFor(part);
  const file = openSync(path, 'r');
  try {
    for (const [index, offset] of part.offsets.entries()) {
      const top = index * chunkHeight;
      const height = Math.min(chunkHeight, part.height - top);
      const lead = readAt(file, offset, 8);
      const chunk = readAt(file, offset, 8 + (lead.length === 8 ? lead.readUInt32LE(4) : 0));
      readPixels(chunk, { ...part, top: part.top + top, height, offsets: [0] }, destinations);
      const filled = layers.map((layer) => ({
        ...layer,
        data: layer.data.subarray(0, width * height * layer.channels.length),
      }));
      yield { top, picture: { width, height, layers: filled } };
    }
  } catch (error) {
    if (error instanceof ImageFault) fail(`cannot read the image: ${error.message}`, path);
    throw error;
  } finally {
    closeSync(file);
  }
}

/** A part that another program has stored in tiles is read whole. */
export async function openPixels(path: string): Promise<PartPixels> {
  const part = scanlinesIn(path);
  if (part)
    return { width: part.width, height: part.height, attributes: part.attributes, rows: () => chunksOf(path, part) };
  const { attributes, ...picture } = await readPicture(path);
  return { width: picture.width, height: picture.height, attributes, rows: () => [{ top: 0, picture }] };
}
