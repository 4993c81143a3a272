import type { BinaryOperator, UnaryOperator } from '../../mdl/tree.js';
import { scalarOf, type Type } from '../../mdl/types.js';
import type { Builder } from '../ir/builder.js';
import { constant, int, type Operator, TRUE, type Value } from '../ir/ir.js';
import { Closure, type Data, isValue, leavesOf, mapLeaves, partsOf } from './data.js';

const OPERATORS: Record<BinaryOperator, Operator> = {
  '+': 'add',
  '-': 'sub',
  '*': 'mul',
  '/': 'div',
  '%': 'rem',
  '<<': 'shl',
  '>>': 'shr',
  '>>>': 'ushr',
  '&': 'and',
  '|': 'or',
  '^': 'xor',
  '&&': 'and',
  '||': 'or',
  '<': 'lt',
  '<=': 'le',
  '>': 'lt',
  '>=': 'le',
  '==': 'eq',
  '!=': 'ne',
};

/** Combines two values scalar by scalar. If one side is a single scalar, it is combined with each of the other's. */
function zip(left: Data, right: Data, combine: (a: Value, b: Value) => Value): Data {
  if (isValue(left)) return mapLeaves(right, (b) => combine(left, b));
  if (isValue(right)) return mapLeaves(left, (a) => combine(a, right));
  return partsOf(left).map((part, i) => zip(part, partsOf(right)[i], combine));
}

export function lowerUnary(b: Builder, operator: UnaryOperator, operand: Data): Data {
  return mapLeaves(operand, (x) =>
    operator === '-' ? b.op('neg', x.type, x) : b.op('xor', x.type, x, x.type === 'bool' ? TRUE : int(-1)),
  );
}

function product(b: Builder, left: Data, leftType: Type, right: Data, rightType: Type): Data {
  const multiply = (x: Data, y: Data): Data => zip(x, y, (p, q) => b.op('mul', p.type, p, q));
  const sum = (terms: readonly Data[]): Data => terms.reduce((x, y) => zip(x, y, (p, q) => b.op('add', p.type, p, q)));
  const transform = (vector: Data): Data => sum(partsOf(left).map((column, i) => multiply(column, partsOf(vector)[i])));
  if (leftType.kind !== 'matrix') return partsOf(right).map((column) => sum(partsOf(multiply(left, column))));
  return rightType.kind === 'matrix' ? partsOf(right).map(transform) : transform(right);
}

export function lowerBinary(
  b: Builder,
  operator: BinaryOperator,
  left: Data,
  leftType: Type,
  right: Data,
  rightType: Type,
): Data {
  const hasMatrix = leftType.kind === 'matrix' || rightType.kind === 'matrix';
  if (operator === '*' && hasMatrix && !isValue(left) && !isValue(right))
    return product(b, left, leftType, right, rightType);
  const name = OPERATORS[operator];
  if (name === 'eq' || name === 'ne') {
    const equal = leavesOf(zip(left, right, (x, y) => b.op('eq', 'bool', x, y)));
    const all = equal.reduce((x, y) => b.op('and', 'bool', x, y), TRUE);
    return name === 'eq' ? all : b.not(all);
  }
  if (name !== 'lt' && name !== 'le') return zip(left, right, (x, y) => b.op(name, x.type, x, y));
  const ordered = (x: Value): Value => (x.type === 'bool' ? b.convert(x, 'int') : x);
  const [low, high] = operator.startsWith('<') ? [left, right] : [right, left];
  return zip(low, high, (x, y) => b.op(name, 'bool', ordered(x), ordered(y)));
}

export function lowerConversion(b: Builder, operand: Data, type: Type): Data {
  const scalar = scalarOf(type);
  if (!scalar) return operand;
  const converted = mapLeaves(operand, (x) => b.convert(x, scalar.name));
  if (!isValue(operand) || !('size' in type)) return converted;
  const spread = (size: number, at: (i: number) => Data): Data => Array.from({ length: size }, (_, i) => at(i));
  if (type.kind !== 'matrix') return spread(type.size as number, () => converted);
  const zero = constant(scalar.name, 0);
  return spread(type.size, (column) => spread(type.element.size, (row) => (row === column ? converted : zero)));
}

/** One of two values that have both been computed. */
export function choose(b: Builder, condition: Value, yes: Data, no: Data): Data {
  if (yes === no) return yes;
  if (condition.constant !== undefined) return condition.constant ? yes : no;
  if (isValue(yes)) return b.select(condition, yes, no as Value);
  if (yes instanceof Closure) return new Closure('choice', [condition, yes, no]);
  return partsOf(yes).map((part, i) => choose(b, condition, part, partsOf(no)[i]));
}
