// Reads images of any supported format: first what their headers say, and then their samples.
import { fail } from '../io/diagnostics.js';
import { readBytes } from '../io/files.js';
import { once } from '../io/once.js';
import {
  type Canvas,
  type Picture,
  RGBA_POSITIONS,
  type Shape,
  sampleCount,
  sampleTypeOf,
  toLinear,
} from './canvas.js';
import { divideByAlpha, pickChannels } from './channels.js';
import { type ByteSource, type Encoded, ImageFault, refuse } from './decoding.js';
import { decodeExrPicture, openExr } from './exr/read.js';
import { isExr, openByContent } from './recognise.js';
import { sourceInMemory } from './source.js';

export interface Image {
  readonly shape: Shape;
  decode(): Promise<Canvas>;
}

/** An image file from which images can be taken, by MDL's selectors. The empty selector gives the whole image. */
export type ImageFile = (selector: string) => Promise<Image>;

function imageOf({ decode, associated, ...shape }: Encoded, keepsAssociated: boolean): Image {
  const { width, height, channels, type, depth, srgb } = shape;
  return {
    shape: { width, height, channels, type, depth, srgb },
    decode: once(async () => {
      const canvas: Canvas = {
        ...{ width, height, channels, data: await decode() },
        ...(type === 'half' && { half: true }),
        ...(depth !== undefined && { depth }),
        ...(srgb !== undefined && { srgb }),
      };
      if (canvas.data.length !== sampleCount(shape) || sampleTypeOf(canvas) !== type) {
        refuse('its pixels are not what its header says; the file is damaged');
      }
      if (associated && !keepsAssociated) divideByAlpha(canvas);
      return canvas;
    }),
  };
}

function selectChannel(image: Image, selector: string): Image {
  if (selector === '') return image;
  const { channels } = image.shape;
  const position = RGBA_POSITIONS[channels][['R', 'G', 'B', 'A'].indexOf(selector)] ?? -1;
  if (position < 0) refuse(`it has no channel '${selector}', only R, G, B${channels % 2 ? '' : ', A'}`);
  return {
    shape: { ...image.shape, channels: 1 },
    async decode() {
      const canvas = await image.decode();
      return { ...canvas, channels: 1, data: pickChannels(canvas, [position]) };
    },
  };
}

async function naming<T>(path: string, read: () => T | Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof ImageFault) fail(`cannot read the image: ${error.message}`, path);
    if (error instanceof RangeError) fail(`cannot read the image: it is too large (${error.message})`, path);
    throw error;
  }
}

/**
 * Selectors share the work of decoding, except in EXR, where each decodes its own channels. `path` is for messages.
 * Colors that the file has multiplied by their alpha are divided by it, unless `keepsAssociated`.
 */
export function openImage(source: ByteSource, path: string, keepsAssociated: boolean = false): ImageFile {
  const whole = once(async () => imageOf(await openByContent(source), keepsAssociated));
  const select = async (selector: string): Promise<Image> => {
    if (!isExr(source)) return selectChannel(await whole(), selector);
    const layer = await openExr(source, selector);
    return selectChannel(imageOf(layer, keepsAssociated), layer.isSingle ? 'R' : '');
  };
  return async (selector) => {
    const { shape, decode } = await naming(path, () => select(selector));
    return { shape, decode: () => naming(path, decode) };
  };
}

/** `path` is for messages. */
export async function readImage(bytes: Uint8Array, path: string, selector: string = ''): Promise<Canvas> {
  return (await openImage(sourceInMemory(bytes), path)(selector)).decode();
}

/**
 * An image file as linear floats. Only EXR has layers and attributes, and its values are left as they are, whatever its
 * alpha. Integer pixels are taken as sRGB.
 */
export async function readPicture(path: string): Promise<Picture & { attributes: Record<string, string> }> {
  const bytes = readBytes(path);
  if (isExr(sourceInMemory(bytes))) return naming(path, () => decodeExrPicture(bytes));
  const canvas = await readImage(bytes, path);
  const count = canvas.channels % 2 ? 3 : 4;
  const layer = { name: '', channels: ['R', 'G', 'B', 'A'].slice(0, count), data: toLinear(canvas, count) };
  return { width: canvas.width, height: canvas.height * (canvas.depth ?? 1), layers: [layer], attributes: {} };
}
