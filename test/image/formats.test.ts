import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { fromHalf, toHalf } from '../../src/image/half.js';
import { readImage, readPicture } from '../../src/image/read.js';
import { checkImagePath, writeImage } from '../../src/image/write.js';
import { InputError } from '../../src/io/diagnostics.js';
import { bmp, bytesOf, dds, layer, psd, scratchFolder, seededRandom, tga } from './samples.js';

const path = scratchFolder();
const random = seededRandom(1);
const [width, height] = [37, 21];
const main = layer('', 'RGBA', width * height, (pixel) => (pixel % width < 9 ? 0.5 : Math.exp(12 * random() - 6)));
const normal = layer('normal', 'XYZ', width * height, () => random() - 0.5);
const picture = { width, height, layers: [main, normal] };
const rgb = main.data.filter((_, i) => i % 4 < 3);

async function written(name, content = picture, options = {}) {
  await writeImage(path(name), content, options);
  return readFileSync(path(name));
}

describe('writing', () => {
  test('EXR keeps every layer, bit for bit, and its attributes', async () => {
    const attributes = { 'mdltrace:spp': '64', 'an attribute with a name of more than 31 bytes': 'Grüße' };
    await written('a.exr', picture, { attributes });
    expect(await readPicture(path('a.exr'))).toEqual({ ...picture, attributes });
  });

  test('PFM is little-endian, with the bottom row first', async () => {
    const bytes = await written('a.pfm');
    const header = `PF\n${width} ${height}\n-1.0\n`;
    expect(bytes.toString('latin1', 0, header.length)).toBe(header);
    expect(bytes.readFloatLE(bytes.length - 4)).toBe(rgb[3 * width - 1]);
    expect((await readImage(bytes, 'a')).data).toEqual(rgb);
  });

  test.each([width, 7])('HDR rounds to 8 bits of the largest component, at a width of %i', async (columns) => {
    const { data } = await readImage(
      await written('a.hdr', { ...picture, width: columns, height: 777 / columns }),
      'a',
    );
    const largest = (i) => Math.max(...rgb.subarray(i - (i % 3), i - (i % 3) + 3));
    expect(Math.max(...rgb.map((value, i) => Math.abs(data[i] - value) / largest(i)))).toBeLessThan(1 / 255);
  });

  const strip = (values) => ({
    width: values.length,
    height: 1,
    layers: [layer('', 'RGB', values.length, (i) => values[i])],
  });
  const shown = async (values, options) =>
    [...PNG.sync.read(await written('a.png', strip(values), options)).data].filter((_, i) => i % 4 === 0);

  test('PNG is sRGB after the exposure, and clips', async () => {
    expect(await shown([0, 0.001, 0.18, 0.5, 1, 7, Infinity, -1, NaN])).toEqual([0, 3, 118, 188, 255, 255, 255, 0, 0]);
    expect(await shown([0.045, 0.125], { exposure: 2 })).toEqual([118, 188]);
  });

  test('the filmic tone map keeps black and middle grey, and tells highlights apart', async () => {
    const [black, grey, one, four, infinite] = await shown([0, 0.18, 1, 4, Infinity], { toneMap: 'filmic' });
    expect([black, grey, infinite]).toEqual([0, 118, 255]);
    expect(grey < one && one < four && four < 255).toBe(true);
  });

  test('a bad path is refused, and nothing is written', async () => {
    expect(() => checkImagePath(path('none/a.png'))).toThrow(/cannot write .*no such file or folder/);
    await expect(writeImage(path('a.jpg'), picture)).rejects.toThrow(/must end in one of \.png, \.exr/);
    expect(existsSync(path('a.jpg'))).toBe(false);
  });
});

const [RED, BLUE] = [
  [255, 0, 0],
  [0, 0, 255],
];
const HAND_BUILT = {
  'TGA, bottom up': [tga({ type: 2, bits: 24, width: 1, height: 2 }, [1, 2, 3, 4, 5, 6]), [6, 5, 4, 3, 2, 1]],
  'TGA, from the top right': [
    tga({ type: 2, bits: 32, width: 2, height: 1, descriptor: 0x38 }, [1, 2, 3, 4, 5, 6, 7, 8]),
    [7, 6, 5, 8, 3, 2, 1, 4],
  ],
  'TGA, with a map and a run across rows': [
    tga({ type: 9, bits: 8, width: 2, height: 2, descriptor: 0x20, palette: [...BLUE, ...RED] }, [0x82, 1, 0, 0]),
    [...BLUE, ...BLUE, ...BLUE, ...RED],
  ],
  'BMP, with padded rows': [bmp({ width: 1, height: 2, bits: 24 }, [1, 2, 3, 0, 4, 5, 6, 0]), [6, 5, 4, 3, 2, 1]],
  'BMP, top down in 5-6-5 bits': [
    bmp(
      { width: 1, height: -2, bits: 16, compression: 3, extra: [0xf800, 0x7e0, 0x1f] },
      [0, 0xf8, 0, 0, 0x1f, 0, 0, 0],
    ),
    [...RED, ...BLUE],
  ],
  'BMP, in runs of 4 bits': [
    bmp({ width: 3, height: 1, bits: 4, compression: 2, extra: [0xff0000, 0xff] }, [3, 0x10, 0, 1]),
    [...BLUE, ...RED, ...BLUE],
  ],
  'PFM, big-endian and grey': [Buffer.from('Pf\n1 2\n1.0\n\x3f\x80\0\0\x40\0\0\0', 'latin1'), [2, 1]],
  'HDR, bottom up with a repeated pixel': [
    Buffer.from('#?RGBE\n\n+Y 2 +X 2\n\x80\x40\0\x81\x01\x01\x01\x01\0\0\x80\x82\0\0\0\0', 'latin1'),
    [0, 0, 2, 0, 0, 0, 1, 0.5, 0, 1, 0.5, 0],
  ],
  'PBM as text, without spaces': [Buffer.from('P1\n# a comment\n3 1\n101'), [0, 255, 0]],
  'PBM, with padded rows': [Buffer.from('P4 2 2\n\x80\x40', 'latin1'), [0, 255, 255, 0]],
  'PGM as text, up to 15': [Buffer.from('P2 3 1 15\n0 5 15'), [0, 85, 255]],
  'PPM of 10 bits': [Buffer.from('P6 1 1 1023\n\x03\xff\0\0\x01\x55', 'latin1'), [65535, 0, 21845]],
  'PGM that starts with a space': [Buffer.from('P5 2 1 255\n \n'), [32, 10]],
  'PSD, in runs': [
    psd({ width: 2, mode: 3, channels: 3 }, [0, 1, 0, 2, 0, 3, 0, 2, 255, 1, 1, 2, 3, 255, 4]),
    [1, 2, 4, 1, 3, 4],
  ],
  'PSD, with an alpha channel': [psd({ mode: 1, channels: 2 }, [0, 0, 204, 51]), [204, 51]],
  'PSD, transparent and stored on white': [psd({ mode: 1, channels: 2, transparent: true }, [0, 0, 214, 51]), [50, 51]],
  'PSD, CMYK': [psd({ mode: 4, channels: 4 }, [0, 0, 0, 255, 100, 51]), [0, 51, 20]],
  'PSB of 16 bits': [psd({ mode: 1, channels: 1, bits: 16, large: true }, [0, 0, 1, 2]), [258]],
  'DDS, BC1': [
    dds({ width: 4, height: 1, format: 71 }, Uint16Array.of(0xf800, 0x001f, 0b11100100, 0)),
    [...RED, 255, ...BLUE, 255, 170, 0, 85, 255, 85, 0, 170, 255],
  ],
  'DDS, BC3': [
    dds({ width: 2, height: 1, format: 77 }, Uint8Array.of(70, 0, 0b111010, 0, 0, 0, 0, 0, 0, 0xf8, 0, 0, 0, 0, 0, 0)),
    [...RED, 60, ...RED, 10],
  ],
  'DDS, BC4 with its fixed values': [
    dds({ width: 3, height: 1, format: 80 }, Uint8Array.of(10, 60, 0b10111110, 0, 0, 0, 0, 0)),
    [0, 255, 20],
  ],
  'DDS, signed BC5': [
    dds({ width: 2, height: 1, format: 84 }, Int8Array.of(127, -128, 8, 0, 0, 0, 0, 0, 0, 76, 8, 0, 0, 0, 0, 0)),
    [255, 128, 0, 0, 204, 0],
  ],
  'DDS, two signed bytes': [
    dds({ width: 2, height: 1, format: 51 }, Int8Array.of(-128, -127, 0, 127)),
    [0, 0, 0, 128, 255, 0],
  ],
  'DDS, a signed short': [dds({ width: 3, height: 1, format: 58 }, Int16Array.of(-32767, 0, 32767)), [0, 32768, 65535]],
  'DDS, floats of 11 and 10 bits': [
    dds({ width: 1, height: 1, format: 26 }, Uint32Array.of((15 << 6) | (16 << 17) | (14 << 27))),
    [1, 2, 0.5].map(toHalf),
  ],
  'DDS, a shared exponent': [
    dds({ width: 1, height: 1, format: 67 }, Uint32Array.of(256 | (128 << 9) | (3 << 18) | (17 << 27))),
    [2, 1, 3 / 128].map(toHalf),
  ],
  'DDS, two floats': [dds({ width: 2, height: 1, format: 16 }, Float32Array.of(1, 2, 3, 4)), [1, 2, 0, 3, 4, 0]],
  'DDS, a volume': [dds({ width: 1, height: 1, slices: 3, format: 61 }, Uint8Array.of(7, 8, 9)), [7, 8, 9]],
  'DDS, a cube with mipmaps': [
    dds(
      { width: 2, height: 2, cube: true, levels: 2, format: 61 },
      Uint8Array.from({ length: 30 }, (_, i) => (i % 5 === 4 ? 99 : i / 5)),
    ),
    Array.from({ length: 24 }, (_, i) => i >> 2),
  ],
};

describe('reading', () => {
  test.each(Object.entries(HAND_BUILT))('%s', async (_, [bytes, expected]) => {
    expect([...(await readImage(bytes, 'misnamed.png')).data]).toEqual(expected);
  });

  test('a 16-bit PNG keeps its bits, and its color where it is transparent', async () => {
    const data = Uint16Array.of(1, 258, 65534, 0);
    const bytes = PNG.sync.write({ width: 1, height: 1, data: bytesOf(data) }, { bitDepth: 16 });
    expect((await readImage(bytes, 'a')).data).toEqual(data);
    expect((await readImage(bytes, 'a', 'G')).data).toEqual(Uint16Array.of(258));
  });

  test('selectors choose layers and channels', async () => {
    const bytes = await written('a.exr', picture, { attributes: { 'mdltrace:spp': '1' } });
    expect((await readImage(bytes, 'a')).data).toEqual(main.data);
    expect((await readImage(bytes, 'a', 'normal')).data).toEqual(normal.data);
    expect((await readImage(bytes, 'a', 'normal.Y')).data).toEqual(normal.data.filter((_, i) => i % 3 === 1));
    await expect(readImage(bytes, 'a', 'nromal')).rejects.toThrow("did you mean 'normal'?");
    await expect(readImage(await written('a.pfm'), 'a', 'A')).rejects.toThrow("no channel 'A', only R, G, B");
  });

  test('half floats survive a round trip, and round to even', () => {
    const halves = Array.from({ length: 0x7c01 }, (_, half) => [half, half | 0x8000]).flat();
    expect(halves.filter((half) => toHalf(fromHalf(half)) !== half)).toEqual([]);
    expect([0x3c00, 0x7bff, 1, 0xfc00].map(fromHalf)).toEqual([1, 65504, 2 ** -24, -Infinity]);
    expect([2049, 2051, 65520, 2 ** -25].map((value) => fromHalf(toHalf(value)))).toEqual([2048, 2052, Infinity, 0]);
  });
});

describe('bad files', () => {
  test.each([
    ['', 'it is empty'],
    ['plain words, long enough for a header', 'it is not PNG, JPEG'],
    ['version https://git-lfs.github.com/spec/v1\n', 'Git LFS pointer'],
    ['Ptex\x01', 'Ptex file'],
    ['\xff\x0a\x7f', 'a JPEG XL image, which is not supported'],
    ['\0\0\0\x0cjP  \r\n', 'a JPEG 2000 image'],
    ['\0\0\0\x18ftypheic\0\0\0\0mif1heic', 'a HEIC image'],
    ['\xabKTX 11\xbb', 'a KTX 1 texture'],
    ['\x13\xab\xa1\x5c', 'an ASTC texture'],
    ['<?xml version="1.0"?>\n<!-- a drawing -->\n<svg>', 'an SVG drawing'],
    ['P5 2 2 0 ', 'gives 0 as the largest value'],
    ['P2 2 2 9 1 2 x 4', 'other text where a number belongs'],
    ['PF\n100000 100000\n-1\n', 'at 100000x100000 pixels it is too large'],
    ['#?RADIANCE\n\n-Y 0 +X 4\n', 'gives the size 4x0'],
  ])('%j is called what it is', async (content, cause) => {
    writeFileSync(path('bad.png'), content, 'latin1');
    await expect(readPicture(path('bad.png'))).rejects.toThrow(new RegExp(`bad\\.png.*${cause}`));
  });

  test.each([
    [{ mode: 9, channels: 3 }, 'color mode Lab is not supported'],
    [{ mode: 1, channels: 1, composite: false }, 'no composite; save it with "Maximize Compatibility"'],
  ])('a PSD with %j is refused by name', async (header, cause) => {
    await expect(readImage(psd(header, [0, 0, 1, 2, 3]), 'a')).rejects.toThrow(cause);
  });

  test.each(['png', 'exr', 'hdr', 'pfm'])('a truncated %s is refused', async (extension) => {
    const bytes = await written(`a.${extension}`);
    for (const share of [0.02, 0.5, 0.9]) {
      const cut = bytes.subarray(0, Math.floor(share * bytes.length));
      await expect(readImage(cut, 'cut')).rejects.toThrow(/^cut: error: .*truncated/);
    }
  });

  test('damage gives an image or an input error, and nothing else', async () => {
    const files = [
      await written('a.exr'),
      await written('a.hdr'),
      ...Object.values(HAND_BUILT).map(([bytes]) => bytes),
    ];
    let refused = 0;
    for (let i = 0; i < 1600; i++) {
      const bytes = Buffer.from(files[i % files.length]);
      bytes[Math.floor(random() * Math.min(bytes.length, 500))] = 256 * random();
      const outcome = await readImage(bytes, 'a').catch((error) => error);
      if (outcome instanceof InputError) refused++;
      else
        expect(outcome.data?.length, outcome.stack).toBe(
          outcome.width * outcome.height * (outcome.depth ?? 1) * outcome.channels,
        );
    }
    expect(refused).toBeGreaterThan(100);
  });
});
