import { constructStruct, declaration, reference, withBindings } from '../builders.js';
import { simpleName } from '../names.js';
import type { Declaration, Expression, Variable } from '../tree.js';
import type { StructType } from '../types.js';
import { childrenOf, mapOperands } from '../walk.js';
import { givenFields } from './substitute.js';

/** How deep an expression may grow before a part of it gets a name. */
const DEPTH_LIMIT = 24;

/** Whether a node is so short that a name would save nothing. */
function isSlight(node: Expression): boolean {
  if (node.kind === 'constant') return node.type.kind !== 'array';
  if (node.kind === 'call')
    return node.callee.module.name === '::state' && node.args.every((arg) => !arg || isSlight(arg));
  return node.kind === 'variable' || node.kind === 'size' || (node.kind === 'field' && isSlight(node.object));
}

function suggestName(node: Expression): string {
  if (node.kind === 'call') return `${node.callee.name.replace(/_(bsdf|edf|vdf)$/, '')}_value`;
  return `${simpleName(node.type.name).replace(/\[.*/, '_array')}_value`;
}

/** An expression in which each shared part, and each that `names` has, is a temporary. */
export function withTemporaries(graph: Expression, names: ReadonlyMap<Expression, string> = new Map()): Expression {
  const uses = new Map<Expression, number>([[graph, 1]]);
  for (const node of uses.keys()) {
    const operands = node.kind === 'let' ? (givenFields(node) ?? []) : (childrenOf(node) as (Expression | undefined)[]);
    for (const operand of operands) if (operand) uses.set(operand, (uses.get(operand) ?? 0) + 1);
  }
  const bindings: Declaration[] = [];
  const done = new Map<Expression, { node: Expression; depth: number }>();
  const counts = new Map<string, number>();
  const newName = (node: Expression): string => {
    const stem = suggestName(node);
    const count = (counts.get(stem) ?? 0) + 1;
    counts.set(stem, count);
    return count > 1 ? `${stem}_${count}` : stem;
  };
  const visit = (old: Expression): { node: Expression; depth: number } => {
    const known = done.get(old);
    if (known) return known;
    let depth = 0;
    const inner = (operand: Expression): Expression => {
      const result = visit(operand);
      depth = Math.max(depth, result.depth + 1);
      return result.node;
    };
    const fields = old.kind === 'let' && givenFields(old)?.map((field) => field && inner(field));
    let node = old.kind === 'let' ? old : mapOperands(old, inner);
    if (fields) node = constructStruct(old.type as StructType, fields, old.span);
    if (names.has(old) || (old !== graph && !isSlight(old) && ((uses.get(old) as number) > 1 || depth > DEPTH_LIMIT))) {
      const variable: Variable = { name: names.get(old) ?? newName(old), type: old.type };
      bindings.push(declaration(variable, node));
      node = reference(variable, old.span);
      depth = 0;
    }
    done.set(old, { node, depth });
    return { node, depth };
  };
  const body = visit(graph).node;
  return withBindings(bindings, body);
}
