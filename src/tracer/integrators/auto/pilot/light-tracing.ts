// How many light paths pay, and which light not even they find.
import type { Diagnostic } from '../../../../io/diagnostics.js';
import { BATCH_PATHS } from '../../../film/splats.js';
import type { Plan } from '../plan.js';
import type { LightRequest, LightSurvey } from './light-survey.js';
import type { Round } from './round.js';
import type { Surveyor } from './surveyor.js';
import { learnChances, targetsOf } from './targets.js';

export interface LightFindings {
  /** The relative variance that caustics have without light paths. */
  readonly fireflies: number;
  /** What the walks of a light path cost. */
  readonly walkCost: number;
  /** The number of light paths that is best beside guided camera paths, which a round has traced. */
  besideGuide(round: Round): number;
}

/** What a light path's vertex costs, in the time of a camera path's; and by how much weights for light paths slow that,
 * without walks and with them. */
const [LIGHT_VERTEX_COST, WEIGHT_OVERHEAD, OVERHEAD_WITH_WALKS] = [2, 1.15, 1.03];
/** A block with more relative variance than this has met a firefly. */
const FIREFLY_VARIANCE = 4;

const sumOf = (surveys: readonly LightSurvey[], value: (survey: LightSurvey) => number): number =>
  surveys.reduce((sum, survey) => sum + value(survey), 0);

function costOfPath(surveys: readonly LightSurvey[], paths: number): number {
  return 1 + sumOf(surveys, ({ vertices, walkWork }) => LIGHT_VERTEX_COST * vertices + walkWork) / paths;
}

/** The index of the count that gives the least product of variance and work. The first count is 0. */
function chooseCount(
  surveys: readonly LightSurvey[],
  paths: number,
  counts: readonly number[],
  round: Round,
  { size, manifolds }: Plan,
): number {
  const added = counts.map((_, i) => sumOf(surveys, ({ variances }) => variances[i]) / paths);
  // What light paths cannot help with. The camera's few paths have missed most of the fireflies that they can.
  const typical = round.mean(round.variances.map((variance) => Math.min(variance, FIREFLY_VARIANCE)));
  const rest = Math.max(round.mean(round.variances) - added[0], typical / 2);
  const cameraCost = size[0] * size[1] * round.mean(round.costs);
  const pathCost = costOfPath(surveys, paths);
  const scores = counts.map(
    (count, i) =>
      (rest + added[i]) *
      (count > 0 ? (manifolds ? OVERHEAD_WITH_WALKS : WEIGHT_OVERHEAD) * cameraCost + count * pathCost : cameraCost),
  );
  // The noise of a caustic is gathered in a few pixels, where it stands out. So what the first count saves counts twice.
  scores[0] += (added[0] - added[1]) * cameraCost;
  return Math.max(0, scores.indexOf(Math.min(...scores)));
}

/** Where clear media of one priority overlap, their coefficients depend on the way that a ray goes. */
function crossesClearTies(surveys: readonly LightSurvey[]): boolean {
  return surveys.some(({ fates }) => fates.clear_tie > 0);
}

/** A warning, if the scene has paths that no technique finds. */
function describeLostLight(surveys: readonly LightSurvey[], round: Round, sizeless: boolean): Diagnostic | undefined {
  if (surveys.some(({ fates }) => fates.chain_tied > 0) || (sizeless && crossesClearTies(surveys)))
    return {
      severity: 'warning',
      message: 'some caustics of a light without size are missing, because media with the same priority overlap',
      notes: ["Give the one that is to fill the overlap a higher 'priority'."],
    };
  const [found, lost] = (['chain_found', 'chain_lost'] as const).map((fate) =>
    sumOf(surveys, ({ fates }) => fates[fate]),
  );
  if (lost <= 0.002 * found || round.mean(round.means.untraceable) === 0) return undefined;
  return {
    severity: 'warning',
    message:
      'some caustics of a light without size are missing where they are seen through glass, in a mirror or in a medium',
    notes: [
      "Give the light a size to have them: an 'angle' for a distant light, or a small sphere in place of a point.",
    ],
  };
}

export async function chooseLightTracing(surveyor: Surveyor, round: Round): Promise<LightFindings> {
  const { plan, context } = surveyor;
  const { outline, scene, size } = context;
  const aimed = outline.evenlyLit ? undefined : targetsOf(outline, round, scene.constants.MOST_TARGETS);
  if (!aimed) return { fireflies: 0, walkCost: 0, besideGuide: () => 0 };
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
  surveyor.write('targets', aimed.targets);
  const [requests, counts] = [
    Math.ceil(surveyor.requests / 4),
    [0, ...[16, 8, 4, 2, 1].map((divisor) => most / divisor)],
  ];
  const surveys = (await surveyor.survey<LightRequest>(requests, () => ({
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
  const moments = aimed.targets.map((_, i) => sumOf(surveys, ({ byTarget }) => byTarget[i]));
  surveyor.write('targets', learnChances(aimed.targets, moments));
  return {
    fireflies: sumOf(surveys, ({ fireflies }) => fireflies) / paths,
    walkCost: sumOf(surveys, ({ walkWork }) => walkWork) / paths,
    // Each of the two techniques gets work in proportion to the root of its variance times its cost.
    besideGuide(guided) {
      const light = sumOf(surveys, ({ essential }) => essential) / paths / costOfPath(surveys, paths);
      const camera = guided.mean(guided.variances) / (size.width * size.height * guided.mean(guided.costs));
      return Math.min(most, Math.max(counts[1] / 2, Math.sqrt(light / camera) || 0));
    },
  };
}
