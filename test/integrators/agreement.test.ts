// The two integrators share their materials and lights, but none of the weights that this is about.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { comparePictures } from '../../src/image/compare.js';
import { NO_CLANG } from '../support/run.js';
import { renderScene } from '../support/scenes.js';
import { randomScene } from './random-scenes.js';

const RUNS = Number(process.env.MDLTRACE_RANDOM_SCENES ?? 10);

// It takes minutes in WebAssembly.
test.skipIf(NO_CLANG)(
  'auto and path agree on random scenes of glass, mirrors and media',
  async () => {
    const plans = [];
    const agrees = fc.asyncProperty(randomScene, async (scene) => {
      const auto = await renderScene({ ...scene, spp: 16384 }, { stats: true });
      const path = await renderScene({ ...scene, spp: 131072 }, { integrator: 'path', render: { seed: 1 } });
      plans.push(auto.stats);
      expect(comparePictures(auto.picture, path.picture, { significance: 0.01 / RUNS }).failures).toEqual([]);
    });
    await fc.assert(agrees, { seed: 1, numRuns: RUNS, endOnFailure: true });
    for (const technique of ['connections through refractions', 'light paths'])
      expect(plans.filter((plan) => plan.includes(technique)).length, technique).toBeGreaterThan(RUNS / 4);
  },
  30_000 * RUNS,
);
