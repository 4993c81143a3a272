import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { fail, InputError, type Reporter, type Source, type Span } from '../../io/diagnostics.js';
import { readBytes } from '../../io/files.js';
import { checkInFull } from '../check/module.js';
import { describeMissingExport, exportedBinding } from '../check/names.js';
import type { Unit } from '../check/unit.js';
import { zeroOf } from '../constant/operations.js';
import { identifierOf, isMaterialX } from '../materialx/terms.js';
import { joinName, splitName } from '../names.js';
import type { Expression, FunctionDefinition, Resource, TypedModule, Variable } from '../tree.js';
import type { ResourceKind, Type } from '../types.js';
import { builtinNameOf, declareInDialect, isBuiltin, isPublicBuiltin, loadBuiltin } from './builtins.js';
import { describePublisher } from './hints.js';
import { Loader } from './loader.js';
import { locateResource, namesAlong } from './resources.js';
import { isFile } from './roots.js';
import { Search } from './search.js';
import { isStandIn } from './stand-ins.js';
import { checkStandalone } from './standalone.js';

export interface LibraryOptions {
  /** Searched before MDL_USER_PATH and MDL_SYSTEM_PATH. */
  readonly searchPaths?: readonly string[];
  /** Receives the warnings. */
  readonly report?: Reporter;
}

/** Finds, checks and keeps modules. A method that fails throws an InputError with all the errors that it found. */
export class ModuleLibrary {
  readonly search: Search;
  readonly loader: Loader;
  private readonly report?: Reporter;

  constructor({ searchPaths = [], report }: LibraryOptions = {}) {
    this.search = new Search(searchPaths);
    this.loader = new Loader(this.search, report);
    this.report = report;
  }

  /** `module` is `::package::name`, or the path of a .mdl or .mdle file, whose folder then joins the search path. */
  load(module: string, at?: Span): TypedModule {
    const isPath = !module.startsWith('::') && (/\.mdl[a-z]?$|\.mdr$|\.mtlx$|[/\\]/i.test(module) || isFile(module));
    return this.loader.finish(isPath ? this.loadFile(module, at) : this.loadNamed(splitName(module), at));
  }

  /** Whether there is a module of a full name that users can import. */
  has(names: readonly string[]): boolean {
    return isPublicBuiltin(names) || this.loader.inMemory.has(joinName(names)) || !!this.search.find(names);
  }

  /** Whether a new module cannot have a name. One of a stand-in is free, since a stand-in gives way to any other. */
  isTaken(names: readonly string[]): boolean {
    const file = this.loader.inMemory.has(joinName(names)) ? undefined : this.search.find(names);
    return this.has(names) && !(file && isStandIn(file.entry));
  }

  private loadNamed(names: readonly string[], at?: Span): Unit {
    const held = this.loader.inMemory.get(joinName(names));
    if (held) return held;
    const found = isPublicBuiltin(names) ? undefined : this.search.find(names);
    if (found) return this.loader.load(found, at);
    if (isBuiltin(names)) return loadBuiltin(`::${names.join('::')}`);
    return this.loader.load(this.search.findCore(names) ?? this.search.notFound(names, at), at);
  }

  private loadFile(path: string, at?: Span): Unit {
    if (/\.mdr$/i.test(path)) {
      fail(
        `'${path}' is an archive; make its folder a search root with -p, and name a module in it as ::package::name`,
        at,
      );
    }
    const inRoots = this.search.roots().map((root) => root.find(namesAlong([], path))?.path);
    const file = [path, ...inRoots].find((candidate) => candidate && isFile(candidate));
    const core =
      file && !isStandIn({ path: resolve(file) })
        ? undefined
        : this.search.findCore(namesAlong([], path.replace(/\.mdl$/i, '')));
    if (core) return this.loader.load(core, at);
    if (!file) {
      const hints = describePublisher(namesAlong([], path.replace(/\.mdl$/i, '')));
      if (/^[a-z][a-z\d+.-]+:\//i.test(path)) fail(`cannot find '${path}'; nothing is downloaded`, at, hints);
      if (hints.length > 0 && !existsSync(path)) fail(`cannot find '${path}'`, at, hints);
      readBytes(path, at);
      fail(`'${path}' is not a regular file`, at);
    }
    const builtin = builtinNameOf(file);
    return builtin ? loadBuiltin(builtin, at) : this.loader.load(this.search.moduleAt(file), at);
  }

  /** A module of the package, such as `::df` or `::kernels::tracer::world::camera`. All libraries of a process share it. */
  builtin(name: string): TypedModule {
    return loadBuiltin(name);
  }

  /** A module from a text, whose imports and resources are found from the folder of `source.path`. */
  loadText(name: string, source: Source, { dialect = false }: { dialect?: boolean } = {}): TypedModule {
    const full = joinName(splitName(name));
    if (!dialect) return this.loader.finish(this.loader.check(full, source, this.search.placeOf(source.path, false)));
    const unit = declareInDialect(full, source);
    checkInFull(unit);
    return unit;
  }

  private onlyMaterial(file: string, at?: Span): FunctionDefinition {
    const all = [...this.load(file, at).functions.values()].flat();
    if (all.length === 0) fail(`'${file}' has no material`, at);
    const names = all.map(({ name }) => name);
    if (all.length > 1)
      fail(`'${file}' has ${all.length} materials; name one, as in ${file}::${names[0]}`, at, [names.join(', ')]);
    return all[0];
  }

  /**
   * `spec` is `MODULE::name`, an MDLE file alone for its `main`, or a MaterialX file alone for its only material. Of
   * several overloads it gives the first current one.
   */
  definition(spec: string, at?: Span): FunctionDefinition {
    if (isMaterialX(spec)) return this.onlyMaterial(spec, at);
    const whole = /\.mdle$/i.test(spec) ? `${spec}::main` : spec;
    const split = whole.lastIndexOf('::');
    if (split <= 0)
      fail(`'${spec}' names no material or function; write MODULE::name, as in ::metals::gold or metals.mdl::gold`, at);
    const module = this.load(whole.slice(0, split), at) as Unit;
    const given = whole.slice(split + 2);
    const name = isMaterialX(module.path) ? identifierOf(given) : given;
    const { overloads } = exportedBinding(module, name) ?? fail(describeMissingExport(module, name), at);
    if (overloads?.kind !== 'function') fail(`${module.name}::${name} is not a material or a function`, at);
    return overloads.list.find(({ superseded, exported }) => exported && !superseded) ?? overloads.list[0];
  }

  /**
   * An argument that was written outside any module. It sees the exports and imports of `scope`, and any module by its
   * full name, and `variables`. Its resources are found from the folder of `source.path`.
   */
  expression(source: Source, scope: TypedModule, expected?: Type, variables: readonly Variable[] = []): Expression {
    const implicitImport = (qualifier: string, at: Span): Unit | undefined => {
      const names = qualifier.split('::');
      return this.has(names) ? this.loader.finish(this.loadNamed(names, at)) : undefined;
    };
    const surroundings = { ...this.loader.surroundings(this.search.placeOf(source.path, false), true), implicitImport };
    const { unit, value } = checkStandalone(source, scope as Unit, expected, surroundings, variables);
    this.loader.finish(unit);
    return value;
  }

  /** A resource from a path of the file system, which may hold a marker for uv-tiles and one for frames. */
  resource(
    kind: ResourceKind,
    file: string,
    options: { gamma?: Resource['gamma']; selector?: string; at?: Span } = {},
  ): Resource {
    if (file === '') return zeroOf({ kind: 'resource', name: kind }) as Resource;
    const { gamma = 'default', selector = '', at: span } = options;
    const { resource, remark } = locateResource({ kind, path: file, gamma, selector, span }, [
      this.search.onDisk(file),
    ]);
    if (remark?.severity === 'error') throw new InputError([remark]);
    if (remark) this.report?.(remark);
    return resource;
  }
}
