import type { Plan } from '../plan.js';
import { type CameraSurvey, MEASURES, type Measure } from './survey.js';
import type { Events, GuideSample } from './trails.js';

/** What it costs to start a path and to add it to the film, in vertices. */
const START_COST = 0.5;
/** The render's units have more paths than a request, and more alike ones, so the loop of their walks costs less. */
const LOOP_SHARE = 0.2;
/** Noise counts relative to a block's brightness, but never to less than this share of the image's. */
const DARKEST = 0.3;

/** A cell of the guide counts as this bright until paths have been there, so that roulette spares them. */
export const UNKNOWN_BRIGHTNESS = 16;
/** Paths in the dark may yet come to the light. */
const LEAST_BRIGHTNESS = 0.6;

/** Each block's mean with its neighbours, of which it counts most itself. */
export function blur(values: Float64Array, [columns, rows]: Plan['blocks']): Float64Array {
  return values.map((_, block) => {
    const [x, y] = [block % columns, Math.floor(block / columns)];
    let [sum, total] = [0, 0];
    for (let j = Math.max(y - 1, 0); j <= Math.min(y + 1, rows - 1); j++) {
      for (let i = Math.max(x - 1, 0); i <= Math.min(x + 1, columns - 1); i++) {
        const weight = (i === x ? 2 : 1) * (j === y ? 2 : 1);
        sum += weight * values[j * columns + i];
        total += weight;
      }
    }
    return sum / total;
  });
}

const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

/** One round of the pilot's camera paths. Its arrays have a number for each block of the image. */
export class Round {
  /** The means over each block's paths. */
  readonly means: Record<Measure, Float64Array>;
  /** The factor that makes a square of radiance relative. */
  readonly relative: Float64Array;
  /** The relative variance of one path, and its work in vertices. */
  readonly variances: Float64Array;
  readonly costs: Float64Array;
  /** The mean work of a walk that the tallies count. */
  readonly walkCost: number;
  /** What the loop of the walks costs for each path. */
  readonly loopCost: number;

  /** A round in only some `listed` blocks takes the image's brightness from a `whole` one. */
  constructor(
    readonly surveys: readonly CameraSurvey[],
    paths: number,
    readonly grid: Plan['blocks'],
    readonly listed: readonly number[],
    whole?: Round,
  ) {
    const meanOf = (measure: Measure): Float64Array => {
      const means = new Float64Array(grid[0] * grid[1]);
      for (const { sums } of surveys) {
        const own = sums[measure];
        for (let i = 0; i < own.length; i++) means[listed[i]] += (own[i] * listed.length) / paths;
      }
      return means;
    };
    this.means = Object.fromEntries(MEASURES.map((measure) => [measure, meanOf(measure)])) as Round['means'];
    const { radiance, square, vertices, wideWalks, narrowWalks } = this.means;
    const floor = DARKEST * this.mean(radiance);
    this.relative =
      whole?.relative ?? blur(radiance, grid).map((mean) => (floor > 0 ? 1 / (mean ** 2 + floor ** 2) : 0));
    this.variances = square.map((mean, block) => Math.max(mean - radiance[block] ** 2, 0) * this.relative[block]);
    const walkWork = surveys.reduce(
      (sum, survey) => sum + survey.walkWork.all - (1 - LOOP_SHARE) * survey.walkWork.loops,
      0,
    );
    this.loopCost = surveys.reduce((sum, survey) => sum + survey.walkWork.loops, 0) / paths;
    this.walkCost = walkWork / (paths * (this.mean(wideWalks) + this.mean(narrowWalks)) || 1);
    this.costs = vertices.map(
      (count, block) => START_COST + count + this.walkCost * (wideWalks[block] + narrowWalks[block]),
    );
  }

  mean(byBlock: Float64Array): number {
    return total(byBlock) / this.listed.length;
  }

  /** Of a measure that is a square of radiance. */
  relativeMean(measure: Measure): number {
    return this.mean(this.means[measure].map((value, block) => value * this.relative[block]));
  }

  /** By the object's index. */
  events(): Map<number, Events> {
    const all = new Map<number, Events>();
    for (const [object, events] of this.surveys.flatMap(({ trails }) => [...(trails?.events ?? [])])) {
      const { all: count = 0, wide = 0, sharp = 0 } = all.get(object) ?? {};
      all.set(object, { all: count + events.all, wide: wide + events.wide, sharp: sharp + events.sharp });
    }
    return all;
  }

  /** For each of the guide's cells: half the light that arrives there, over the image's. */
  brightness(cells: number): number[] {
    const [visits, arrived] = [new Float64Array(cells), new Float64Array(cells)];
    for (const { trails } of this.surveys) {
      for (let cell = 0; trails && cell < cells; cell++) {
        visits[cell] += trails.visits[cell];
        arrived[cell] += trails.arrived[cell];
      }
    }
    const scale = Math.sqrt(this.mean(this.relative));
    return Array.from(visits, (count, cell) =>
      Math.max(LEAST_BRIGHTNESS, (0.5 * scale * arrived[cell] + UNKNOWN_BRIGHTNESS / 2) / (count + 1)),
    );
  }

  /** Their weights are relative to the brightness of their blocks. */
  guideSamples(): GuideSample[] {
    return this.surveys
      .flatMap(({ trails }) => trails?.samples ?? [])
      .map((sample) => ({ ...sample, weight: sample.weight * Math.sqrt(this.relative[this.listed[sample.block]]) }));
  }
}
