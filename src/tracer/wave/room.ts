import type { Reporter } from '../../io/diagnostics.js';
import type { Program } from '../../jit/program.js';
import type { Workspace } from './workspace.js';

/** A thread's room for the stages that the pilot adds. */
const SPARE_WORDS = 1 << 16;
/** With a smaller share of the threads, `wasm` would be no faster than `js` with all. */
const LEAST_SHARE = 1 / 8;

/**
 * Gives the threads that can have a workspace like this one, and makes room for them in its heap. Too few are an error
 * here, where another back end can still take over.
 */
export function makeRoomForThreads(
  { heap, ownWords }: Workspace,
  programs: readonly Program[],
  { threads: wanted, report }: { readonly threads: number; readonly report: Reporter },
): number {
  if (!heap) return wanted;
  const ofCode = programs.reduce((sum, { wasm }) => sum + (wasm ? wasm.tableWords + wasm.scratchWords : 0), 0);
  const bytes = 4 * (ownWords + ofCode + SPARE_WORDS);
  const threads = Math.max(Math.min(wanted, Math.floor(heap.freeBytes / bytes)), Math.ceil(LEAST_SHARE * wanted));
  heap.reserve(threads * bytes);
  if (threads < wanted)
    report({ severity: 'warning', message: `the wasm back end has memory for ${threads} of the ${wanted} threads` });
  return threads;
}
