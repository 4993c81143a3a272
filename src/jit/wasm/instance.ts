import type { BufferUse } from '../buffer-use.js';
import type { RawKernel } from '../kernel.js';
import { type Module, WebAssembly } from './api.js';
import type { Heap } from './heap.js';

export interface EmittedWasm {
  readonly bytes: Uint8Array;
  /** The room that it needs on each thread, besides its buffers. */
  readonly tableWords: number;
  readonly scratchWords: number;
  /** By stage. */
  readonly uses: Readonly<Record<string, BufferUse>>;
}

/** Threads that are sent a module share its compiled code. */
export type WasmCode = Omit<EmittedWasm, 'bytes'> & { readonly module: Module };

/** The room of each module. It is for one thread, as is the object that stands for a heap. */
const rooms = new WeakMap<Heap, Map<Module, { tables: number; scratch: number }>>();

function roomOf({ module, tableWords, scratchWords }: WasmCode, heap: Heap): { tables: number; scratch: number } {
  const known = rooms.get(heap) ?? new Map();
  rooms.set(heap, known);
  if (!known.has(module))
    known.set(module, {
      tables: heap.allocate(tableWords).byteOffset,
      scratch: heap.allocate(scratchWords).byteOffset,
    });
  return known.get(module);
}

/**
 * A buffer that is not in the heap gets a copy there. That is made anew for each call of a stage that uses it, and
 * copied back if the stage writes it. Shared memory that no stage writes is copied once, as it is for a GPU.
 */
export function bindWasm(
  code: WasmCode,
  names: readonly string[],
  buffers: readonly Int32Array[],
  heap: Heap,
): (stage: string) => RawKernel {
  const copies = new Map([...new Set(buffers)].map((buffer) => [buffer, heap.adopt(buffer)]));
  const copyOf = (buffer: Int32Array): Int32Array => copies.get(buffer) as Int32Array;
  const host = { ...buffers.map((buffer) => copyOf(buffer).byteOffset), ...roomOf(code, heap), memory: heap.memory };
  const { exports } = new WebAssembly.Instance<Record<string, RawKernel>>(code.module, { host });
  const outside = (some: readonly string[]): Int32Array[] =>
    some.map((name) => buffers[names.indexOf(name)]).filter((buffer) => copyOf(buffer) !== buffer);
  const everWritten = outside(Object.values(code.uses).flatMap(({ written }) => written));
  return (stage) => {
    const [run, { used, written }] = [exports[stage], code.uses[stage]];
    const sent = outside(used).filter((each) => everWritten.includes(each) || each.buffer instanceof ArrayBuffer);
    if (sent.length === 0) return run;
    const fetched = outside(written);
    return (start, end) => {
      for (const buffer of sent) copyOf(buffer).set(buffer);
      const fault = run(start, end);
      for (const buffer of fetched) buffer.set(copyOf(buffer).subarray(0, buffer.length));
      return fault;
    };
  };
}
