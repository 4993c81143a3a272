// The portable float map: a text header, then rows of floats from the bottom up.
import type { Canvas } from '../canvas.js';
import { alignedCopy, ByteReader, bytesOf, checkSize, flipRows, refuse } from '../decoding.js';

export function decodePfm(bytes: Uint8Array): Canvas {
  const head = Buffer.from(bytes.subarray(0, 256)).toString('latin1');
  const header = /^P([Ff])\s+(\d+)\s+(\d+)\s+([-+.\deE]+)[ \t\r]*\n/.exec(head) ?? refuse('its PFM header is damaged');
  const channels = header[1] === 'F' ? 3 : 1;
  const [width, height, scale] = header.slice(2).map(Number);
  checkSize(width, height);
  const buffer = alignedCopy(new ByteReader(bytes, header[0].length).take(4 * width * height * channels));
  // Only the sign of the scale has an agreed meaning: the byte order.
  if (scale > 0) Buffer.from(buffer).swap32();
  const data = new Float32Array(buffer);
  flipRows(data, height);
  return { width, height, channels, data };
}

export function encodePfm(width: number, height: number, rgb: Float32Array): Uint8Array {
  const rows = rgb.slice();
  flipRows(rows, height);
  return Buffer.concat([Buffer.from(`PF\n${width} ${height}\n-1.0\n`), bytesOf(rows)]);
}
