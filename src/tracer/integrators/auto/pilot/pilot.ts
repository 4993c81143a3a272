// The pilot traces a few paths and chooses the techniques that pay (after Grittmann et al. 2022, "Efficiency-aware
// multiple importance sampling for bidirectional rendering algorithms"). Its paths do not go into the image, and it
// counts work in vertices, never in seconds. So each thread, each part and a resumed render all get the same plan.
import { type Fields, floatsOf, writeRecord } from '../../../../jit/layout.js';
import { BATCH_PATHS, batchesOfSample } from '../../../film/splats.js';
import type { PilotContext } from '../../integrator.js';
import type { LightRange } from '../light-paths.js';
import { describePlan, type Plan } from '../plan.js';
import { GuideFit } from './guide-fit.js';
import type { LightRequest, LightSurvey } from './light-survey.js';
import { chooseCount, crossesClearTies, describeLostLight, learnChances, sumOf, targetsOf } from './light-tracing.js';
import { Round, UNKNOWN_BRIGHTNESS } from './round.js';
import { chooseSplitting } from './splitting.js';
import type { CameraRequest, CameraSurvey } from './survey.js';

/** A round has four paths for each pixel, but no more requests than this. */
const MOST_REQUESTS = 12;
/** So many of the first round's requests note how each object scatters. */
const EVENT_REQUESTS = 2;
/** Lights that are sampled with less density than this, like an even sky, are found well enough by chance. */
const LEAST_DENSITY = 1;
/** By how much walks slow even the vertices that need none, whose shadow rays must find the nearest hit. */
const MANIFOLD_OVERHEAD = 1.15;
/** Waves stay large if the loop of their walks has more than this share of the work. */
const FEW_LOOPS = 0.1;
/** A guide is tried if the relative second moment of indirect light is above this. */
const WORTH_GUIDING = 1.5;
/** It learns for two rounds, and for one more for each of these numbers of pixels that the image has. */
const MORE_ROUNDS = [2 ** 16, 2 ** 18, 2 ** 20];
/** With a guide, light paths are left only what camera paths hardly find. */
const TRUST_WITH_GUIDE = 1 / 16;
/** The search for fireflies may take this much work for each path of a round, and this many times a block's paths. */
const [FIREFLY_WORK, FIREFLY_PATHS] = [24, 64];
/** A small crop still gets this many light paths for each sample. */
const FEWEST_LIGHT_PATHS = 64;

class Pilot {
  private readonly plan: Plan;
  private readonly requests: number;
  private seed = 0;
  /** The relative variance that caustics have without light paths. */
  private fireflies = 0;
  /** What the walks of a light path cost. */
  private lightWalkCost = 0;

  constructor(private readonly context: PilotContext) {
    const { width, height } = context.size;
    const { SURVEY_PATHS, MOST_BLOCKS_A_SIDE } = context.scene.constants;
    this.requests = Math.min(MOST_REQUESTS, Math.ceil((4 * width * height) / SURVEY_PATHS));
    // A block needs some dozens of paths.
    const side = Math.min(MOST_BLOCKS_A_SIDE, Math.floor(Math.sqrt((this.requests * SURVEY_PATHS) / 48)));
    this.plan = {
      manifolds: context.outline.refracts,
      least_density: LEAST_DENSITY,
      large_waves: context.outline.refracts,
      light_paths: 0,
      trust: 1,
      targets: 0,
      lobes: 0,
      blocks: [Math.min(side, width), Math.min(side, height)],
      size: [width, height],
      surveying: true,
    };
  }

  private write(buffer: string, records: readonly Fields[]): void {
    const { buffers, memory } = this.context.scene;
    records.reduce(
      (at: number, record) => writeRecord(buffers[buffer], at, 1, memory.learned[buffer].layout, record),
      0,
    );
  }

  /** `more` gives what the request of each index has besides its range. */
  private survey<Request extends LightRange>(
    requests: number,
    more: (index: number) => Omit<Request, keyof LightRange>,
  ): Promise<unknown[]> {
    const [paths, seed] = [this.context.scene.constants.SURVEY_PATHS, ++this.seed];
    this.write('plan', [this.plan]);
    return this.context.survey(
      Array.from({ length: requests }, (_, i) => ({ seed, first: i * paths, paths, ...more(i) })),
    );
  }

  /** By default in all blocks. */
  private async cameraRound(
    requests: number,
    trails?: CameraRequest['trails'],
    some?: { blocks: number[]; whole: Round },
  ): Promise<Round> {
    const { scene } = this.context;
    const [columns, rows] = this.plan.blocks;
    const blocks = some?.blocks ?? [...new Array(columns * rows).keys()];
    scene.buffers.survey_blocks.set(blocks);
    const surveys = await this.survey<CameraRequest>(requests, (i) => ({
      from: 'camera',
      blocks: blocks.length,
      trails: trails === 'events' && i >= EVENT_REQUESTS ? undefined : trails,
    }));
    return new Round(
      surveys as CameraSurvey[],
      requests * scene.constants.SURVEY_PATHS,
      this.plan.blocks,
      blocks,
      some?.whole,
    );
  }

  /** A light without size always needs walks. Otherwise they serve all lights, the narrow ones or none. */
  private chooseManifolds(round: Round): void {
    const { plan } = this;
    if (!plan.manifolds) return;
    const { variances, costs, relative, walkCost, means } = round;
    const forLightPaths = (this.lightWalkCost * plan.light_paths) / (plan.size[0] * plan.size[1]);
    // Splitting will give each block paths by its need. The product of variance and work then goes with this squared.
    const scoreWith = (wide: number, narrow: number): number =>
      round.mean(
        variances.map((variance, i) => {
          const lost = (1 - wide) * means.wideSaved[i] + (1 - narrow) * means.narrowSaved[i];
          const vertices = costs[i] - walkCost * (means.wideWalks[i] + means.narrowWalks[i]);
          const walks = walkCost * (wide * means.wideWalks[i] + means.narrowWalks[i]) + forLightPaths;
          return Math.sqrt(
            (variance + lost * relative[i]) * (narrow ? MANIFOLD_OVERHEAD * vertices + walks : vertices),
          );
        }),
      );
    const [all, onlyNarrow, none] = [scoreWith(1, 1), scoreWith(0, 1), scoreWith(0, 0)];
    if (onlyNarrow < all) plan.least_density = this.context.scene.constants.NARROW_DENSITY;
    plan.manifolds = this.context.outline.sizeless || Math.min(all, onlyNarrow) < none;
    plan.large_waves = plan.manifolds && round.loopCost > FEW_LOOPS * round.mean(round.costs);
  }

  /** Tells whether the plan has changed. */
  private async chooseLightTracing(round: Round): Promise<boolean> {
    const { plan, context } = this;
    const { outline, scene, size } = context;
    const aimed = targetsOf(outline, round, scene.constants.MOST_TARGETS);
    if (!aimed) return false;
    await context.load('light');
    const { centre, radius } = outline.sceneBall();
    const most = Math.max(size.width * size.height, BATCH_PATHS / 4);
    Object.assign(plan, {
      light_paths: most,
      targets: aimed.targets.length,
      focus: aimed.focus,
      scene_centre: centre,
      scene_radius: radius,
    });
    this.write('targets', aimed.targets);
    const [requests, counts] = [
      Math.ceil(this.requests / 4),
      [0, ...[16, 8, 4, 2, 1].map((divisor) => most / divisor)],
    ];
    const surveys = (await this.survey<LightRequest>(requests, () => ({
      from: 'lights',
      relative: round.relative,
      counts,
    }))) as LightSurvey[];
    const paths = requests * scene.constants.SURVEY_PATHS;
    const lost = describeLostLight(surveys, round, outline.sizeless);
    if (lost) context.report(lost);
    const best = chooseCount(surveys, paths, counts, round, plan);
    // Only light paths find the caustics of a light without size, even if the pilot's have met none.
    const needed = outline.sizeless && outline.objects.some(({ specular }) => specular);
    plan.light_paths = crossesClearTies(surveys) ? 0 : counts[Math.max(best, Number(needed))];
    this.fireflies = sumOf(surveys, ({ fireflies }) => fireflies) / paths;
    this.lightWalkCost = sumOf(surveys, ({ walkWork }) => walkWork) / paths;
    this.write('targets', learnChances(surveys, aimed.targets));
    return plan.light_paths > 0;
  }

  /** Gives a round that was traced as the render will be. */
  private async learnGuide(first: Round): Promise<Round> {
    const { plan, context } = this;
    const { buffers, constants } = context.scene;
    const events = first.events();
    const byMaterial = Array.from(buffers.guide_shares, () => ({ all: 0, wide: 0 }));
    for (const [object, { all, wide }] of events) {
      byMaterial[context.outline.objects[object].material].all += all;
      byMaterial[context.outline.objects[object].material].wide += wide;
    }
    this.write(
      'guide_shares',
      byMaterial.map(({ all, wide }) => wide / (all || 1)),
    );
    const fit = new GuideFit(constants.MOST_LOBES, constants.GRID_SIDE);
    const brightness = floatsOf(buffers.guide_brightness).fill(UNKNOWN_BRIGHTNESS);
    const rounds = 2 + MORE_ROUNDS.filter((pixels) => plan.size[0] * plan.size[1] >= pixels).length;
    let unguided: Round | undefined;
    for (let i = 1; ; i++) {
      const round = await this.cameraRound(this.requests, 'samples');
      unguided ??= round;
      if (i > 1) brightness.set(round.brightness(brightness.length));
      const guide =
        round.relativeMean('indirect') < WORTH_GUIDING && i === 1 ? undefined : fit.learn(round.guideSamples());
      if (!guide) {
        Object.assign(plan, { lobes: 0, trust: 1 });
        return unguided;
      }
      Object.assign(plan, guide.grid, { lobes: guide.lobes.length, trust: TRUST_WITH_GUIDE });
      this.write('guide_lobes', guide.lobes);
      buffers.guide_cells.set(new Int32Array(guide.cells.buffer));
      if (i === rounds) return round;
    }
  }

  /** Light paths cannot reach caustics that are seen by way of sharp lobes. It takes many paths to find where those are. */
  private async lookForFireflies(round: Round): Promise<Round | undefined> {
    const { screened } = round.means;
    const blocks = [...screened.keys()].filter((block) => screened[block] > 0);
    const expected = this.fireflies * round.mean(screened);
    if (this.plan.light_paths === 0 || !(expected > 0.1 * round.mean(round.variances))) return undefined;
    const cost = blocks.reduce((sum, block) => sum + round.costs[block], 0) / blocks.length;
    const share = blocks.length / screened.length;
    const growth = Math.min(FIREFLY_WORK / cost / share, FIREFLY_PATHS);
    return growth > 4
      ? this.cameraRound(Math.ceil(this.requests * share * growth), undefined, { blocks, whole: round })
      : undefined;
  }

  async run(): Promise<string[]> {
    const { plan } = this;
    const { size, region } = this.context;
    if (plan.manifolds) await this.context.load('walks');
    const first = await this.cameraRound(this.requests, 'events');
    const { manifolds, least_density } = plan;
    this.chooseManifolds(first);
    const changed =
      (await this.chooseLightTracing(first)) || plan.manifolds !== manifolds || plan.least_density !== least_density;
    const mayGuide = first.relativeMean('indirect') >= WORTH_GUIDING;
    const round = mayGuide ? await this.learnGuide(first) : changed ? await this.cameraRound(this.requests) : first;
    if (plan.lobes > 0) plan.light_paths /= 2;
    // Light paths may have taken over most of what the walks found.
    else if (plan.light_paths > 0) this.chooseManifolds(round);
    const splitting = chooseSplitting(round, 0.5 * this.fireflies, await this.lookForFireflies(round));
    this.write('splitting', splitting);
    if (plan.light_paths > 0) {
      const batches = batchesOfSample(region);
      const share = (region.width * region.height) / (size.width * size.height);
      plan.light_paths =
        batches * Math.min(BATCH_PATHS, Math.max(FEWEST_LIGHT_PATHS, Math.round((plan.light_paths * share) / batches)));
    }
    plan.surveying = false;
    this.write('plan', [plan]);
    return describePlan(plan, splitting);
  }
}

export function runPilot(context: PilotContext): Promise<string[]> {
  return new Pilot(context).run();
}
