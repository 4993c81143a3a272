// Reads records and constants from the MDL modules that declare them, so that the host never declares them again.
import { type Layout, recordOf, widthOf } from '../../jit/layout.js';
import { remembered } from '../../jit/memo.js';
import { ModuleLibrary } from '../../mdl/modules/library.js';
import type { TypedModule } from '../../mdl/tree.js';
import { moduleName } from './names.js';

export { kernelFunction } from './names.js';

export function kernelModule(module: string): TypedModule {
  return new ModuleLibrary().builtin(moduleName(module));
}

interface Declarations {
  readonly records: Record<string, Layout>;
  readonly constants: Record<string, number>;
}

function readDeclarations(name: string): Declarations {
  const module = kernelModule(name);
  const declarations: Declarations = { records: {}, constants: {} };
  for (const [constant, { value }] of module.constants)
    if (typeof value === 'number') declarations.constants[constant] = value;
  for (const [typeName, type] of module.types) {
    if (type.kind === 'struct') declarations.records[typeName] = recordOf(module, typeName);
    else for (const { name, value } of type.values) declarations.constants[name] = value;
  }
  return declarations;
}

const known = new Map<string, Declarations>();

export function declarationsOf(module: string): Declarations {
  const declarations = known.get(module) ?? remembered(['declarations', module], () => readDeclarations(module));
  known.set(module, declarations);
  return declarations;
}

export function kernelRecord(module: string, name: string): Layout {
  const record = declarationsOf(module).records[name];
  if (!record) throw new Error(`${module} has no record '${name}'`);
  return record;
}

export function wordsIn(module: string, record: string): number {
  return widthOf(kernelRecord(module, record));
}

/** A module's scalar constant, or a value of one of its enums. */
export function kernelConstant(module: string, name: string): number {
  const value = declarationsOf(module).constants[name];
  if (value === undefined) throw new Error(`${module} has no constant '${name}'`);
  return value;
}
