import { createRequire } from 'node:module';
import type Koffi from 'koffi';
import { fail } from '../io/diagnostics.js';

/** koffi, loaded on first use so that the JavaScript back end works without it. */
export function koffi(): typeof Koffi {
  return createRequire(import.meta.url)('koffi');
}

type NativeStage = (buffers: bigint, start: number, end: number) => number;

const stages = new Map<string, NativeStage>();

export function nativeStage(library: string, name: string): NativeStage {
  const key = `${name} ${library}`;
  if (!stages.has(key)) {
    try {
      stages.set(key, koffi().load(library).func(`mdltrace_${name}`, 'int', ['void *', 'int', 'int']));
    } catch (error) {
      fail(`cannot load the compiled code '${library}': ${(error as Error).message}`, undefined, [
        'Delete it and try again.',
      ]);
    }
  }
  return stages.get(key) as NativeStage;
}

/** The address of an array's memory. Asking for its buffer first moves a small array out of the JavaScript heap. */
export function addressOf(array: ArrayBufferView): bigint {
  return koffi().address(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
}
