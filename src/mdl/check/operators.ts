import type { Span } from '../../io/diagnostics.js';
import { constant, invalid } from '../builders.js';
import { applyUnary } from '../constant/operations.js';
import type { BinaryOperator, Expression, UnaryOperator } from '../tree.js';
import { BOOL, COLOR, ERROR, FLOAT, INT, matrixOf, type ScalarType, scalarOf, type Type, vectorOf } from '../types.js';
import { coerce, convert, FLOAT3, fullPrecision, NONE, rankOf, wider, withScalar } from './conversions.js';
import type { Scope } from './scope.js';

const EQUALITY = new Set(['==', '!=']);
const ORDER = new Set(['<', '<=', '>', '>=']);
const LOGIC = new Set(['&&', '||']);
const ARITHMETIC = new Set(['+', '-', '*', '/']);

interface Typing {
  readonly left: Type;
  readonly right: Type;
  readonly result: Type;
}

function scalarOrInt(type: Type): ScalarType | undefined {
  return type.kind === 'enum' ? INT : scalarOf(type);
}

/** The scalar in which an operator computes, if it takes these. */
function commonScalar(operator: BinaryOperator, a: ScalarType, b: ScalarType): ScalarType | undefined {
  const widest = wider(a, b);
  if (EQUALITY.has(operator)) return widest;
  if (LOGIC.has(operator)) return widest === BOOL ? BOOL : undefined;
  const numeric = wider(widest, INT);
  return ORDER.has(operator) || ARITHMETIC.has(operator) || numeric === INT ? numeric : undefined;
}

function productType(left: Type, right: Type): Type | undefined {
  if (left.kind === 'scalar' || right.kind === 'scalar') return left.kind === 'scalar' ? right : left;
  if (left.kind === 'vector' && right.kind === 'matrix') {
    return left === right.element ? vectorOf(left.element, right.size) : undefined;
  }
  if (left.kind !== 'matrix') return undefined;
  if (right.kind === 'vector') return right.size === left.size ? left.element : undefined;
  return right.kind === 'matrix' && right.element.size === left.size ? matrixOf(left.element, right.size) : undefined;
}

function typeWithMatrix(operator: BinaryOperator, left: Type, right: Type): Typing | undefined {
  if (operator === '*') {
    const result = productType(left, right);
    return result && { left, right, result };
  }
  if (operator === '/') return right.kind === 'scalar' ? { left, right, result: left } : undefined;
  // A scalar is added to, or compared with, the diagonal.
  const matrix = left.kind === 'matrix' ? left : right;
  if (![left, right].every((side) => side === matrix || side.kind === 'scalar')) return undefined;
  return { left: matrix, right: matrix, result: EQUALITY.has(operator) ? BOOL : matrix };
}

/** The types that an operator's sides are converted to, and that of its result. */
export function typeBinary(operator: BinaryOperator, a: Type, b: Type): Typing | undefined {
  const scalars = [scalarOrInt(a), scalarOrInt(b)];
  if (!scalars[0] || !scalars[1]) {
    const comparable = EQUALITY.has(operator) && a === b && (a.kind === 'string' || a.kind === 'resource');
    return comparable ? { left: a, right: b, result: BOOL } : undefined;
  }
  const scalar = commonScalar(operator, scalars[0], scalars[1]);
  if (!scalar) return undefined;
  let [left, right] = [withScalar(a, scalar), withScalar(b, scalar)];
  if (ORDER.has(operator)) return left === scalar && right === scalar ? { left, right, result: BOOL } : undefined;
  if (left.kind === 'matrix' || right.kind === 'matrix') return typeWithMatrix(operator, left, right);
  if (a === COLOR || b === COLOR) {
    if (scalar !== FLOAT) return undefined;
    [left, right] = [a === FLOAT3 ? COLOR : left, b === FLOAT3 ? COLOR : right];
  }
  if (left !== right && left !== scalar && right !== scalar) return undefined;
  return { left, right, result: EQUALITY.has(operator) ? BOOL : left === scalar ? right : left };
}

/** Converts an operand to the type that `typeBinary` gave for it. */
export function convertOperand(scope: Scope, operand: Expression, type: Type): Expression {
  return rankOf(operand.type, type) === NONE ? convert(operand, type) : coerce(scope, operand, type, 'the operand');
}

export function binary(scope: Scope, operator: BinaryOperator, a: Expression, b: Expression, span: Span): Expression {
  if (a.type === ERROR || b.type === ERROR) return invalid(span);
  const typing = typeBinary(operator, a.type, b.type);
  if (!typing) return scope.error(`'${operator}' does not take '${a.type.name}' and '${b.type.name}'`, span);
  if (a.type.kind === 'enum' && b.type.kind === 'enum' && a.type !== b.type && EQUALITY.has(operator)) {
    scope.unit.warn(`this compares values of different enums, '${a.type.name}' and '${b.type.name}'`, span);
  }
  const [left, right] = [convertOperand(scope, a, typing.left), convertOperand(scope, b, typing.right)];
  return { kind: 'binary', type: typing.result, operator, left, right, span };
}

export function unary(scope: Scope, operator: UnaryOperator | '+', value: Expression, span: Span): Expression {
  if (value.type === ERROR) return value;
  const given = scalarOrInt(value.type);
  const scalar = given && operator !== '!' ? wider(given, INT) : given;
  if (!scalar || (operator === '!' && scalar !== BOOL) || (operator === '~' && scalar !== INT)) {
    return scope.error(`'${operator}' does not take '${value.type.name}'`, span);
  }
  const type = withScalar(value.type, scalar);
  const operand = convert(value, type);
  if (operator === '+') return operand;
  if (operand.kind !== 'constant') return { kind: 'unary', type, operator, operand, span };
  const folded = constant(type, applyUnary(operator, operand.value, type), span);
  const precise = fullPrecision.get(operand);
  if (precise !== undefined) fullPrecision.set(folded, -precise);
  return folded;
}
