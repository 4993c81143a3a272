import { type Layout, recordOf } from '../../jit/layout.js';
import type { BuiltinName } from '../../jit/lower/stages.js';
import { remembered } from '../../jit/memo.js';
import { ModuleLibrary } from '../../mdl/modules/library.js';
import type { TypedModule } from '../../mdl/tree.js';

// These take a module by its path in `src`, or one of the library by its full name.

const fullName = (module: string): string =>
  module.startsWith('::') ? module : `::kernels::${module.replaceAll('/', '::')}`;

export function kernelModule(module: string): TypedModule {
  return new ModuleLibrary().builtin(fullName(module));
}

export function kernelFunction(module: string, name: string): BuiltinName {
  return { builtin: fullName(module), name };
}

const records = new Map<string, Layout>();

export function kernelRecord(module: string, name: string): Layout {
  const key = `record ${module} ${name}`;
  if (!records.has(key))
    records.set(
      key,
      remembered(key, () => recordOf(kernelModule(module), name)),
    );
  return records.get(key) as Layout;
}
