// Compares a picture with a reference: by distance, and statistically where both carry their standard error.
import { fail } from '../io/diagnostics.js';
import { mainLayer, type Picture, rgbOf } from './canvas.js';
import { type BlockTest, type Estimate, sidakLevel, testBlocks } from './statistics.js';

export type ComparedPicture = Picture & { attributes?: Record<string, string> };

/** When two pictures count as different. */
export interface Limits {
  /** The chance that the z-tests fail two renders of the same scene. 0 turns them off. */
  significance?: number;
  /** The relative difference that the z-tests ignore. */
  tolerance?: number;
  maxRmse?: number;
  maxRelativeMse?: number;
}

export const DEFAULTS = {
  significance: 0.01,
  tolerance: 0.001,
  /** Applies only where nothing else could fail: without z-tests, and without a limit given. */
  maxRelativeMse: 0.001,
} as const;

export interface Comparison {
  readonly agree: boolean;
  readonly rmse: number;
  /** The mean of (a - b)² / (b² + 0.01). */
  readonly relativeMse: number;
  /** Of each picture, over all pixels and channels. */
  readonly means: [number, number];
  /** Of single pixels, of blocks, and last of the whole picture's mean. Empty unless both carry their error. */
  readonly tests: BlockTest[];
  /** A sentence for each reason why the pictures differ. Empty if they agree. */
  readonly failures: string[];
}

/** Taken for a picture that does not say how many samples it has, where the other does not either. */
const ASSUMED_SAMPLES = 64;

function estimatesOf(pictures: ComparedPicture[], means: Float32Array[]): [Estimate, Estimate] | undefined {
  const [a, b] = pictures.map(({ layers }) => layers.find(({ name }) => name === 'error'));
  const [m, n] = pictures.map(({ attributes }) => Number(attributes?.['mdltrace:spp']));
  // One sample tells nothing of the variance.
  if (!a || !b || m < 2 || n < 2) return undefined;
  return [
    { mean: means[0], error: rgbOf(a), samples: m || n || ASSUMED_SAMPLES },
    { mean: means[1], error: rgbOf(b), samples: n || m || ASSUMED_SAMPLES },
  ];
}

/** Single pixels show small strong faults, blocks a faint one in an object, and the whole a faint one everywhere. */
function runTests(estimates: [Estimate, Estimate], { width, height }: Picture, options: Limits): BlockTest[] {
  const { significance = DEFAULTS.significance, tolerance = DEFAULTS.tolerance } = options;
  const whole = Math.max(width, height);
  const sizes = [...[1, 4, 16, 64].filter((size) => size < whole), whole];
  const shared = { significance: sidakLevel(significance, sizes.length), tolerance };
  return significance > 0 ? sizes.map((size) => testBlocks(estimates, width, size, shared)) : [];
}

function describeFailure({ size, limit, failures, worst }: BlockTest, whole: boolean): string {
  const z = `z = ${worst.z.toFixed(1)} in ${'RGB'[worst.channel]}, limit ${limit.toFixed(1)}`;
  if (whole) return `the means differ (${z})`;
  const what = size === 1 ? 'pixels' : `${size}x${size} blocks`;
  return `${failures} of the ${what} ${failures === 1 ? 'differs' : 'differ'}; most at ${worst.x},${worst.y} (${z})`;
}

function nonFinite(values: Float32Array, width: number, what: string): string[] {
  const pixel = Math.floor(values.findIndex((value) => !Number.isFinite(value)) / 3);
  return pixel < 0 ? [] : [`${what} is not finite at ${pixel % width},${Math.floor(pixel / width)}`];
}

function colorsOf(a: Picture, b: Picture): [Float32Array, Float32Array] {
  if (a.width !== b.width || a.height !== b.height) {
    fail(`the images differ in size: ${a.width}x${a.height} and ${b.width}x${b.height}`);
  }
  return [rgbOf(mainLayer(a)), rgbOf(mainLayer(b))];
}

/** Compares the RGB of the main layers. `b` is the reference. */
export function comparePictures(a: ComparedPicture, b: ComparedPicture, options: Limits = {}): Comparison {
  const [p, q] = colorsOf(a, b);
  const meanOf = (term: (i: number) => number): number => p.reduce((sum, _, i) => sum + term(i), 0) / p.length;
  const rmse = Math.sqrt(meanOf((i) => (p[i] - q[i]) ** 2));
  const relativeMse = meanOf((i) => (p[i] - q[i]) ** 2 / (q[i] ** 2 + 0.01));

  const estimates = estimatesOf([a, b], [p, q]);
  const tests = estimates ? runTests(estimates, a, options) : [];
  const failures = ['the first image', 'the second image'].flatMap((name, i) => [
    ...nonFinite([p, q][i], a.width, name),
    ...(estimates && tests.length > 0 ? nonFinite(estimates[i].error, a.width, `the error of ${name}`) : []),
  ]);
  for (const test of tests) if (test.failures > 0) failures.push(describeFailure(test, test === tests.at(-1)));

  const unchecked = tests.length === 0 && options.maxRmse === undefined;
  const { maxRmse = Infinity, maxRelativeMse = unchecked ? DEFAULTS.maxRelativeMse : Infinity } = options;
  if (rmse > maxRmse) failures.push(`the RMSE is above ${maxRmse}`);
  if (relativeMse > maxRelativeMse) failures.push(`the relative MSE is above ${maxRelativeMse}`);
  const means: Comparison['means'] = [meanOf((i) => p[i]), meanOf((i) => q[i])];
  return { agree: failures.length === 0, rmse, relativeMse, means, tests, failures };
}

/** |a - b| in each channel. */
export function differenceOf(a: Picture, b: Picture): Picture {
  const [p, q] = colorsOf(a, b);
  const data = p.map((value, i) => Math.abs(value - q[i]));
  return { width: a.width, height: a.height, layers: [{ name: '', channels: ['R', 'G', 'B'], data }] };
}

/** The figures and the outcome, a line each. */
export function describeComparison({ rmse, relativeMse, means, tests, failures }: Comparison): string {
  const row = (label: string, text: string): string => `${label.padEnd(14)}${text}`;
  const testRows = tests.map(({ size, limit, worst }, i) => {
    const label = i === tests.length - 1 ? 'whole image' : size === 1 ? 'pixels' : `${size}x${size} blocks`;
    return row(label, `largest |z| ${Math.abs(worst.z).toFixed(2)}, limit ${limit.toFixed(2)}`);
  });
  return [
    row('RMSE', rmse.toPrecision(4)),
    row('relative MSE', relativeMse.toPrecision(4)),
    row('means', means.map((mean) => mean.toPrecision(6)).join(' and ')),
    ...testRows,
    ...(failures.length > 0 ? failures.map((failure) => `FAIL: ${failure}`) : ['The images agree.']),
  ].join('\n');
}
