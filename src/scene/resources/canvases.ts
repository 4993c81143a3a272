// Images in and out, at the precision that they have.
import { extname } from 'node:path';
import { type Canvas, isSrgbByDefault, linearToSrgb, RGBA_POSITIONS, toLinear } from '../../image/canvas.js';
import { multiplyByAlpha } from '../../image/channels.js';
import { encodeExr } from '../../image/exr/write.js';
import { encodeHdr } from '../../image/formats/hdr.js';
import { encodePfm } from '../../image/formats/pfm.js';
import { readImage } from '../../image/read.js';
import { fail } from '../../io/diagnostics.js';
import { writeAtomically } from '../../io/files.js';
import { Reader } from '../../io/reader.js';

export interface CanvasOptions {
  /** From 1 to 100, for JPEG and WebP. At 100, which is the default, WebP is lossless. */
  readonly quality?: number;
}

type IntegerFormat = 'png' | 'tiff' | 'jpeg' | 'webp';
const INTEGER_FORMATS: Record<string, IntegerFormat> = {
  '.png': 'png',
  '.tif': 'tiff',
  '.tiff': 'tiff',
  '.jpg': 'jpeg',
  '.jpeg': 'jpeg',
  '.webp': 'webp',
};

/** sRGB-encoded RGB or RGBA. Integers only change their range, also those that are no colors. */
function integersOf(
  canvas: Canvas,
  channels: 3 | 4,
  Samples: typeof Uint8Array | typeof Uint16Array,
): Uint8Array | Uint16Array {
  const values = toLinear(canvas, channels, false);
  const full = 256 ** Samples.BYTES_PER_ELEMENT - 1;
  const isEncoded = canvas.srgb || isSrgbByDefault({ ...canvas, srgb: undefined });
  return new Samples(values.length).map((_, i) => {
    const value = Math.min(Math.max(values[i], 0), 1);
    return Math.round(full * (isEncoded || i % channels === 3 ? value : linearToSrgb(value)));
  });
}

async function encodeIntegers(canvas: Canvas, format: IntegerFormat, quality: number): Promise<Uint8Array> {
  const { default: sharp } = await import('sharp');
  const { width, height } = canvas;
  const channels = RGBA_POSITIONS[canvas.channels][3] >= 0 && format !== 'jpeg' ? 4 : 3;
  const deep = canvas.data.BYTES_PER_ELEMENT > 1 && (format === 'png' || format === 'tiff');
  const image = sharp(integersOf(canvas, channels, deep ? Uint16Array : Uint8Array), {
    raw: { width, height, channels },
    limitInputPixels: false,
  });
  const options = {
    png: {},
    tiff: { compression: 'deflate' },
    jpeg: { quality },
    webp: { quality, lossless: quality === 100 },
  };
  return image
    .toColourspace(deep ? 'rgb16' : 'srgb')
    .toFormat(format, options[format])
    .toBuffer();
}

/** The file's content, with the best pixel type that the format has for the canvas. `name` gives the extension. */
export async function encodeCanvas(
  canvas: Canvas,
  name: string,
  { quality = 100 }: CanvasOptions = {},
): Promise<Uint8Array> {
  const { width, height, depth = 1, data } = canvas;
  const extension = (extname(name) || name).toLowerCase();
  if (!(Number.isInteger(quality) && quality >= 1 && quality <= 100))
    fail('the quality must be a whole number from 1 to 100', name);
  if (depth !== 1) fail('a cube map or a volume cannot be written', name);
  if (!(width > 0 && height > 0) || data.length !== width * height * canvas.channels)
    fail(`the canvas has ${data.length} samples, not ${width} × ${height} × ${canvas.channels}`, name);
  if (extension === '.hdr' || extension === '.pfm')
    return (extension === '.hdr' ? encodeHdr : encodePfm)(width, height, toLinear(canvas, 3));
  if (extension === '.exr') {
    const count = canvas.channels % 2 ? 3 : 4;
    // EXR's colors are multiplied by their alpha.
    const values = count === 4 ? multiplyByAlpha(toLinear(canvas, 4)) : toLinear(canvas, 3);
    return encodeExr(
      { width, height, layers: [{ name: '', channels: [...'RGBA'.slice(0, count)], data: values }] },
      {},
    );
  }
  const known = [...Object.keys(INTEGER_FORMATS), '.exr', '.hdr', '.pfm'].join(', ');
  return encodeIntegers(
    canvas,
    INTEGER_FORMATS[extension] ?? fail(`cannot write '${name}': its name must end in one of ${known}`),
    quality,
  );
}

export async function exportCanvas(canvas: Canvas, path: string, options?: CanvasOptions): Promise<void> {
  writeAtomically(path, await encodeCanvas(canvas, path, options));
}

/** `selector` chooses a channel or a layer, as in MDL. */
export async function importCanvas(from: string | Reader, selector?: string): Promise<Canvas> {
  const { bytes, path } = typeof from === 'string' ? Reader.open(from) : from;
  return readImage(bytes, path, selector);
}
