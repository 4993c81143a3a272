// The codecs against an independent reader and writer: oiiotool, from Debian's openimageio-tools.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { sampleTypeOf, toLinear } from '../../src/image/canvas.js';
import { readImage } from '../../src/image/read.js';
import { writeImage } from '../../src/image/write.js';
import { InputError } from '../../src/io/diagnostics.js';
import { layer, scratchFolder, seededRandom } from './samples.js';

const installed = spawnSync('oiiotool', ['--version']).status === 0;
const path = scratchFolder();
const oiiotool = (line) => execFileSync('oiiotool', line.split(' '), { cwd: path(''), encoding: 'utf8' });
const read = (name, selector = '') => readImage(readFileSync(path(name)), name, selector);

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
