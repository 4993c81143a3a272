// Writes one scanline part of ZIP-compressed floats. A layer's channels are named `layer.channel`.
import type { Picture } from '../canvas.js';
import { bytesOf } from '../decoding.js';
import { FLOAT, LONG_NAMES, MAGIC, ROWS_PER_CHUNK } from './header.js';
import { compressZip } from './lossless.js';

const ZIP = 3;
const ROWS = ROWS_PER_CHUNK[ZIP];

interface Plane {
  readonly name: string;
  readonly data: Float32Array;
  readonly first: number;
  readonly stride: number;
}

const ints = (...values: number[]): Uint8Array => bytesOf(Int32Array.from(values));
const floats = (...values: number[]): Uint8Array => bytesOf(Float32Array.from(values));
const terminated = (text: string): Uint8Array => Buffer.from(`${text}\0`);

function attribute(name: string, type: string, ...value: Uint8Array[]): Uint8Array {
  const content = Buffer.concat(value);
  return Buffer.concat([terminated(name), terminated(type), ints(content.length), content]);
}

function encodeHeader({ width, height }: Picture, planes: Plane[], strings: Record<string, string>): Uint8Array {
  const names = [...planes.map(({ name }) => name), ...Object.keys(strings)];
  const channels = planes.flatMap(({ name }) => [terminated(name), ints(FLOAT, 0, 1, 1)]);
  return Buffer.concat([
    ints(MAGIC, 2 | (names.some((name) => Buffer.byteLength(name) > 31) ? LONG_NAMES : 0)),
    attribute('channels', 'chlist', ...channels, terminated('')),
    attribute('compression', 'compression', Uint8Array.of(ZIP)),
    attribute('dataWindow', 'box2i', ints(0, 0, width - 1, height - 1)),
    attribute('displayWindow', 'box2i', ints(0, 0, width - 1, height - 1)),
    attribute('lineOrder', 'lineOrder', Uint8Array.of(0)),
    attribute('pixelAspectRatio', 'float', floats(1)),
    attribute('screenWindowCenter', 'v2f', floats(0, 0)),
    attribute('screenWindowWidth', 'float', floats(1)),
    ...Object.entries(strings).map(([name, text]) => attribute(name, 'string', Buffer.from(text))),
    terminated(''),
  ]);
}

function encodeChunk({ width, height }: Picture, planes: Plane[], top: number): Uint8Array {
  const samples = new Float32Array(Math.min(ROWS, height - top) * planes.length * width);
  for (let y = top, to = 0; to < samples.length; y++) {
    for (const { data, first, stride } of planes) {
      for (let x = 0; x < width; x++) samples[to++] = data[(y * width + x) * stride + first];
    }
  }
  const compressed = compressZip(bytesOf(samples));
  const stored = compressed.length < samples.byteLength ? compressed : bytesOf(samples);
  return Buffer.concat([ints(top, stored.length), stored]);
}

export function encodeExr(picture: Picture, attributes: Record<string, string>): Uint8Array {
  const planes = picture.layers
    .flatMap(({ name, channels, data }) =>
      channels.map((channel, first) => ({
        name: name ? `${name}.${channel}` : channel,
        data,
        first,
        stride: channels.length,
      })),
    )
    .sort((a, b) => Buffer.compare(Buffer.from(a.name), Buffer.from(b.name)));
  const header = encodeHeader(picture, planes, attributes);
  const chunks = Array.from({ length: Math.ceil(picture.height / ROWS) }, (_, i) =>
    encodeChunk(picture, planes, i * ROWS),
  );
  const offsets = new BigUint64Array(chunks.length);
  let position = header.length + offsets.byteLength;
  for (const [i, chunk] of chunks.entries()) {
    offsets[i] = BigInt(position);
    position += chunk.length;
  }
  return Buffer.concat([header, bytesOf(offsets), ...chunks]);
}
