// Writes one scanline part of ZIP-compressed floats. A layer's channels are named `layer.channel`.
import type { Sink } from '../../io/sink.js';
import { Writer } from '../../io/writer.js';
import type { Picture } from '../canvas.js';
import { bytesOf } from '../decoding.js';
import { type Strips, stripsOf } from '../strips.js';
import { FLOAT, LONG_NAMES, MAGIC, ROWS_PER_CHUNK } from './header.js';
import { compressZip } from './lossless.js';

const ZIP = 3;
const ROWS = ROWS_PER_CHUNK[ZIP];

interface Plane {
  readonly name: string;
  /** The number of its layer. */
  readonly layer: number;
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

function encodeHeader({ width, height }: Strips, planes: Plane[], strings: Record<string, string>): Uint8Array {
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

/** `room` is for the chunk's samples. */
function writeChunk(
  sink: Sink,
  { width, height, layers }: Strips,
  planes: Plane[],
  top: number,
  room: Float32Array,
): void {
  const rows = Math.min(ROWS, height - top);
  const samples = room.subarray(0, rows * planes.length * width);
  for (let y = top, to = 0; y < top + rows; y++) {
    const row = layers.map(({ read }) => read(y * width, width));
    for (const { layer, first, stride } of planes) {
      const data = row[layer];
      for (let x = 0; x < width; x++) samples[to++] = data[x * stride + first];
    }
  }
  const compressed = compressZip(bytesOf(samples));
  const stored = compressed.length < samples.byteLength ? compressed : bytesOf(samples);
  sink.write(ints(top, stored.length));
  sink.write(stored);
}

export function writeExr(sink: Sink, strips: Strips, attributes: Record<string, string>): void {
  const planes = strips.layers
    .flatMap(({ name, channels }, layer) =>
      channels.map((channel, first) => ({
        name: name ? `${name}.${channel}` : channel,
        layer,
        first,
        stride: channels.length,
      })),
    )
    .sort((a, b) => Buffer.compare(Buffer.from(a.name), Buffer.from(b.name)));
  sink.write(encodeHeader(strips, planes, attributes));
  const [table, offsets] = [sink.position, new BigUint64Array(Math.ceil(strips.height / ROWS))];
  sink.write(bytesOf(offsets));
  const room = new Float32Array(Math.min(ROWS, strips.height) * planes.length * strips.width);
  for (let i = 0; i < offsets.length; i++) {
    offsets[i] = BigInt(sink.position);
    writeChunk(sink, strips, planes, i * ROWS, room);
  }
  sink.seek(table);
  sink.write(bytesOf(offsets));
}

export function encodeExr(picture: Picture, attributes: Record<string, string>): Uint8Array {
  const writer = new Writer();
  writeExr(writer, stripsOf(picture), attributes);
  return writer.bytes;
}
