import { type Buffers, bind, type Kernel } from '../../jit/kernel.js';
import { type Fields, type Layout, widthOf, writeRecord } from '../../jit/layout.js';
import { alignedWords } from '../../jit/native.js';
import type { Backend, Program } from '../../jit/program.js';
import { alignedColumns, allocateColumns, Stream } from '../../jit/stream.js';
import { sizesOf } from '../threads/device.js';
import { MEDIUM_CELLS } from './records.js';

/** The streams between the stages, each with the module and the name of its record. */
export const STREAMS = {
  rays: ['tracer/wave/records', 'ray'],
  paths: ['tracer/wave/records', 'path'],
  hits: ['tracer/wave/records', 'hit'],
  arrivals: ['tracer/wave/records', 'arrival'],
  stops: ['tracer/integrators/path/path', 'stop'],
  surfaces: ['tracer/wave/records', 'surface'],
  queries: ['tracer/wave/records', 'query'],
  responses: ['tracer/wave/records', 'response'],
  shadow_rays: ['tracer/wave/records', 'ray'],
  shadows: ['tracer/wave/records', 'shadow'],
  shadow_hits: ['tracer/wave/records', 'hit'],
  obstacles: ['tracer/world/materials/shade', 'obstacle'],
} as const;

/** The other records that a thread has memory for. */
export const RECORDS = {
  unit: ['tracer/world/camera', 'work_unit'],
  row: ['tracer/world/lights/environment', 'survey_row'],
  samples: ['tracer/wave/records', 'sample_sum'],
  sample_layers: ['tracer/wave/records', 'sample_layers'],
  media: ['tracer/world/media', 'medium'],
} as const;

export type Layouts = Readonly<Record<keyof typeof STREAMS | keyof typeof RECORDS, Layout>>;

/** The memory of one thread, and the scene's buffers that all threads share. */
export class Workspace {
  readonly streams: Record<keyof typeof STREAMS | 'displacements' | 'brightness' | 'keys' | 'order', Stream>;
  readonly buffers: Record<string, Int32Array>;
  /** The items that a stream holds. */
  readonly wave: number;

  constructor(
    backend: Backend,
    readonly layouts: Layouts,
    shared: Buffers,
  ) {
    const { wave, slots } = sizesOf(backend);
    this.wave = wave;
    const allocate = backend === 'js' ? allocateColumns : alignedColumns;
    const named = Object.keys(STREAMS).map((name) => [name, layouts[name as keyof typeof STREAMS]]);
    const plain = { displacements: ['float', 'float', 'float'], brightness: 'float', keys: 'int', order: 'int' };
    const streams = [...named, ...Object.entries(plain)].map(([name, layout]) => [
      name,
      new Stream(layout as Layout, wave, allocate),
    ]);
    this.streams = Object.fromEntries(streams);
    const counts = { unit: 1, row: 1, samples: slots, sample_layers: slots, media: slots * MEDIUM_CELLS };
    this.buffers = { ...shared };
    for (const [name, { words }] of Object.entries(this.streams)) this.buffers[name] = words;
    for (const [name, count] of Object.entries(counts))
      this.buffers[name] = new Int32Array(count * widthOf(layouts[name as keyof typeof counts]));
  }

  /** Adds buffers of these lengths, for native code. */
  reserve(scratch: Readonly<Record<string, number>> = {}): void {
    for (const [name, length] of Object.entries(scratch)) this.buffers[name] = alignedWords(length);
  }

  /** `aliases` binds some of the program's buffers to those of other names. */
  bind(program: Program, aliases: Readonly<Record<string, string>> = {}): (stage: string) => Kernel {
    const renamed = Object.entries(aliases).map(([name, actual]) => [name, this.buffers[actual]]);
    return bind(program, { ...this.buffers, ...Object.fromEntries(renamed) });
  }

  write(buffer: 'unit' | 'row', record: Fields): void {
    writeRecord(this.buffers[buffer], 0, 1, this.layouts[buffer], record);
  }
}
