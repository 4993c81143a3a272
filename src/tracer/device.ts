import type { Backend, Device } from '../jit/program.js';
import type { Accelerator } from './accel/accelerator.js';
import type { Crew } from './crew.js';
import { SLOTS, WAVE } from './records.js';

export interface WaveSizes {
  /** The paths in flight. */
  readonly wave: number;
  /** The samples of one unit of work. */
  readonly slots: number;
}

export type Renderers = Pick<Crew, 'open' | 'run' | 'close'>;

/** A device that whole renders run on, in place of the worker threads. */
export interface TracingDevice extends Device, WaveSizes {
  /** Its own way to trace rays, if it has one. */
  accelerator(): Accelerator | undefined;
  crew(): Renderers;
}

export function tracingDevice(backend: Backend): TracingDevice | undefined {
  return typeof backend === 'object' && 'crew' in backend ? (backend as TracingDevice) : undefined;
}

export function sizesOf(backend: Backend): WaveSizes {
  return tracingDevice(backend) ?? { wave: WAVE, slots: SLOTS };
}
