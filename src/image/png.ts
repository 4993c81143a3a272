// Writes an 8-bit RGB PNG, a strip at a time (ISO/IEC 15948, with the zlib stream of RFC 1950).
import { constants, deflateRawSync } from 'node:zlib';
import type { Sink } from '../io/sink.js';

const SIGNATURE = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
const ZLIB_HEADER = Uint8Array.of(0x78, 0x01);
const [PAETH, RGB, PIXEL] = [4, 2, 3];
const ADLER_MODULUS = 65521;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** The checksum of a zlib stream, with some more bytes. */
function adler32(bytes: Uint8Array, before: number): number {
  let [low, high] = [before & 0xffff, before >>> 16];
  for (let i = 0; i < bytes.length; i++) {
    low = (low + bytes[i]) % ADLER_MODULUS;
    high = (high + low) % ADLER_MODULUS;
  }
  return ((high << 16) | low) >>> 0;
}

function bigEndian(...words: number[]): Buffer {
  return Buffer.from(Uint32Array.from(words).buffer).swap32();
}

function writeChunk(sink: Sink, type: string, ...data: Uint8Array[]): void {
  const body = Buffer.concat([Buffer.from(type), ...data]);
  for (const part of [bigEndian(body.length - 4), body, bigEndian(crc32(body))]) sink.write(part);
}

/** Each byte of a row, less the neighbour that lies nearest to left + above - above left. */
function filterRow(row: Uint8Array, above: Uint8Array, into: Uint8Array): void {
  into[0] = PAETH;
  for (let i = 0; i < row.length; i++) {
    const left = i < PIXEL ? 0 : row[i - PIXEL];
    const corner = i < PIXEL ? 0 : above[i - PIXEL];
    const toLeft = Math.abs(above[i] - corner);
    const toAbove = Math.abs(left - corner);
    const toCorner = Math.abs(left + above[i] - 2 * corner);
    into[i + 1] = row[i] - (toLeft <= toAbove && toLeft <= toCorner ? left : toAbove <= toCorner ? above[i] : corner);
  }
}

/** `strips` gives whole rows, from the top. */
export function writePng(sink: Sink, width: number, height: number, strips: Iterable<Uint8Array>): void {
  sink.write(SIGNATURE);
  writeChunk(sink, 'IHDR', bigEndian(width, height), Uint8Array.of(8, RGB, 0, 0, 0));
  const length = PIXEL * width;
  let above: Uint8Array = new Uint8Array(length);
  let [checksum, done] = [1, 0];
  for (const strip of strips) {
    const rows = strip.length / length;
    const filtered = new Uint8Array(rows * (length + 1));
    for (let y = 0; y < rows; y++) {
      const row = strip.subarray(y * length, (y + 1) * length);
      filterRow(row, above, filtered.subarray(y * (length + 1)));
      above = row;
    }
    checksum = adler32(filtered, checksum);
    const [isFirst, isLast] = [done === 0, done + rows === height];
    done += rows;
    // A flush ends the blocks at a whole byte without ending the stream, so the next strip's can follow.
    const finishFlush = isLast ? constants.Z_FINISH : constants.Z_SYNC_FLUSH;
    const blocks = deflateRawSync(filtered, { strategy: constants.Z_RLE, finishFlush });
    writeChunk(sink, 'IDAT', ...(isFirst ? [ZLIB_HEADER] : []), blocks, ...(isLast ? [bigEndian(checksum)] : []));
  }
  writeChunk(sink, 'IEND');
}
