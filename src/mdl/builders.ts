import type { Span } from '../io/diagnostics.js';
import { zeroOf } from './constant/operations.js';
import type { Block, Constant, Declaration, Expression, FunctionDefinition, Variable } from './tree.js';
import { ERROR, type StructType, type Type } from './types.js';
import { walk } from './walk.js';

// Builders of typed expressions. They fold what is plainly constant.

/** The place of an expression that was made by a program, and so has none in a text. */
export const NOWHERE: Span = { source: { path: '<api>', text: '' }, start: 0, end: 0 };

export function constant(type: Type, value: Constant, span: Span): Expression {
  return { kind: 'constant', type, value, span };
}

/** Stands for an expression whose error has been reported. */
export function invalid(span: Span): Expression {
  return { kind: 'constant', type: ERROR, value: null, span };
}

export function reference(variable: Variable, span: Span): Expression {
  return { kind: 'variable', type: variable.type, variable, span };
}

export function declaration(variable: Variable, initializer: Expression): Declaration {
  return { kind: 'declaration', variable, initializer };
}

export function withBindings(bindings: readonly Declaration[], body: Expression): Expression {
  return bindings.length === 0 ? body : { kind: 'let', type: body.type, bindings, body, span: body.span };
}

/** The body of a function that is defined with `= value`. */
export function returning(value: Expression): Block {
  return { kind: 'block', statements: [{ kind: 'return', value }] };
}

export function construct(type: Type, elements: readonly Expression[], span: Span): Expression {
  if (type === ERROR || elements.some((element) => element.type === ERROR)) return invalid(span);
  const values = elements.flatMap((element) => (element.kind === 'constant' ? [element.value] : []));
  return values.length === elements.length ? constant(type, values, span) : { kind: 'construct', type, elements, span };
}

export function variablesReadBy(expression: Expression | undefined): Set<Variable> {
  const variables = new Set<Variable>();
  walk(expression, (node) => node.kind === 'variable' && variables.add(node.variable));
  return variables;
}

/** A struct from some of its fields. The others take their initializers, or else their types' defaults. */
export function constructStruct(type: StructType, given: readonly (Expression | undefined)[], span: Span): Expression {
  const { fields } = type;
  const values = fields.map((field, i) => given[i] ?? field.initializer ?? defaultValue(field.type, span));
  const readsFields = fields.some(({ initializer }, i) => {
    const read = given[i] ? undefined : variablesReadBy(initializer);
    return read && fields.some((field) => read.has(field));
  });
  if (!readsFields) return construct(type, values, span);

  // An argument may construct this same type, so all arguments are computed before any field is bound.
  const temporaries: Declaration[] = [];
  const bindings = fields.map((field, i) => {
    if (!given[i] || values[i].kind === 'constant') return declaration(field, values[i]);
    const temporary = { name: `${field.name}_argument`, type: field.type };
    temporaries.push(declaration(temporary, values[i]));
    return declaration(field, reference(temporary, span));
  });
  const elements = fields.map((field) => reference(field, span));
  return withBindings([...temporaries, ...bindings], construct(type, elements, span));
}

/** What a type's constructor gives without arguments. */
export function defaultValue(type: Type, span: Span): Expression {
  if (type.kind === 'struct') return constructStruct(type, [], span);
  if (type.kind === 'enum') return constant(type, type.values[0].value, span);
  if (type.kind !== 'array') return constant(type, zeroOf(type), span);
  const element = defaultValue(type.element, span);
  if (element.kind !== 'constant' || typeof type.size !== 'number') return { kind: 'fill', type, element, span };
  return constant(type, new Array(type.size).fill(element.value), span);
}

/** The module of the function behind `color(wavelengths, amplitudes)`. */
export const SPECTRUM = '::mdltrace::spectrum';

/** Whether a function is that constructor. */
export function isSpectrum({ module, name }: FunctionDefinition): boolean {
  return module.name === SPECTRUM && name === 'from_spectrum';
}
