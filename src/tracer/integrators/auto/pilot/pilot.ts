// The pilot traces a few paths and chooses the techniques that pay (after Grittmann et al. 2022, "Efficiency-aware
// multiple importance sampling for bidirectional rendering algorithms"). Its paths do not go into the image, and it
// counts work in vertices, never in seconds. So each thread, each part and a resumed render all get the same plan.
import { BATCH_PATHS, batchesOfSample } from '../../../film/splats.js';
import type { PilotContext } from '../../integrator.js';
import { describePlan } from '../plan.js';
import { learnGuide, mayNeedGuide } from './guiding.js';
import { chooseLightTracing } from './light-tracing.js';
import { chooseSplitting, lookForFireflies } from './splitting.js';
import { Surveyor } from './surveyor.js';
import { chooseWalks } from './walks.js';

/** A small crop still gets this many light paths for each sample. */
const FEWEST_LIGHT_PATHS = 64;

/** The region's share of the whole image's light paths, in whole batches. */
function lightPathsIn({ size, region }: PilotContext, paths: number): number {
  const batches = batchesOfSample(region);
  const share = (region.width * region.height) / (size.width * size.height);
  return batches * Math.min(BATCH_PATHS, Math.max(FEWEST_LIGHT_PATHS, Math.round((paths * share) / batches)));
}

export async function runPilot(context: PilotContext): Promise<string[]> {
  const surveyor = new Surveyor(context);
  const { plan, requests } = surveyor;
  if (plan.manifolds) await context.load('walks');
  const first = await surveyor.cameraRound(requests, 'events');
  const { manifolds, least_density } = plan;
  chooseWalks(surveyor, first);
  const { fireflies, walkCost, besideGuide } = await chooseLightTracing(surveyor, first);

  let round = first;
  if (mayNeedGuide(first)) round = await learnGuide(surveyor, first);
  else if (plan.light_paths > 0 || plan.manifolds !== manifolds || plan.least_density !== least_density)
    round = await surveyor.cameraRound(requests);
  // A guide takes over some of the light paths' work, and those may have taken over most of the walks'.
  if (plan.light_paths > 0 && plan.lobes > 0) plan.light_paths = besideGuide(round);
  else if (plan.light_paths > 0) chooseWalks(surveyor, round, walkCost);

  const splitting = chooseSplitting(round, 0.5 * fireflies, await lookForFireflies(surveyor, round, fireflies));
  surveyor.write('splitting', splitting);
  if (plan.light_paths > 0) plan.light_paths = lightPathsIn(context, plan.light_paths);
  plan.surveying = false;
  surveyor.write('plan', [plan]);
  return describePlan(plan, splitting);
}
