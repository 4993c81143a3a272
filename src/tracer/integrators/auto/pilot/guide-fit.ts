// Fits the guide of guide.mdl to the pilot's rays by expectation maximisation. For each ray, two things are hidden:
// which lobe its light came from, if any, and how far along the ray that lobe's point was.
import type { Fields } from '../../../../jit/layout.js';
import type { Vector } from '../../../../scene/elements.js';
import { add } from '../../../../scene/geometry/transforms.js';
import { Gaussian, Moments } from './gaussian.js';
import { GuideGrid } from './guide-grid.js';
import { type GuideSample, thin } from './trails.js';

export interface Guide {
  readonly lobes: Fields[];
  readonly cells: Float32Array;
  readonly grid: { grid_corner: Vector; cells_per_unit: Vector };
}

const SAMPLES = 8192;
const ITERATIONS = 5;
/** No sample counts for more than this many typical ones, or a firefly would get a lobe to itself. */
const HEAVIEST = 8;
/** The places and sizes that are tried for new lobes, and the samples that they are tried on. */
const [CANDIDATES, TRIAL_SAMPLES] = [192, 384];
const CANDIDATE_SIZES = [1 / 100, 1 / 40, 1 / 16];
/** The chance with which a new lobe is tried, and the gain in the samples' mean log-likelihood that it must bring. */
const [TRIAL_CHANCE, LEAST_LOBE_GAIN] = [0.06, 0.012];
/** With less gain than this in all, the guide is not worth its time. */
const LEAST_GAIN = 0.15;

/** The kept samples' weights have a mean of 1. */
function resample(all: readonly GuideSample[], count: number): GuideSample[] {
  const kept = thin(
    Float32Array.from(all, ({ weight }) => weight),
    count,
  );
  const median = kept.map(([, weight]) => weight).sort((a, b) => a - b)[kept.length >> 1];
  const weights = kept.map(([, weight]) => Math.min(weight, HEAVIEST * median));
  const mean = weights.reduce((sum, weight) => sum + weight, 0) / weights.length;
  return kept.map(([i], k) => ({ ...all[i], weight: weights[k] / mean }));
}

export class GuideFit {
  private lobes: Gaussian[] = [];
  private earlier: GuideSample[] = [];
  private grid?: GuideGrid;

  constructor(
    private readonly mostLobes: number,
    private readonly gridSide: number,
  ) {}

  /** Tries round lobes at points on the rays, and adds the best one for as long as that helps. */
  private addLobes(all: readonly GuideSample[], extent: number): void {
    const samples = resample(all, TRIAL_SAMPLES);
    const own = Math.max(0.3, 1 - TRIAL_CHANCE * this.lobes.length);
    const densities = samples.map(({ position, direction, pdf }) =>
      this.lobes.reduce(
        (sum, lobe) => sum + ((1 - own) / this.lobes.length) * lobe.pdf(position, direction),
        own * pdf,
      ),
    );
    const candidates = Array.from({ length: CANDIDATES }, (_, n) => {
      const source = Math.floor((n * samples.length) / CANDIDATES);
      const { position, direction, distance } = samples[source];
      // A third lie where their ray ends, for bright patches. The rest are spread along it, for openings.
      const share = Math.min(1, 1.5 * ((n * 0.618034) % 1) + 0.05);
      const lobe = Gaussian.round(
        add(position, direction, share * Math.min(distance, extent)),
        extent * CANDIDATE_SIZES[n % CANDIDATE_SIZES.length],
      );
      const met: [number, number][] = [];
      for (let i = 0; i < samples.length; i++) {
        const pdf = i === source ? 0 : lobe.pdf(samples[i].position, samples[i].direction);
        if (pdf > 0.1 * samples[i].pdf) met.push([i, pdf]);
      }
      return { lobe, met };
    });
    const gainOf = ({ met }: (typeof candidates)[0]): number =>
      met.reduce((sum, [i, pdf]) => sum + samples[i].weight * Math.log1p((TRIAL_CHANCE * pdf) / densities[i]), 0) /
      samples.length;
    for (let added = 0; added < this.mostLobes / 2 && this.lobes.length < this.mostLobes; added++) {
      const gains = candidates.map(gainOf);
      const best = gains.indexOf(Math.max(...gains));
      if (!(gains[best] > LEAST_LOBE_GAIN + TRIAL_CHANCE / 2)) return;
      const [{ lobe, met }] = candidates.splice(best, 1);
      this.lobes.push(lobe);
      for (const [i, pdf] of met) densities[i] += 3 * TRIAL_CHANCE * pdf;
    }
  }

  /** One step. Gives the samples' mean gain in log-likelihood over sampling the materials, before the step. */
  private improve(samples: readonly GuideSample[], grid: GuideGrid, levels: number): number {
    const { lobes } = this;
    const moments = lobes.map((lobe) => new Moments(lobe));
    const shares = new Float64Array(lobes.length + 1);
    const counts = grid.createCounts();
    let gain = 0;
    for (let i = 0; i < samples.length; i++) {
      const { position, direction, pdf, weight } = samples[i];
      const at = grid.cellOfSample[i] * shares.length;
      shares[lobes.length] = grid.chances[at + lobes.length] * pdf;
      let total = shares[lobes.length];
      for (let k = 0; k < lobes.length; k++) {
        shares[k] = grid.chances[at + k] * lobes[k].pdf(position, direction);
        total += shares[k];
      }
      for (let k = 0; k < shares.length; k++) {
        if (shares[k] === 0) continue;
        counts[at + k] += (weight * shares[k]) / total;
        moments[k]?.add(position, direction, (weight * shares[k]) / total);
      }
      gain += weight * Math.log(total / pdf);
    }
    grid.update(counts, levels);
    this.lobes = moments.map((sums, k) => {
      const fitted = sums.fit(2, grid.extent / 2000);
      return fitted.isValid ? fitted : lobes[k];
    });
    return gain / samples.length;
  }

  /** A guide that has only learned the places of a few fireflies loses on samples that it has not seen. */
  private gainOn(samples: readonly GuideSample[], grid: GuideGrid): number {
    const { lobes } = this;
    let gain = 0;
    for (let i = 0; i < samples.length; i += 4) {
      const { position, direction, pdf, weight } = samples[i];
      const at = grid.cellOf(samples[i]) * (lobes.length + 1);
      let total = grid.chances[at + lobes.length] * pdf;
      for (let k = 0; k < lobes.length; k++) total += grid.chances[at + k] * lobes[k].pdf(position, direction);
      gain += weight * Math.log(total / pdf);
    }
    return gain;
  }

  /** Goes on from the rounds before. Gives nothing if no guide is worth having. */
  learn(fresh: readonly GuideSample[]): Guide | undefined {
    const recent = resample(fresh, SAMPLES).filter(({ pdf }) => pdf > 0);
    if (this.grid && !(this.gainOn(recent, this.grid) > 0)) return undefined;
    const samples = resample([...this.earlier, ...recent], SAMPLES);
    if (samples.length < 16) return undefined;
    this.earlier = samples.map((sample) => ({ ...sample, weight: sample.weight / 2 }));
    // The box stays, so that a cell is the same place in each round.
    const box = this.grid?.box ?? GuideGrid.boxAround(samples);
    this.addLobes(samples, box.extent);
    this.lobes = this.lobes.filter(({ isValid }) => isValid);
    if (this.lobes.length === 0) return undefined;
    const grid = new GuideGrid(box, this.gridSide, this.lobes.length, samples);
    this.grid = grid;
    let gain = 0;
    // Fine cells would fit the noise, so they come in only at the end, after the gain has been measured.
    for (let i = 0; i < ITERATIONS; i++) gain = this.improve(samples, grid, 1);
    this.improve(samples, grid, Infinity);
    if (!(gain > LEAST_GAIN)) return undefined;
    return { lobes: this.lobes.map((lobe) => lobe.record()), cells: grid.cells(this.mostLobes), grid: grid.settings() };
  }
}
