import type { BuiltinName } from '../../jit/lower/stages.js';

/** The name of a module: one of stages by its path in `src`, or one of the library by its full name. */
export function moduleName(module: string): string {
  return module.startsWith('::') ? module : `::kernels::${module.replaceAll('/', '::')}`;
}

export function kernelFunction(module: string, name: string): BuiltinName {
  return { builtin: moduleName(module), name };
}
