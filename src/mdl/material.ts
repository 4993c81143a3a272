import { type Diagnostic, fail, InputError, type Reporter, type Span } from '../io/diagnostics.js';
import { didYouMean } from '../io/suggest.js';
import type { ClassParameter } from './classes/arguments.js';
import { compileExpression, type Graph, reachableFrom, resourcesOf } from './graph.js';
import type { ModuleLibrary } from './modules/library.js';
import { type Allocate, ResourcePool } from './resources/pool.js';
import type { Expression, FunctionDefinition, Parameter, Resource } from './tree.js';

export interface CompiledMaterial {
  /** As the user knows it. */
  readonly name: string;
  readonly graph: Graph;
  /** What the graph was compiled from. Class compilation starts there; leave it out if the graph is rewritten. */
  readonly call?: Expression;
  /** Only a class-compiled graph has them, and reads them from an argument block. */
  readonly parameters?: readonly ClassParameter[];
}

/** A value for a parameter, made once the parameter's type is known. */
export interface Argument {
  readonly at?: Span | string;
  build(parameter: Parameter, definition: FunctionDefinition): Expression;
}

/** An argument that is written in MDL. */
export function textArgument(library: ModuleLibrary, path: string, text: string): Argument {
  return { build: ({ type }, { module }) => library.expression({ path, text }, module, type) };
}

/** The arguments that `--set` gives, by their parameters' names. */
export function setArguments(
  library: ModuleLibrary,
  set: ReadonlyMap<string, string> = new Map(),
): Map<string, Argument> {
  return new Map([...set].map(([name, text]) => [name, textArgument(library, `--set ${name}`, text)]));
}

function checkUniform(value: Expression, { name }: Parameter): void {
  for (const node of reachableFrom(value)) {
    if (node.kind !== 'call' || node.callee.frequency !== 'varying') continue;
    fail(`'${name}' is uniform, so it cannot depend on '${node.callee.name}', which varies`, value.span);
  }
}

/** A call of a function or material with arguments by name. */
export function callWith(definition: FunctionDefinition, args: ReadonlyMap<string, Argument>, at?: Span): Expression {
  const names = definition.parameters.map(({ name }) => name);
  for (const [name, arg] of args) {
    if (names.includes(name)) continue;
    const hint = didYouMean(name, names);
    const notes = hint || names.length === 0 ? [] : [`Its parameters: ${names.join(', ')}`];
    fail(`${definition.name} has no parameter '${name}'${hint}`, arg.at ?? at, notes);
  }
  const given = definition.parameters.map((parameter) => {
    const arg = args.get(parameter.name);
    if (!arg && !parameter.initializer) {
      fail(`${definition.name} needs a value for '${parameter.name}', which has no default`, at ?? definition.span);
    }
    const value = arg?.build(parameter, definition);
    if (value && parameter.frequency === 'uniform') checkUniform(value, parameter);
    return value;
  });
  return { kind: 'call', type: definition.returnType, span: definition.span, callee: definition, args: given };
}

/** A material's graph, and the values of its parameters: all that may name a resource. */
export function graphsOf({ graph, parameters = [] }: CompiledMaterial): Graph[] {
  return [graph, ...parameters.map(({ type, value }): Graph => ({ kind: 'constant', type, span: graph.span, value }))];
}

/** Compiles a material that is named as `MODULE::name`. */
export function compileMaterial(
  library: ModuleLibrary,
  name: string,
  args: ReadonlyMap<string, Argument> = new Map(),
  at?: Span,
): CompiledMaterial {
  const definition = library.definition(name, at);
  const { returnType } = definition;
  if (returnType.name !== 'material')
    fail(`'${name}' is not a material: it gives ${returnType.name}`, at ?? definition.span);
  const call = callWith(definition, args, at);
  return { name, graph: compileExpression(call), call };
}

/** What is missing is one error that lists it all, or warnings if allowed. */
export function checkMissing(resources: readonly Resource[], allowMissing?: Reporter): void {
  const missing = describeMissing(resources);
  if (allowMissing) {
    for (const diagnostic of missing) allowMissing({ ...diagnostic, severity: 'warning' });
  } else if (missing.length > 0) {
    const message = `${missing.length} missing ${missing.length > 1 ? 'resources' : 'resource'}; --allow-missing goes on without`;
    throw new InputError([...missing, { severity: 'error', message }]);
  }
}

export function describeMissing(resources: readonly Resource[]): Diagnostic[] {
  const missing = new Map<string, Diagnostic>();
  for (const { files, path, span, kind } of resources) {
    if (files.length > 0) continue;
    const message = `the ${kind.startsWith('texture') ? 'texture' : kind.replace('_', ' ')} '${path}' is missing`;
    missing.set(`${span?.source.path} ${path}`, { severity: 'error', message, at: span });
  }
  return [...missing.values()];
}

/** Reads the resources of some graphs into the words that `allocate` gives. `sky` is the graph of an environment. */
export async function loadResources(
  graphs: readonly Graph[],
  allowMissing?: Reporter,
  allocate?: Allocate,
  sky?: Graph,
): Promise<ResourcePool> {
  const resources = graphs.flatMap((graph) => resourcesOf(graph).sort((a, b) => a.path.localeCompare(b.path, 'en')));
  checkMissing(resources, allowMissing);
  const pool = new ResourcePool(allocate);
  await pool.load(resources, allowMissing, sky && resourcesOf(sky));
  return pool;
}
