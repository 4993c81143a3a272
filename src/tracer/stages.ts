import { type Layout, recordOf } from '../jit/layout.js';
import { Library } from '../mdl/modules/library.js';
import type { FunctionDefinition, Module } from '../mdl/tree.js';

/** A module of `src/tracer/kernels`, or another built-in one by its full name. */
export function kernelModule(name: string): Module {
  return new Library().builtin(name.startsWith('::') ? name : `::kernels::${name}`);
}

export function kernelFunction(module: string, name: string): FunctionDefinition {
  return (kernelModule(module).functions.get(name) as FunctionDefinition[])[0];
}

export function kernelRecord(module: string, name: string): Layout {
  return recordOf(kernelModule(module), name);
}
