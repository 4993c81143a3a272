// What each thread has memory for.
import type { Layout } from '../../jit/layout.js';
import type { WaveSizes } from '../threads/device.js';
import { kernelConstant, kernelRecord } from './modules.js';
import { RECORDS } from './records.js';
import type { Memory } from './workspace.js';

/** A record by its module and its name, or a plain type. */
export type RecordName = readonly [string, string] | 'int' | 'float' | 'float3';

/** Buffers by name, each with its record and how many of those it holds. */
type Buffers = Readonly<Record<string, readonly [RecordName, number]>>;

/** What the size of a buffer may depend on. */
export interface Sizes extends WaveSizes {
  readonly materials: number;
  readonly constants: Readonly<Record<string, number>>;
}

export interface MemoryPlan {
  /** Each holds a record for every item of a wave. */
  readonly streams: Readonly<Record<string, RecordName>>;
  buffers?(sizes: Sizes): Buffers;
  learned?(sizes: Sizes): Buffers;
}

/** What the stages of the world and the film need, whatever the integrator. */
const COMMON: MemoryPlan = {
  streams: {
    keys: 'int',
    order: 'int',
    displacements: 'float3',
    brightness: 'float',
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

function layoutOf(record: RecordName): Layout {
  if (record === 'float3') return ['float', 'float', 'float'];
  return typeof record === 'string' ? record : kernelRecord(...record);
}

export function planMemory(own: MemoryPlan, sizes: Sizes): Memory {
  const lay = (buffers: Buffers = {}): Memory['buffers'] =>
    Object.fromEntries(Object.entries(buffers).map(([name, [of, count]]) => [name, { layout: layoutOf(of), count }]));
  const streams = Object.entries({ ...COMMON.streams, ...own.streams });
  return {
    streams: Object.fromEntries(streams.map(([name, record]) => [name, layoutOf(record)])),
    buffers: lay({ ...COMMON.buffers?.(sizes), ...own.buffers?.(sizes) }),
    learned: lay(own.learned?.(sizes)),
  };
}
