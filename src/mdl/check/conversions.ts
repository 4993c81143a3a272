import { constant, constructStruct, declaration, invalid, reference, withBindings } from '../builders.js';
import { convertConstant } from '../constant/operations.js';
import type { Expression } from '../tree.js';
import {
  COLOR,
  DOUBLE,
  ERROR,
  FLOAT,
  INT,
  matrixOf,
  type ScalarType,
  type StructType,
  scalarOf,
  type Type,
  vectorOf,
} from '../types.js';
import type { Scope } from './scope.js';

/** How well one type serves for another. The MDL SDK accepts a tolerated conversion, with a warning. */
export const NONE = 0;
export const TOLERATED = 1;
export const IMPLICIT = 2;
export const EXACT = 3;

const WIDTH = { bool: 0, int: 1, float: 2, double: 3 };
export const FLOAT3 = vectorOf(FLOAT, 3);

/** A float literal keeps all its digits for the case that it becomes a double. */
export const fullPrecision = new WeakMap<Expression, number>();

export function wider(a: ScalarType, b: ScalarType): ScalarType {
  return WIDTH[a.name] >= WIDTH[b.name] ? a : b;
}

/** A scalar, vector or matrix type with its scalar replaced. An enum counts as a scalar. */
export function withScalar(type: Type, scalar: ScalarType): Type {
  if (type.kind === 'vector') return vectorOf(scalar, type.size);
  if (type.kind === 'matrix') return matrixOf(vectorOf(scalar, type.element.size), type.size);
  return type.kind === 'scalar' || type.kind === 'enum' ? scalar : type;
}

export function rankOf(from: Type, to: Type): number {
  if (from === to) return EXACT;
  if (from.kind === 'struct')
    return to.kind === 'struct' && from.category && from.category === to.category ? IMPLICIT : NONE;
  if (from.kind === 'enum') return to.kind === 'scalar' && wider(to, INT) === to ? IMPLICIT : NONE;
  const source = scalarOf(from);
  const target = scalarOf(to);
  if (!source || !target) return NONE;
  if (from.kind === to.kind)
    return wider(source, target) === target && withScalar(from, target) === to ? IMPLICIT : NONE;
  return from === target || (from === FLOAT3 && to === COLOR) ? TOLERATED : NONE;
}

/** Whether a constructor of `to` takes one value of `from`. */
export function isConstructible(from: Type, to: Type): boolean {
  const target = scalarOf(to);
  if (!target) return rankOf(from, to) !== NONE;
  if (from === COLOR) return to === COLOR || to === FLOAT3;
  if (to === COLOR && from.kind === 'vector') return from.size === 3;
  return from.kind === 'scalar' || from.kind === 'enum' || withScalar(from, target) === to;
}

/** Fields of the same name and type carry over between the structs of a category. */
function convertStruct(value: Expression, from: StructType, to: StructType): Expression {
  const { span } = value;
  const variable = { name: 'source', type: from };
  const given = to.fields.map(({ name, type }): Expression | undefined => {
    const index = from.fields.findIndex((field) => field.name === name && field.type === type);
    return index < 0 ? undefined : { kind: 'field', type, object: reference(variable, span), index, span };
  });
  return withBindings([declaration(variable, value)], constructStruct(to, given, span));
}

/** Converts a value to a type that is known to accept it. */
export function convert(operand: Expression, type: Type): Expression {
  const { span, type: from } = operand;
  if (from === type) return operand;
  if (from.kind === 'struct' && type.kind === 'struct') return convertStruct(operand, from, type);
  if (operand.kind !== 'constant') return { kind: 'convert', type, operand, span };
  const precise = scalarOf(type) === DOUBLE ? fullPrecision.get(operand) : undefined;
  return constant(type, convertConstant(precise ?? operand.value, type), span);
}

/** Converts implicitly. `what` names the value's place, for the error. */
export function coerce(scope: Scope, value: Expression, type: Type, what: string): Expression {
  const { type: from, span } = value;
  if (from === type) return value;
  if (from === ERROR || type === ERROR) return invalid(span);
  const rank = rankOf(from, type);
  if (rank === TOLERATED)
    scope.unit.warn(`'${from.name}' becomes '${type.name}' here; MDL asks for ${type.name}(…)`, span);
  if (rank !== NONE) return convert(value, type);
  return scope.error(describeMismatch(what, from, type), span);
}

export function describeMismatch(what: string, from: Type, to: Type): string {
  const hint = isConstructible(from, to) ? `; write ${to.name}(…) to convert it` : '';
  return `${what} must be '${to.name}', not '${from.name}'${hint}`;
}

/** Whether `cast<to>` takes a value of `from`. */
export function isCastable(from: Type, to: Type): boolean {
  if (from === to) return true;
  if (from.kind === 'array' && to.kind === 'array')
    return from.size === to.size && isCastable(from.element, to.element);
  if (from.kind === 'enum' && to.kind === 'enum') {
    const [source, target] = [from, to].map(({ values }) => new Set(values.map(({ value }) => value)));
    return source.size === target.size && [...source].every((value) => target.has(value));
  }
  if (from.kind !== 'struct' || to.kind !== 'struct' || from.declarative || to.declarative) return false;
  return (
    from.fields.length === to.fields.length && from.fields.every(({ type }, i) => isCastable(type, to.fields[i].type))
  );
}
