import type { Definition } from '../check/definition.js';
import type { Expression, Variable } from '../tree.js';
import { childrenOf } from '../walk.js';

/** Whether a call's result is varying whatever its arguments are. */
export function isVaryingFunction(callee: Definition): boolean {
  const { returnFrequency } = callee.header;
  if (returnFrequency) return returnFrequency === 'varying';
  return callee.returnType.kind !== 'distribution' && callee.frequency === 'varying';
}

/** The operands whose frequency a node's own depends on. Defaults that a call relies on are among them. */
export function sourcesOf(node: Expression): Expression[] {
  if (node.kind === 'let') return [...node.bindings.map(({ initializer }) => initializer), node.body];
  if (node.kind === 'field') {
    const { type } = node.object;
    if (type.kind === 'struct' && type.fields[node.index].frequency === 'uniform') return [];
  }
  if (node.kind !== 'call') return childrenOf(node) as Expression[];
  if ((node.callee as Definition).header.returnFrequency === 'uniform') return [];
  return node.args.flatMap((arg, i) => arg ?? node.callee.parameters[i].initializer ?? []);
}

/** Every node that decides whether an expression is uniform. */
function deciding(expression: Expression): Set<Expression> {
  const nodes = new Set([expression]);
  for (const node of nodes) for (const source of sourcesOf(node)) nodes.add(source);
  return nodes;
}

/** The call or the variable that makes an expression varying, if one does. */
export function findVarying(expression: Expression): Expression | undefined {
  return [...deciding(expression)].find((node) =>
    node.kind === 'call'
      ? isVaryingFunction(node.callee as Definition)
      : node.kind === 'variable' && node.variable.frequency === 'varying',
  );
}

/** The operands of a node that MDL wants uniform. */
export function uniformOperandsOf(node: Expression): Expression[] {
  if (node.kind === 'call')
    return node.args.filter((arg, i): arg is Expression => !!arg && node.callee.parameters[i].frequency === 'uniform');
  const { type } = node;
  if (node.kind === 'construct' && type.kind === 'struct')
    return node.elements.filter((_, i) => type.fields[i].frequency === 'uniform');
  const parts =
    type.kind === 'distribution' || type.kind === 'resource' || (type.kind === 'struct' && type.declarative);
  if (node.kind === 'conditional' && parts) return [node.condition];
  return node.kind === 'index' && parts ? [node.index] : [];
}

/** The variables that reach a place in an expression that must be uniform; with `whole`, the result is one. */
export function variablesNeededUniform(expression: Expression, whole: boolean): Set<Variable> {
  const nodes = new Set([expression]);
  for (const node of nodes) {
    const operands = node.kind === 'let' ? sourcesOf(node) : (childrenOf(node) as (Expression | undefined)[]);
    for (const operand of operands) if (operand) nodes.add(operand);
  }
  const strict = [...(whole ? [expression] : []), ...[...nodes].flatMap(uniformOperandsOf)];
  return new Set(
    strict.flatMap((root) => [...deciding(root)]).flatMap((node) => (node.kind === 'variable' ? node.variable : [])),
  );
}
