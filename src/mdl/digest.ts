import { createHash } from 'node:crypto';
import { InputError } from '../io/diagnostics.js';
import type { Graph } from './graph.js';
import type { Constant, FunctionDefinition, Resource, ResourceFile, Variable } from './tree.js';
import type { Type } from './types.js';
import { childrenOf, type TreeNode } from './walk.js';

/** What stands for a resource in a digest: anything that JSON can hold. */
export type ResourceKey = (resource: Resource) => unknown;

/** Whether a file that cannot be read may be left out is decided when it is loaded. */
function digestOfFile(file: ResourceFile): string {
  try {
    return createHash('sha256').update(file.read()).digest('hex');
  } catch (error) {
    if (error instanceof InputError) return 'unreadable';
    throw error;
  }
}

/** Keys resources by their files' content and the way it is read, never by their paths. Reads each file once. */
export function keysByContent(): ResourceKey {
  const known = new Map<string, string>();
  return ({ kind, files, gamma, selector, tiled, animated }) => {
    const contents = files.map((file) => {
      const digest = known.get(file.path) ?? digestOfFile(file);
      known.set(file.path, digest);
      return [file.u, file.v, file.frame, digest];
    });
    return [kind, gamma, selector, tiled, animated, contents];
  };
}

/** Numbers nodes, types, variables and functions as it meets them, and describes each by the numbers of its parts. */
class Describer {
  private readonly numbers = new Map<object, number>();
  private readonly pending: (() => unknown)[] = [];

  constructor(private readonly resourceKey: ResourceKey) {}

  digest(graph: Graph): string {
    const hash = createHash('sha256');
    this.node(graph);
    // The list grows while it is read, so a deep graph needs no deep stack.
    for (const describe of this.pending) hash.update(JSON.stringify(describe()));
    return hash.digest('hex');
  }

  private number(thing: object, describe: () => unknown): number {
    if (!this.numbers.has(thing)) this.numbers.set(thing, this.pending.push(describe));
    return this.numbers.get(thing) as number;
  }

  private type(type: Type): number {
    return this.number(type, () => {
      if (type.kind === 'struct') return type.fields.map((field) => [field.name, this.type(field.type)]);
      if (type.kind === 'enum') return { values: type.values.map(({ value }) => value) };
      if (type.kind !== 'array') return type.name;
      const size = typeof type.size === 'number' ? type.size : [this.number(type.size, () => 'size')];
      return { element: this.type(type.element), size };
    });
  }

  private variable(variable: Variable): number {
    return this.number(variable, () => [this.type(variable.type), variable.frequency]);
  }

  private function(callee: FunctionDefinition): number {
    const { module, name, parameters, returnType, frequency, intrinsic } = callee;
    return this.number(callee, () =>
      module.builtin
        ? [module.name, name, parameters.map((parameter) => [parameter.name, parameter.type.name])]
        : [
            parameters.map((each) => this.variable(each)),
            this.type(returnType),
            frequency,
            intrinsic,
            this.node(callee.body),
          ],
    );
  }

  private constant(value: Constant): unknown {
    if (Array.isArray(value)) return value.map((part) => this.constant(part));
    // JSON has no -0, NaN or infinity.
    if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value);
    return typeof value === 'object' && value !== null ? this.resourceKey(value as Resource) : value;
  }

  private node(node: TreeNode | undefined): number {
    if (!node) return 0;
    return this.number(node, () => [
      node.kind,
      'type' in node && this.type(node.type),
      childrenOf(node).map((child) => this.node(child)),
      this.detail(node),
    ]);
  }

  /** What a node has besides its kind, its type and its children. */
  private detail(node: TreeNode): unknown {
    switch (node.kind) {
      case 'constant':
        return this.constant(node.value);
      case 'variable':
      case 'declaration':
        return this.variable(node.variable);
      case 'size':
        return this.number(node.size, () => 'size');
      case 'field':
        return node.index;
      case 'unary':
      case 'binary':
        return node.operator;
      case 'assign':
        return [node.operator, node.yieldsOld];
      case 'loop':
        return node.testFirst;
      case 'switch':
        return node.cases.map(({ value }) => value);
      case 'call': {
        const { callee, args } = node;
        const defaulted = callee.module.builtin ? [] : callee.parameters.filter((_, i) => !args[i]);
        return [this.function(callee), defaulted.map(({ initializer }) => this.node(initializer))];
      }
      default:
        return undefined;
    }
  }
}

/**
 * A SHA-256 of what a graph computes: its structure, its constants, and the code of the users' functions that it
 * calls. Comments, paths and the names of users' functions play no part; a built-in function counts by its signature.
 * Checkpoints and parts hold digests, so the same graph must keep its digest in later releases.
 */
export function digestOf(graph: Graph, resourceKey: ResourceKey = keysByContent()): string {
  return new Describer(resourceKey).digest(graph);
}
