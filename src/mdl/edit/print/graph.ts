import { fail } from '../../../io/diagnostics.js';
import type { Graph } from '../../graph.js';
import type { Library } from '../../modules/library.js';
import type { Annotation, Block, Declaration, Expression, Parameter, Variable } from '../../tree.js';
import { childrenOf } from '../../walk.js';
import { mapOperands } from '../substitute.js';
import { printFunction } from './declarations.js';
import type { Placement } from './destination.js';
import { type PrintedModule, printWith } from './module.js';
import { isIdentifier, simpleName } from './spelling.js';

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

/** An expression without `let` as one in which each shared part, and each that `names` has, is a temporary. */
export function withTemporaries(graph: Expression, names: ReadonlyMap<Expression, string> = new Map()): Expression {
  const uses = new Map<Expression, number>([[graph, 1]]);
  for (const node of uses.keys()) {
    // The `let` of a struct's constructor has variables of its own, and stays whole.
    const operands = node.kind === 'let' ? [] : (childrenOf(node) as (Expression | undefined)[]);
    for (const operand of operands) if (operand) uses.set(operand, (uses.get(operand) ?? 0) + 1);
  }
  const bindings: Declaration[] = [];
  const done = new Map<Expression, { node: Expression; depth: number }>();
  const visit = (old: Expression): { node: Expression; depth: number } => {
    const known = done.get(old);
    if (known) return known;
    let depth = 0;
    const inner = (operand: Expression): Expression => {
      const result = visit(operand);
      depth = Math.max(depth, result.depth + 1);
      return result.node;
    };
    let node = old.kind === 'let' || (isSlight(old) && names.size === 0) ? old : mapOperands(old, inner);
    if (names.has(old) || (old !== graph && !isSlight(old) && ((uses.get(old) as number) > 1 || depth > DEPTH_LIMIT))) {
      const variable: Variable = { name: names.get(old) ?? suggestName(old), type: old.type };
      bindings.push({ kind: 'declaration', variable, initializer: node });
      node = { kind: 'variable', type: old.type, variable, span: old.span };
      depth = 0;
    }
    done.set(old, { node, depth });
    return { node, depth };
  };
  const body = visit(graph).node;
  return bindings.length === 0 ? body : { kind: 'let', type: body.type, bindings, body, span: body.span };
}

export function bodyOf(value: Expression): Block {
  return { kind: 'block', statements: [{ kind: 'return', value }] };
}

export interface NamedGraph {
  /** An identifier. */
  readonly name: string;
  readonly graph: Graph;
  /** The variables that the graph reads, if any. */
  readonly parameters?: readonly Parameter[];
  readonly annotations?: readonly Annotation[];
}

/**
 * A module that exports compiled graphs as materials or functions, and imports only the standard modules and ::base:
 * it has its own copies of the users' functions and types. Resources are named as seen from `file`; those that do not
 * lie beside it or below are listed in `copies`, which `writeModule` writes. One without files keeps its path.
 */
export function printGraphs(
  graphs: readonly NamedGraph[],
  options: Placement & { library?: Library } = {},
): PrintedModule {
  return printWith({ alone: true, ...options, version: 10, compiled: true, inlines: () => true }, (writer) => {
    const entries = graphs.map((each) => {
      const entry = writer.entry(each, each.name);
      if (!isIdentifier(each.name)) fail(`'${each.name}' cannot be a name in MDL 1.10`);
      if (entry.name !== each.name) fail(`one module cannot have two materials called '${each.name}'`);
      entry.exported = true;
      return entry;
    });
    for (const [i, { graph, parameters = [], annotations = [] }] of graphs.entries()) {
      const definition = { parameters, annotations, returnType: graph.type, body: bodyOf(withTemporaries(graph)) };
      writer.declare(graphs[i], entries[i], () => printFunction(writer, entries[i], definition));
    }
    return {};
  });
}
