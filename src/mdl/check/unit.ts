import { type Diagnostic, fail, InputError, type Source, type Span } from '../../io/diagnostics.js';
import { ERROR_LIMIT, NEWEST_VERSION } from '../limits.js';
import type { ImportPath } from '../syntax/ast.js';
import type { Annotation, Constant, Resource, TypedModule } from '../tree.js';
import type { EnumType, StructType, Type } from '../types.js';
import type { Definition } from './definition.js';
import type { Binding } from './entities.js';
import { Scope } from './scope.js';

export type ResourceRequest = Pick<Resource, 'kind' | 'path' | 'gamma' | 'selector'> & { readonly span: Span };

/** What a module needs from the world around it. */
export interface Surroundings {
  /** Throws an InputError if there is no such module. A module with errors is returned. */
  importModule(path: ImportPath, importer: Unit): Unit;
  resource(request: ResourceRequest, user: Unit): Resource;
  builtin(name: string): Unit;
  /** The module that a qualifier names although nothing imported it. */
  implicitImport?(qualifier: string, at: Span): Unit | undefined;
}

/** A module whose names, or some of them, can be reached through a qualifier. It is absent if it was not found. */
export interface QualifiedImport {
  readonly module: () => Unit | undefined;
  readonly names?: ReadonlySet<string>;
}

/** A module with all that checking knows about it. */
export class Unit implements TypedModule {
  version = NEWEST_VERSION;
  readonly scope: Scope = new Scope(this);
  readonly qualifiers = new Map<string, QualifiedImport[]>();
  readonly importedModules: (() => Unit | undefined)[] = [];
  /** Those that the module's own text names. */
  readonly resources = new Set<Resource>();
  readonly errors: Diagnostic[] = [];
  readonly warnings: Diagnostic[] = [];
  /** False once an error has cost it a declaration, after which unknown names are not reported. */
  complete = true;
  /** The levels of statements and expressions that are being checked. */
  depth = 0;
  resolveAnnotations: () => readonly Annotation[] = () => [];
  /** Counts errors, also those that are not listed. */
  faults = 0;
  private readonly said = new Set<string>();
  private tolerating?: string;
  private ownFunctions?: Map<string, readonly Definition[]>;

  constructor(
    readonly name: string,
    readonly source: Source,
    readonly builtin: boolean,
    readonly surroundings: Surroundings,
  ) {}

  get path(): string {
    return this.source.path;
  }

  get annotations(): readonly Annotation[] {
    return this.resolveAnnotations();
  }

  get imports(): readonly Unit[] {
    return [...new Set(this.importedModules.flatMap((module) => module() ?? []))];
  }

  get functions(): ReadonlyMap<string, readonly Definition[]> {
    this.ownFunctions ??= this.collect(({ overloads }) =>
      overloads?.kind === 'function' ? overloads.list.filter(({ module }) => module === this) : undefined,
    );
    return this.ownFunctions;
  }

  get types(): ReadonlyMap<string, StructType | EnumType> {
    return this.collect((binding, name) => {
      const entity = binding.entity();
      if (entity.kind !== 'type' || (entity.type.kind !== 'struct' && entity.type.kind !== 'enum')) return undefined;
      return entity.type.name === this.qualify(name) ? entity.type : undefined;
    });
  }

  /** Enumerators are among them. */
  get constants(): ReadonlyMap<string, { type: Type; value: Constant }> {
    return this.collect((binding) => {
      const entity = binding.entity();
      if (entity.kind !== 'constant' || entity.value.kind !== 'constant') return undefined;
      return { type: entity.value.type, value: entity.value.value };
    });
  }

  private collect<T>(pick: (binding: Binding, name: string) => T | undefined): Map<string, T> {
    const picked = new Map<string, T>();
    for (const [name, binding] of this.scope.names) {
      const value = binding.imported ? undefined : pick(binding, name);
      if (value !== undefined) picked.set(name, value);
    }
    return picked;
  }

  get publicName(): string {
    return this.builtin && this.name.startsWith('::mdltrace::base::') ? '::base' : this.name;
  }

  /** The full name of something that this module declares, as users know it. The predeclared names have no module. */
  qualify(name: string): string {
    return this.name === PREDECLARED ? name : `${this.publicName}::${name}`;
  }

  error(message: string, at: Span | string, notes?: readonly string[]): void {
    this.faults++;
    if (this.tolerating) {
      this.warn(`${this.tolerating}: ${message}`, at);
      return;
    }
    const key = typeof at === 'string' ? message : `${at.start} ${message}`;
    if (this.said.has(key) && !this.builtin) return;
    this.said.add(key);
    if (this.errors.length < ERROR_LIMIT) this.errors.push({ severity: 'error', message, at, notes });
    else if (this.errors.length === ERROR_LIMIT) {
      this.errors.push({ severity: 'error', message: 'too many errors; the rest are not shown', at: this.path });
    }
  }

  /** A module says each warning once, at its first place. */
  warn(message: string, at: Span | string, more: Partial<Diagnostic> = {}): void {
    if (this.said.has(message)) return;
    this.said.add(message);
    this.warnings.push({ ...more, severity: 'warning', message, at });
  }

  /** Runs `check` with its errors turned into warnings that start with `consequence`. Gives nothing if it had any. */
  tolerate<T>(consequence: string, check: () => T): T | undefined {
    const { faults, tolerating } = this;
    this.tolerating = consequence;
    const result = check();
    const clean = this.faults === faults;
    this.tolerating = tolerating;
    this.faults = faults;
    return clean ? result : undefined;
  }

  /** Checks a part: at once in a user's module; in a built-in one on first use, which throws the part's errors. */
  later<T>(name: { text: string; span: Span }, check: () => T): () => T {
    if (!this.builtin) {
      const result = check();
      return () => result;
    }
    let state: 'waiting' | 'running' | { result: T } = 'waiting';
    return () => {
      if (state === 'running') fail(`'${name.text}' depends on itself`, name.span);
      if (state !== 'waiting') return state.result;
      const { depth, errors } = this;
      const before = errors.length;
      state = 'running';
      try {
        const result = check();
        if (errors.length > before) throw new InputError(errors.splice(before));
        state = { result };
        return result;
      } finally {
        this.depth = depth;
        if (state === 'running') state = 'waiting';
      }
    };
  }
}

/** The built-in module that declares `material` and its parts. */
export const PREDECLARED = '::mdltrace::predeclared';
