// Radiance's RGBE format: three 8-bit mantissas that share an exponent.
import { ByteReader, type ByteSource, checkSize, type Encoded, flipRows, fromHead, refuse } from '../decoding.js';

const NEWLINE = 10;
const UNITS = Array.from({ length: 256 }, (_, exponent) => (exponent ? 2 ** (exponent - 136) : 0));

/** Only rows of these lengths may have their four components run-length encoded apart. */
function allowsRuns(width: number): boolean {
  return width >= 8 && width < 0x8000;
}

function readComponentRuns(reader: ByteReader, row: Uint8Array): void {
  for (let c = 0; c < 4; c++) {
    for (let to = c; to < row.length; ) {
      const code = reader.u8();
      const repeated = code > 128;
      const count = repeated ? code - 128 : code;
      if (count === 0 || to + 4 * (count - 1) >= row.length) refuse('a run of pixels does not fit its row');
      const from = reader.skip(repeated ? 1 : count);
      for (let i = 0; i < count; i++, to += 4) row[to] = reader.bytes[repeated ? from : from + i];
    }
  }
}

/** Whole pixels, where (1, 1, 1, n) repeats the last one; further such marks give the higher bytes of the count. */
function readPixels(reader: ByteReader, row: Uint8Array): void {
  for (let to = 0, weight = 1; to < row.length; ) {
    const pixel = reader.take(4);
    if (to > 0 && pixel[0] === 1 && pixel[1] === 1 && pixel[2] === 1) {
      for (let n = 4 * pixel[3] * weight; n > 0 && to < row.length; n--, to++) row[to] = row[to - 4];
      weight *= 256;
    } else {
      row.set(pixel, to);
      to += 4;
      weight = 1;
    }
  }
}

interface Header {
  readonly width: number;
  readonly height: number;
  readonly isBottomUp: boolean;
  readonly length: number;
}

function readHeader(head: Uint8Array): Header {
  const reader = new ByteReader(head);
  for (let line = reader.textUntil(NEWLINE); line.trim(); line = reader.textUntil(NEWLINE)) {
    if (line.startsWith('FORMAT=32-bit_rle_xyze')) refuse('Radiance files in XYZ are not supported');
  }
  const size = /^([-+])Y (\d+) \+X (\d+)\s*$/.exec(reader.textUntil(NEWLINE));
  if (!size) refuse("its size is not of the form '-Y height +X width' or '+Y height +X width'");
  const [height, width] = size.slice(2).map(Number);
  checkSize(width, height);
  return { width, height, isBottomUp: size[1] === '+', length: reader.position };
}

function readRows(bytes: Uint8Array, { width, height, isBottomUp, length }: Header): Float32Array {
  const reader = new ByteReader(bytes, length);
  const data = new Float32Array(3 * width * height);
  const row = new Uint8Array(4 * width);
  for (let to = 0; to < data.length; ) {
    const [first, second, high, low] = bytes.subarray(reader.position, reader.position + 4);
    if (allowsRuns(width) && first === 2 && second === 2 && ((high << 8) | low) === width) {
      reader.skip(4);
      readComponentRuns(reader, row);
    } else readPixels(reader, row);
    for (let from = 0; from < row.length; from += 4) {
      for (let c = 0; c < 3; c++) data[to++] = row[from + c] * UNITS[row[from + 3]];
    }
  }
  if (isBottomUp) flipRows(data, height);
  return data;
}

export async function openHdr(source: ByteSource): Promise<Encoded> {
  const header = await fromHead(source, readHeader);
  return {
    width: header.width,
    height: header.height,
    channels: 3,
    type: 'float',
    decode: () => readRows(source(), header),
  };
}

/** Negative values and NaN become 0, and infinity the largest value. */
function toRgbe(color: Float32Array): number[] {
  const held = Array.from(color, (value) => (value > 0 ? Math.min(value, 255 * UNITS[255]) : 0));
  // The factor keeps the largest mantissa from rounding up to 256.
  const exponent = Math.floor(Math.log2((Math.max(...held) * 256) / 255.5)) + 129;
  if (exponent < 1) return [0, 0, 0, 0];
  return [...held.map((value) => Math.min(255, Math.round(value / UNITS[exponent]))), exponent];
}

function writeRuns(values: number[], out: number[]): void {
  const startsRun = (at: number): boolean => values[at] === values[at + 1] && values[at] === values[at + 2];
  for (let start = 0, end = 0; start < values.length; start = end) {
    const repeated = startsRun(start);
    const limit = Math.min(values.length, start + 127);
    while (end < limit && (repeated ? values[end] === values[start] : !startsRun(end))) end++;
    if (repeated) out.push(128 + end - start, values[start]);
    else out.push(end - start, ...values.slice(start, end));
  }
}

export function hdrHeader(width: number, height: number): Uint8Array {
  return Buffer.from(`#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y ${height} +X ${width}\n`);
}

export function encodeHdr(width: number, height: number, rgb: Float32Array): Uint8Array {
  return Buffer.concat([hdrHeader(width, height), encodeHdrRows(width, height, rgb)]);
}

export function encodeHdrRows(width: number, height: number, rgb: Float32Array): Uint8Array {
  const parts: Buffer[] = [];
  for (let y = 0; y < height; y++) {
    const row = rgb.subarray(3 * width * y, 3 * width * (y + 1));
    const pixels = Array.from({ length: width }, (_, x) => toRgbe(row.subarray(3 * x, 3 * x + 3)));
    const out = allowsRuns(width) ? [2, 2, width >> 8, width & 255] : pixels.flat();
    for (let c = 0; c < 4 && allowsRuns(width); c++)
      writeRuns(
        pixels.map((pixel) => pixel[c]),
        out,
      );
    parts.push(Buffer.from(out));
  }
  return Buffer.concat(parts);
}
