import type { Span } from '../../io/diagnostics.js';
import type { Expression, Variable } from '../tree.js';
import type { DeferredSize, Frequency, Type } from '../types.js';
import type { Definition } from './definition.js';
import type { Unit } from './unit.js';

/** The minor versions from `since` up to, but not including, `removed`. */
export interface Versions {
  readonly since: number;
  readonly removed: number;
}

export const EVERY_VERSION: Versions = { since: 0, removed: Number.POSITIVE_INFINITY };

export function isIn({ since, removed }: Versions, version: number): boolean {
  return since <= version && version < removed;
}

/** The functions or annotations of one name. Each part is declared when the list is first needed. */
export class Overloads {
  private readonly definitions: Definition[] = [];
  private readonly pending: (() => readonly Definition[])[] = [];
  /** A declaration had an error, so a call that matches nothing is not reported. */
  broken = false;

  constructor(readonly kind: 'function' | 'annotation') {}

  /** `declare` gets the definitions that precede its own. */
  add(declare: (earlier: readonly Definition[]) => readonly Definition[]): void {
    this.pending.push(() => declare(this.definitions));
  }

  get list(): readonly Definition[] {
    for (let next = this.pending.shift(); next; next = this.pending.shift()) {
      try {
        this.definitions.push(...next());
      } catch (error) {
        this.pending.unshift(next);
        throw error;
      }
    }
    return this.definitions;
  }
}

/** What a name can stand for. */
export type Entity =
  | Overloads
  | { readonly kind: 'type'; readonly type: Type; readonly frequency?: Frequency }
  /** Also an enumerator. The value is a call only where that needs the renderer's tables. */
  | { readonly kind: 'constant'; readonly value: Expression }
  | { readonly kind: 'variable'; readonly variable: Variable; readonly writable: boolean }
  | { readonly kind: 'size'; readonly size: DeferredSize }
  | { readonly kind: 'category'; readonly name: string };

export interface Binding {
  /** The same function for every import of one declaration. */
  readonly entity: () => Entity;
  /** The module that declares it. */
  readonly origin: Unit;
  readonly span?: Span;
  readonly exported?: boolean;
  readonly imported?: 'by name' | 'by wildcard';
  readonly versions?: Versions;
  /** Present for functions and annotations, which can be told from the rest without resolving anything. */
  readonly overloads?: Overloads;
  /** An enum's values, which are imported with it. */
  readonly companions?: readonly string[];
}

/** The versions that have a name, or any of its overloads. */
export function versionsOf(binding: Binding): readonly Versions[] {
  if (!binding.origin.builtin) return [EVERY_VERSION];
  return binding.overloads?.list.map(({ versions }) => versions) ?? [binding.versions ?? EVERY_VERSION];
}

export function existsIn(binding: Binding, version: number): boolean {
  return versionsOf(binding).some((versions) => isIn(versions, version));
}
