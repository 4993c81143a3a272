// The codecs against an independent reader and writer: oiiotool, from Debian's openimageio-tools.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { sampleTypeOf, toLinear } from '../../src/image/canvas.js';
import { openImage, readImage } from '../../src/image/read.js';
import { sourceOnDisk } from '../../src/image/source.js';
import { writeImage } from '../../src/image/write.js';
import { InputError } from '../../src/io/diagnostics.js';
import { dds, layer, scratchFolder, seededRandom } from './samples.js';

const installed = spawnSync('oiiotool', ['--version']).status === 0;
const path = scratchFolder();
const oiiotool = (line) => execFileSync('oiiotool', line.split(' '), { cwd: path(''), encoding: 'utf8' });
/** The stored values, with an associated alpha left as it is. */
const read = async (name, selector = '') => (await openImage(sourceOnDisk(path(name)), name, true)(selector)).decode();

function distance(a, b) {
  const [p, q] = [toLinear(a, 4, false), toLinear(b, 4, false)];
  expect(p.length).toBe(q.length);
  return p.reduce((most, value, i) => Math.max(most, Math.abs(value - q[i]) / Math.max(1, Math.abs(q[i]))), 0);
}

const METHODS = ['none', 'rle', 'zips', 'zip', 'piz', 'pxr24', 'b44', 'b44a', 'dwaa', 'dwab'];
const RGB = '--ch R,G,B';
const GREY = '--ch Y=G';

/** By name: how oiiotool makes the file, and the sample type that it must keep. */
const FILES = {
  ...Object.fromEntries(
    METHODS.flatMap((method) => [
      [`${method}.exr`, [`--scanline -d half --compression ${method}`, 'half']],
      [`${method}-tiled.exr`, [`--tile 48 32 -d float --compression ${method}`, 'float']],
    ]),
  ),
  'many-values.exr': [
    '--pattern noise:type=uniform:min=-3:max=3 900x40 3 --powc 9 --scanline -d half --compression piz',
    'half',
  ],
  'shifted.exr': ['--origin -5+7 -d float --compression zip', 'float'],
  'grey.exr': [`${GREY} -d half`, 'half'],
  'rgb.hdr': [`${RGB} -d float`, 'float'],
  'float.tif': [`${RGB} -d float`, 'float'],
  'grey-float.tif': [GREY, 'float'],
  'short.tif': [`${RGB} -d uint16`, 'short'],
  'short.png': ['--ch R,G,B,A -d uint16', 'short'],
  'grey-short.png': [GREY, 'short'],
  'grey-alpha.png': ['--ch Y=G,A -d uint8', 'byte'],
  'byte.png': ['--ch R,G,B,A', 'byte'],
  'rgba.tga': ['--ch R,G,B,A --compression rle', 'byte'],
  'rgb.bmp': [RGB, 'byte'],
  'rgb.jpg': [RGB, 'byte'],
  'rgb.webp': [RGB, 'byte'],
  'rgb.ppm': [`${RGB} -d uint8`, 'byte'],
  'grey.pgm': [`${GREY} -d uint8`, 'byte'],
  'double.tif': [`${RGB} -d double --compression lzw`, 'float'],
  'half.tif': [`${RGB} -d half --attrib tiff:half 1 --compression packbits`, 'half'],
  'grey-half.tif': [`${GREY} -d half --attrib tiff:half 1 --compression zip`, 'half'],
  'planes.tif': [`${RGB} -d uint16 --planarconfig separate --compression lzw`, 'short'],
  'long.tif': [`${RGB} -d uint32 --planarconfig default --compression zip`, 'float'],
};

describe.skipIf(!installed)('OpenImageIO (skipped without oiiotool)', () => {
  const [width, height] = [101, 75];
  const random = seededRandom(2);
  const wave = (pixel, c) => 0.6 + 0.55 * Math.sin((pixel % width) / (9 + c) + pixel / width / 13) + 0.02 * random();
  const layers = [
    layer('', 'RGBA', width * height, (pixel, c) => (pixel % width < 20 ? 0.25 : wave(pixel, c))),
    layer('glow', 'RGB', width * height, wave),
    layer('depth', 'Z', width * height, wave),
  ];

  beforeAll(async () => {
    await writeImage(path('ours.exr'), { width, height, layers }, { attributes: { 'mdltrace:spp': '64' } });
    const files = Object.entries(FILES);
    oiiotool(files.map(([name, [how]]) => `ours.exr ${how} -o ${name}`).join(' '));
    oiiotool(
      `--no-autopremult ${files.map(([name]) => `${name} -d float --compression none -o ${name}.plain.exr`).join(' ')}`,
    );
  });

  test('it finds in our EXR what we wrote', async () => {
    expect(oiiotool('--info -v ours.exr')).toMatch(/mdltrace:spp: "64"/);
    expect((await read('none-tiled.exr')).data).toEqual(layers[0].data);
    expect((await read('none-tiled.exr', 'glow')).data).toEqual(layers[1].data);
  });

  test('it reads our HDR as we do', async () => {
    await writeImage(path('ours.hdr'), { width, height, layers });
    oiiotool('ours.hdr -d float -o hdr.exr');
    expect(distance(await read('ours.hdr'), await read('hdr.exr'))).toBe(0);
  });

  test.each(Object.entries(FILES))('we read its %s as it does', async (name, [how, type]) => {
    // Decoders round the cosine transform of DWA differently, by a step or two of a half float.
    const bound = name.startsWith('dwa') ? 4e-3 : 1e-7;
    expect(sampleTypeOf(await read(name))).toBe(type);
    for (const selector of how.includes('--ch') || how.includes('--pattern') || !name.endsWith('.exr')
      ? ['']
      : ['', 'glow', 'depth']) {
      expect(distance(await read(name, selector), await read(`${name}.plain.exr`, selector))).toBeLessThan(bound);
    }
  });

  // Each is rounded to 16 bits, or to a half float, after it is scaled or divided.
  test.each([
    ['10 bits', `${RGB} -d uint10 -o a.tif`, 2e-5],
    ['12 bits, in tiles', `${GREY} -d uint12 --tile 32 32 -o a.tif`, 2e-5],
    ['a mipmap of grey half floats', `${GREY} -d half --attrib tiff:half 1 -otex a.tx`, 1e-7],
    ['grey floats with alpha', '--ch Y=G,A --clamp:min=0:max=1 -d float -o a.tif', 1e-6],
    ['associated alpha in TIFF', '--ch R,G,B,A --clamp:min=0:max=1 -d float -o a.tif', 1e-6],
    ['associated alpha in EXR', '--ch R,G,B,A --clamp:min=0:max=1 --eraseattrib mdltrace.* -d float -o a.exr', 1e-6],
    ['associated half floats', '--ch R,G,B,A --clamp:min=0:max=1 --eraseattrib mdltrace.* -d half -o a.exr', 1e-3],
    ['CMYK', `${RGB} --attrib tiff:ColorSpace CMYK -d uint8 -o a.tif`, 0.004],
  ])('we read %s as it does, with the alpha divided out', async (_, how, bound) => {
    const name = how.split(' ').at(-1);
    oiiotool(`ours.exr ${how} ${name} --unpremult -d float -o plain.exr`);
    expect(distance(await readImage(readFileSync(path(name)), name), await read('plain.exr'))).toBeLessThan(bound);
  });

  test.each([
    ['BC6H', 95],
    ['signed BC6H', 96],
    ['BC7', 98],
  ])('we decode random blocks of %s as it does', async (_, format) => {
    const blocks = Uint8Array.from({ length: 16 * 32 * 32 }, () => 256 * random());
    // The lowest bit that is set gives a BC7 block its mode.
    for (let i = 0; format === 98 && i < 1024; i++) blocks[16 * i] = ((blocks[16 * i] << 1) | 1) << (i % 8);
    writeFileSync(path('a.dds'), dds({ width: 126, height: 127, format }, blocks));
    oiiotool('a.dds -d float -o plain.exr');
    expect(distance(await read('a.dds'), await read('plain.exr'))).toBeLessThan(1e-7);
  });

  test('two channels of a TIFF are red and green, unless one is marked as alpha', async () => {
    oiiotool('--pattern constant:color=0.2,0.6 1x1 2 --chnames R,G -d uint8 -o a.tif');
    expect([...(await read('a.tif')).data]).toEqual([51, 153, 0]);
  });

  test('a selector finds a part', async () => {
    oiiotool('zip.exr --attrib name one grey.exr --attrib name two --siappend -o parts.exr');
    expect(distance(await read('parts.exr', 'one.glow'), await read('zip.exr', 'glow'))).toBe(0);
    expect(distance(await read('parts.exr', 'two'), await read('grey.exr'))).toBe(0);
  });

  test.each(METHODS.slice(1))('damaged %s data gives an image or an input error', async (method) => {
    const whole = readFileSync(path(`${method}.exr`));
    for (let i = 0; i < 25; i++) {
      const bytes = Buffer.from(whole);
      bytes[500 + Math.floor(random() ** 3 * (bytes.length - 500))] = 256 * random();
      const outcome = await readImage(bytes, 'a').catch((error) => error);
      expect(outcome instanceof InputError || outcome.width === width, outcome.stack).toBe(true);
    }
  });
});
