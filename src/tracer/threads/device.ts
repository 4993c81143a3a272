import type { Backend, Device } from '../../jit/program.js';
import type { Accelerator } from '../world/accel/accelerator.js';
import type { Renderer } from './job.js';

export interface WaveSizes {
  /** The most paths in flight, and how many are best where all of them take the same steps. */
  readonly wave: number;
  readonly usualWave: number;
  /** The samples of one unit of work. */
  readonly slots: number;
}

/** The records of the usual wave stay in the L2 cache. */
export const CPU_SIZES: WaveSizes = { wave: 4096, usualWave: 1024, slots: 16384 };

/** A device that whole renders run on, in place of the worker threads. */
export interface TracingDevice extends Device, WaveSizes {
  /** Its own way to trace rays, if it has one. */
  accelerator(): Accelerator | undefined;
  renderer(): Renderer;
}

/** How the host gets at buffers that kernels keep in a device's memory. */
export interface DeviceMemory {
  /** Waits for the kernels, and copies a part of a buffer to the host. */
  fetch(part: Int32Array): void;
  send(part: Int32Array): void;
  /** The kernels that `work` calls have no item in common, so they may run at once. */
  together(work: () => void): void;
}

/** A CPU's kernels work on the host's own memory. */
export const HOST_MEMORY: DeviceMemory = { fetch() {}, send() {}, together: (work) => work() };

export function tracingDevice(backend: Backend): TracingDevice | undefined {
  return typeof backend === 'object' && 'renderer' in backend ? (backend as TracingDevice) : undefined;
}

export function sizesOf(backend: Backend): WaveSizes {
  return tracingDevice(backend) ?? CPU_SIZES;
}
