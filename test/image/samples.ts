// What the image tests share: a scratch folder, seeded noise, and small files built byte by byte.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/** Gives paths in a folder that is removed after the tests of the calling file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'mdltrace-images-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name) => join(folder, name);
}

/** Uniform numbers in (0, 1), from a counter and the finaliser of MurmurHash3. */
export function seededRandom(seed) {
  let counter = Math.imul(seed, 0x632be5ab);
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    let hash = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
    return (((hash ^ (hash >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
}

export function layer(name, channels, pixels, valueAt) {
  const data = Float32Array.from({ length: pixels * channels.length }, (_, i) =>
    valueAt(Math.floor(i / channels.length), i % channels.length),
  );
  return { name, channels: [...channels], data };
}

export const bytesOf = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);

export function tga({ type, bits, width, height, descriptor = 0, palette = [] }, body) {
  const map = [palette.length ? 1 : 0, type, 0, 0, palette.length / 3, 0, 24];
  return Buffer.from([0, ...map, 0, 0, 0, 0, width, 0, height, 0, bits, descriptor, ...palette, ...body]);
}

/** `extra` are the words after the header: a palette, or bit masks. */
export function bmp({ width, height, bits, compression = 0, extra = [] }, body) {
  const header = [0, 0, 54 + 4 * extra.length, 40, width, height, 1 | (bits << 16), compression, 0, 0, 0];
  const words = Int32Array.of(...header, bits <= 8 ? extra.length : 0, 0, ...extra);
  return Buffer.concat([Buffer.from('BM'), bytesOf(words), Buffer.from(body)]);
}

/** `format` is a number of DXGI_FORMAT. */
export function dds({ width, height, format, slices = 0, cube = false, levels = 1 }, body) {
  const words = new Uint32Array(37);
  words.set([0x20534444, 124, 0x1007, height, width, 0, slices, levels]);
  words.set([32, 4, 0x30315844], 19);
  words.set([format, slices ? 4 : 3, cube ? 4 : 0, 1], 32);
  return Buffer.concat([bytesOf(words), bytesOf(body)]);
}
