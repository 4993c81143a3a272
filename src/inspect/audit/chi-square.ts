import { twoSidedTail } from '../../image/statistics.js';

// Pearson's test of counts against their expectations.

export interface Count {
  readonly observed: number;
  readonly expected: number;
  /** The variance of `expected`, where that is itself an estimate. */
  readonly uncertainty: number;
}

/** Smaller counts are not near enough to normal, and are pooled. */
const LEAST_EXPECTED = 20;

/** The chance that a chi-square variable exceeds x, by 26.4.4 and 26.4.5 of Abramowitz and Stegun. */
export function chiSquareTail(x: number, freedom: number): number {
  const odd = freedom % 2 === 1;
  const half = Math.max(x / 2, 1e-300);
  // The terms are exp(-half) half^k / k!, for k = 0, 1, … or k = 1/2, 3/2, …
  let logTerm = odd ? -half + Math.log(2 * Math.sqrt(half / Math.PI)) : -half;
  let sum = odd ? twoSidedTail(Math.sqrt(x)) : 0;
  for (let k = odd ? 0.5 : 0; k < freedom / 2; k++) {
    sum += Math.exp(logTerm);
    logTerm += Math.log(half / (k + 1));
  }
  return Math.min(sum, 1);
}

/** The p-value of counts that cover every outcome. */
export function chiSquareTest(counts: readonly Count[]): number {
  const pool = { observed: 0, expected: 0, uncertainty: 0 };
  const kept: Count[] = [pool];
  for (const count of counts) {
    if (count.expected >= LEAST_EXPECTED) {
      kept.push(count);
      continue;
    }
    pool.observed += count.observed;
    pool.expected += count.expected;
    pool.uncertainty += count.uncertainty;
  }
  let statistic = 0;
  for (const { observed, expected, uncertainty } of kept) {
    statistic += (observed - expected) ** 2 / (Math.max(expected, LEAST_EXPECTED) + uncertainty);
  }
  return chiSquareTail(statistic, Math.max(kept.length - 1, 1));
}
