// The default integrator: the path tracer, and the techniques that its pilot finds the scene to need. plan.mdl says how
// they are combined.
import type { Stage } from '../../../jit/lower/stages.js';
import type { MemoryPlan, RecordName } from '../../wave/memory.js';
import { kernelFunction } from '../../wave/names.js';
import type { Integrator } from '../integrator.js';
import { PATH_STAGES, pathIntegrator, SORTED_ARRIVALS } from '../path/integrator.js';
import { FATES } from './light-paths.js';
import { runPilot } from './pilot/pilot.js';
import { readPlan } from './plan.js';
import { AutoTracer } from './tracer.js';

const inFolder = (module: string): string => `tracer/integrators/auto/${module}`;
const own = (module: string, record: string): RecordName => [inFolder(module), record];
const common = (record: string): RecordName => ['tracer/wave/records', record];
const SMOOTH = 'tracer/world/materials/smooth';
const SMOOTH_RESPONSE: RecordName = [SMOOTH, 'smooth_response'];

/** The stages of one module, each with its options. */
function stagesIn(module: string, stages: Record<string, Partial<Stage>>): Record<string, Stage> {
  return Object.fromEntries(
    Object.entries(stages).map(([name, options]) => [
      name,
      { definition: kernelFunction(inFolder(module), name), ...options },
    ]),
  );
}

const sortedRows = (stream: string): Partial<Stage> => ({ rows: [stream], reordered: [stream] });

const memory: MemoryPlan = {
  streams: {
    ...pathIntegrator.memory.streams,
    suggestions: 'float3',
    guidances: own('guide', 'guidance'),
    smooths: SMOOTH_RESPONSE,
    findings: own('anchors', 'finding'),

    offers: own('connections', 'offer'),
    triggers: own('connections', 'trigger'),
    pendings: own('connections', 'pending'),
    link_surfaces: common('surface'),
    link_queries: common('query'),
    link_responses: common('response'),
    no_suggestions: 'float3',
    odds: 'float',

    walk_keys: 'int',
    walk_items: 'int',
    walk_tasks: own('manifold', 'walk_task'),
    links: own('manifold', 'link'),
    walks: own('manifold', 'walk'),
    walk_rays: common('ray'),
    walk_hits: common('hit'),
    walk_arrivals: own('manifold', 'walk_arrival'),
    walk_vertices: own('manifold', 'walk_vertex'),
    ...Object.fromEntries(
      [0, 1, 2].flatMap((i) => [
        [`probe_surfaces${i}`, common('surface')],
        [`probe_queries${i}`, common('query')],
        [`probe_responses${i}`, SMOOTH_RESPONSE],
      ]),
    ),

    births: own('light_paths', 'source'),
    projections: ['tracer/world/camera', 'projection'],
    camera_queries: common('query'),
    camera_responses: common('response'),
    reverse_queries: common('query'),
    reverse_responses: common('response'),
    reverse_smooths: SMOOTH_RESPONSE,
    sampled: 'float',
    splats: own('light_paths', 'splat'),
    fates: 'int',
  },
  buffers: ({ slots, constants }) => ({
    round: [own('camera_paths', 'round_of_paths'), 1],
    pixels: [own('camera_paths', 'unit_pixel'), slots],
    anchors: [own('anchors', 'anchor'), slots],
    light_unit: [own('light_paths', 'light_range'), 1],
    sources: [own('light_paths', 'source'), slots],
    survey_unit: [own('survey', 'survey_range'), 1],
    trails: [own('survey', 'trail_vertex'), constants.SURVEY_PATHS * constants.TRAIL_LENGTH],
    tallies: [own('survey', 'tally'), constants.SURVEY_PATHS],
  }),
  learned: ({ materials, constants }) => ({
    survey_blocks: ['int', constants.MOST_BLOCKS_A_SIDE ** 2],
    plan: [own('plan', 'render_plan'), 1],
    targets: [own('targets', 'target'), constants.MOST_TARGETS],
    guide_lobes: [own('guide', 'guide_lobe'), constants.MOST_LOBES],
    guide_cells: [own('guide', 'guide_cell'), 6 * constants.GRID_SIDE ** 3],
    guide_brightness: ['float', 6 * constants.GRID_SIDE ** 3],
    guide_shares: ['float', materials],
    splitting: ['int', constants.MOST_BLOCKS_A_SIDE ** 2],
  }),
};

const { travel, connect, pass } = PATH_STAGES;

const paths = {
  travel,
  connect,
  pass,
  ...stagesIn('camera_paths', { start: {}, average: {}, prepare: SORTED_ARRIVALS, advance: {} }),
  ...stagesIn('survey', { start_survey: {}, note_vertex: {} }),
};

const walks = {
  ...stagesIn('anchors', { settle: {} }),
  ...stagesIn('connections', {
    connect_or_fire: {},
    pass_or_fire: { reordered: [...(pass.reordered ?? []), 'triggers'] },
    hand_over: { reordered: ['path_vertices', 'surfaces', 'queries', 'offers', 'triggers'] },
    turn_query: { output: 'link_queries' },
    weigh_link: {},
    gather_link: {},
  }),
  ...stagesIn('manifold', {
    begin_walk: sortedRows('walk_tasks'),
    follow: { rows: ['walk_arrivals'] },
    restart: sortedRows('walk_arrivals'),
    place_probes: sortedRows('walk_arrivals'),
    bend: {},
  }),
};

const light = {
  ...stagesIn('light_paths', {
    choose_origin: {},
    launch: {},
    prepare_light: SORTED_ARRIVALS,
    reverse: {},
    advance_light: {},
    connect_to_camera: {},
    pass_to_camera: { reordered: pass.reordered },
  }),
};

export const autoIntegrator: Integrator = {
  memory,
  constants: {
    [inFolder('targets')]: ['MOST_TARGETS'],
    [inFolder('guide')]: ['MOST_LOBES', 'GRID_SIDE'],
    [inFolder('light_paths')]: FATES,
    [inFolder('survey')]: [
      ...['SURVEY_PATHS', 'TRAIL_LENGTH', 'NARROW_DENSITY', 'SHARP_PDF', 'MOST_BLOCKS_A_SIDE'],
      ...['event_none', 'event_rough', 'event_medium'],
    ],
  },
  steps: [...new Set([...pathIntegrator.steps, 'trace_walks', ...Object.keys({ ...paths, ...walks, ...light })])],
  stages: { paths, walks, light },
  groupsFor: (materials, evenlyLit) => [
    'paths',
    ...(!evenlyLit && materials.some(({ refracts, clear }) => refracts && !clear) ? ['walks'] : []),
    ...(!evenlyLit && materials.some(({ specular, clear }) => specular && !clear) ? ['light'] : []),
  ],
  environmentStages: stagesIn('escape', { escape: { ...SORTED_ARRIVALS, output: 'walk_keys' } }),
  materialStages: (features) => ({
    ...pathIntegrator.materialStages(features),
    shade: { definition: kernelFunction('tracer/world/materials/shade', 'shade_toward'), output: 'responses' },
    ...((features.specular || features.encloses || features.cutout) && {
      smooth: { definition: kernelFunction(SMOOTH, 'smooth'), output: 'smooths' },
    }),
  }),
  evenSkyWeight: 0.01,
  roundLights: true,
  splats: true,
  tracesLight: (scene) => readPlan(scene).light_paths > 0,
  createTracer: (wavefront) => new AutoTracer(wavefront),
  pilot: runPilot,
};
