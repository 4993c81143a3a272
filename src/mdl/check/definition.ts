import { fail, type Span } from '../../io/diagnostics.js';
import { NEWEST_VERSION } from '../limits.js';
import type { Annotation, Block, FunctionDefinition } from '../tree.js';
import type { Frequency, Type } from '../types.js';
import { isDeferred } from '../types.js';
import { type TreeNode, walk } from '../walk.js';
import type { Versions } from './entities.js';
import type { Member } from './members.js';
import type { Unit } from './unit.js';

/** What a function's first declaration says. */
export interface Header {
  readonly name: string;
  readonly module: Unit;
  readonly exported: boolean;
  readonly parameters: readonly Member[];
  readonly returnType: Type;
  /** Written before the return type. */
  readonly returnFrequency?: Frequency;
  /** Written after the parameters. */
  readonly declaredFrequency?: Frequency;
  readonly declarative: boolean;
  readonly intrinsic?: string;
  readonly versions: Versions;
  readonly annotations: () => readonly Annotation[];
  readonly span: Span;
}

/** A function, a material, or the declaration of an annotation. */
export class Definition implements FunctionDefinition {
  readonly name: string;
  readonly module: Unit;
  readonly parameters: readonly Member[];
  readonly intrinsic?: string;
  readonly versions: Versions;
  readonly span: Span;
  exported: boolean;
  returnType: Type;
  /** Its `auto` return type is not known yet. */
  deducing = false;
  /** Absent until the declaration with the body has been seen. */
  resolveBody?: () => Block;
  /** What a variant is a variant of. */
  prototype?: Definition;
  #calls?: ReadonlyMap<Definition, Span>;
  #frequency?: Frequency;

  constructor(readonly header: Header) {
    this.name = header.name;
    this.module = header.module;
    this.parameters = header.parameters;
    this.intrinsic = header.intrinsic;
    this.versions = header.versions;
    this.span = header.span;
    this.exported = header.exported;
    this.returnType = header.returnType;
    this.#frequency = header.declaredFrequency ?? (header.returnFrequency === 'varying' ? 'varying' : undefined);
  }

  get superseded(): boolean {
    return this.versions.removed <= NEWEST_VERSION;
  }

  get annotations(): readonly Annotation[] {
    return this.header.annotations();
  }

  get body(): Block | undefined {
    if (this.resolveBody || this.intrinsic) return this.resolveBody?.();
    return fail(`'${this.name}' is declared but has no body`, this.span);
  }

  get calls(): ReadonlyMap<Definition, Span> {
    this.#calls ??= callsIn(this.resolveBody?.());
    return this.#calls;
  }

  get frequency(): Frequency {
    if (this.#frequency) return this.#frequency;
    // A set that grows while it is read visits what is added.
    const reached = new Set<Definition>([this]);
    for (const definition of reached) {
      const known = definition.#frequency;
      if (known === 'varying') this.#frequency = known;
      if (this.#frequency) return this.#frequency;
      if (!known) for (const callee of definition.calls.keys()) reached.add(callee);
    }
    for (const definition of reached) definition.#frequency = 'uniform';
    return 'uniform';
  }
}

/** The functions that a tree calls, also through the defaults that it relies on, each with a place in the tree. */
export function callsIn(tree: TreeNode | undefined): Map<Definition, Span> {
  const calls = new Map<Definition, Span>();
  // A map that grows while it is read visits what is added.
  const parts = new Map<TreeNode | undefined, Span | undefined>([[tree, undefined]]);
  for (const [part, blamed] of parts) {
    walk(part, (node) => {
      if (node.kind !== 'call') return;
      const callee = node.callee as Definition;
      const at = blamed ?? node.span;
      if (!calls.has(callee)) calls.set(callee, at);
      for (const [i, arg] of node.args.entries()) if (!arg) parts.set(callee.parameters[i].initializer, at);
    });
  }
  return calls;
}

/** A type's name, with a deferred size replaced by the position of the parameter that declares it. */
export function keyOf(type: Type, parameters: readonly Member[]): Type | string {
  if (!isDeferred(type)) return type;
  const position = parameters.findIndex((other) => other.type.kind === 'array' && other.type.size === type.size);
  return `${type.element.name}[<${position}>]`;
}

export function haveSameParameters({ parameters: a }: Definition, { parameters: b }: Definition): boolean {
  return a.length === b.length && a.every(({ type }, i) => keyOf(type, a) === keyOf(b[i].type, b));
}
