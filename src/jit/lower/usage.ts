import type { Expression, FunctionDefinition, Variable } from '../../mdl/tree.js';
import { isDeclarative } from '../../mdl/types.js';
import { type TreeNode, walk } from '../../mdl/walk.js';

/** What a piece of code does with its variables. */
export interface Usage {
  readonly assigned: ReadonlySet<Variable>;
  /** Indexed by something other than a literal. */
  readonly indexed: ReadonlySet<Variable>;
  /** It handles values that exist only while compiling. */
  readonly declarative: boolean;
}

function rootOf(target: Expression): Variable {
  return target.kind === 'variable' ? target.variable : rootOf((target as { object: Expression }).object);
}

const usages = new WeakMap<TreeNode, Usage>();

export function usageOf(code: TreeNode): Usage {
  const known = usages.get(code);
  if (known) return known;
  const usage = { assigned: new Set<Variable>(), indexed: new Set<Variable>(), declarative: false };
  walk(code, (node) => {
    if (node.kind === 'assign') usage.assigned.add(rootOf(node.target));
    if (node.kind === 'index' && node.object.kind === 'variable' && node.index.kind !== 'constant') {
      usage.indexed.add(node.object.variable);
    }
    if (node.kind === 'index' || node.kind === 'assign') usage.declarative ||= isDeclarative(node.type);
  });
  usages.set(code, usage);
  return usage;
}

const stateUses = new WeakMap<FunctionDefinition, readonly string[]>();

/** The fields of the shading state that a function may read, itself or through its calls. */
export function stateFieldsOf(definition: FunctionDefinition): readonly string[] {
  const known = stateUses.get(definition);
  if (known) return known;
  const fields = new Set(definition.intrinsic === 'state' ? [definition.name] : []);
  const visit = (node: TreeNode): void => {
    if (node.kind !== 'call') return;
    for (const field of stateFieldsOf(node.callee)) fields.add(field);
    for (const [i, { initializer }] of node.callee.parameters.entries()) if (!node.args[i]) walk(initializer, visit);
  };
  walk(definition.body, visit);
  stateUses.set(definition, [...fields]);
  return [...fields];
}
