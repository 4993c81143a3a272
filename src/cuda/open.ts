import { fail } from '../io/diagnostics.js';
import { requireToolchain } from '../jit/toolchain.js';
import type { Gpu } from './gpu.js';

export const GPU_BACKENDS = ['cuda', 'optix', 'cuda-sim', 'optix-sim'] as const;
export type GpuBackend = (typeof GPU_BACKENDS)[number];

export function isGpuBackend(name: unknown): name is GpuBackend {
  return GPU_BACKENDS.includes(name as GpuBackend);
}

async function open(name: GpuBackend, ordinal: number): Promise<Gpu> {
  if (process.platform === 'win32') fail(`the back end '${name}' needs Linux; on Windows, use WSL`);
  const platform = name.endsWith('-sim')
    ? (await import('./sim/platform.js')).simulatedPlatform()
    : (await import('./libraries.js')).nativePlatform();
  requireToolchain('ptx');
  return (await import('./gpu.js')).Gpu.open(platform, name.startsWith('optix') ? 'optix' : 'cuda', ordinal);
}

const opened = new Map<string, Promise<Gpu>>();

/** Says what is missing if the back end cannot run here. No other is ever taken in its place. */
export function openGpu(name: GpuBackend, ordinal = 0): Promise<Gpu> {
  const key = `${name} ${ordinal}`;
  if (!opened.has(key)) opened.set(key, open(name, ordinal));
  return opened.get(key) as Promise<Gpu>;
}
