import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Definition } from '../check/definition.js';
import type { Unit } from '../check/unit.js';
import { evaluateConstant } from '../constant/evaluate.js';
import { isMaterialX } from '../materialx/terms.js';
import { joinName } from '../names.js';
import { plainOf, printConstant } from '../print/constants.js';
import { printExpression } from '../print/plain.js';
import type { Annotation, Constant, Parameter, TypedModule } from '../tree.js';
import type { Type } from '../types.js';
import { isMaterial } from '../types.js';
import { Container } from './container.js';
import { isFile, isFolder, namesIn } from './roots.js';

// What `mdltrace list` shows. docs/language.md describes the JSON.

export interface ListedAnnotation {
  readonly name: string;
  readonly arguments: Record<string, unknown>;
  /** As MDL. */
  readonly text: string;
}

export interface ListedParameter {
  readonly name: string;
  readonly type: string;
  readonly uniform: boolean;
  /** As MDL. */
  readonly default?: string;
  /** The default, if it is constant. */
  readonly value?: unknown;
  /** The names of an enum's values. */
  readonly choices?: readonly string[];
  readonly annotations: readonly ListedAnnotation[];
}

export interface ListedDefinition {
  readonly name: string;
  /** What other commands take: the module as it can be loaded, and the name. */
  readonly fullName: string;
  readonly type: string;
  readonly parameters: readonly ListedParameter[];
  readonly annotations: readonly ListedAnnotation[];
}

export interface ListedModule {
  readonly name: string;
  readonly path: string;
  readonly version: string;
  readonly annotations: readonly ListedAnnotation[];
  readonly materials: readonly ListedDefinition[];
  readonly functions: readonly ListedDefinition[];
}

/** JSON has no infinity and no NaN, so those are null. */
function toJson(type: Type, value: Constant): unknown {
  return plainOf(type, value, ({ path }) => path || null);
}

/** The marks of the kernel dialect, which have no module in their names, are left out. */
function listAnnotations(annotations: readonly Annotation[]): ListedAnnotation[] {
  return annotations
    .filter(({ name }) => name.startsWith('::'))
    .map(({ name, args }) => ({
      name,
      arguments: Object.fromEntries(args.map((arg) => [arg.name, toJson(arg.type, arg.value)])),
      text: `${name}(${args.map(({ type, value }) => printConstant(type, value)).join(', ')})`,
    }));
}

function listParameter({ name, type, frequency, initializer, annotations }: Parameter): ListedParameter {
  const known = initializer && evaluateConstant(initializer);
  const constant = initializer && known !== undefined ? ([initializer.type, known] as const) : undefined;
  return {
    name,
    type: type.name,
    uniform: frequency === 'uniform',
    default: constant ? printConstant(...constant) : initializer && printExpression(initializer),
    value: constant && toJson(...constant),
    choices: type.kind === 'enum' ? type.values.map((enumerator) => enumerator.name) : undefined,
    annotations: listAnnotations(annotations),
  };
}

/** The exports of a module, those that it passes on from other modules included. */
export function listModule(module: TypedModule): ListedModule {
  const definitions = [...(module as Unit).scope.names.values()]
    .flatMap(({ exported, overloads }) => (exported && overloads?.kind === 'function' ? overloads.list : []))
    .filter(({ exported, superseded }) => exported && !superseded);
  const list = ({ name, returnType, parameters, annotations }: Definition): ListedDefinition => ({
    name,
    fullName: `${isMaterialX(module.path) ? module.path : module.name}::${name}`,
    type: returnType.name,
    parameters: parameters.map(listParameter),
    annotations: listAnnotations(annotations),
  });
  return {
    name: module.name,
    path: module.path,
    version: `1.${module.version}`,
    annotations: listAnnotations(module.annotations),
    materials: definitions.filter(({ returnType }) => isMaterial(returnType)).map(list),
    functions: definitions.filter(({ returnType }) => !isMaterial(returnType)).map(list),
  };
}

function modulesInArchive(path: string): string[] {
  const files = [...new Container(path).members.keys()].filter((name) => name.endsWith('.mdl'));
  return files.sort().map((name) => joinName(name.slice(0, -4).split('/')));
}

function filesBelow(folder: string, seen: Set<string>): string[] {
  if (seen.has(realpathSync(folder))) return [];
  seen.add(realpathSync(folder));
  return namesIn(folder).flatMap((name) => {
    const path = join(folder, name);
    if (name.startsWith('.') || name === 'node_modules') return [];
    return isFolder(path) ? filesBelow(path, seen) : /\.(mdle?|mdr|mtlx)$/.test(name) && isFile(path) ? path : [];
  });
}

/** The modules, and the archives, that a folder, an archive or a module stands for, with the roots that they need. */
export function expandTarget(target: string): { roots: string[]; items: string[] } {
  const items = isFolder(target) ? filesBelow(target, new Set()) : [target];
  const besideArchives = items.filter((item) => item.endsWith('.mdr')).map((archive) => dirname(archive));
  return { roots: [...(isFolder(target) ? [target] : []), ...besideArchives], items };
}

/** The MODULE arguments for one of `expandTarget`'s items. */
export function modulesOf(item: string): string[] {
  return item.endsWith('.mdr') ? modulesInArchive(item) : [item];
}
