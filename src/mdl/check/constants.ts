import { isSpectrum } from '../builders.js';
import { evaluateConstant } from '../constant/evaluate.js';
import type { Constant, Expression } from '../tree.js';
import { ERROR, isDeclarative, type Type } from '../types.js';
import { type TreeNode, walk } from '../walk.js';
import type { Scope } from './scope.js';

/** The first part of an expression that MDL does not count as constant, and why. */
function findVariablePart(scope: Scope, expression: Expression): { node: Expression; why: string } | undefined {
  const bound = new Set<unknown>();
  let found: { node: Expression; why: string } | undefined;
  const describe = (node: TreeNode): string | undefined => {
    if (node.kind === 'let') for (const { variable } of node.bindings) bound.add(variable);
    if (node.kind === 'variable' && !bound.has(node.variable)) return `'${node.variable.name}' is a variable`;
    if (node.kind === 'size') return `'${node.size.name}' differs from call to call`;
    if (node.kind !== 'call' || scope.unit.builtin) return undefined;
    const { module, name } = node.callee;
    const pure = module.name === '::math' || isSpectrum(node.callee);
    return pure ? undefined : `it calls '${name}', and only the functions of ::math are constant`;
  };
  walk(expression, (node) => {
    const why = found ? undefined : describe(node);
    if (why) found = { node: node as Expression, why };
  });
  return found;
}

/** Folds a constant expression. It stays as it is only where a function needs the renderer's tables. */
export function foldConstant(scope: Scope, expression: Expression, what: string): Expression {
  if (expression.kind === 'constant') return expression;
  const { type, span } = expression;
  const part = findVariablePart(scope, expression);
  if (part) return scope.error(`${what} must be constant, but ${part.why}`, part.node.span);
  const value = evaluateConstant(expression, (at) => scope.error('division by zero in a constant', at));
  return value === undefined ? expression : { kind: 'constant', type, value, span };
}

/** The value of an expression that need not be constant, if it is. */
export function valueIfConstant(scope: Scope, expression: Expression): Constant | undefined {
  return findVariablePart(scope, expression) ? undefined : evaluateConstant(expression);
}

/** The value of a constant expression; nothing after an error. */
export function requireConstant(scope: Scope, expression: Expression, what: string): Constant | undefined {
  const folded = foldConstant(scope, expression, what);
  if (folded.type === ERROR) return undefined;
  if (folded.kind === 'constant') return folded.value;
  scope.error(`${what} cannot be computed while compiling`, expression.span);
  return undefined;
}

export function canBeConstant(type: Type): boolean {
  if (type.kind === 'array') return canBeConstant(type.element);
  if (type.kind === 'struct' && !type.fields.every((field) => canBeConstant(field.type))) return false;
  return type.kind !== 'resource' && !isDeclarative(type);
}
