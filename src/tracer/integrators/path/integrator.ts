// The path tracer with next-event estimation, and the two combined by multiple importance sampling (Veach 1997).
import { kernelFunction } from '../../wave/names.js';
import type { Integrator, Stages } from '../integrator.js';
import { PathTracer } from './tracer.js';

const RECORDS = 'tracer/wave/records';
const PATH = 'tracer/integrators/path/path';
const SHADOWS = 'tracer/integrators/path/shadows';
const SHADE = 'tracer/world/materials/shade';

/** Paths are read in the order of their keys. */
export const SORTED_ARRIVALS = { rows: ['arrivals'], reordered: ['arrivals'] };

export const PATH_STAGES: Stages = {
  start: { definition: kernelFunction('tracer/world/camera', 'start') },
  travel: { definition: kernelFunction(PATH, 'travel'), rows: ['arrivals'] },
  prepare: { definition: kernelFunction(PATH, 'prepare'), ...SORTED_ARRIVALS },
  advance: { definition: kernelFunction(PATH, 'advance') },
  connect: { definition: kernelFunction(SHADOWS, 'connect') },
  pass: { definition: kernelFunction(SHADOWS, 'pass'), reordered: ['shadow_rays', 'shadows', 'shadow_hits'] },
};

export const pathIntegrator: Integrator = {
  memory: {
    streams: {
      paths: [RECORDS, 'path'],
      arrivals: [RECORDS, 'arrival'],
      path_vertices: ['tracer/integrators/path/steps', 'path_vertex'],
      queries: [RECORDS, 'query'],
      responses: [RECORDS, 'response'],
    },
  },
  steps: 'start intersect_coherent intersect travel prepare escape advance emit trace_shadows connect pass'.split(' '),
  stages: { paths: PATH_STAGES },
  groupsFor: () => ['paths'],
  environmentStages: {
    escape: { definition: kernelFunction('tracer/world/lights/environment', 'escape'), ...SORTED_ARRIVALS },
  },
  materialStages: ({ volumeScatters }) => ({
    shade: { definition: kernelFunction(SHADE, 'shade'), output: 'responses' },
    ...(volumeScatters && { scatter: { definition: kernelFunction(SHADE, 'scatter'), output: 'responses' } }),
  }),
  evenSkyWeight: 0.1,
  createTracer: (wavefront) => new PathTracer(wavefront),
};
