// What a file's samples mean: inks, deep AVIF, and alpha that multiplies colors.
import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { toLinear } from '../../src/image/canvas.js';
import { readImage, readPicture } from '../../src/image/read.js';
import { writeImage } from '../../src/image/write.js';
import { exportCanvas, importCanvas } from '../../src/index.js';
import { scratchFolder } from './samples.js';

const path = scratchFolder();
const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));
const flat = (pixel) =>
  sharp(
    Uint8Array.from({ length: 64 * pixel.length }, (_, i) => pixel[i % pixel.length]),
    { raw: { width: 8, height: 8, channels: pixel.length } },
  );
const firstPixel = async (bytes) => [...toLinear(await readImage(bytes, 'a'), 4, false).subarray(0, 4)];

test.each([
  ['jpeg', {}],
  ['tiff', { compression: 'lzw' }],
  ['tiff', { compression: 'jpeg' }],
])('CMYK in %s %j leaves the light that ideal inks do', async (format, options) => {
  const bytes = await flat([40, 160, 90])
    .toColourspace('cmyk')
    .toFormat(format, { ...options, quality: 100 })
    .toBuffer();
  const inks = await sharp(bytes, { ignoreIcc: true })
    .pipelineColourspace('cmyk')
    .toColourspace('cmyk')
    .raw()
    .toBuffer();
  const [red, green, blue] = [0, 1, 2].map((c) => (1 - inks[c] / 255) * (1 - inks[3] / 255));
  expect(green).toBeGreaterThan(2 * Math.max(red, blue));
  expect(await firstPixel(bytes)).toEqual(near([red, green, blue, 1], 2));
});

test.each([8, 10, 12])('an AVIF of %i bits spans 0 to 1', async (bitdepth) => {
  const bytes = await flat([255, 102, 0, 51]).avif({ lossless: true, bitdepth, effort: 0 }).toBuffer();
  expect(await firstPixel(bytes)).toEqual(near([1, 0.4, 0, 0.2], 2));
});

/** Half covered, a flame, opaque, and an alpha that is no coverage. */
const STORED = [0.25, 0.5, 1, 0.5, 3, 2, 1, 0, 1, 2, 3, 1, 4, 4, 4, 2];
const STRAIGHT = [0.5, 1, 2, 0.5, ...STORED.slice(4)];

async function exr(channels, attributes = {}) {
  const layers = [{ name: '', channels: [...channels], data: Float32Array.from(STORED) }];
  await writeImage(path('a.exr'), { width: 4, height: 1, layers }, { attributes });
  return readFileSync(path('a.exr'));
}

test("an EXR's colors are divided by their alpha, where that is a coverage", async () => {
  const bytes = await exr('RGBA');
  expect([...(await readImage(bytes, 'a')).data]).toEqual(STRAIGHT);
  expect([...(await readImage(bytes, 'a', 'G')).data]).toEqual([1, 2, 2, 4]);
  expect([...(await readImage(bytes, 'a', 'A')).data]).toEqual([0.5, 0, 1, 2]);
});

test('data, our own renders, and what is compared, stay as they are', async () => {
  expect([...(await readImage(await exr('XYZA'), 'a')).data]).toEqual(STORED);
  expect([...(await readImage(await exr('XYZA'), 'a', 'Y')).data]).toEqual([0.5, 2, 2, 4]);
  expect([...(await readImage(await exr('RGBA', { 'mdltrace:spp': '4' }), 'a')).data]).toEqual(STORED);
  await exr('RGBA');
  expect([...(await readPicture(path('a.exr'))).layers[0].data]).toEqual(STORED);
});

test('a canvas is multiplied by its alpha on its way into an EXR', async () => {
  await exportCanvas({ width: 4, height: 1, channels: 4, data: Float32Array.from(STRAIGHT) }, path('b.exr'));
  expect([...(await readPicture(path('b.exr'))).layers[0].data]).toEqual(STORED);
  expect([...(await importCanvas(path('b.exr'))).data]).toEqual(STRAIGHT);
});

test('integers that are no colors keep their values in a PNG', async () => {
  await exportCanvas(
    { width: 1, height: 1, channels: 3, data: Uint8Array.of(204, 128, 0), srgb: false },
    path('a.png'),
  );
  expect([...(await importCanvas(path('a.png'))).data]).toEqual([204, 128, 0]);
});
