import { deflateSync } from 'node:zlib';
import { encodeToKTX2 } from 'ktx2-encoder';
import { describe, expect, test } from 'vitest';
import { isSrgbByDefault } from '../../src/image/canvas.js';
import { readImage } from '../../src/image/read.js';
import { ktx2 } from './samples.js';

const [R8, RG8, RGB8, RGBA8, RGBA32F, BC1_RGB, ASTC] = [9, 16, 29, 43, 109, 132, 157];
const SIX = Uint8Array.of(1, 2, 3, 4, 5, 6);
/** A Zstandard frame of one block, which repeats the byte 7 six times (RFC 8878). */
const SEVENS = Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0x20, 6, 0b110011, 0, 0, 7);

test.each([
  ['RGB', { format: RGB8, width: 2 }, SIX, [1, 2, 3, 4, 5, 6]],
  ['red and green', { format: RG8, width: 3 }, SIX, [1, 2, 0, 3, 4, 0, 5, 6, 0]],
  ['grey and alpha, by a swizzle', { format: RG8, width: 3, keys: { KTXswizzle: 'rrrg' } }, SIX, [1, 2, 3, 4, 5, 6]],
  ['other swizzles', { format: RGB8, width: 2, keys: { KTXswizzle: 'b10r' } }, SIX, [3, 255, 0, 1, 6, 255, 0, 4]],
  [
    'rows from the bottom',
    { format: R8, width: 3, height: 2, keys: { KTXorientation: 'ru' } },
    SIX,
    [4, 5, 6, 1, 2, 3],
  ],
  ['zlib', { format: RGB8, width: 2, scheme: 3 }, deflateSync(SIX), [1, 2, 3, 4, 5, 6]],
  ['Zstandard', { format: RGB8, width: 2, scheme: 2 }, SEVENS, [7, 7, 7, 7, 7, 7]],
  ['a cube', { format: R8, width: 1, faces: 6 }, SIX, [1, 2, 3, 4, 5, 6]],
  ['a volume', { format: R8, width: 2, slices: 3 }, SIX, [1, 2, 3, 4, 5, 6]],
  ['the first layer', { format: R8, width: 2, layers: 3, scheme: 3 }, deflateSync(SIX), [1, 2]],
  ['associated alpha', { format: RGBA32F, width: 1, flags: 1 }, Float32Array.of(1, 2, 3, 0.5), [2, 4, 6, 0.5]],
  ['BC1', { format: BC1_RGB, width: 2 }, Uint16Array.of(0xf800, 0x001f, 0b0100, 0), [255, 0, 0, 0, 0, 255]],
])('%s', async (_, header, level, expected) => {
  expect([...(await readImage(ktx2(header, level), 'a')).data]).toEqual(expected);
});

test('the transfer function says whether integers are sRGB', async () => {
  const read = (linear) => readImage(ktx2({ format: RGB8, width: 2, linear }, SIX), 'a');
  expect([await read(false), await read(true)].map(isSrgbByDefault)).toEqual([true, false]);
});

test.each([
  [{ format: ASTC, width: 4, model: 162 }, SIX, 'KTX2 with ASTC is not supported'],
  [{ format: RGBA8, width: 2 }, SIX, 'truncated'],
  [{ format: RGBA8, width: 2, scheme: 2 }, SEVENS, 'damaged'],
  [{ format: 0, width: 4, model: 163, scheme: 1 }, SIX, 'Basis data is damaged'],
])('%j is refused', async (header, level, cause) => {
  await expect(readImage(ktx2(header, level), 'a')).rejects.toThrow(cause);
});

describe.each([
  ['ETC1S', { isUASTC: false }, 12],
  ['UASTC', { isUASTC: true, needSupercompression: true }, 2],
])('%s', (_, options, bound) => {
  test.each([255, 100])('gives back what was encoded, with an alpha of %i', async (alpha) => {
    const [width, height] = [10, 7];
    const pixels = Array.from({ length: width * height }, (_, i) =>
      i < 4 * width ? [200, 40, 90, alpha] : [20, 180, 60, 255],
    );
    const imageDecoder = async () => ({ width, height, data: Uint8Array.from(pixels.flat()) });
    const { data, channels } = await readImage(await encodeToKTX2(Uint8Array.of(0), { ...options, imageDecoder }), 'a');
    expect(channels).toBe(alpha < 255 ? 4 : 3);
    const errors = pixels.flatMap((pixel) => pixel.slice(0, channels)).map((value, i) => Math.abs(value - data[i]));
    expect(Math.max(...errors)).toBeLessThanOrEqual(bound);
  });
});
