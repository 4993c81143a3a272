import { EXPANSION_LIMIT, NESTING_LIMIT } from '../limits.js';
import type { Expression } from '../tree.js';
import { childrenOf, type TreeNode } from '../walk.js';
import type { Scope } from './scope.js';

interface Extent {
  readonly height: number;
  readonly nodes: number;
}

const LEAF: Extent = { height: 1, nodes: 1 };
const extents = new WeakMap<TreeNode, Extent>();

/** The size of a tree with every default written out. Shared parts are measured once. */
function extentOf(node: TreeNode | undefined): Extent {
  if (!node || node.kind === 'constant') return LEAF;
  const known = extents.get(node);
  if (known) return known;
  const { args, callee } =
    node.kind === 'call' && !node.callee.module.builtin ? node : { args: undefined, callee: undefined };
  let height = 0;
  let nodes = 1;
  for (const child of args?.map((arg, i) => arg ?? callee.parameters[i].initializer) ?? childrenOf(node)) {
    const extent = extentOf(child);
    height = Math.max(height, extent.height);
    nodes += extent.nodes;
  }
  const extent = { height: height + 1, nodes };
  extents.set(node, extent);
  return extent;
}

/** A default is copied into its uses, which may be defaults again; this keeps such chains within the limits. */
export function withinExpansionLimit(scope: Scope, value: Expression): Expression {
  const { height, nodes } = scope.unit.builtin ? LEAF : extentOf(value);
  if (height <= NESTING_LIMIT && nodes <= EXPANSION_LIMIT) return value;
  const excess =
    height > NESTING_LIMIT ? `is over ${NESTING_LIMIT} levels deep` : `has over ${EXPANSION_LIMIT} operations`;
  return scope.error(`with the defaults that it relies on written out, this ${excess}`, value.span);
}
