import { join, relative, sep } from 'node:path';
import type { Diagnostic, Source } from '../io/diagnostics.js';
import { type CheckedDefinition, PREDECLARED, type Unit } from '../mdl/checked.js';
import { evaluateConstant } from '../mdl/constant/evaluate.js';
import type { Manifest } from '../mdl/edit/archive.js';
import { atomically, replaceSources } from '../mdl/edit/reload.js';
import { substitute } from '../mdl/edit/substitute.js';
import { type LibraryOptions, ModuleLibrary } from '../mdl/modules/library.js';
import { fileOfModule, isPlainName, joinName, splitName } from '../mdl/names.js';
import type { Expression, Resource as ResourceValue } from '../mdl/tree.js';
import { GAMMAS, isDeclarative } from '../mdl/types.js';
import type { BuilderOptions, ModuleBuilder } from './builder.js';
import { Call } from './call.js';
import { Context } from './context.js';
import { Definition } from './definition.js';
import { refuse } from './errors.js';
import { Module } from './module.js';
import { Resource, Term, type Value } from './operands.js';
import { deserializeDefinition, moduleArgumentOf, type SerializeOptions } from './serialized.js';
import { signatureOf } from './signature.js';
import { findResource, toValue } from './values.js';

export interface ResourceOptions {
  /** Whether the same request gives the same object again; true unless set. */
  readonly shared?: boolean;
}

export interface TextureOptions extends ResourceOptions {
  readonly shape?: '2d' | '3d' | 'cube' | 'ptex';
  readonly gamma?: ResourceValue['gamma'];
  /** A channel or a layer of the image. */
  readonly selector?: string;
}

/** The modules of some search paths, and the calls that are made of their definitions. */
export class Library {
  /** @internal */
  readonly modules: ModuleLibrary;
  readonly #report: LibraryOptions['report'];
  readonly #wrappers = new Map<Unit, Module>();
  readonly #resources = new Map<string, Resource>();
  readonly #calls = new Set<WeakRef<Call>>();
  readonly #collected = new FinalizationRegistry<WeakRef<Call>>((call) => this.#calls.delete(call));
  #context?: Context;

  constructor({ searchPaths, report }: LibraryOptions = {}) {
    this.#report = report;
    this.modules = new ModuleLibrary({ searchPaths, report: (warning) => this.warn(warning) });
  }

  /** `module` is `::package::name`, or the path of a .mdl or .mdle file, whose folder then joins the search path. */
  async load(module: string, context?: Context): Promise<Module> {
    return this.moduleOf(this.run(context, () => this.modules.load(module) as Unit));
  }

  /** A module from a text. Others can import it by its name; its relative paths start at the working folder. */
  async loadString(name: string, text: string, context?: Context): Promise<Module> {
    return this.define(name, text, context);
  }

  /** `MODULE::name` or `MODULE::name(type,…)`; a simple name is the constructor of `material` or of a part of it. */
  async definition(name: string, context?: Context): Promise<Definition> {
    const [, head, types] = /^(.*?)(?:\(([^()]*)\))?$/s.exec(
      /\.mdle$/i.test(name) ? `${name}::main` : name,
    ) as string[];
    const split = head.lastIndexOf('::');
    const module = await this.load(split > 0 ? head.slice(0, split) : PREDECLARED, context);
    const simple = head.slice(split < 0 ? 0 : split + 2);
    if (split <= 0 && !module.unit.types.has(simple))
      refuse('unknown-name', `'${name}' names no material or function; write MODULE::name, as in ::metals::gold`);
    return module.definition(simple, types ? types.split(',').map((type) => type.trim()) : []);
  }

  /** Edits a module, or makes an empty one if there is none of the name. The edits reach no file until it is exported. */
  async edit(name: string, options: BuilderOptions = {}, context?: Context): Promise<ModuleBuilder> {
    const { ModuleBuilder } = await import('./builder.js');
    const exists = !name.startsWith('::') || this.modules.isTaken(splitName(name));
    return new ModuleBuilder(this, exists ? await this.load(name, context) : name, options, context);
  }

  /** The definition of a name from `Definition.serialize` or from the MDL SDK. Its module is loaded. */
  deserialize(name: string, options?: SerializeOptions): Promise<Definition> {
    return deserializeDefinition(this, name, options);
  }

  async deserializeModule(name: string, options?: SerializeOptions): Promise<Module> {
    return this.load(moduleArgumentOf(name, options));
  }

  /** The name of the module in a file, from the first, the shortest or the longest search path that holds it. */
  moduleName(file: string, root: 'first' | 'shortest' | 'longest' = 'first'): string | undefined {
    const ways = this.modules.search
      .standingRoots()
      .map(({ path }) => relative(path, file.replace(/\.mdl$/, '')).split(sep))
      .filter((way) => way.every(isPlainName));
    if (root !== 'first') ways.sort((a, b) => (a.length - b.length) * (root === 'longest' ? 1 : -1));
    return ways[0] && file.endsWith('.mdl') ? joinName(ways[0]) : undefined;
  }

  /** Packs a package, the module of the same name, or both, unchanged, into the archive `package.name.mdr` in a folder. */
  async exportArchive(name: string, folder: string, manifest: Manifest = {}, context?: Context): Promise<string> {
    const { packPackage } = await import('../mdl/edit/archive.js');
    const file = join(folder, `${splitName(name).join('.')}.mdr`);
    this.run(context, () => packPackage(this.modules, splitName(name), file, manifest));
    return file;
  }

  /** `path` is an MDL file path: from the search roots if it starts with `/`, else from the working folder. */
  texture(path: string, { shape = '2d', gamma = 'default', selector = '', shared }: TextureOptions = {}): Resource {
    if (!['2d', '3d', 'cube', 'ptex'].includes(shape)) refuse('wrong-type', `'${shape}' is not a texture's shape`);
    if (!GAMMAS.includes(gamma)) refuse('wrong-type', `'${gamma}' is not a gamma mode`);
    if (selector && shape !== '2d' && shape !== '3d') refuse('wrong-type', `a texture_${shape} has no selector`);
    return this.#resource({ kind: `texture_${shape}`, path, gamma, selector }, shared);
  }

  lightProfile(path: string, { shared }: ResourceOptions = {}): Resource {
    return this.#resource({ kind: 'light_profile', path, gamma: 'default', selector: '' }, shared);
  }

  measurement(path: string, { shared }: ResourceOptions = {}): Resource {
    return this.#resource({ kind: 'bsdf_measurement', path, gamma: 'default', selector: '' }, shared);
  }

  #resource(request: Parameters<typeof findResource>[1], shared = true): Resource {
    const key = JSON.stringify(request);
    const resource = (shared && this.#resources.get(key)) || new Resource(findResource(this.modules, request));
    if (shared) this.#resources.set(key, resource);
    return resource;
  }

  /** The calls of this library that cannot be compiled as they are. */
  invalidCalls(): Call[] {
    return [...this.#calls].flatMap((reference) => reference.deref() ?? []).filter(({ valid }) => !valid);
  }

  /** @internal */
  track(call: Call): void {
    const reference = new WeakRef(call);
    this.#calls.add(reference);
    this.#collected.register(call, reference);
  }

  /** @internal */
  warn(warning: Diagnostic): void {
    this.#context?.hear(warning);
    this.#report?.(warning);
  }

  /** @internal Runs an operation that changes nothing if it fails. */
  run<T>(context: Context | undefined, operation: () => T): T {
    const outer = this.#context;
    const inner = context ?? new Context();
    this.#context = inner;
    try {
      return atomically(this.modules.loader, () => inner.run(operation));
    } finally {
      this.#context = outer;
    }
  }

  /** @internal */
  define(name: string, text: string, context?: Context): Module {
    const names = splitName(name);
    if (!names.every(isPlainName)) refuse('unknown-name', `'${name}' cannot be the name of a module`);
    if (this.modules.isTaken(names))
      refuse('name-taken', `there is already a module ${joinName(names)}; reload or edit it`);
    const source = { path: fileOfModule(names).at(-1) as string, text };
    const unit = this.run(context, () => this.modules.loadText(name, source) as Unit);
    this.modules.loader.inMemory.set(unit.name, unit);
    return this.moduleOf(unit);
  }

  /** @internal Gives modules new texts. */
  replace(sources: () => ReadonlyMap<Unit, Source>, context?: Context): void {
    for (const [old, unit] of this.run(context, () => replaceSources(this.modules.loader, sources()))) {
      const module = this.moduleOf(old);
      module.unit = unit;
      this.#wrappers.delete(old);
      this.#wrappers.set(unit, module);
    }
  }

  /** @internal */
  moduleOf(unit: Unit): Module {
    const module = this.#wrappers.get(unit) ?? new Module(this, unit);
    this.#wrappers.set(unit, module);
    return module;
  }

  /** @internal */
  definitionOf(callee: CheckedDefinition): Definition {
    const { module } = callee;
    const home = module.builtin ? (this.modules.builtin(module.publicName) as Unit) : module;
    return new Definition(this.moduleOf(home), signatureOf(callee));
  }

  /** @internal An expression as users see it: plain where it is constant, else with immutable calls and terms. */
  present(expression: Expression): Value {
    const node = expression.kind === 'let' ? substitute(expression, () => undefined) : expression;
    const { type } = node;
    const folds = node.kind !== 'call' || node.callee.module.name === '::math';
    const known =
      node.kind === 'constant' ? node.value : folds && !isDeclarative(type) ? evaluateConstant(node) : undefined;
    if (known !== undefined) return toValue(type, known);
    if (node.kind === 'call') {
      const args = node.args.map((arg) => arg && this.present(arg));
      return new Call(this.definitionOf(node.callee as CheckedDefinition), args, true);
    }
    if (node.kind !== 'construct') return new Term(node);
    const parts = node.elements.map((element) => this.present(element));
    return type.kind === 'struct' ? Object.fromEntries(type.fields.map(({ name }, i) => [name, parts[i]])) : parts;
  }
}
