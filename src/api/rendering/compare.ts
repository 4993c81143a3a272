import type { Picture } from '../../image/canvas.js';
import {
  type ComparedPicture,
  type Comparison,
  comparePictures,
  differenceOf,
  type Limits,
} from '../../image/compare.js';
import { readPicture } from '../../image/read.js';
import { checkImagePath, writeImage } from '../../image/write.js';
import { checkOptions, checkValue, isRecord, numberFrom, PATH, type Rule, type Rules } from './rules.js';

export interface CompareOptions extends Limits {
  /** A file for the absolute difference. */
  readonly output?: string;
  /** Brightens a difference that is a PNG, in stops. */
  readonly exposure?: number;
}

export const LIMIT_RULES = {
  significance: numberFrom(0, 0.5),
  tolerance: numberFrom(0, 1),
  maxRmse: numberFrom(0, Infinity),
  maxRelativeMse: numberFrom(0, Infinity),
} satisfies Rules<Limits>;

export const COMPARE_RULES = { ...LIMIT_RULES, output: PATH, exposure: numberFrom(-64, 64) };

function isPicture(value: unknown): boolean {
  if (!isRecord(value)) return false;
  const { width, height, layers } = value as unknown as Picture;
  return (
    [width, height].every((side) => Number.isInteger(side) && side > 0) &&
    Array.isArray(layers) &&
    layers.length > 0 &&
    layers.every(
      (layer) => layer?.channels?.length > 0 && layer.data?.length === width * height * layer.channels.length,
    )
  );
}

const IMAGE: Rule = {
  expected: 'a path, or an image whose layers have a value for each channel of each pixel',
  accepts: (value) => PATH.accepts(value) || isPicture(value),
};

function pictureOf(image: Picture | string): ComparedPicture | Promise<ComparedPicture> {
  return typeof image === 'string' ? readPicture(image) : image;
}

/** Holds an image against a reference: by z-tests where both carry their standard error, and else by distance. */
export async function compare(
  image: Picture | string,
  reference: Picture | string,
  options: CompareOptions = {},
): Promise<Comparison> {
  checkValue('the image to compare', image, IMAGE);
  checkValue('the reference', reference, IMAGE);
  checkOptions('compare', options, COMPARE_RULES);
  const { output, exposure } = options;
  if (output) checkImagePath(output);
  const [a, b] = [await pictureOf(image), await pictureOf(reference)];
  const comparison = comparePictures(a, b, options);
  if (output) await writeImage(output, differenceOf(a, b), { exposure });
  return comparison;
}
