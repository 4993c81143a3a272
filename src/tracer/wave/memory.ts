// What each thread has memory for.
import type { Layout } from '../../jit/layout.js';
import type { WaveSizes } from '../threads/device.js';
import { kernelConstant, kernelRecord } from './modules.js';
import { RECORDS } from './records.js';
import type { Memory } from './workspace.js';

/** A record, by its module and its name. */
export type RecordName = readonly [string, string];

export interface MemoryPlan {
  /** Each holds a record for every item of a wave. */
  readonly streams: Readonly<Record<string, RecordName>>;
  /** Each holds this many records, one after another. */
  buffers?(sizes: WaveSizes): Readonly<Record<string, readonly [RecordName, number]>>;
}

const PLAIN_STREAMS: Record<string, Layout> = {
  displacements: ['float', 'float', 'float'],
  brightness: 'float',
  keys: 'int',
  order: 'int',
};

/** What the stages of the world and the film need, whatever the integrator. */
const COMMON: MemoryPlan = {
  streams: {
    rays: [RECORDS, 'ray'],
    hits: [RECORDS, 'hit'],
    surfaces: [RECORDS, 'surface'],
    shadow_rays: [RECORDS, 'ray'],
    shadows: [RECORDS, 'shadow'],
    shadow_hits: [RECORDS, 'hit'],
    obstacles: ['tracer/world/materials/shade', 'obstacle'],
  },
  buffers: ({ slots }) => ({
    unit: [['tracer/world/camera', 'work_unit'], 1],
    row: [['tracer/world/lights/environment', 'survey_row'], 1],
    samples: [['tracer/film/film', 'sample_sum'], slots],
    sample_layers: [['tracer/film/film', 'sample_layers'], slots],
    media: [['tracer/world/media', 'medium'], slots * kernelConstant('tracer/world/media', 'CELLS_IN_A_SLOT')],
  }),
};

export function planMemory(own: MemoryPlan, sizes: WaveSizes): Memory {
  const streams = Object.entries({ ...COMMON.streams, ...own.streams });
  const buffers = Object.entries({ ...COMMON.buffers?.(sizes), ...own.buffers?.(sizes) });
  return {
    streams: { ...PLAIN_STREAMS, ...Object.fromEntries(streams.map(([name, of]) => [name, kernelRecord(...of)])) },
    buffers: Object.fromEntries(buffers.map(([name, [of, count]]) => [name, { layout: kernelRecord(...of), count }])),
  };
}
