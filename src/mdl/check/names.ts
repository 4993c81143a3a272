import { didYouMean } from '../../io/suggest.js';
import { ERROR_LIMIT } from '../limits.js';
import type { QualifiedName } from '../syntax/ast.js';
import { needsVersion } from '../syntax/parser.js';
import { classOfWord, firstVersionOf } from '../syntax/words.js';
import { BOOL, COLOR, DOUBLE, FLOAT, INT, matrixOf, STRING, type Type, vectorOf } from '../types.js';
import { type Binding, type Entity, existsIn, type Versions, versionsOf } from './entities.js';
import type { Scope } from './scope.js';
import { PREDECLARED, type QualifiedImport, type Unit } from './unit.js';

const SIZES = [2, 3, 4];
const VECTORS = [BOOL, INT, FLOAT, DOUBLE].flatMap((scalar) => SIZES.map((size) => vectorOf(scalar, size)));
const RESOURCES = [
  'texture_2d',
  'texture_3d',
  'texture_cube',
  'texture_ptex',
  'light_profile',
  'bsdf_measurement',
] as const;
const ATOMIC: Type[] = [
  ...[BOOL, INT, FLOAT, DOUBLE, COLOR, STRING],
  ...VECTORS,
  ...VECTORS.filter(({ element }) => element === FLOAT || element === DOUBLE).flatMap((column) =>
    SIZES.map((size) => matrixOf(column, size)),
  ),
  ...RESOURCES.map((name) => ({ kind: 'resource', name }) as const),
  ...(['bsdf', 'edf', 'vdf', 'hair_bsdf'] as const).map((name) => ({ kind: 'distribution', name }) as const),
];
export const ATOMIC_TYPES = new Map<string, Entity>(ATOMIC.map((type) => [type.name, { kind: 'type', type }]));

export const STANDARD_MODULES = ['anno', 'base', 'debug', 'df', 'limits', 'math', 'scene', 'state', 'std', 'tex'];

export function spell({ qualifier, text }: QualifiedName): string {
  return qualifier ? `${qualifier}::${text}` : text;
}

/** Why a name or an overload with these versions cannot be used in a module. */
export function describeAbsence(what: string, all: readonly Versions[], version: number): string {
  const since = Math.min(...all.map(({ since }) => since).filter((first) => first > version));
  if (Number.isFinite(since)) return needsVersion(what, since, version);
  const removed = Math.max(...all.map(({ removed }) => removed));
  return `${what} was removed in MDL 1.${removed}, and this module is 'mdl 1.${version}'`;
}

export function exportedBinding(module: Unit, name: string): Binding | undefined {
  const binding = module.scope.names.get(name);
  return binding?.exported ? binding : undefined;
}

/** Why a module has no such export. */
export function describeMissingExport(module: Unit, name: string): string {
  if (module.scope.names.has(name) && !module.builtin) return `${module.name} does not export '${name}'`;
  const exports = [...module.scope.names].flatMap(([known, { exported }]) => (exported ? known : []));
  return `${module.name} has no '${name}'${didYouMean(name, exports)}`;
}

function admits({ names }: QualifiedImport, module: Unit, name: string): boolean {
  return !names || names.has(name) || [...names].some((n) => exportedBinding(module, n)?.companions?.includes(name));
}

function findQualified({ unit }: Scope, name: QualifiedName): Binding | string | undefined {
  const { qualifier, text } = name;
  let imports = unit.qualifiers.get(qualifier) ?? [];
  if (unit.surroundings.implicitImport) {
    const known = imports.find(({ module }) => module());
    const module = known?.module() ?? unit.surroundings.implicitImport(qualifier, name.span);
    if (module) imports = [{ module: () => module }];
  }
  let fault: string | undefined;
  for (const entry of imports) {
    const module = entry.module();
    if (!module) return undefined;
    const binding = exportedBinding(module, text);
    if (binding && admits(entry, module, text)) return binding;
    if (!binding && (!module.complete || entry.names?.has(text))) return undefined;
    if (binding) fault = `'${spell(name)}' is not imported; add it to the imports of ${module.name}`;
    fault ??= describeMissingExport(module, text);
  }
  if (fault || !unit.complete) return fault;
  if (STANDARD_MODULES.includes(qualifier)) return `'${qualifier}' is not imported; add 'import ::${qualifier}::*;'`;
  const longer = [...unit.qualifiers.keys()].find((known) => known.endsWith(`::${qualifier}`));
  const hint = longer ? `; did you mean '${longer}'?` : didYouMean(qualifier, unit.qualifiers.keys());
  return `no imported module is called '${qualifier}'${hint}`;
}

function describeUnknown(scope: Scope, text: string): string {
  const { unit } = scope;
  if (firstVersionOf(text) > unit.version) return needsVersion(`'${text}'`, firstVersionOf(text), unit.version);
  if (unit.errors.length + unit.warnings.length > ERROR_LIMIT) return `'${text}' is not declared`;
  for (const [qualifier, imports] of unit.qualifiers) {
    const modules = imports.flatMap(({ module }) => module() ?? []);
    if (modules.some((module) => exportedBinding(module, text))) {
      return `'${text}' is not declared; did you mean '${qualifier}::${text}'?`;
    }
  }
  return `'${text}' is not declared${didYouMean(text, [...scope.visibleNames(), ...ATOMIC_TYPES.keys()])}`;
}

/** What a name stands for. An unknown name is reported, unless an earlier error explains it. */
export function lookUp(scope: Scope, name: QualifiedName): Entity | undefined {
  const { unit } = scope;
  const { text, qualifier, absolute, span } = name;
  if (!qualifier && classOfWord(text, unit.version) === 'predeclared') {
    return ATOMIC_TYPES.get(text) ?? unit.surroundings.builtin(PREDECLARED).scope.find(text)?.entity();
  }
  const found = qualifier ? findQualified(scope, name) : (absolute ? unit.scope : scope).find(text);
  if (typeof found === 'object') {
    if (existsIn(found, unit.version)) return found.entity();
    unit.error(describeAbsence(`'${spell(name)}'`, versionsOf(found), unit.version), span);
  } else if (found || (!qualifier && unit.complete)) {
    unit.error(found ?? describeUnknown(scope, text), span);
  } else {
    unit.faults++;
  }
  return undefined;
}
