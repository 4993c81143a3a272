// The node library as the translator sees it. The signatures in library/mdltrace/materialx are the node definitions.
import { fail, type Reporter } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import type { Unit } from '../check/unit.js';
import { loadBuiltin } from '../modules/builtins.js';
import type { FunctionDefinition } from '../tree.js';
import type { Type } from '../types.js';
import { atomicType, type CallTerm, type Inputs, identifierOf, PACKAGE, type Term, TYPE_NAMES } from './terms.js';
import type { Place } from './xml.js';

const MODULES =
  `arithmetic bsdfs channels colors compositing disney geometry gltf noise open_pbr optics patterns shaders
  standard_surface textures usd vectors`.split(/\s+/);

const MAX_CALLS = 100_000;

const NEEDS_VIEW = 'a material in MDL cannot see the direction of view';
const REFUSED = new Map(
  Object.entries({
    viewdirection: NEEDS_VIEW,
    facingratio: NEEDS_VIEW,
    gooch_shade: NEEDS_VIEW,
    ambientocclusion: 'a material in MDL cannot trace rays',
  }),
);

function units(): Unit[] {
  return MODULES.map((name) => loadBuiltin(`${PACKAGE}::${name}`));
}

function overloadsIn(unit: Unit, name: string): readonly FunctionDefinition[] {
  const binding = unit.scope.names.get(name);
  return binding?.exported && !binding.imported ? (binding.overloads?.list ?? []) : [];
}

const known = new Map<string, readonly FunctionDefinition[]>();

/** Functions cannot differ in their results alone, so some have the result's type in their name: `floor_int`. */
function overloadsOf(category: string, result?: string): readonly FunctionDefinition[] {
  const key = `${category} ${result}`;
  const overloads =
    known.get(key) ??
    [`${category}_${result}`, identifierOf(category)].flatMap((name) =>
      units().flatMap((unit) => overloadsIn(unit, name)),
    );
  if (overloads.length > 0) known.set(key, overloads);
  return overloads;
}

export function hasNode(category: string): boolean {
  return overloadsOf(category, 'float').length > 0;
}

/** Whether a node can give a value of the type with this name in MDL. */
export function canGive(category: string, result: string): boolean {
  return overloadsOf(category, result).some(({ returnType: { name } }) => name === result || areAlike(name, result));
}

/** A type as MaterialX calls it. */
function spelled(name: string): string {
  return name === 'float4' ? 'color4 or vector4' : ([...TYPE_NAMES].find(([, each]) => each === name)?.[0] ?? name);
}

const isTuple = ({ kind }: Type): boolean => kind === 'vector' || kind === 'color';
const areAlike = (a: string, b: string): boolean => [a, b].sort().join() === 'color,float3';

/** How far a conversion is from none at all. Documents need few of these, but USD's types are looser. */
function costOf(from: Type, to: Type): number {
  if (from === to) return 0;
  if (from.kind === 'resource' || from.kind === 'string')
    return to.kind === (from.kind === 'string' ? 'enum' : 'resource') ? 0 : Infinity;
  if (from.kind === 'scalar' && to.kind === 'scalar') return from.name === 'float' ? Infinity : 1;
  if (!isTuple(to)) return Infinity;
  if (from.kind === 'scalar') return 2;
  return !isTuple(from) ? Infinity : areAlike(from.name, to.name) ? 1 : 4;
}

function costOfCall(
  { parameters, returnType }: FunctionDefinition,
  result: string | undefined,
  args: Map<string, Term>,
): number {
  let cost = result === undefined || result === returnType.name ? 0 : areAlike(result, returnType.name) ? 1 : Infinity;
  for (const { name, initializer } of parameters) if (!initializer && !args.has(name)) return Infinity;
  for (const [name, { type }] of args) {
    const parameter = parameters.find((each) => each.name === name);
    cost += parameter ? costOf(type, parameter.type) : 100;
  }
  return cost;
}

/** Makes the calls of one material. */
export class Nodes {
  private count = 0;

  constructor(private readonly report: Reporter) {}

  warn(message: string, at: Place): void {
    this.report({ severity: 'warning', message, at, code: 'skipped' });
  }

  /** Counts a step of the translation, which definitions that use one another can multiply without end. */
  spend(at: Place): void {
    if (++this.count > MAX_CALLS) fail(`the material has more than ${MAX_CALLS} nodes once expanded`, at);
  }

  with(call: CallTerm, args: Iterable<readonly [string, Term | undefined]>): CallTerm {
    this.spend(call.at);
    const all = new Map(call.args);
    for (const [name, arg] of args) {
      const parameter = call.callee.parameters.find((each) => each.name === name);
      if (arg && parameter) all.set(name, this.convert(arg, parameter.type));
    }
    return { ...call, args: all };
  }

  /** A call of a node, by the name of its result's type in MDL where that is known. */
  call(
    category: string,
    result: string | undefined,
    inputs: Inputs | Record<string, Term | undefined>,
    at: Place,
  ): Term {
    const overloads = overloadsOf(category, result);
    if (overloads.length === 0) this.refuse(category, at);
    return this.choose(
      category,
      overloads,
      result,
      inputs instanceof Map ? inputs : new Map(Object.entries(inputs)),
      at,
    );
  }

  /** A call of a function that serves the translator, and is no node. */
  support(name: string, inputs: Record<string, Term>, at: Place): Term {
    const overloads = overloadsIn(loadBuiltin(`${PACKAGE}::support`), name);
    return this.choose(name, overloads, undefined, new Map(Object.entries(inputs)), at);
  }

  private refuse(category: string, at: Place): never {
    if (REFUSED.has(category)) fail(`the node '${category}' is not supported: ${REFUSED.get(category)}`, at);
    const names = units().flatMap(({ scope }) => [...scope.names].filter(([, { exported }]) => exported));
    return fail(`unknown node '${category}'${didYouMean(category, new Map(names).keys())}`, at);
  }

  private choose(
    category: string,
    overloads: readonly FunctionDefinition[],
    result: string | undefined,
    inputs: Inputs,
    at: Place,
  ): Term {
    const args = new Map([...inputs].flatMap(([name, term]) => (term ? [[identifierOf(name), term] as const] : [])));
    const costs = overloads.map((each) => costOfCall(each, result, args));
    const callee = overloads[costs.indexOf(Math.min(...costs))];
    if (overloads.length > 1 && Math.min(...costs) === Infinity) {
      const types = [...inputs].flatMap(([name, term]) => (term ? `${name}: ${spelled(term.type.name)}` : []));
      fail(`no '${category}' node${result ? ` gives ${spelled(result)} and` : ''} takes (${types.join(', ')})`, at);
    }
    const names = callee.parameters.map(({ name }) => name);
    for (const [name, term] of inputs)
      if (term && !names.includes(identifierOf(name)))
        this.warn(
          `the input '${name}' of '${category}' is skipped${didYouMean(name, names)}`,
          term.kind === 'value' ? term.at : at,
        );
    const call = this.with({ kind: 'call', type: callee.returnType, callee, args: new Map(), at }, args);
    if (result === undefined || result === call.type.name) return call;
    const wanted = atomicType(result);
    return wanted ? this.convert(call, wanted) : fail(`'${category}' does not give ${spelled(result)}`, at);
  }

  convert(term: Term, type: Type, at: Place = term.at): Term {
    if (term.type === type) return term;
    if (costOf(term.type, type) === Infinity)
      fail(`expected ${spelled(type.name)}, not ${spelled(term.type.name)}`, at);
    if (term.kind === 'file') return { ...term, type };
    if (type.kind === 'enum') {
      const given = term.kind === 'value' ? String(term.value) : '';
      const choices = type.values.map(({ name }) => name.slice(type.name.length - type.name.lastIndexOf(':')));
      if (!choices.includes(given)) fail(`expected one of ${choices.join(', ')}, not '${given}'`, at);
      return { kind: 'value', type, value: type.values[choices.indexOf(given)].value, at };
    }
    if (term.kind === 'value' && term.type.name === 'float' && 'size' in type)
      return { ...term, type, value: new Array(Number(type.size)).fill(term.value) };
    if (term.kind === 'value' && areAlike(term.type.name, type.name)) return { ...term, type };
    return this.call('convert', type.name, { in: term }, at);
  }
}
