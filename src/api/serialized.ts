import { resolve } from 'node:path';
import { PREDECLARED, type Unit } from '../mdl/checked.js';
import { joinName } from '../mdl/names.js';
import type { Definition } from './definition.js';
import { refuse } from './errors.js';
import type { Library } from './library.js';
import { databaseModule, decode, encodeModule, encodeType } from './names.js';

export interface SerializeOptions {
  /** Maps the path of an MDLE file to what is stored for it, or when reading, back. */
  readonly mdle?: (path: string) => string;
}

const BUILTINS = 'mdl::%3Cbuiltins%3E';

export function serializeModule({ name, path }: Unit, { mdle }: SerializeOptions = {}): string {
  if (name === PREDECLARED) return BUILTINS;
  const file = /^(.*\.mdle):main\.mdl$/s.exec(path)?.[1];
  if (!file) return databaseModule(encodeModule(name));
  return mdle ? `mdle::${encodeModule(mdle(resolve(file)))}` : databaseModule(file);
}

/** The types of a definition's parameters. Those of its own module are named through `module`, as that is stored. */
function storedTypes({ parameterTypes, module: { name } }: Definition, module: string): string[] {
  return parameterTypes.map((type) =>
    type.startsWith(`${name}::`) ? module.replace(/^mdle?/, '') + type.slice(name.length) : encodeType(type),
  );
}

export function serializeDefinition(definition: Definition, options?: SerializeOptions): string {
  const module = serializeModule(definition.module.unit, options);
  return `${module === BUILTINS ? 'mdl' : module}::${definition.name}(${storedTypes(definition, module).join(',')})`;
}

/** What `Library.load` takes for a stored module. */
export function moduleArgumentOf(name: string, { mdle = (path) => path }: SerializeOptions = {}): string {
  if (name === BUILTINS || name === 'mdl') return PREDECLARED;
  const [, prefix, rest] =
    /^(mdle?)::(.+)$/s.exec(name) ?? refuse('unknown-name', `'${name}' is not a serialized name`);
  return prefix === 'mdle' ? mdle(decode(rest).replace(/^\/(?=\w:)/, '')) : joinName(rest.split('::').map(decode));
}

/** A definition that has gained parameters at its end is found too, if only one has. */
export async function deserializeDefinition(
  library: Library,
  name: string,
  options?: SerializeOptions,
): Promise<Definition> {
  const [, stored, simple, list] =
    /^([^(]+)::(\w+)(?:\$[\d.]+)?\(([^()]*)\)$/s.exec(name) ??
    refuse('unknown-name', `'${name}' is not the serialized name of a function`);
  const module = await library.load(moduleArgumentOf(stored, options));
  const types = list.split(',').filter(Boolean);
  const all = module.overloads(simple);
  const fitting = all.filter((each) => types.every((type, i) => storedTypes(each, stored)[i] === type));
  const found =
    fitting.find(({ parameterTypes }) => parameterTypes.length === types.length) ??
    (fitting[1] ? undefined : fitting[0]);
  const notes = all.map(({ signature }) => signature);
  return (
    found ??
    refuse(fitting[1] ? 'ambiguous' : 'unknown-name', `no one definition fits '${decode(name)}'`, undefined, notes)
  );
}
