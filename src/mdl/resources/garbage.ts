// Makes the memory of decoded images go back to the system as soon as they are stored.
import { setFlagsFromString } from 'node:v8';
import { koffi } from '../../io/koffi.js';

const [M_TRIM_THRESHOLD, M_MMAP_THRESHOLD] = [-1, -3];
const LARGE_BYTES = 2 ** 21;

/** Other C libraries keep no large blocks, and lack these functions. */
function callGlibc(prototype: string, ...args: number[]): void {
  if (process.platform !== 'linux') return;
  try {
    koffi().load('libc.so.6').func(prototype)(...args);
  } catch {
    // It only saves memory.
  }
}

/** Runs `work`, whose threads can call `gc`. V8 by itself lets several images pile up in each. */
export async function withPromptFreeing(work: () => Promise<void>): Promise<void> {
  // Once glibc has freed a large block, it keeps up to 64 MiB for each thread. Fixed thresholds stop that.
  for (const option of [M_MMAP_THRESHOLD, M_TRIM_THRESHOLD]) callGlibc('int mallopt(int, int)', option, LARGE_BYTES);
  const wasExposed = globalThis.gc !== undefined;
  setFlagsFromString('--expose-gc');
  try {
    await work();
  } finally {
    if (!wasExposed) setFlagsFromString('--no-expose-gc');
    callGlibc('int malloc_trim(size_t)', 0);
  }
}
