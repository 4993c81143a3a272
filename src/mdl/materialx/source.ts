// Writes the term of a material as MDL.
import { dirname, isAbsolute, join, relative } from 'node:path';
import { evaluateConstant } from '../constant/evaluate.js';
import { freeName } from '../edit/print/spelling.js';
import { printConstant } from '../print/constants.js';
import type { Parameter, Resource } from '../tree.js';
import { type CallTerm, type FileTerm, identifierOf, partsOf, type Term } from './terms.js';
import type { Place } from './xml.js';

export interface Line {
  readonly text: string;
  readonly at: Place;
}

function defaultOf({ type, initializer }: Parameter, at: Place): Term | undefined {
  const value = initializer && evaluateConstant(initializer);
  return value === undefined || type.kind === 'struct' ? undefined : { kind: 'value', type, value, at };
}

/** The defaults of a surface shader become parameters too, so that they can be set. */
function withDefaults(term: Term): Term {
  if (term.kind !== 'call') return term;
  const isWrapper = term.callee.name === 'surfacematerial';
  const args = term.callee.parameters.flatMap((parameter) => {
    const { name } = parameter;
    const given = term.args.get(name);
    if (given || isWrapper)
      return given ? [[name, name === 'surfaceshader' ? withDefaults(given) : given] as const] : [];
    const value = defaultOf(parameter, term.at);
    return value ? [[name, { ...value, parameter: name }] as const] : [];
  });
  return { ...term, args: new Map(args) };
}

/** The terms that lead to an argument of a uniform parameter. */
function uniformTerms(root: Term): Set<Term> {
  const all = new Set([root]);
  const uniform = new Set<Term>();
  for (const term of all) {
    for (const part of partsOf(term)) all.add(part);
    if (term.kind !== 'call') continue;
    for (const { name, frequency } of term.callee.parameters)
      if (frequency === 'uniform' && term.args.has(name)) uniform.add(term.args.get(name) as Term);
  }
  for (const term of uniform) for (const part of partsOf(term)) uniform.add(part);
  return uniform;
}

/** The arguments of a call, and the defaults that tell its overload from the others. */
function argumentsOf({ callee, args, at }: CallTerm): [string, Term][] {
  const rivals = callee.module.functions.get(callee.name) ?? [];
  return callee.parameters.flatMap((parameter, i): [string, Term][] => {
    const tells = rivals.some(({ parameters }) => parameters[i]?.type !== parameter.type);
    const term = args.get(parameter.name) ?? (tells ? defaultOf(parameter, at) : undefined);
    return term ? [[parameter.name, term]] : [];
  });
}

function resourceOf({ type, path, from, gamma }: FileTerm, home: string): Resource {
  const moved = from === home || isAbsolute(path) ? path : relative(dirname(home), join(dirname(from), path));
  const kind = type.name as Resource['kind'];
  return {
    kind,
    path: moved,
    gamma: kind === 'texture_2d' ? gamma : 'default',
    selector: '',
    files: [],
    tiled: false,
    animated: false,
  };
}

/** `home` is the file that paths start from. */
export function materialSource(name: string, material: Term, at: Place, home: string): Line[] {
  const root = withDefaults(material);
  const uniform = uniformTerms(root);
  const [parameters, bindings]: Line[][] = [[], []];
  const names = new Map<Term, string>();
  const taken = new Set<string>();
  const claim = (term: Term, wanted: string): string => {
    const free = freeName(identifierOf(wanted), (each) => taken.has(each));
    taken.add(free);
    names.set(term, free);
    return free;
  };
  const spell = (term: Term, part: (term: Term) => string): string => {
    if (term.kind === 'value') return printConstant(term.type, term.value);
    if (term.kind === 'file') return printConstant(term.type, resourceOf(term, home));
    if (term.kind === 'field') return `${part(term.whole)}.${term.name}`;
    const args = argumentsOf(term).map(([key, arg]) => `${key}: ${part(arg)}`);
    return `${term.callee.module.name}::${term.callee.name}(${args.join(', ')})`;
  };
  const inline = (term: Term): string => spell(term, inline);
  const refer = (term: Term): string => {
    if (names.has(term)) return names.get(term) as string;
    if (term.parameter) {
      const declared = `${uniform.has(term) ? 'uniform ' : ''}${term.type.name} ${claim(term, term.parameter)}`;
      parameters.push({ text: `    ${parameters.length > 0 ? ', ' : ''}${declared} = ${inline(term)}`, at: term.at });
    } else if (term.kind === 'call' || term.kind === 'file') {
      // A file has a line to itself, so that a message about it points at its input.
      const text = spell(term, refer);
      const wanted = `${term.kind === 'call' ? term.callee.name.replace(/_$/, '') : 'file'}_${bindings.length + 1}`;
      bindings.push({ text: `    auto ${claim(term, wanted)} = ${text};`, at: term.at });
    }
    return names.get(term) ?? spell(term, refer);
  };
  const body = spell(root, refer);
  const line = (text: string): Line => ({ text, at });
  const middle = bindings.length > 0 ? [line(') = let {'), ...bindings, line('} in')] : [line(') =')];
  return [line(`export material ${name}(`), ...parameters, ...middle, { text: `    ${body};`, at: root.at }];
}
