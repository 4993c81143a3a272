import { fail, type Source } from '../../../io/diagnostics.js';
import type { Definition } from '../../check/definition.js';
import { type Binding, existsIn, versionsOf } from '../../check/entities.js';
import { exportedBinding } from '../../check/names.js';
import { PREDECLARED, type Unit } from '../../check/unit.js';
import { comesFromMaterialX } from '../../materialx/terms.js';
import { isPublicBuiltin, loadBuiltin } from '../../modules/builtins.js';
import type { ModuleLibrary } from '../../modules/library.js';
import { withImports } from '../../modules/loader.js';
import { qualifierOf, simpleName, splitName } from '../../names.js';
import { render } from '../../print/layout.js';
import type { Annotation } from '../../tree.js';
import { type EnumType, isMaterial, type StructType, type Type } from '../../types.js';
import { itemAt, outlineOf } from '../outline.js';
import { textAnnotation } from './annotations.js';
import { type Pending, printBinding, printCategory, printDefinition, printTypeDeclaration } from './declarations.js';
import { Destination, type Placement } from './destination.js';
import { Imports } from './imports.js';
import { freeName, unreserved } from './spelling.js';

export interface WriterOptions extends Placement {
  readonly version: number;
  readonly library?: ModuleLibrary;
  /** The module that is being written again, or added to. */
  readonly original?: Unit;
  /** The text joins the original's, and so does not declare what that has. */
  readonly appends?: boolean;
  /** Whether a module's declarations are copied in, rather than imported. */
  readonly inlines?: (unit: Unit) => boolean;
  /** The expressions are compiled graphs, whose calls spell out every default. */
  readonly compiled?: boolean;
  /** The names that an earlier try had to export only because a signature names them. */
  readonly hidden?: ReadonlySet<string>;
}

/** A name at the top of the module. Overloads share one. */
export interface Entry {
  readonly name: string;
  exported: boolean;
  /** From the original, which has settled whether it is exported. */
  readonly own: boolean;
  /** What its signature names, and so must be exported with it. */
  readonly exposes: Set<Entry>;
}

function builtinOwnerOf(type: StructType | EnumType): Unit | undefined {
  const module = qualifierOf(type.name);
  if (module && !isPublicBuiltin(splitName(module))) return undefined;
  const unit = loadBuiltin(module || PREDECLARED);
  const entity = unit.scope.names.get(simpleName(type.name))?.entity();
  return entity?.kind === 'type' && entity.type === type ? unit : undefined;
}

/** A module in the making. Asking for a name imports or declares what it stands for, after what that needs. */
export class Writer {
  readonly version: number;
  readonly destination: Destination;
  readonly imports: Imports;
  /** The modules that have had declarations copied in. */
  readonly inlined = new Set<Unit>();
  private oldest = 0;
  private readonly units = new Map<Source, Unit>();
  /** Caches `ownerOf`. A type that first had no known module keeps none, so it is spelled the same way throughout. */
  private readonly owners = new Map<Type, Unit | undefined>();
  private readonly entries = new Map<unknown, Map<string, Entry>>();
  private readonly taken = new Set<string>();
  private readonly started = new Set<unknown>();
  private readonly comments = new Set<unknown>();
  private readonly declarations: { entry: Entry; comment: string; text: Pending }[] = [];

  constructor(readonly options: WriterOptions) {
    const { version, library, original } = options;
    this.version = version;
    this.destination = new Destination(options, library, original);
    const written = original ? outlineOf(original).imports : [];
    this.imports = new Imports(
      this.destination,
      version,
      new Map(written.map(({ unit, syntax }) => [unit, syntax.path.anchor])),
    );
    const loaded = library ? [...library.loader.byFile.values(), ...library.loader.inMemory.values()] : [];
    for (const unit of original ? [original, ...loaded] : loaded) this.meet(unit);
    const own = [...(original?.scope.names ?? [])].filter(
      ([, { imported, exported }]) => !imported || exported || options.appends,
    );
    // Reserve the names that can stay first, so that a renamed declaration cannot take one of them.
    for (const [name] of own) if (unreserved(name, version) === name) this.taken.add(name);
    for (const [name, binding] of own) {
      const spelled = this.taken.has(name) ? name : this.claim(name);
      const entry = { name: spelled, exported: !!binding.exported, own: true, exposes: new Set<Entry>() };
      const origins = [
        binding.origin,
        ...(binding.exported ? (binding.overloads?.list ?? []) : []).map(({ module }) => module),
      ];
      for (const origin of origins) this.entriesOf(origin).set(name, entry);
    }
  }

  /** The oldest version that has all that was written. */
  get needed(): number {
    return Math.max(this.oldest, this.imports.needed);
  }

  needs(version: number): void {
    this.oldest = Math.max(this.oldest, version);
  }

  private meet(root: Unit): void {
    if (root.builtin || this.units.has(root.source)) return;
    for (const unit of withImports(root).filter(({ builtin, source }) => !builtin && !this.units.has(source))) {
      this.units.set(unit.source, unit);
      for (const type of unit.types.values()) if (!this.owners.has(type)) this.owners.set(type, unit);
    }
  }

  unitAt(source: Source): Unit | undefined {
    return this.units.get(source);
  }

  /** The module that exports or declares something, from its full name. */
  unitOf(fullName: string): Unit | undefined {
    const [module, name] = [qualifierOf(fullName), simpleName(fullName)];
    const user = [...this.units.values()].filter((unit) => unit.name === module && unit.scope.names.has(name));
    const found = user.find((unit) => unit === this.options.original) ?? user[0];
    return found ?? (isPublicBuiltin(splitName(module)) ? loadBuiltin(module) : undefined);
  }

  declaresFor(unit: Unit): boolean {
    if (comesFromMaterialX(unit)) return true;
    return !unit.builtin && (unit === this.options.original || !!this.options.inlines?.(unit));
  }

  private claim(name: string): string {
    const free = freeName(unreserved(name, this.version), (each) => this.taken.has(each));
    this.taken.add(free);
    return free;
  }

  private entriesOf(owner: unknown): Map<string, Entry> {
    const entries = this.entries.get(owner) ?? new Map();
    this.entries.set(owner, entries);
    return entries;
  }

  /** `owner` is a module, or a type that stands at the top of none. */
  entry(owner: unknown, name: string): Entry {
    const entries = this.entriesOf(owner);
    const entry = entries.get(name) ?? { name: this.claim(name), exported: false, own: false, exposes: new Set() };
    entries.set(name, entry);
    return entry;
  }

  /** Adds a declaration, unless the one of `key` has been added. `print` gives all of it but `export`. */
  declare(key: unknown, entry: Entry, print: () => Pending, from?: Unit, at?: Binding['span']): Entry {
    if (this.started.has(key) || (this.options.appends && from && from === this.options.original)) return entry;
    this.started.add(key);
    if (from && comesFromMaterialX(from)) this.needs(10);
    else if (from && from !== this.options.original) this.inlined.add(from);
    const item = from && itemAt(from, at);
    const text = print();
    this.declarations.push({ entry, comment: item && !this.comments.has(item) ? item.comment : '', text });
    this.comments.add(item);
    return entry;
  }

  private imported(unit: Unit, name: string): string {
    if (unit.name === PREDECLARED) return name;
    const binding = unit.scope.names.get(name);
    if (binding && !existsIn(binding, this.version)) {
      this.needs(Math.min(...versionsOf(binding).map(({ since }) => since)));
    }
    if (!exportedBinding(unit, name)) fail(`${unit.name} does not export '${name}', so no other module can use it`);
    return this.imports.nameOf(unit, name);
  }

  /** A function or an annotation. A string is a name that needs no declaration here. */
  definition(definition: Definition): Entry | string {
    const { module, name, span, versions } = definition;
    this.needs(versions.since);
    this.meet(module);
    if (!this.declaresFor(module)) return this.imported(module, name);
    // Only the kernel dialect lets materials overload one another, so the copies of those get names of their own.
    const entry = this.entry(module.builtin && isMaterial(definition.returnType) ? definition : module, name);
    return this.declare(definition, entry, () => printDefinition(this, definition, entry), module, span);
  }

  /** A constant, a typedef or a struct category. */
  binding(name: string, binding: Binding): Entry | string {
    const { origin, entity, span } = binding;
    if (!this.declaresFor(origin)) return this.imported(origin, name);
    const entry = this.entry(origin, name);
    return this.declare(entity, entry, () => printBinding(this, binding, entry), origin, span);
  }

  category(fullName: string): Entry | string {
    if (!qualifierOf(fullName)) return fullName;
    const name = simpleName(fullName);
    const binding = this.unitOf(fullName)?.scope.names.get(name);
    if (binding) return this.binding(name, binding);
    const entry = this.entry(fullName, name);
    return this.declare(fullName, entry, () => printCategory(this, entry, []));
  }

  /** The module at whose top a type stands. One that is local to a function, or of no known module, has none. */
  private ownerOf(type: StructType | EnumType): Unit | undefined {
    if (!this.owners.has(type)) this.owners.set(type, builtinOwnerOf(type));
    return this.owners.get(type);
  }

  /** Whether a type's fields are declared by this writer, and so may have had to change their names. */
  declaresType(type: StructType | EnumType): boolean {
    const owner = this.ownerOf(type);
    return !owner || this.declaresFor(owner);
  }

  /** A struct or an enum, or with `member` one of an enum's values. */
  type(type: StructType | EnumType, member?: string): Entry | string {
    const owner = this.ownerOf(type);
    const name = simpleName(type.name);
    if (owner && !this.declaresFor(owner)) return this.imported(owner, member ?? name);
    const entry = this.entry(owner ?? type, name);
    const print = (): Pending => printTypeDeclaration(this, type, entry, owner);
    this.declare(type, entry, print, owner, owner?.scope.names.get(name)?.span);
    if (member === undefined) return entry;
    const value = this.entry(owner ?? type, member);
    value.exposes.add(entry);
    return value;
  }

  /** What is exported only because an exported signature names it. */
  get exposed(): Set<Entry> {
    const reached = new Set(this.declarations.map(({ entry }) => entry).filter(({ exported }) => exported));
    for (const { exposes } of reached) for (const entry of exposes) if (!entry.own) reached.add(entry);
    return new Set([...reached].filter(({ exported }) => !exported));
  }

  /** The annotations of a function, with those that tell where a copy comes from and that it is no real export. */
  annotationsFor({ name, module, annotations }: Definition, entry: Entry): Annotation[] {
    const copied = module !== this.options.original && this.version >= 5 && !this.options.compiled;
    const added = [
      ...(copied ? [textAnnotation('origin', module.qualify(name))] : []),
      ...(this.options.hidden?.has(entry.name) ? [{ name: '::anno::hidden', args: [] }] : []),
    ];
    return [...annotations, ...added.filter((mark) => !annotations.some((each) => each.name === mark.name))];
  }

  /** The declarations, each after those that it needs. */
  finish(): string[] {
    const { exposed } = this;
    return this.declarations.map(({ entry, comment, text }) =>
      [comment.replaceAll('\r', ''), render(text(entry.exported || exposed.has(entry) ? 'export ' : ''))]
        .filter(Boolean)
        .join('\n'),
    );
  }
}
