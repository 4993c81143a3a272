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
  words[27] = 0x1000;
  words.set([format, slices ? 4 : 3, cube ? 4 : 0, 1], 32);
  return Buffer.concat([bytesOf(words), bytesOf(body)]);
}

/** One row. `body` starts with the two bytes of the compression method. */
export function psd(
  { width = 1, mode, channels, bits = 8, large = false, transparent = false, composite = true },
  body,
) {
  const field = (size, value) => Buffer.from(value.toString(16).padStart(2 * size, '0'), 'hex');
  const section = (size, ...parts) => Buffer.concat([field(size, Buffer.concat(parts).length), ...parts]);
  const lengths = large ? 8 : 4;
  return Buffer.concat([
    ...[Buffer.from('8BPS'), field(2, large ? 2 : 1), field(6, 0), field(2, channels)],
    ...[field(4, 1), field(4, width), field(2, bits), field(2, mode), section(4)],
    section(
      4,
      Buffer.from('8BIM'),
      field(2, 1057),
      field(2, 0),
      section(4, field(4, 1), field(2, composite ? 256 : 0)),
    ),
    section(lengths, section(lengths, field(2, transparent ? 0xffff : 1), field(8, 0))),
    Buffer.from(body),
  ]);
}

/** `format` is a number of VkFormat. `level` is the largest level, as the `scheme` has compressed it. */
export function ktx2(
  {
    format,
    width,
    height = 1,
    slices = 0,
    layers = 0,
    faces = 1,
    scheme = 0,
    model = 1,
    linear = false,
    flags = 0,
    keys = {},
  },
  level,
) {
  const entries = Object.entries(keys).map(([key, value]) => {
    const text = `${key}\0${value}\0`;
    return Buffer.concat([bytesOf(Uint32Array.of(text.length)), Buffer.from(text), Buffer.alloc(-text.length & 3)]);
  });
  const pairs = Buffer.concat(entries);
  const words = new Uint32Array(30);
  words.set([format, 1, width, height, slices, layers, faces, 1, scheme, 104, 28, 132, pairs.length]);
  words.set([132 + pairs.length, 0, level.byteLength, 0, 0, 0, 28, 0, 0x180002], 17);
  words[26] = model | ((linear ? 1 : 2) << 16) | (flags << 24);
  return Buffer.concat([Buffer.from('\xabKTX 20\xbb\r\n\x1a\n', 'latin1'), bytesOf(words), pairs, bytesOf(level)]);
}
