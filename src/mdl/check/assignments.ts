import type { Span } from '../../io/diagnostics.js';
import { constant, invalid } from '../builders.js';
import { VARIABLE_LIMIT } from '../limits.js';
import type * as ast from '../syntax/ast.js';
import type { ArithmeticOperator, Expression } from '../tree.js';
import { BOOL, ERROR, INT, scalarOf } from '../types.js';
import { coerce, convert, NONE, rankOf } from './conversions.js';
import { checkExpression } from './expressions.js';
import { convertOperand, typeBinary } from './operators.js';
import type { Scope } from './scope.js';
import { scalarsIn } from './type-names.js';

/** Why an expression cannot be assigned to, if it cannot. */
function describeReadOnly(scope: Scope, target: Expression): string | undefined {
  if (target.kind === 'field' || target.kind === 'index') return describeReadOnly(scope, target.object);
  if (target.kind === 'constant') return 'a constant cannot be changed';
  if (target.kind !== 'variable') return 'only a variable, or a field or element of one, can be changed';
  const { name, type } = target.variable;
  if (!scope.unit.builtin && scalarsIn(type) > VARIABLE_LIMIT) {
    return `'${name}' holds ${scalarsIn(type)} scalars, and the limit for a variable that changes is ${VARIABLE_LIMIT}`;
  }
  const entity = scope.find(name)?.entity();
  return entity?.kind === 'variable' && entity.writable ? undefined : `'${name}' cannot be changed in an expression`;
}

function convertValue(
  scope: Scope,
  operator: ArithmeticOperator | undefined,
  { type }: Expression,
  value: Expression,
  span: Span,
): Expression {
  if (!operator) {
    const spreads = type.kind === 'vector' && rankOf(value.type, type.element) !== NONE;
    return spreads ? convert(value, type) : coerce(scope, value, type, 'the assigned value');
  }
  const typing = typeBinary(operator, type, value.type);
  if (typing?.left === type && typing.result === type) return convertOperand(scope, value, typing.right);
  return scope.error(`'${operator}=' does not take '${type.name}' and '${value.type.name}'`, span);
}

function assign(
  scope: Scope,
  target: Expression,
  given: Expression,
  span: Span,
  operator?: ArithmeticOperator,
  yieldsOld?: boolean,
): Expression {
  if (target.type === ERROR || given.type === ERROR) return invalid(span);

  // The result of `a = b` or `++a` is the variable itself.
  const inner = target.kind === 'sequence' ? target.second : target;
  if (inner.kind === 'assign' && !inner.yieldsOld) {
    const second = assign(scope, inner.target, given, span, operator, yieldsOld);
    return { kind: 'sequence', type: second.type, first: target, second, span };
  }
  const fault = describeReadOnly(scope, target);
  if (fault) return scope.error(fault, target.span);
  const value = convertValue(scope, operator, target, given, span);
  return value.type === ERROR ? value : { kind: 'assign', type: target.type, operator, target, value, yieldsOld, span };
}

export function checkAssignment(
  scope: Scope,
  { target, value, operator, span }: ast.Expression & { kind: 'assign' },
): Expression {
  return assign(scope, checkExpression(scope, target), checkExpression(scope, value), span, operator);
}

/** `++` and `--`. */
export function checkStep(scope: Scope, syntax: ast.Expression & { kind: 'step' }): Expression {
  const { operator, postfix, span } = syntax;
  const target = checkExpression(scope, syntax.target);
  const { type } = target;
  if (type !== ERROR && ((type.kind !== 'scalar' && type.kind !== 'vector') || scalarOf(type) === BOOL)) {
    return scope.error(`'${operator}${operator}' does not take '${type.name}'`, span);
  }
  return assign(scope, target, constant(INT, 1, span), span, operator, postfix || undefined);
}
