import { InputError } from '../io/diagnostics.js';
import { didYouMean } from '../io/suggest.js';
import { NOWHERE, reference } from '../mdl/builders.js';
import type { CheckedDefinition, Entity, Unit } from '../mdl/checked.js';
import { evaluateConstant } from '../mdl/constant/evaluate.js';
import { isIdentifier } from '../mdl/edit/print/spelling.js';
import { substitute } from '../mdl/edit/substitute.js';
import { qualifierOf, simpleName } from '../mdl/names.js';
import type { Annotation, Expression, Parameter, Variable } from '../mdl/tree.js';
import { arrayOf, type DeferredSize, type Frequency, type Type } from '../mdl/types.js';
import type { Arguments } from './call.js';
import { attempt, refuse } from './errors.js';
import { type Site, Term, type Value } from './operands.js';
import { toExpression } from './values.js';

// What the builder is told of types, annotations and parameters, read into the typed tree.

export interface AnnotationSpec {
  /** A full name, or the simple name of one of the module's own annotations or of a standard one. */
  readonly name: string;
  readonly args?: Arguments;
}

/** The parameters or fields so far, to be used in values. */
export type Terms = Readonly<Record<string, Term>>;

/** A parameter or a field. */
export interface MemberSpec {
  readonly name: string;
  /** As MDL spells it. A struct or an enum of another module has its full name. */
  readonly type: string;
  /** A function's parameter without one becomes uniform where its body needs that. */
  readonly frequency?: Frequency;
  readonly default?: Value | ((earlier: Terms) => Value);
  readonly annotations?: readonly AnnotationSpec[];
}

type OpenMember = { -readonly [Key in keyof Parameter]: Parameter[Key] };

export function requireIdentifier(name: string): string {
  return typeof name === 'string' && isIdentifier(name)
    ? name
    : refuse('unknown-name', `'${name}' cannot be a name in MDL`);
}

export function checkFrequency(frequency: Frequency | undefined): void {
  if (frequency && frequency !== 'uniform' && frequency !== 'varying')
    refuse('wrong-type', `'${frequency}' is not a frequency`);
}

/** What a simple name stands for in the module, or a full one anywhere. */
export function entityOf({ modules, scope }: Site, name: string): Entity | undefined {
  const qualifier = qualifierOf(name).replace(/^(?!::|$)/, '::');
  const module = qualifier === '' || qualifier === scope.name ? scope : (modules.load(qualifier) as Unit);
  return module.scope.names.get(simpleName(name))?.entity();
}

export function readType(site: Site, text: string, sizes = new Map<string, DeferredSize>()): Type {
  const unknown = (): never => refuse('unknown-name', `'${text}' is not a type`);
  const [, name, size] = /^([^[]*\w)(?:\[(\d+|[A-Za-z]\w*|<[A-Za-z]\w*>)\])?$/.exec(text) ?? unknown();
  const entity = entityOf(site, name);
  const predeclared = (): Type | undefined => {
    const made =
      /^\w+$/.test(name) && attempt(() => site.modules.expression({ path: '', text: `${name}()` }, site.scope));
    return made && !(made instanceof InputError) ? made.type : undefined;
  };
  const element = (entity ? entity.kind === 'type' && entity.type : predeclared()) || unknown();
  if (size === undefined) return element;
  if (/^\d/.test(size)) return arrayOf(element, Number(size));
  const label = requireIdentifier(size.replace(/[<>]/g, ''));
  sizes.set(label, sizes.get(label) ?? { name: label });
  return arrayOf(element, sizes.get(label) as DeferredSize);
}

function applyAnnotation(site: Site, { name, module, parameters }: CheckedDefinition, given: Arguments): Annotation {
  const byKey = new Map(Object.entries(given));
  const keys = parameters.map((parameter, i) => (Array.isArray(given) ? String(i) : parameter.name));
  const extra = [...byKey.keys()].find((key) => !keys.includes(key));
  if (extra) refuse('unknown-name', `${name} has no parameter '${extra}'${didYouMean(extra, keys)}`);
  const values = new Map<Variable, Expression>();
  const args = parameters.map((parameter, i) => {
    const what = `the argument '${parameter.name}' of ${name}`;
    const written = byKey.get(keys[i]);
    const expression =
      written === undefined
        ? substitute(parameter.initializer ?? refuse('wrong-type', `${what} is missing`), (read) => values.get(read))
        : toExpression(written, parameter.type, { ...site, what });
    values.set(parameter, expression);
    const value = evaluateConstant(expression) ?? refuse('wrong-type', `${what} must be constant`);
    return { name: parameter.name, type: expression.type, value };
  });
  return { name: module.qualify(name), args };
}

/** Of overloads that fit, the one for the annotated `type` wins: a range of a float is one of floats. */
export function readAnnotations(site: Site, specs: readonly AnnotationSpec[] = [], type?: Type): Annotation[] {
  return specs.map(({ name, args = [] }) => {
    const entity = entityOf(site, name) ?? (name.includes('::') ? undefined : entityOf(site, `::anno::${name}`));
    if (entity?.kind !== 'annotation') return refuse('unknown-name', `'${name}' is not an annotation`);
    const rank = ({ parameters, superseded }: CheckedDefinition): number =>
      Number(parameters[0]?.type !== type) + 2 * Number(superseded);
    const outcomes = entity.list
      .toSorted((a, b) => rank(a) - rank(b))
      .map((each) => attempt(() => applyAnnotation(site, each, args)));
    const chosen = outcomes.find((outcome) => !(outcome instanceof InputError)) ?? outcomes[0];
    if (chosen instanceof InputError) throw chosen;
    return chosen;
  });
}

export function termsOf(members: readonly Variable[]): Terms {
  return Object.fromEntries(members.map((member) => [member.name, new Term(reference(member, NOWHERE))]));
}

export function readMembers(
  site: Site,
  specs: readonly MemberSpec[] = [],
  sizes = new Map<string, DeferredSize>(),
): OpenMember[] {
  const members: OpenMember[] = [];
  for (const { name, type: written, frequency, default: given, annotations } of specs) {
    if (members.some((member) => member.name === name)) refuse('name-taken', `'${name}' is given twice`);
    checkFrequency(frequency);
    const type = readType(site, written, sizes);
    const value = typeof given === 'function' ? given(termsOf(members)) : given;
    const initializer =
      value === undefined ? value : toExpression(value, type, { ...site, what: `the default of '${name}'` });
    members.push({
      name: requireIdentifier(name),
      type,
      frequency,
      initializer,
      annotations: readAnnotations(site, annotations, type),
    });
  }
  return members;
}
