// What an image file says of itself, without decoding it.
import type { ByteSource } from './decoding.js';
import { sourceOnDisk } from './source.js';
import { readDirectory } from './tiff/directory.js';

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

function ofTiff(source: ByteSource): Encoding {
  const { values } = readDirectory(source);
  const [[bits = 1], [photometric = 1]] = [values('bits'), values('photometric')];
  return { bits: Math.max(bits, 8), colors: photometric > 1 ? 3 : 1 };
}

/** Nothing for a file that cannot be read, or whose format is another than PNG, JPEG, TIFF and grey TGA. */
export function encodingOf(path: string): Encoding | undefined {
  try {
    const source = sourceOnDisk(path);
    const head = Buffer.from(source(0, HEAD_BYTES));
    const magic = head.toString('latin1', 0, 4);
    if (magic === '\x89PNG') return ofPng(head);
    if (magic.startsWith('\xff\xd8')) return ofJpeg(head);
    if (/^(II[*+]\0|MM\0[*+])/.test(magic)) return ofTiff(source);
    return /\.tga$/i.test(path) && (head[2] & 7) === 3 ? { bits: 8, colors: 1 } : undefined;
  } catch {
    // Whoever decodes the file says what is wrong with it.
    return undefined;
  }
}
