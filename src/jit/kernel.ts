import { FormattedError } from '../io/diagnostics.js';
import { HELPERS } from './ir/operators.js';
import { addressOf, nativeStage } from './native.js';
import type { Backend, Program } from './program.js';
import { Heap } from './wasm/heap.js';
import { bindWasm } from './wasm/instance.js';

export type Buffers = Readonly<Record<string, Int32Array>>;

/** Runs a stage for the items from `start` up to `end`. */
export type Kernel = (start: number, end: number) => void;

/** Gives 0, or the number (from 1) of a loop that did not end. */
export type RawKernel = (start: number, end: number) => number;

function bindNative(program: Program, buffers: readonly Int32Array[]): (stage: string) => RawKernel {
  const table = BigUint64Array.from([...buffers.map(addressOf), 0n]);
  const held = { address: addressOf(table), table, buffers };
  return (stage) => {
    const run = nativeStage(program.code, stage);
    return (start, end) => run(held.address, start, end);
  };
}

function bindJavaScript(program: Program, buffers: readonly Int32Array[]): (stage: string) => RawKernel {
  const stages = new Function('helpers', 'buffers', program.code)(HELPERS, buffers);
  return (stage) => stages[stage];
}

function bindRaw(program: Program, buffers: readonly Int32Array[], heap?: Heap): (stage: string) => RawKernel {
  const { backend, wasm } = program;
  if (typeof backend === 'object') return backend.bind(program, buffers);
  if (wasm) return bindWasm(wasm, program.buffers, buffers, heap ?? new Heap());
  return (backend === 'js' ? bindJavaScript : bindNative)(program, buffers);
}

/** Where a back end's buffers should lie, if it has such a place. Those that lie elsewhere are copied to and fro. */
export function heapFor(backend: Backend): Heap | undefined {
  return backend === 'wasm' ? new Heap() : undefined;
}

/** Binds a program to the memory that it works on. Gives its stages by name. */
export function bind(program: Program, available: Buffers, heap?: Heap): (stage: string) => Kernel {
  const buffers = program.buffers.map((name) => {
    if (!available[name]) throw new Error(`the buffer '${name}' is not bound`);
    return available[name];
  });
  const find = bindRaw(program, buffers, heap);
  return (stage) => {
    const run = find(stage);
    return (start, end) => {
      const fault = run(start, end);
      if (fault) throw new FormattedError(program.faults[fault - 1]);
    };
  };
}
