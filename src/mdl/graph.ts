import { fail } from '../io/diagnostics.js';
import { evaluateConstant } from './constant/evaluate.js';
import { identityOf } from './constant/operations.js';
import type { Constant, Expression, FunctionDefinition, Resource, Variable } from './tree.js';
import { type DeferredSize, INT, isDeclarative, isDeferred, type Type, withSizes } from './types.js';
import { childrenOf, type TreeNode } from './walk.js';

/**
 * A call with its arguments folded in: an immutable expression without variables, in which equal parts are one
 * object. Materials, and functions that handle parts of them, are expanded; other functions stay calls.
 */
export type Graph = Expression;

const MAX_NODES = 1_000_000;
const MAX_DEPTH = 128;

interface Bound {
  readonly graph: Graph;
  /** How many bindings were made before this one. */
  readonly serial: number;
}

interface Scope {
  readonly variables: Map<Variable, Bound>;
  readonly sizes: Map<DeferredSize, number>;
}

const newScope = (): Scope => ({ variables: new Map(), sizes: new Map() });

function isExpanded({ module, superseded, parameters, returnType }: FunctionDefinition): boolean {
  if (module.name === '::df' && !superseded) return false;
  return [returnType, ...parameters.map(({ type }) => type)].some(isDeclarative);
}

/** A text that only equal values of one type have. */
export function describeConstant(value: Constant): string {
  if (Array.isArray(value)) return `[${value.map(describeConstant)}]`;
  if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  // A missing resource has no files, so its path tells it apart. Its error message quotes that path.
  const resource = value as Resource;
  return resource.files.length > 0
    ? identityOf(resource)
    : JSON.stringify([resource.path, resource.gamma, resource.selector]);
}

/** What a node that is no constant has besides its kind, its type and its inputs. */
export function detailOf(node: Expression): FunctionDefinition | number | string | undefined {
  if (node.kind === 'call') return node.callee;
  if (node.kind === 'field') return node.index;
  return 'operator' in node ? node.operator : undefined;
}

class GraphBuilder {
  private readonly nodes = new Map<string, Graph>();
  private readonly calls = new Map<string, Graph>();
  /** Caches the graphs of expressions that read no outer variable. Such a graph is the same in every scope. */
  private readonly closed = new Map<Expression, Graph>();
  private readonly ids = new Map<object, number>();
  private depth = 0;
  private bindings = 0;
  /** The serial of the oldest binding that the node being built has read. */
  private oldestRead = Infinity;

  private id(object: object): number {
    if (!this.ids.has(object)) this.ids.set(object, this.ids.size);
    return this.ids.get(object) as number;
  }

  /** The one node that equals `node`, folded if its inputs are constant. */
  private share(node: Expression): Graph {
    const inputs = childrenOf(node) as readonly Graph[];
    const own = detailOf(node);
    const detail =
      node.kind === 'constant' ? describeConstant(node.value) : typeof own === 'object' ? this.id(own) : own;
    const key = `${node.kind} ${this.id(node.type)} ${inputs.map((input) => this.id(input))} ${detail}`;
    let shared = this.nodes.get(key);
    if (!shared) {
      if (this.nodes.size > MAX_NODES) fail(`the material has more than ${MAX_NODES} nodes once expanded`, node.span);
      const foldable =
        node.kind !== 'constant' && !isDeclarative(node.type) && inputs.every(({ kind }) => kind === 'constant');
      const value = foldable ? evaluateConstant(node) : undefined;
      shared = value === undefined ? node : this.share({ kind: 'constant', type: node.type, span: node.span, value });
      this.nodes.set(key, shared);
    }
    return shared;
  }

  /** `node` may already be a graph. Its shared parts are then built only once. */
  build(node: Expression, scope: Scope): Graph {
    const known = this.closed.get(node);
    if (known) return known;
    const { bindings, oldestRead } = this;
    this.oldestRead = Infinity;
    const built = this.buildNode(node, scope);
    // A deferred size is known by the scope alone.
    if (isDeferred(node.type) || node.kind === 'size') this.oldestRead = -1;
    if (this.oldestRead >= bindings) this.closed.set(node, built);
    this.oldestRead = Math.min(this.oldestRead, oldestRead);
    return built;
  }

  /**
   * Builds a function's body or a parameter's default. These read only the call's arguments, whose own reads are
   * recorded already, so `oldestRead` is left as it was.
   */
  private buildInCallee(node: Expression, scope: Scope): Graph {
    const { oldestRead } = this;
    const built = this.build(node, scope);
    this.oldestRead = oldestRead;
    return built;
  }

  private bind(scope: Scope, variable: Variable, graph: Graph): void {
    scope.variables.set(variable, { graph, serial: this.bindings++ });
  }

  private buildNode(node: Expression, scope: Scope): Graph {
    const build = (expression: Expression): Graph => this.build(expression, scope);
    const { span } = node;
    const type = withSizes(node.type, scope.sizes);
    switch (node.kind) {
      case 'constant':
        return this.share(node);
      case 'variable': {
        const { graph, serial } = scope.variables.get(node.variable) as Bound;
        this.oldestRead = serial;
        return graph;
      }
      case 'size':
        return this.share({ kind: 'constant', type: INT, span, value: scope.sizes.get(node.size) as number });
      case 'let':
        for (const { variable, initializer } of node.bindings) this.bind(scope, variable, build(initializer));
        return build(node.body);
      case 'sequence':
        return build(node.second);
      case 'assign':
        return fail('a material cannot assign to a variable', span);
      case 'field': {
        const object = build(node.object);
        return this.part(object, node.index, type) ?? this.share({ ...node, object });
      }
      case 'index': {
        const [object, index] = [build(node.object), build(node.index)];
        const part = index.kind === 'constant' ? this.part(object, index.value as number, type) : undefined;
        return part ?? this.share({ ...node, object, index });
      }
      case 'unary':
      case 'convert':
        return this.share({ ...node, type, operand: build(node.operand) });
      case 'binary':
        return this.share({ ...node, left: build(node.left), right: build(node.right) });
      case 'conditional': {
        const condition = build(node.condition);
        if (condition.kind === 'constant') return build(condition.value ? node.yes : node.no);
        return this.choice(condition, build(node.yes), build(node.no));
      }
      case 'construct':
        return this.share({ ...node, type, elements: node.elements.map(build) });
      case 'fill':
        return this.share({ ...node, type, element: build(node.element) });
      case 'call':
        return this.call(
          node,
          type,
          node.args.map((arg) => arg && build(arg)),
        );
    }
  }

  private choice(condition: Graph, yes: Graph, no: Graph): Graph {
    return yes === no
      ? yes
      : this.share({ kind: 'conditional', type: yes.type, span: condition.span, condition, yes, no });
  }

  /** A field or an element of `whole`, if it can be picked out while compiling. */
  private part(whole: Graph, index: number, type: Type): Graph | undefined {
    if (whole.kind === 'construct') return whole.elements[index];
    if (whole.kind === 'constant') {
      const value = (whole.value as Constant[])[index];
      return value === undefined ? undefined : this.share({ kind: 'constant', type, span: whole.span, value });
    }
    if (whole.kind !== 'conditional' || !isDeclarative(whole.type)) return undefined;
    const [yes, no] = [this.part(whole.yes, index, type), this.part(whole.no, index, type)];
    return yes && no && this.choice(whole.condition, yes, no);
  }

  private call(node: Expression & { kind: 'call' }, type: Type, given: readonly (Graph | undefined)[]): Graph {
    const { callee, span } = node;
    const scope = newScope();
    const args = callee.parameters.map((parameter, i) => {
      const arg = given[i] ?? this.buildInCallee(parameter.initializer as Expression, scope);
      this.bind(scope, parameter, arg);
      const declared = parameter.type;
      if (isDeferred(declared) && arg.type.kind === 'array') scope.sizes.set(declared.size, arg.type.size as number);
      return arg;
    });
    const [only, ...more] = isExpanded(callee) ? (callee.body?.statements ?? []) : [];
    if (only?.kind !== 'return' || more.length > 0) return this.share({ ...node, type, args });

    const key = `${this.id(callee)} ${args.map((arg) => this.id(arg))}`;
    if (++this.depth > MAX_DEPTH) fail(`materials are nested more than ${MAX_DEPTH} deep`, span);
    const expanded = this.calls.get(key) ?? this.buildInCallee(only.value, scope);
    this.depth--;
    this.calls.set(key, expanded);
    return expanded;
  }
}

/** Instance compilation. `args` has an expression, or `undefined` for the default, for each parameter. */
export function compileCall(callee: FunctionDefinition, args: readonly (Expression | undefined)[]): Graph {
  return compileExpression({ kind: 'call', type: callee.returnType, span: callee.span, callee, args });
}

export function compileExpression(expression: Expression): Graph {
  return new GraphBuilder().build(expression, newScope());
}

/**
 * The part of a graph at a path of fields, elements and arguments of distribution functions, such as
 * `volume.absorption_coefficient` or `surface.scattering.components.0.weight`.
 */
export function partAt(graph: Graph, path: string): Graph {
  return path.split('.').reduce(fieldOf, graph);
}

function namedPartsOf(whole: Graph): readonly { name: string; type: Type }[] {
  const { type } = whole;
  if (whole.kind === 'call' && type.kind === 'distribution') return whole.callee.parameters;
  if (type.kind === 'struct') return type.fields;
  if (type.kind !== 'array') return [];
  return Array.from({ length: type.size as number }, (_, i) => ({ name: String(i), type: type.element }));
}

function fieldOf(whole: Graph, name: string): Graph {
  const parts = namedPartsOf(whole);
  const index = parts.findIndex((part) => part.name === name);
  const called = whole.kind === 'call' && whole.type.kind === 'distribution' ? whole : undefined;
  if (index < 0) {
    const notes = parts.length > 0 ? [`It has: ${parts.map((part) => part.name).join(', ')}`] : [];
    fail(`${called?.callee.name ?? whole.type.name} has no field '${name}'`, undefined, notes);
  }
  const { type } = parts[index];
  if (called) return called.args[index] as Graph;
  if (whole.kind === 'fill') return whole.element;
  if (whole.kind === 'construct') return whole.elements[index];
  if (whole.kind === 'constant') return { ...whole, type, value: (whole.value as Constant[])[index] };
  if (whole.kind !== 'conditional') {
    const { span } = whole;
    return whole.type.kind === 'array'
      ? { kind: 'index', type, span, object: whole, index: { kind: 'constant', type: INT, span, value: index } }
      : { kind: 'field', type, span, object: whole, index };
  }
  const [yes, no] = [fieldOf(whole.yes, name), fieldOf(whole.no, name)];
  return yes === no ? yes : { ...whole, type, yes, no };
}

/** Every node of a graph and of the users' functions that it calls, each once. */
export function reachableFrom(graph: Graph): Set<TreeNode> {
  const nodes = new Set<TreeNode>([graph]);
  for (const node of nodes) {
    const called = node.kind === 'call' && !node.callee.module.builtin ? node.callee : undefined;
    const defaults = node.kind === 'call' ? node.callee.parameters.filter((_, i) => !node.args[i]) : [];
    for (const next of [...childrenOf(node), called?.body, ...defaults.map(({ initializer }) => initializer)]) {
      if (next) nodes.add(next);
    }
  }
  return nodes;
}

/** The textures, light profiles and measurements that a graph names. */
export function resourcesOf(graph: Graph): Resource[] {
  const found: Resource[] = [];
  const search = (value: Constant): void => {
    if (Array.isArray(value)) value.forEach(search);
    else if (typeof value === 'object' && (value as Resource | null)?.path) found.push(value as Resource);
  };
  for (const node of reachableFrom(graph)) if (node.kind === 'constant') search(node.value);
  return found;
}
