import { type Count, chiSquareTest } from './chi-square.js';
import { partition } from './partition.js';
import { type Evaluations, SAMPLES, type Samples, type Subject, type View } from './subject.js';

/** As in ::mdltrace::interaction. */
const EVENT_TRANSMISSION = 16;

/** What one view shows of a distribution function. Colours are RGB. */
export interface Findings {
  readonly reflectance: readonly number[];
  readonly transmittance: readonly number[];
  /** The standard error of their sum. */
  readonly error: readonly number[];
  /** Samples and cells with a value that is not finite, or negative. */
  readonly invalid: number;
  /** Samples whose weight or pdf is not what `evaluate` gives. */
  readonly mismatched: number;
  /** The p-value of the samples under the pdf; null if a lobe is too thin to integrate. */
  readonly p: number | null;
  /** By how many standard errors the samples' albedo misses the integral of `evaluate`. */
  readonly bias: number;
}

const CHANNELS = [0, 1, 2];

/** Two kernels round differently, and a narrow lobe magnifies that. */
const ROUNDING = 0.01;

const isSound = (x: number): boolean => x >= 0 && x < Number.POSITIVE_INFINITY;
const agree = (a: number, b: number): boolean => Math.abs(a - b) <= ROUNDING * Math.max(a, b) + 1e-12;

function isSoundAt({ value: [r, g, b], pdf }: Evaluations, i: number): boolean {
  return isSound(r[i]) && isSound(g[i]) && isSound(b[i]) && isSound(pdf[i]);
}

function tally({ k2: [x, y, z], weight, pdf, event, evaluated }: Samples) {
  const [reflectance, transmittance, squares, spread] = [0, 1, 2, 3].map(() => [0, 0, 0]);
  const drawn = { value: weight, pdf };
  let [invalid, mismatched] = [0, 0];
  for (let i = 0; i < SAMPLES; i++) {
    const isUnit = Math.abs(x[i] * x[i] + y[i] * y[i] + z[i] * z[i] - 1) < 1e-3;
    if (!isSoundAt(drawn, i) || (event[i] !== 0 && !(isUnit && isSoundAt(evaluated, i)))) {
      invalid++;
      continue;
    }
    if (event[i] === 0) continue;
    let matches = agree(pdf[i], evaluated.pdf[i]);
    for (let c = 0; c < 3; c++) {
      const share = weight[c][i] / SAMPLES;
      (event[i] & EVENT_TRANSMISSION ? transmittance : reflectance)[c] += share;
      squares[c] += share * weight[c][i];
      if (pdf[i] > 0) spread[c] += share;
      matches &&= agree(weight[c][i] * pdf[i], evaluated.value[c][i]);
    }
    if (pdf[i] > 0 && !matches) mismatched++;
  }
  return { reflectance, transmittance, squares, spread, invalid, mismatched };
}

function sumOf(column: Float32Array, first = 0, end = column.length): number {
  let sum = 0;
  for (let i = first; i < end; i++) if (isSound(column[i])) sum += column[i];
  return sum;
}

export function examine(subject: Subject, view: View, seed: number): Findings {
  const [pilot, samples] = [subject.draw(view, 2 * seed), subject.draw(view, 2 * seed + 1)];
  const { reflectance, transmittance, squares, spread, invalid, mismatched } = tally(samples);
  const { bins, cells } = partition(pilot, samples);
  const integrals = subject.integrate(view, cells);

  const counts = bins.map(({ first, end, observed, variance }) => ({
    observed,
    expected: SAMPLES * sumOf(integrals.pdf, first, end),
    uncertainty: SAMPLES ** 2 * variance,
  }));
  const total = (field: keyof Count): number => counts.reduce((sum, count) => sum + count[field], 0);
  // The last outcome is a sample without a density: an absorbed or a specular one.
  const uncertainty = total('uncertainty');
  const rest = { observed: SAMPLES - total('observed'), expected: SAMPLES - total('expected'), uncertainty };
  const resolved = uncertainty < SAMPLES;

  const misses = CHANNELS.map((c) => {
    const miss = Math.abs(spread[c] - sumOf(integrals.value[c]));
    return miss / (Math.sqrt((squares[c] * (1 + uncertainty / SAMPLES)) / SAMPLES) + 1e-4);
  });
  return {
    reflectance,
    transmittance,
    error: CHANNELS.map((c) => Math.sqrt(Math.max(squares[c] - (reflectance[c] + transmittance[c]) ** 2, 0) / SAMPLES)),
    invalid: invalid + cells.filter((_, i) => !isSoundAt(integrals, i)).length,
    mismatched,
    p: resolved ? chiSquareTest([...counts, rest]) : null,
    bias: resolved ? Math.max(...misses) : 0,
  };
}
