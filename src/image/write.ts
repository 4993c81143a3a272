// Writes a picture in the format that the file's extension names.
import { extname } from 'node:path';
import { fail } from '../io/diagnostics.js';
import { checkWritable, writeAtomically } from '../io/files.js';
import type { Sink } from '../io/sink.js';
import { Writer } from '../io/writer.js';
import type { Picture } from './canvas.js';
import { bytesOf } from './decoding.js';
import { writeExr } from './exr/write.js';
import { encodeHdrRows, hdrHeader } from './formats/hdr.js';
import { pfmHeader } from './formats/pfm.js';
import { writePng } from './png.js';
import { rgbRows, rowsOfStrips, type Strips, stripsOf } from './strips.js';
import { type ToneMap, toDisplay } from './tone-map.js';

export type { Layer, Picture } from './canvas.js';
export { TONE_MAPS, type ToneMap } from './tone-map.js';

export interface WriteOptions {
  /** In stops. Like the tone map, it applies to PNG alone: the float formats hold radiance as it is. */
  exposure?: number;
  toneMap?: ToneMap;
  /** Kept by EXR alone. */
  attributes?: Record<string, string>;
}

type Encoder = (sink: Sink, strips: Strips, options: WriteOptions) => void;

function* displayed(strips: Strips, { exposure = 0, toneMap = 'none' }: WriteOptions): Generator<Uint8Array> {
  for (const [top, rows] of rowsOfStrips(strips)) yield toDisplay(rgbRows(strips, top, rows), exposure, toneMap);
}

const ENCODERS: Record<string, Encoder> = {
  '.png': (sink, strips, options) => writePng(sink, strips.width, strips.height, displayed(strips, options)),
  '.exr': (sink, strips, { attributes = {} }) => writeExr(sink, strips, attributes),
  '.hdr': (sink, strips) => {
    sink.write(hdrHeader(strips.width, strips.height));
    for (const [top, rows] of rowsOfStrips(strips))
      sink.write(encodeHdrRows(strips.width, rows, rgbRows(strips, top, rows)));
  },
  '.pfm': (sink, strips) => {
    sink.write(pfmHeader(strips.width, strips.height));
    for (let y = strips.height - 1; y >= 0; y--) sink.write(bytesOf(rgbRows(strips, y, 1)));
  },
};

export async function encodePng(picture: Picture, options: WriteOptions): Promise<Uint8Array> {
  const writer = new Writer();
  ENCODERS['.png'](writer, stripsOf(picture), options);
  return writer.bytes;
}

/** Whether the format shows radiance, and so has an exposure. */
export function isDisplayed(path: string): boolean {
  return extname(path).toLowerCase() === '.png';
}

function encoderFor(path: string): Encoder {
  const known = Object.keys(ENCODERS).join(', ');
  return ENCODERS[extname(path).toLowerCase()] ?? fail(`cannot write '${path}': its name must end in one of ${known}`);
}

export function checkImageName(path: string): void {
  encoderFor(path);
}

/** Refuses a path that `writeImage` would refuse, before work is spent on the picture. */
export function checkImagePath(path: string): void {
  checkImageName(path);
  checkWritable(path);
}

/** The room to ask for before a picture exists: all that a PFM takes, and a guess on the low side for the others. */
export function leastBytes(path: string, pixels: number): number {
  return pixels * (/\.(pfm|exr)$/i.test(path) ? 12 : 1);
}

/** What V8 lets pile up of the strips that are done with. */
const GARBAGE_BYTES = 32 * 2 ** 20;

/** The most memory that writing a picture of so many channels takes. An EXR's chunk is copied as it is compressed. */
export function bytesToWrite(width: number, height: number, channels: number): number {
  const row = 4 * 4 * width * channels;
  return Math.min(row * height, 16 * row + GARBAGE_BYTES);
}

export async function writeImage(path: string, picture: Picture, options: WriteOptions = {}): Promise<void> {
  const encode = encoderFor(path);
  writeAtomically(path, (sink) => encode(sink, stripsOf(picture), options));
}
