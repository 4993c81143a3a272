// Where the image is much noisier than elsewhere, each sample is the mean of several paths.
import { blur, type Round } from './round.js';
import type { Surveyor } from './surveyor.js';

/** The search for fireflies may take this much work for each path of a round, and this many times a block's paths. */
const [FIREFLY_WORK, FIREFLY_PATHS] = [24, 64];
const MOST_PATHS = 64;
/** A sample may take this many times the work of one path in each pixel. */
const MOST_WORK = 2;
/** The noise of the estimates alone looks like a gain in efficiency, so a smaller one than this is not taken. */
const LEAST_GAIN = 1.6;

/** A block has too few paths to meet its own fireflies, so it borrows from the other blocks that show its objects. */
function variancesOf(round: Round): Float64Array {
  const { surveys, variances } = round;
  const byObject = new Map<number, { sum: number; count: number }>();
  for (const { objects } of surveys) {
    for (let block = 0; block < objects.length; block++) {
      const pooled = byObject.get(objects[block]) ?? { sum: 0, count: 0 };
      pooled.sum += variances[block];
      if (pooled.count++ === 0) byObject.set(objects[block], pooled);
    }
  }
  const borrowed = new Float64Array(variances.length);
  for (const { objects } of surveys) {
    for (let block = 0; block < objects.length; block++) {
      const { sum, count } = byObject.get(objects[block]) as { sum: number; count: number };
      borrowed[block] += sum / count / surveys.length;
    }
  }
  return blur(variances, round.grid).map((variance, block) => 0.25 * variance + 0.75 * borrowed[block]);
}

/**
 * The paths of each block go with the root of its variance over its cost, at the scale that is most efficient. `closer`
 * has looked at some of the blocks with more paths. A screened path is expected to have the variance `fireflies` too.
 */
export function chooseSplitting(round: Round, fireflies: number, closer?: Round): number[] {
  const variances = [...variancesOf(round)];
  if (closer) {
    const own = closer.variances;
    const [around, all] = [blur(own, round.grid), closer.mean(own)];
    for (const block of closer.listed) variances[block] = 0.4 * own[block] + 0.55 * around[block] + 0.05 * all;
  }
  for (const [block, share] of round.means.screened.entries()) variances[block] += share * fireflies;
  const { costs } = round;
  const needs = variances.map((variance, block) => Math.sqrt(variance / costs[block]));
  const work = (paths: readonly number[]): number => paths.reduce((sum, count, block) => sum + count * costs[block], 0);
  const score = (paths: readonly number[]): number =>
    work(paths) * paths.reduce((sum, count, block) => sum + variances[block] / count, 0);
  const single = needs.map(() => 1);
  let [best, least] = [single, score(single) / LEAST_GAIN];
  for (let top = 2, highest = Math.max(...needs); highest > 0 && top <= 4 * MOST_PATHS; top *= Math.SQRT2) {
    const paths = needs.map((need) => Math.min(MOST_PATHS, Math.max(1, Math.round((top * need) / highest))));
    if (work(paths) <= MOST_WORK * work(single) && score(paths) < least) [best, least] = [paths, score(paths)];
  }
  return best;
}

/** Light paths cannot reach caustics that are seen by way of sharp lobes. It takes many paths to find where those are. */
export async function lookForFireflies(
  surveyor: Surveyor,
  round: Round,
  fireflies: number,
): Promise<Round | undefined> {
  const { screened } = round.means;
  const blocks = [...screened.keys()].filter((block) => screened[block] > 0);
  const expected = fireflies * round.mean(screened);
  if (surveyor.plan.light_paths === 0 || !(expected > 0.1 * round.mean(round.variances))) return undefined;
  const cost = blocks.reduce((sum, block) => sum + round.costs[block], 0) / blocks.length;
  const share = blocks.length / screened.length;
  const growth = Math.min(FIREFLY_WORK / cost / share, FIREFLY_PATHS);
  return growth > 4
    ? surveyor.cameraRound(Math.ceil(surveyor.requests * share * growth), undefined, { blocks, whole: round })
    : undefined;
}
