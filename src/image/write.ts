// Writes a picture in the format that the file's extension names.
import { extname } from 'node:path';
import { fail } from '../io/diagnostics.js';
import { checkWritable, writeAtomically } from '../io/files.js';
import { mainLayer, type Picture, rgbOf } from './canvas.js';
import { encodeExr } from './exr/write.js';
import { encodeHdr } from './formats/hdr.js';
import { encodePfm } from './formats/pfm.js';
import { type ToneMap, toDisplay } from './tone-map.js';

export type { Layer, Picture } from './canvas.js';
export { TONE_MAPS, type ToneMap } from './tone-map.js';

export interface WriteOptions {
  /** In stops. Like the tone map, it applies to PNG alone: the float formats hold radiance as it is. */
  exposure?: number;
  toneMap?: ToneMap;
  /** Kept by EXR alone. */
  attributes?: Record<string, string>;
}

type Encoder = (picture: Picture, options: WriteOptions) => Uint8Array | Promise<Uint8Array>;

export async function encodePng(
  picture: Picture,
  { exposure = 0, toneMap = 'none' }: WriteOptions,
): Promise<Uint8Array> {
  const { PNG } = await import('pngjs');
  const png = new PNG();
  png.width = picture.width;
  png.height = picture.height;
  png.data = Buffer.from(toDisplay(rgbOf(mainLayer(picture)), exposure, toneMap).buffer);
  return PNG.sync.write(png, { colorType: 2, inputColorType: 2, inputHasAlpha: false, filterType: 4 });
}

const ENCODERS: Record<string, Encoder> = {
  '.png': encodePng,
  '.exr': (picture, { attributes = {} }) => encodeExr(picture, attributes),
  '.hdr': (picture) => encodeHdr(picture.width, picture.height, rgbOf(mainLayer(picture))),
  '.pfm': (picture) => encodePfm(picture.width, picture.height, rgbOf(mainLayer(picture))),
};

/** Whether the format shows radiance, and so has an exposure. */
export function isDisplayed(path: string): boolean {
  return extname(path).toLowerCase() === '.png';
}

function encoderFor(path: string): Encoder {
  const known = Object.keys(ENCODERS).join(', ');
  return ENCODERS[extname(path).toLowerCase()] ?? fail(`cannot write '${path}': its name must end in one of ${known}`);
}

/** Refuses a path that `writeImage` would refuse, before work is spent on the picture. */
export function checkImagePath(path: string): void {
  encoderFor(path);
  checkWritable(path);
}

/** The room to ask for before a picture exists: all that a PFM takes, and a guess on the low side for the others. */
export function leastBytes(path: string, pixels: number): number {
  return pixels * (/\.(pfm|exr)$/i.test(path) ? 12 : 1);
}

export async function writeImage(path: string, picture: Picture, options: WriteOptions = {}): Promise<void> {
  writeAtomically(path, await encoderFor(path)(picture, options));
}
