import type { Backend, Device } from '../../jit/program.js';
import { SLOTS, WAVE } from '../wave/records.js';
import type { Accelerator } from '../world/accel/accelerator.js';
import type { WorkerPool } from './pool.js';

export interface WaveSizes {
  /** The paths in flight. */
  readonly wave: number;
  /** The samples of one unit of work. */
  readonly slots: number;
}

export type Renderer = Pick<WorkerPool, 'open' | 'run' | 'close'>;

/** A device that whole renders run on, in place of the worker threads. */
export interface TracingDevice extends Device, WaveSizes {
  /** Its own way to trace rays, if it has one. */
  accelerator(): Accelerator | undefined;
  renderer(): Renderer;
}

export function tracingDevice(backend: Backend): TracingDevice | undefined {
  return typeof backend === 'object' && 'renderer' in backend ? (backend as TracingDevice) : undefined;
}

export function sizesOf(backend: Backend): WaveSizes {
  return tracingDevice(backend) ?? { wave: WAVE, slots: SLOTS };
}
