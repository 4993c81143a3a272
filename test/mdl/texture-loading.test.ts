import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { ResourcePool } from '../../src/mdl/resources/pool.js';
import { bytesOf, dds } from '../image/samples.js';
import { folderWith } from '../support/scenes.js';

const texture = (path, file = { onDisk: true, read: () => readFileSync(path) }) => {
  const files = [{ path, u: 0, v: 0, frame: 0, ...file }];
  return { kind: 'texture_2d', path, files, tiled: false, animated: false, gamma: 'default', selector: '' };
};

test('textures beyond the limit are refused by their headers, before anything is decoded', async () => {
  // Each header announces 1 GiB, and no pixels follow.
  const names = Array.from({ length: 9 }, (_, i) => `${i}.dds`);
  const header = dds({ width: 2 ** 14, height: 2 ** 14, format: 28 }, new Uint8Array());
  const path = folderWith(Object.fromEntries(names.map((name) => [name, header])));
  await expect(new ResourcePool().load(names.map((name) => texture(path(name))))).rejects.toThrow(
    /^[^\n]*7\.dds: error: with this file, the textures exceed the limit of 8 GiB$/,
  );
});

test('large textures are decoded by threads, into a byte a sample, and a damaged one counts as missing', async () => {
  const [width, height] = [2047, 2048];
  const rgb = Buffer.alloc(3 * width * height, Uint8Array.of(1, 2, 3, 4, 5, 6, 7));
  const grey = rgb.subarray(0, width * height);
  const png = await sharp(rgb, { raw: { width, height, channels: 3 } })
    .png({ compressionLevel: 1 })
    .toBuffer();
  const pgm = Buffer.concat([Buffer.from(`P5 ${width} ${height} 255\n`), grey]);
  const path = folderWith({ 'a.png': png, 'cut.png': png.subarray(0, png.length >> 1) });
  const textures = [texture(path('a.png')), texture('in memory', { read: () => pgm }), texture(path('cut.png'))];

  const [pool, warnings] = [new ResourcePool(), []];
  await pool.load(textures, (warning) => warnings.push(warning));
  expect(warnings).toMatchObject([
    { severity: 'warning', at: path('cut.png'), message: expect.stringContaining('truncated') },
  ]);
  expect(pool.describe(textures[2])).toEqual([0, 0, 0, 0]);
  expect(pool.words().byteLength).toBeLessThan(2 * rgb.length + grey.length + 64);
  for (const [i, samples] of [rgb, grey].entries()) {
    const stored = bytesOf(pool.words().subarray(pool.describe(textures[i])[0]));
    const length = samples.length / height;
    const row = (bytes, y) => bytes.subarray(y * length, (y + 1) * length);
    expect(
      Array.from({ length: height }).findIndex((_, y) => !row(stored, y).equals(row(samples, height - 1 - y))),
    ).toBe(-1);
  }
});
