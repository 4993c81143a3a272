// The portable float map: a text header, then rows of floats from the bottom up.
import {
  alignedCopy,
  type ByteSource,
  bytesOf,
  checkSize,
  type Encoded,
  flipRows,
  latin1,
  partOf,
  refuse,
} from '../decoding.js';

export function openPfm(source: ByteSource): Encoded {
  const head = latin1(source(0, 256));
  const header = /^P([Ff])\s+(\d+)\s+(\d+)\s+([-+.\deE]+)[ \t\r]*\n/.exec(head) ?? refuse('its PFM header is damaged');
  const channels = header[1] === 'F' ? 3 : 1;
  const [width, height, scale] = header.slice(2).map(Number);
  checkSize(width, height);
  const decode = (): Float32Array => {
    const buffer = alignedCopy(partOf(source, header[0].length, 4 * width * height * channels));
    // Only the sign of the scale has an agreed meaning: the byte order.
    if (scale > 0) Buffer.from(buffer).swap32();
    const data = new Float32Array(buffer);
    flipRows(data, height);
    return data;
  };
  return { width, height, channels, type: 'float', decode };
}

export function pfmHeader(width: number, height: number): Uint8Array {
  return Buffer.from(`PF\n${width} ${height}\n-1.0\n`);
}

export function encodePfm(width: number, height: number, rgb: Float32Array): Uint8Array {
  const rows = rgb.slice();
  flipRows(rows, height);
  return Buffer.concat([pfmHeader(width, height), bytesOf(rows)]);
}
