import type { Span } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import type * as ast from '../syntax/ast.js';
import type { Expression } from '../tree.js';
import { type DeferredSize, ERROR, isDeferred, type Type, withSizes } from '../types.js';
import { coerce, describeMismatch, EXACT, IMPLICIT, NONE, rankOf } from './conversions.js';
import { checkExpression } from './expressions.js';
import type { Scope } from './scope.js';

export interface Argument {
  readonly name?: ast.Name;
  readonly value: Expression;
}

export interface Formal {
  readonly name: string;
  readonly type: Type;
  /** May be left out. */
  readonly optional: boolean;
  readonly initializer?: Expression;
}

/** A function, an annotation or a constructor. */
export interface Signature {
  readonly name: string;
  readonly parameters: readonly Formal[];
}

/** One place that calls a signature. A variant's call is `partial`: it may leave out any argument. */
export interface CallSite {
  readonly name: string;
  readonly args: readonly Argument[];
  readonly span: Span;
  readonly partial?: boolean;
}

export type Sizes = Map<DeferredSize, number | DeferredSize>;

export interface Match<S extends Signature> {
  readonly signature: S;
  /** The parameter of each argument. */
  readonly slots: readonly number[];
  readonly sizes: Sizes;
  readonly score: number;
}

/** Why a signature does not fit. Most are never shown, so the words come on demand. */
type Mismatch = () => { message: string; at: Span };

/** Gives nothing if an argument has an error. */
export function checkArguments(scope: Scope, syntax: readonly ast.Argument[]): Argument[] | undefined {
  const names = new Set<string>();
  const args = syntax.map(({ name, value }) => {
    if (name && names.has(name.text)) return { value: scope.error(`'${name.text}' is given twice`, name.span) };
    if (!name && names.size > 0)
      return { value: scope.error('an argument without a name cannot follow a named one', value.span) };
    if (name) names.add(name.text);
    return { name, value: checkExpression(scope, value) };
  });
  return args.some(({ value }) => value.type === ERROR) ? undefined : args;
}

/** As `rankOf`; the first array that meets a deferred size binds it. */
function rankArgument(from: Type, to: Type, sizes: Sizes): number {
  if (!isDeferred(to)) return rankOf(from, to);
  if (from.kind !== 'array' || from.element !== to.element) return NONE;
  if (!sizes.has(to.size)) sizes.set(to.size, from.size);
  return sizes.get(to.size) === from.size ? IMPLICIT : NONE;
}

export function match<S extends Signature>(
  signature: S,
  { name: callee, args, span, partial }: CallSite,
): Match<S> | Mismatch {
  const { parameters } = signature;
  const slots: number[] = [];
  const sizes: Sizes = new Map();
  let score = 0;
  for (const { name, value } of args) {
    const slot = name ? parameters.findIndex((parameter) => parameter.name === name.text) : slots.length;
    if (name && slot < 0) {
      return () => {
        const hint = didYouMean(
          name.text,
          parameters.map((parameter) => parameter.name),
        );
        return { message: `${callee} has no parameter '${name.text}'${hint}`, at: name.span };
      };
    }
    if (slot >= parameters.length) {
      return () => ({ message: `too many arguments: ${callee} takes ${parameters.length}`, at: value.span });
    }
    if (name && slots.includes(slot)) return () => ({ message: `'${name.text}' is given twice`, at: name.span });
    const { type, name: formal } = parameters[slot];
    const rank = rankArgument(value.type, type, sizes);
    if (rank === NONE) {
      const what = `the argument '${formal}' of ${callee}`;
      return () => ({ message: describeMismatch(what, value.type, withSizes(type, sizes)), at: value.span });
    }
    slots.push(slot);
    score += rank;
  }
  for (let slot = 0; slot < parameters.length && slots.length < parameters.length; slot++) {
    const parameter = parameters[slot];
    if (partial || slots.includes(slot)) continue;
    const { type, name, optional } = parameter;
    const initial = optional && type.kind === 'array' ? parameter.initializer?.type : undefined;
    const fits = !initial || initial === type || initial === ERROR || rankArgument(initial, type, sizes) !== NONE;
    if (!optional || !fits) return () => ({ message: `${callee} needs the argument '${name}'`, at: span });
  }
  return { signature, slots, sizes, score };
}

function isAsSpecific(a: Match<Signature>, b: Match<Signature>): boolean {
  return a.slots.every((slot, i) => {
    const [mine, theirs] = [a.signature.parameters[slot].type, b.signature.parameters[b.slots[i]].type];
    if (mine.kind === 'array' && theirs.kind === 'array') {
      // A size that an earlier parameter has fixed says more than a new one.
      return a.sizes.size <= b.sizes.size;
    }
    const rank = rankOf(theirs, mine);
    return rank === EXACT || rank === NONE;
  });
}

function isPrefix({ parameters: a }: Signature, { parameters: b }: Signature): boolean {
  return a.length < b.length && a.every(({ type }, i) => type.name === b[i].type.name);
}

/** Section 12.5 of the specification; as in the MDL SDK, the sum of the arguments' ranks decides first. */
function mostSpecific<S extends Signature>(matches: readonly Match<S>[]): readonly Match<S>[] {
  const top = Math.max(...matches.map(({ score }) => score));
  const best = matches.filter(({ score }) => score === top);
  const beats = (a: Match<S>, b: Match<S>): boolean =>
    isAsSpecific(a, b) && (!isAsSpecific(b, a) || isPrefix(a.signature, b.signature));
  return best.length === 1 ? best : best.filter((b) => !best.some((a) => a !== b && beats(a, b)));
}

function listSignatures(signatures: readonly Signature[]): string[] {
  const lines = signatures.slice(0, 6).map(({ name, parameters }) => {
    const formals = parameters.map(({ type, name, optional }) => `${type.name} ${name}${optional ? ' = …' : ''}`);
    return `${name}(${formals.join(', ')})`;
  });
  return signatures.length > lines.length ? [...lines, `and ${signatures.length - lines.length} more`] : lines;
}

/** Chooses among overloads, or reports why none can be chosen. */
export function resolve<S extends Signature>(
  scope: Scope,
  signatures: readonly S[],
  site: CallSite,
): Match<S> | undefined {
  const outcomes = signatures.map((signature) => match(signature, site));
  const matches = outcomes.filter((outcome) => typeof outcome !== 'function');
  const best = matches.length > 1 ? mostSpecific(matches) : matches;
  if (best.length === 1) return best[0];

  const given = site.args.map(({ name, value }) => (name ? `${name.text}: ` : '') + value.type.name).join(', ');
  if (matches.length > 0) {
    const rivals = (best.length > 0 ? best : matches).map(({ signature }) => signature);
    scope.error(`the call ${site.name}(${given}) is ambiguous; it could mean`, site.span, listSignatures(rivals));
    return undefined;
  }
  const faults = (outcomes as Mismatch[]).map((mismatch) => mismatch());
  if (new Set(faults.map(({ message }) => message)).size === 1) {
    scope.error(faults[0].message, faults[0].at);
  } else {
    const distance = ({ parameters }: S): number => Math.abs(parameters.length - site.args.length);
    const nearest = signatures.toSorted((a, b) => distance(a) - distance(b));
    scope.error(`no overload of ${site.name} takes (${given}); there are`, site.span, listSignatures(nearest));
  }
  return undefined;
}

/** One converted argument for each parameter; `undefined` where the call gives none. */
export function arrange(
  scope: Scope,
  { signature, slots, sizes }: Match<Signature>,
  args: readonly Argument[],
): (Expression | undefined)[] {
  const arranged = new Array<Expression | undefined>(signature.parameters.length).fill(undefined);
  slots.forEach((slot, i) => {
    arranged[slot] = coerce(scope, args[i].value, withSizes(signature.parameters[slot].type, sizes), 'the argument');
  });
  return arranged;
}
