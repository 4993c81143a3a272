import { setFlagsFromString } from 'node:v8';
import { fail, InputError } from '../../io/diagnostics.js';
import { once } from '../../io/once.js';
import { type Module, WebAssembly } from './api.js';
import { assemble, type Code } from './binary.js';
import { Heap, HeapFull } from './heap.js';
import { f32x4, i32x4, v128 } from './instructions.js';

// What this Node.js can run.

function moduleOf(vector: Code): Uint8Array {
  const body = i32x4.extract_lane(i32x4.trunc_sat_f32x4_s(vector), 0);
  return assemble({ functions: [{ name: 'run', exported: true, parameters: [], results: ['i32'], locals: [], body }] });
}

const splat = (value: number): Code => f32x4.convert_i32x4_s(v128.const([value, value, value, value]));
const multiplyAdd = (): Uint8Array => moduleOf(f32x4.relaxed_madd(splat(2), splat(3), splat(100)));

/**
 * Node.js 20 has relaxed SIMD behind a flag. That has to stay set: the engine compiles a function only when it is
 * called, and its build for Windows aborts if the flag is off by then.
 */
const allowRelaxedSimd = once(() => {
  if (process.versions.v8.startsWith('11.') && !WebAssembly.validate(multiplyAdd()))
    setFlagsFromString('--experimental-wasm-relaxed-simd');
});

function newModule(bytes: Uint8Array): Module {
  allowRelaxedSimd();
  return new WebAssembly.Module(bytes);
}

function run(bytes: Uint8Array): number {
  const host = { memory: new Heap().memory };
  return new WebAssembly.Instance<{ run(): number }>(newModule(bytes), { host }).exports.run();
}

/** Why `wasm` cannot run here, if it cannot. */
export const whyNoWasm = once((): string | undefined => {
  if (!WebAssembly) return 'this Node.js has no WebAssembly';
  try {
    run(moduleOf(splat(1)));
    return undefined;
  } catch (error) {
    if (error instanceof HeapFull) return error.reason;
    if (error instanceof InputError) throw error;
    return `this Node.js has no WebAssembly with SIMD (${(error as Error).message})`;
  }
});

/** Drafts of relaxed SIMD had the operands of a multiply-add in another order, so one is tried. */
export const hasRelaxedSimd = once((): boolean => {
  try {
    return run(multiplyAdd()) === 106;
  } catch {
    return false;
  }
});

/** This only checks the code. The engine compiles a function when it is first called, and again once it is hot. */
export function loadModule(bytes: Uint8Array, subject: string): Module {
  try {
    return newModule(bytes);
  } catch (error) {
    const message = `${subject} cannot be compiled to WebAssembly: ${whyNoWasm() ?? (error as Error).message}`;
    return fail(message, undefined, ['--backend js needs no WebAssembly.']);
  }
}
