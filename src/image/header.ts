// What an image file says of itself, without decoding it.
import { closeSync, openSync, readSync } from 'node:fs';

/** Enough for the segments that come before a JPEG's frame, but for the largest profiles and thumbnails. */
const HEAD_BYTES = 2 ** 18;

export interface Encoding {
  readonly bits: number;
  /** Without alpha. */
  readonly colors: number;
  /** The file says that it is sRGB. */
  readonly isTagged?: boolean;
}

function ofPng(head: Buffer): Encoding {
  let isTagged = false;
  for (let at = 8; at + 8 <= head.length; at += 12 + head.readUInt32BE(at)) {
    const chunk = head.toString('latin1', at + 4, at + 8);
    if (chunk === 'IDAT') break;
    isTagged ||= chunk === 'sRGB';
  }
  return { bits: Math.max(head[24], 8), colors: head[25] & 2 ? 3 : 1, isTagged };
}

function ofJpeg(head: Buffer): Encoding | undefined {
  for (let at = 2; at + 10 <= head.length && head[at] === 0xff; at += 2 + head.readUInt16BE(at + 2))
    if (head[at + 1] >= 0xc0 && head[at + 1] <= 0xc3) return { bits: head[at + 4], colors: Math.min(head[at + 9], 3) };
  return undefined;
}

function ofTiff(read: (position: number) => Buffer): Encoding {
  const head = read(0);
  const uint = (bytes: Buffer, at: number, size: number): number =>
    head[0] === 0x49 ? bytes.readUIntLE(at, size) : bytes.readUIntBE(at, size);
  const folder = read(uint(head, 4, 4));
  const entries = Array.from({ length: uint(folder, 0, 2) }, (_, i) => 2 + 12 * i);
  const [bits, photometric] = [258, 262].map((tag) => {
    const at = entries.find((entry) => uint(folder, entry, 2) === tag);
    if (at === undefined) return 1;
    return uint(folder, at + 4, 4) > 2 ? uint(read(uint(folder, at + 8, 4)), 0, 2) : uint(folder, at + 8, 2);
  });
  return { bits: Math.max(bits, 8), colors: photometric > 1 ? 3 : 1 };
}

/** Nothing for a file that cannot be read, or whose format is another than PNG, JPEG, TIFF and grey TGA. */
export function encodingOf(path: string): Encoding | undefined {
  let file: number | undefined;
  try {
    const opened = openSync(path, 'r');
    file = opened;
    const read = (position: number): Buffer => {
      const bytes = Buffer.allocUnsafe(HEAD_BYTES);
      return bytes.subarray(0, readSync(opened, bytes, 0, HEAD_BYTES, position));
    };
    const head = read(0);
    const magic = head.toString('latin1', 0, 4);
    if (magic === '\x89PNG') return ofPng(head);
    if (magic.startsWith('\xff\xd8')) return ofJpeg(head);
    if (magic === 'II*\0' || magic === 'MM\0*') return ofTiff(read);
    return /\.tga$/i.test(path) && (head[2] & 7) === 3 ? { bits: 8, colors: 1 } : undefined;
  } catch {
    // Whoever decodes the file says what is wrong with it.
    return undefined;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
