import type { Gpu } from '../../cuda/gpu.js';
import { GPU_BACKENDS, isGpuBackend, openGpu } from '../../cuda/open.js';
import type { Reporter } from '../../io/diagnostics.js';
import { BACKENDS, type Backend, chooseBackend, nameOfBackend } from '../../jit/program.js';
import { reportFallbacks } from '../../jit/toolchain.js';

export const BACKEND_NAMES = [...BACKENDS, ...GPU_BACKENDS] as const;
export type BackendName = (typeof BACKEND_NAMES)[number];

export function isSimulated(backend: Backend): boolean {
  return typeof backend === 'object' && 'simulated' in backend && backend.simulated === true;
}

/** Its name, and for a GPU back end the device. */
export function describeBackend(backend: Backend): string {
  const name = nameOfBackend(backend);
  return isGpuBackend(name) ? `${name} on ${(backend as Gpu).describe()}` : name;
}

/** The back end of a name. A simulated one says so, however quiet the caller is. */
export async function openBackend(name: string | undefined, report: Reporter): Promise<Backend> {
  if (!isGpuBackend(name)) return chooseBackend(name as Backend | undefined, report);
  const gpu = await openGpu(name);
  reportFallbacks(report);
  if (gpu.simulated)
    report({ severity: 'warning', message: `${name} is a simulated device: the PTX runs on this CPU, not on a GPU` });
  return gpu;
}
