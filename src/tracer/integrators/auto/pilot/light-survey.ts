// What a thread tells the pilot of the light paths that it has traced.
import type { LightHarvest, LightRange } from '../light-paths.js';
import { blockOf, type Plan, splatWeight } from '../plan.js';

export interface LightRequest extends LightRange {
  readonly from: 'lights';
  /** For each block, the factor that makes a square of radiance relative. */
  readonly relative: Float64Array;
  /** The numbers of light paths for each sample that are to be compared. */
  readonly counts: readonly number[];
}

/** The moments are relative, summed over the paths, and averaged over the pixels. */
export interface LightSurvey extends Omit<LightHarvest, 'splats'> {
  /** For each count: the variance that the paths which light paths can make would add to a sample, by any technique. */
  readonly variances: number[];
  /** The first of those, but with rare fireflies that count as no brighter than `BRIGHTEST`. */
  readonly fireflies: number;
  /** The second moment of the splats that keep their weight if light paths count for little. */
  readonly essential: number;
  /** The second moment of the splats of each target. */
  readonly byTarget: number[];
}

/** Relative to their pixel. Brighter ones are too rare for more paths to help. */
const BRIGHTEST = 2000;

export function surveyLight(
  { splats, ...rest }: LightHarvest,
  { relative, counts }: LightRequest,
  plan: Plan,
): LightSurvey {
  const [width, height] = plan.size;
  const variances = counts.map(() => 0);
  const byTarget: number[] = new Array(plan.targets).fill(0);
  let [fireflies, essential] = [0, 0];
  for (const { pixel, red, green, blue, rivals, target } of splats) {
    const value =
      ((red + green + blue) / 3) * Math.sqrt(relative[blockOf(plan, pixel % width, Math.floor(pixel / width))] || 1);
    const square = value ** 2 / (width * height);
    // A camera sample of this path that is no brighter than its pixel adds to the second moment, but not to the variance.
    const excess = Math.max(1 - rivals / value, 0);
    for (let i = 0; i < counts.length; i++) {
      const weight = counts[i] > 0 ? splatWeight(rivals, counts[i]) : 0;
      if (weight > 0) variances[i] += (square * weight ** 2) / counts[i];
      if (weight < 1) variances[i] += (square * excess * (1 - weight) ** 2) / rivals;
    }
    fireflies += (excess * value * Math.min(value / rivals, BRIGHTEST)) / (width * height) || 0;
    essential += square * splatWeight(rivals, counts[1] / 8) ** 2;
    byTarget[target] += square * splatWeight(rivals, plan.light_paths) ** 2;
  }
  return { ...rest, variances, fireflies, essential, byTarget };
}
