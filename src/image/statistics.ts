// Tests of whether two noisy images estimate the same picture.

/** RGB means and their standard errors, from `samples` samples a pixel. */
export interface Estimate {
  readonly mean: Float32Array;
  readonly error: Float32Array;
  readonly samples: number;
}

/** A two-sided z-test of each channel of each block of pixels. */
export interface BlockTest {
  /** The side of a block, in pixels. */
  readonly size: number;
  /** The |z| from which a block fails. */
  readonly limit: number;
  /** How many blocks fail in some channel. */
  readonly failures: number;
  /** The block that differs most, by its top left pixel. z is positive where the first image is brighter. */
  readonly worst: { readonly x: number; readonly y: number; readonly channel: number; readonly z: number };
}

/** The chance that a standard normal variable lies beyond ±z. */
export function twoSidedTail(z: number): number {
  const density = Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
  if (z < 3) {
    // Φ(z) - 1/2 = φ(z) · (z + z³/3 + z⁵/(3·5) + …)
    let sum = 0;
    for (let n = 1, term = z; n < 100; n += 2, term *= (z * z) / n) sum += term;
    return 1 - 2 * density * sum;
  }
  // Laplace's continued fraction for the tail over the density.
  let fraction = z;
  for (let n = 60; n > 0; n--) fraction = z + n / fraction;
  return (2 * density) / fraction;
}

/** The level for each of `count` tests at which together they raise a false alarm with the chance `significance`. */
export function sidakLevel(significance: number, count: number): number {
  return -Math.expm1(Math.log1p(-significance) / count);
}

/** The |z| at which `count` independent tests together raise a false alarm with the chance `significance` (Šidák). */
export function criticalZ(significance: number, count: number): number {
  const each = sidakLevel(significance, count);
  let z = 0;
  for (let step = 32; step > 1e-9; step /= 2) if (twoSidedTail(z + step) > each) z += step;
  return z;
}

/** The z that is as unlikely as Student's t with so many degrees of freedom; an approximation that errs low. */
function fromStudent(t: number, freedom: number): number {
  return Math.sign(t) * Math.sqrt((freedom - 0.5) * Math.log1p((t * t) / freedom));
}

/** For each channel of each block, the sum of the means, and the variance of one sample of that sum. */
function sumBlocks({ mean, error, samples }: Estimate, width: number, size: number): [Float64Array, Float64Array] {
  const height = mean.length / 3 / width;
  const columns = Math.ceil(width / size);
  const sums = new Float64Array(3 * columns * Math.ceil(height / size));
  const variances = new Float64Array(sums.length);
  for (let y = 0, from = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const block = 3 * (Math.floor(y / size) * columns + Math.floor(x / size));
      for (let c = 0; c < 3; c++, from++) {
        sums[block + c] += mean[from];
        variances[block + c] += error[from] ** 2 * samples;
      }
    }
  }
  return [sums, variances];
}

/** The least standard error that is believed, so that a difference too faint to matter passes. */
const LEAST_ERROR = 1e-7;

/**
 * Path tracing is skewed: a pixel that has missed its rare bright samples has a low mean and a low variance at once,
 * and Welch's test then fails far too often. So both images are given the larger of their variances per sample.
 * `tolerance` is the relative difference that is put down to rounding, which matters where there is no noise.
 */
export function testBlocks(
  [a, b]: readonly [Estimate, Estimate],
  width: number,
  size: number,
  { significance, tolerance }: { significance: number; tolerance: number },
): BlockTest {
  const [sumsA, variancesA] = sumBlocks(a, width, size);
  const [sumsB, variancesB] = sumBlocks(b, width, size);
  const columns = Math.ceil(width / size);
  const limit = criticalZ(significance, sumsA.length);
  const freedom = (a.samples + b.samples - 2) * Math.min(size * size, a.mean.length / 3);
  const failed = new Set<number>();
  let worst = { x: 0, y: 0, channel: 0, z: 0 };
  for (let i = 0; i < sumsA.length; i++) {
    const difference = sumsA[i] - sumsB[i];
    const excess = Math.max(0, Math.abs(difference) - tolerance * Math.max(Math.abs(sumsA[i]), Math.abs(sumsB[i])));
    const variance = Math.max(variancesA[i], variancesB[i]) * (1 / a.samples + 1 / b.samples);
    const z = fromStudent((Math.sign(difference) * excess) / Math.max(Math.sqrt(variance), LEAST_ERROR), freedom);
    const block = Math.floor(i / 3);
    if (Math.abs(z) > limit) failed.add(block);
    if (Math.abs(z) > Math.abs(worst.z)) {
      worst = { x: (block % columns) * size, y: Math.floor(block / columns) * size, channel: i % 3, z };
    }
  }
  return { size, limit, failures: failed.size, worst };
}
