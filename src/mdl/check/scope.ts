import { positionOf, type Span } from '../../io/diagnostics.js';
import { invalid } from '../builders.js';
import type { Name } from '../syntax/ast.js';
import type { Expression } from '../tree.js';
import type { Type } from '../types.js';
import type { Binding, Entity } from './entities.js';
import type { Unit } from './unit.js';

/** What surrounds the statements of one function. */
export interface Body {
  /** Absent for `auto`, until the first `return`. */
  returnType?: Type;
  readonly deduces: boolean;
  /** Statements in a user's module, where materials and `let` have no place. */
  readonly imperative: boolean;
  misusedMaterial?: boolean;
}

export class Scope {
  readonly names = new Map<string, Binding>();
  body?: Body;
  canBreak: boolean;
  canContinue: boolean;

  constructor(
    readonly unit: Unit,
    readonly parent?: Scope,
  ) {
    this.body = parent?.body;
    this.canBreak = parent?.canBreak ?? false;
    this.canContinue = parent?.canContinue ?? false;
  }

  child(): Scope {
    return new Scope(this.unit, this);
  }

  find(name: string): Binding | undefined {
    for (let scope: Scope | undefined = this; scope; scope = scope.parent) {
      const binding = scope.names.get(name);
      if (binding) return binding;
    }
    return undefined;
  }

  *visibleNames(): Iterable<string> {
    for (let scope: Scope | undefined = this; scope; scope = scope.parent) yield* scope.names.keys();
  }

  /** Adds a name. It may hide one that `using … import *` brought in, and nothing else of this scope. */
  bind(name: Name, binding: Omit<Binding, 'origin' | 'span'>): void {
    const earlier = this.names.get(name.text);
    if (!earlier || earlier.imported === 'by wildcard') {
      this.names.set(name.text, { ...binding, origin: this.unit, span: name.span });
    } else if (earlier.imported || !earlier.span) {
      this.error(`'${name.text}' is already imported from ${earlier.origin.name}`, name.span);
    } else {
      this.error(`'${name.text}' is already declared, in line ${positionOf(earlier.span).line}`, name.span);
    }
  }

  declare(name: Name, entity: Entity): void {
    this.bind(name, { entity: () => entity });
  }

  /** Reports an error, and gives an expression that causes no more of them. */
  error(message: string, at: Span, notes?: readonly string[]): Expression {
    this.unit.error(message, at, notes);
    return invalid(at);
  }
}
