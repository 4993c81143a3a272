import { FormattedError } from '../io/diagnostics.js';
import { HELPERS } from './ir/operators.js';
import { addressOf, nativeStage } from './native.js';
import type { Program } from './program.js';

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

/** Binds a program to the memory that it works on. Gives its stages by name. */
export function bind(program: Program, available: Buffers): (stage: string) => Kernel {
  const buffers = program.buffers.map((name) => {
    if (!available[name]) throw new Error(`the buffer '${name}' is not bound`);
    return available[name];
  });
  const { backend } = program;
  const find =
    typeof backend === 'object'
      ? backend.bind(program, buffers)
      : (backend === 'js' ? bindJavaScript : bindNative)(program, buffers);
  return (stage) => {
    const run = find(stage);
    return (start, end) => {
      const fault = run(start, end);
      if (fault) throw new FormattedError(program.faults[fault - 1]);
    };
  };
}
