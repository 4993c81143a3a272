import { fail } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import { evaluateConstant } from '../constant/evaluate.js';
import { compileExpression, type Graph } from '../graph.js';
import type { CompiledMaterial } from '../material.js';
import type { Constant, Expression } from '../tree.js';
import { arrayOf, isDeclarative, type Type } from '../types.js';
import { childrenOf, walk, withChildren } from '../walk.js';
import { BlockBuilder, isSwitch } from './arguments.js';

export interface ClassOptions {
  /** Parameters to fold in all the same, by name. A name covers all that is attached to it. */
  readonly foldParameters?: readonly string[];
  /** Folds bools, enums and strings, which mostly choose between pieces of code. */
  readonly foldSwitches?: boolean;
  readonly foldResources?: boolean;
}

function isClosed(expression: Expression): boolean {
  let closed = true;
  walk(expression, ({ kind }) => {
    closed &&= kind !== 'variable' && kind !== 'size';
  });
  return closed;
}

/** A call's arguments, with the defaults that do not depend on other parameters. */
export function argumentsOf({ callee, args }: Expression & { kind: 'call' }): (Expression | undefined)[] {
  return callee.parameters.map(
    ({ initializer }, i) => args[i] ?? (initializer && isClosed(initializer) ? initializer : undefined),
  );
}

/** What a node's inputs are called in a parameter's path. Those of operators are as in the MDL SDK. */
function inputName(node: Expression, i: number): string {
  if (node.kind === 'call') return node.callee.parameters[i].name;
  if (node.kind === 'construct') return node.type.kind === 'struct' ? node.type.fields[i].name : String(i);
  return (node.kind === 'conditional' ? ['cond', 'true_exp', 'false_exp'] : ['x', 'y'])[i];
}

function holds(type: Type, test: (part: Type) => boolean): boolean {
  if (type.kind === 'struct') return type.fields.some((field) => holds(field.type, test));
  return 'element' in type ? holds(type.element, test) : test(type);
}

/** Class compilation: the values among a call's arguments stay reads from an argument block. */
export function compileClass(material: CompiledMaterial, options: ClassOptions = {}): CompiledMaterial {
  const { name, call } = material;
  if (call?.kind !== 'call') return { ...material, parameters: material.parameters ?? [] };
  const { foldParameters = [], foldSwitches, foldResources } = options;
  const block = new BlockBuilder();
  const paths: string[] = [];
  const opened = new Map<Expression, Expression>();

  const isFolded = (type: Type): boolean =>
    (foldSwitches === true && isSwitch(type)) ||
    holds(type, (part) => part.name === 'texture_ptex' || (foldResources === true && part.kind === 'resource'));

  const openInputs = (node: Expression, prefix: string): Expression => {
    const inputs = node.kind === 'call' ? argumentsOf(node) : (childrenOf(node) as Expression[]);
    return withChildren(
      node,
      inputs.map((input, i) => input && open(input, prefix + inputName(node, i))),
    );
  };

  const open = (node: Expression, path: string): Graph => {
    paths.push(path);
    if (foldParameters.includes(path) || ['let', 'sequence', 'assign'].includes(node.kind)) return node;
    const value = isDeclarative(node.type) ? undefined : evaluateConstant(node);
    if (value !== undefined) {
      const type = node.type.kind === 'array' ? arrayOf(node.type.element, (value as Constant[]).length) : node.type;
      return isFolded(type) ? node : block.add(path, type, value, node.span);
    }
    // A call that is attached in several places has its parameters under the first.
    if (!opened.has(node)) opened.set(node, openInputs(node, `${path}.`));
    return opened.get(node) as Expression;
  };

  const graph = compileExpression(openInputs(call, ''));
  for (const folded of foldParameters) {
    if (!paths.includes(folded)) fail(`${name} has no parameter '${folded}' to fold${didYouMean(folded, paths)}`);
  }
  return { name, graph, call, parameters: block.parameters };
}
