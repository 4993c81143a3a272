import type { Variable } from '../../tree.js';
import type { DeferredSize, Frequency, Type } from '../../types.js';
import { freeName, unreserved } from './spelling.js';
import type { Entry, Writer } from './writer.js';

/** The local names at one place of a declaration that is being written. No name hides another. */
export class Scope {
  private readonly names = new Map<Variable | DeferredSize, string>();
  private readonly taken = new Set<string>();

  constructor(
    readonly writer: Writer,
    /** In a signature: the declaration whose users see what is named here. */
    readonly exposer?: Entry,
    /** Only the body of a function that is defined with `= expression` may have a `let`. */
    readonly allowsLet = false,
    private readonly parent?: Scope,
  ) {}

  child(): Scope {
    return new Scope(this.writer, this.exposer, this.allowsLet, this);
  }

  /** The scope of a function's body. */
  body(allowsLet: boolean): Scope {
    return new Scope(this.writer, undefined, allowsLet, this);
  }

  private has(name: string): boolean {
    return this.taken.has(name) || !!this.parent?.has(name);
  }

  private find(local: Variable | DeferredSize): string | undefined {
    return this.names.get(local) ?? this.parent?.find(local);
  }

  declare(local: Variable | DeferredSize): string {
    const name = freeName(unreserved(local.name, this.writer.version), (each) => this.has(each));
    this.names.set(local, name);
    this.taken.add(name);
    return name;
  }

  /** A variable that was not declared here is a parameter of the function that the text will stand in. */
  local(local: Variable | DeferredSize): string {
    return this.find(local) ?? local.name;
  }

  /** The spelling of something outside the declaration. */
  global(found: Entry | string): string {
    if (typeof found === 'string') return found;
    this.exposer?.exposes.add(found);
    return this.has(found.name) ? `::${found.name}` : found.name;
  }

  /** With `declares`, a deferred size that is new becomes `<N>`. */
  type(type: Type, frequency?: Frequency, declares = false): string {
    if (frequency) return `${frequency} ${this.type(type, undefined, declares)}`;
    if (type.kind === 'struct' || type.kind === 'enum') return this.global(this.writer.type(type));
    if (type.kind !== 'array') return type.name;
    const { element, size } = type;
    if (typeof size === 'number') return `${this.type(element)}[${size}]`;
    return `${this.type(element)}[${declares && !this.find(size) ? `<${this.declare(size)}>` : this.local(size)}]`;
  }
}
