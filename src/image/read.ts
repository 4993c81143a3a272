// Reads images of any supported format, which is recognised by content.
import { fail } from '../io/diagnostics.js';
import { readBytes } from '../io/files.js';
import { describeImpostor } from '../io/text.js';
import { type Canvas, type Picture, RGBA_POSITIONS, samplesLike, toLinear } from './canvas.js';
import { ImageFault, refuse } from './decoding.js';
import { decodeExr, decodeExrPicture } from './exr/read.js';
import { decodeBmp } from './formats/bmp.js';
import { decodeDds } from './formats/dds.js';
import { decodeHdr } from './formats/hdr.js';
import { decodePfm } from './formats/pfm.js';
import { decodeWithSharp } from './formats/sharp.js';
import { decodeTga, isTga } from './formats/tga.js';

type Decoder = (bytes: Uint8Array) => Canvas | Promise<Canvas>;

const EXR = /^v\/1\cA/;

/** By their first bytes, read as Latin-1. */
const DECODERS: [RegExp, Decoder][] = [
  [/^(\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|RIFF....WEBP|GIF8)/s, decodeWithSharp],
  [/^#\?/, decodeHdr],
  [/^P[Ff]\s/, decodePfm],
  [/^BM/, decodeBmp],
  [/^DDS /, decodeDds],
  [/^Ptex/, () => refuse('it is a Ptex file, which is not supported')],
  [/^ BDV/, () => refuse('it is an OpenVDB file, which is not supported')],
];

function headOf(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(0, 16));
}

function decode(bytes: Uint8Array): Canvas | Promise<Canvas> {
  const decoder = DECODERS.find(([signature]) => signature.test(headOf(bytes)))?.[1];
  if (decoder) return decoder(bytes);
  if (isTga(bytes)) return decodeTga(bytes);
  const other = bytes.length === 0 ? 'empty' : 'not PNG, JPEG, TIFF, WebP, GIF, TGA, BMP, DDS, HDR, PFM or EXR';
  refuse(`it is ${describeImpostor(bytes) ?? other}`);
}

function selectChannel(canvas: Canvas, selector: string): Canvas {
  if (selector === '') return canvas;
  const position = RGBA_POSITIONS[canvas.channels][['R', 'G', 'B', 'A'].indexOf(selector)] ?? -1;
  if (position < 0) refuse(`it has no channel '${selector}', only R, G, B${canvas.channels % 2 ? '' : ', A'}`);
  const data = samplesLike(canvas.data, canvas.data.length / canvas.channels);
  for (let i = 0; i < data.length; i++) data[i] = canvas.data[i * canvas.channels + position];
  return { ...canvas, channels: 1, data };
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

/** An image file from which canvases can be taken, by MDL's selectors. The empty selector gives the whole image. */
export type ImageFile = (selector: string) => Promise<Canvas>;

/** Selectors share the work of decoding, except in EXR, where each decodes its own channels. */
export function openImage(bytes: Uint8Array, path: string): ImageFile {
  if (EXR.test(headOf(bytes))) return (selector) => naming(path, () => decodeExr(bytes, selector));
  let whole: Canvas | Promise<Canvas> | undefined;
  return (selector) =>
    naming(path, async () => {
      whole ??= decode(bytes);
      return selectChannel(await whole, selector);
    });
}

/** `path` is for messages. */
export function readImage(bytes: Uint8Array, path: string, selector: string = ''): Promise<Canvas> {
  return openImage(bytes, path)(selector);
}

/** An image file as linear floats. Only EXR has layers and attributes; integer pixels are taken as sRGB. */
export async function readPicture(path: string): Promise<Picture & { attributes: Record<string, string> }> {
  const bytes = readBytes(path);
  if (EXR.test(headOf(bytes))) return naming(path, () => decodeExrPicture(bytes));
  const canvas = await readImage(bytes, path);
  const count = canvas.channels % 2 ? 3 : 4;
  const layer = { name: '', channels: ['R', 'G', 'B', 'A'].slice(0, count), data: toLinear(canvas, count) };
  return { width: canvas.width, height: canvas.height * (canvas.depth ?? 1), layers: [layer], attributes: {} };
}
