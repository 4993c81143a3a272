import { fail } from '../io/diagnostics.js';
import { findClang, INSTALL_HINT } from '../jit/toolchain.js';
import type { Gpu } from './gpu.js';

export const GPU_BACKENDS = ['cuda', 'optix', 'cuda-sim', 'optix-sim'] as const;
export type GpuBackend = (typeof GPU_BACKENDS)[number];

export function isGpuBackend(name: unknown): name is GpuBackend {
  return GPU_BACKENDS.includes(name as GpuBackend);
}

async function open(name: GpuBackend): Promise<Gpu> {
  const platform = name.endsWith('-sim')
    ? (await import('./sim/platform.js')).simulatedPlatform()
    : (await import('./libraries.js')).nativePlatform();
  if (!findClang()) fail(`the back end '${name}' needs clang to make PTX; install it with: ${INSTALL_HINT}`);
  return (await import('./gpu.js')).Gpu.open(platform, name.startsWith('optix') ? 'optix' : 'cuda');
}

const opened = new Map<GpuBackend, Promise<Gpu>>();

/** Says what is missing if the back end cannot run here. No other is ever taken in its place. */
export function openGpu(name: GpuBackend): Promise<Gpu> {
  if (!opened.has(name)) opened.set(name, open(name));
  return opened.get(name) as Promise<Gpu>;
}
