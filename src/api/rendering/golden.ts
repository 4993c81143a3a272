// Holds a render against a stored image. It knows no test runner.
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { mainLayer } from '../../image/canvas.js';
import { comparePictures, describeComparison, differenceOf, type Limits } from '../../image/compare.js';
import { readPicture } from '../../image/read.js';
import { writeImage } from '../../image/write.js';
import { fail, InputError } from '../../io/diagnostics.js';
import { causeOf } from '../../io/files.js';
import { MAX_SAMPLES } from '../../scene/elements.js';
import { LIMIT_RULES } from './compare.js';
import { RenderedImage } from './image.js';
import { checkOptions, show, wholeFrom } from './rules.js';

export interface GoldenOptions extends Limits {
  /** The samples a pixel of a golden image that is written. By default eight times the image's, and at least 256. */
  readonly spp?: number;
}

/** Which golden images may be written: also those that differ, the missing ones, or none. */
export type Updates = 'all' | 'new' | 'none';

export interface Verdict {
  readonly agree: boolean;
  readonly message: string;
}

const MORE_SAMPLES = 8;
const FEWEST_GOLDEN_SAMPLES = 256;
/** A suite has many images, so each gets a smaller chance of a false alarm than `compare` gives. */
const SIGNIFICANCE = 0.001;
const RULES = { ...LIMIT_RULES, spp: wholeFrom(2, MAX_SAMPLES) };

export class Golden {
  private readonly image: RenderedImage;
  private readonly limits: Limits;
  private readonly spp: number;
  /** Where a failure leaves the image and the difference. */
  private readonly evidence: readonly [actual: string, difference: string];

  constructor(
    image: unknown,
    private readonly path: string,
    options: GoldenOptions,
  ) {
    checkOptions('toMatchGolden', options, RULES);
    if (!(image instanceof RenderedImage)) fail(`toMatchGolden takes an image from render, not ${show(image)}`);
    if (!/\.exr$/i.test(path)) fail('a golden image must be an .exr file, which holds the error of its pixels', path);
    if (image.spp < 2 || !image.layers.some(({ name }) => name === 'error'))
      fail('toMatchGolden needs the error of the pixels; render with the layers, and with 16 samples or more');
    this.image = image;
    this.limits = { ...options, significance: options.significance ?? SIGNIFICANCE };
    this.spp = options.spp ?? Math.min(Math.max(MORE_SAMPLES * image.spp, FEWEST_GOLDEN_SAMPLES), MAX_SAMPLES);
    const stem = path.slice(0, -'.exr'.length);
    this.evidence = [`${stem}.actual.exr`, `${stem}.difference.png`];
  }

  /** Compares, and writes nothing. */
  async judge(): Promise<Verdict> {
    const { image, path } = this;
    const golden = await readPicture(path);
    const [size, goldenSize] = [image, golden].map(({ width, height }) => `${width}x${height}`);
    if (size !== goldenSize) return { agree: false, message: `the image is ${size}, and '${path}' is ${goldenSize}` };
    const comparison = comparePictures(image, golden, this.limits);
    const { agree } = comparison;
    const headline = `the image ${agree ? 'agrees with' : 'differs from'} '${path}'`;
    return { agree, message: `${headline}\n\n${describeComparison(comparison)}` };
  }

  /** Compares, after writing the golden image if that is due. A failure leaves its evidence, and a pass removes it. */
  async match(updates: Updates): Promise<Verdict> {
    if (!existsSync(this.path)) {
      const message = `there is no golden image '${this.path}'; run the test outside CI to write it, and commit it`;
      if (updates === 'none') return { agree: false, message };
      await this.write();
    } else if (updates === 'all' && !(await this.isCurrent())) await this.write();
    const verdict = await this.judge();
    for (const file of this.evidence) rmSync(file, { force: true });
    return verdict.agree ? verdict : { agree: false, message: `${verdict.message}\n\n${await this.saveEvidence()}` };
  }

  private async isCurrent(): Promise<boolean> {
    try {
      return (await this.judge()).agree;
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  }

  /** Its noise is independent of the image's, as the z-tests assume. */
  private async write(): Promise<void> {
    try {
      mkdirSync(dirname(this.path), { recursive: true });
    } catch (error) {
      fail(`cannot write '${this.path}': ${causeOf(error)}`);
    }
    const { width, height, layers, attributes } = await this.image.again(this.spp);
    const compared = layers.filter(({ name }) => name === '' || name === 'error');
    await writeImage(this.path, { width, height, layers: compared }, { attributes });
  }

  /** Says what it saved. A folder that cannot be written must not hide the verdict. */
  private async saveEvidence(): Promise<string> {
    const { image } = this;
    const [actual, differencePath] = this.evidence;
    const lines: string[] = [];
    try {
      await image.save(actual);
      lines.push(`The image:      ${actual}`);
      const golden = await readPicture(this.path);
      if (golden.width === image.width && golden.height === image.height) {
        const difference = differenceOf(image, golden);
        const exposure = stopsToShow(mainLayer(difference).data);
        await writeImage(differencePath, difference, { exposure });
        lines.push(`The difference: ${differencePath}, times ${2 ** exposure}`);
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      lines.push(error.message);
    }
    return [...lines, 'If the change is meant, run vitest with --update.'].join('\n');
  }
}

/** Brightens a difference until a hundredth of its values are about white. */
function stopsToShow(values: Float32Array): number {
  const sorted = values.filter((value) => value > 0 && Number.isFinite(value)).sort();
  const high = sorted[Math.floor(0.99 * sorted.length)] ?? 1;
  return Math.min(Math.max(Math.floor(-Math.log2(high)), 0), 16);
}
