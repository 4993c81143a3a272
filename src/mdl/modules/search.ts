import { basename, dirname, isAbsolute, join, parse, relative, resolve, sep } from 'node:path';
import { fail, type Span } from '../../io/diagnostics.js';
import { fileOfModule, isPlainName, joinName } from '../names.js';
import type { ImportPath } from '../syntax/ast.js';
import { isPublicBuiltin } from './builtins.js';
import { describePublisher, describeRoots, describeWorkingRoot, suggestModule } from './hints.js';
import { installedPaths } from './installed.js';
import { type Candidate, namesAlong } from './resources.js';
import { ContainerRoot, type Entry, environmentPaths, FolderRoot, type Root } from './roots.js';
import { STAND_INS, standInEnding } from './stand-ins.js';

/** Where a module is. */
export interface Place {
  readonly root: Root;
  /** The way from the root to the module's folder. */
  readonly folder: readonly string[];
  /** Named by a file's path, or reached from such a module. Its relative paths may then lead above the root. */
  readonly byPath: boolean;
}

export interface ModuleFile extends Place {
  readonly name: string;
  readonly entry: Entry;
}

/** The last version in which `a/b` means `/a/b` where the module's own folder has no such file. */
const LAST_WEAK_VERSION = 5;

/** The search roots, and the rules that lead from names to files (section 2.2 of the specification). */
export class Search {
  private readonly known = new Map<string, FolderRoot>();
  private readonly given: Root[];
  private readonly joined: Root[] = [];
  private readonly environment = environmentPaths();
  private outer?: Root[];
  private readonly standIns = new FolderRoot(STAND_INS);

  constructor(paths: readonly string[]) {
    this.given = paths.map((path) => this.rootAt(path));
  }

  /** Many libraries load only built-in modules, so installations are looked for on first use. */
  private get inherited(): Root[] {
    this.outer ??= [...this.environment, ...installedPaths()].map((path) => this.rootAt(path));
    return this.outer;
  }

  private rootAt(path: string): FolderRoot {
    const root = this.known.get(resolve(path)) ?? new FolderRoot(path);
    this.known.set(resolve(path), root);
    return root;
  }

  /** In order. The folder of a module that was named by path comes before those of other such modules. */
  roots(from?: Place): Root[] {
    const own = from?.byPath && !this.inherited.includes(from.root) ? [from.root] : [];
    return [...new Set([...this.given, ...own, ...this.joined, ...this.inherited])];
  }

  /** The roots that were asked for, without the folders that have joined them. */
  standingRoots(): Root[] {
    return [...this.given, ...this.inherited];
  }

  /** The place of a file: under the first root that holds it, or else at the top of its own folder. */
  placeOf(file: string, joins: boolean): Place {
    const own = this.rootAt(dirname(file));
    if (joins && !this.joined.includes(own)) this.joined.push(own);
    for (const root of this.standingRoots()) {
      const way = relative(root.path, dirname(file));
      if (way.split(sep)[0] !== '..' && !isAbsolute(way))
        return { root, folder: way ? way.split(sep) : [], byPath: true };
    }
    return { root: own, folder: [], byPath: true };
  }

  /** A .mdl or .mdle file that exists. */
  moduleAt(file: string): ModuleFile {
    const place = this.placeOf(file, true);
    const name = joinName([...place.folder, parse(file).name]);
    if (/\.mdle$/i.test(file)) return this.encapsulated(file, name);
    return { ...place, name, entry: place.root.find([...place.folder, basename(file)]) as Entry };
  }

  private encapsulated(file: string, name: string): ModuleFile {
    const root = new ContainerRoot(file);
    const entry = root.find(['main.mdl']) ?? fail("this MDLE file holds no 'main.mdl'", file);
    return { root, folder: [], byPath: false, name, entry };
  }

  private moduleIn(root: Root, names: readonly string[], byPath: boolean): ModuleFile | undefined {
    const name = joinName(names.filter((component) => component !== '..'));
    const entry = root.find(fileOfModule(names));
    if (entry) return { root, folder: names.slice(0, -1), byPath, name, entry };
    const file = root instanceof FolderRoot ? root.find(fileOfModule(names, '.mdle')) : undefined;
    return file && this.encapsulated(file.path, name);
  }

  /** The module of a full name, in the first root that has it, or else its stand-in. */
  find(names: readonly string[], from?: Place): ModuleFile | undefined {
    if (!names.every(isPlainName)) return undefined;
    for (const root of [...this.roots(from), this.standIns]) {
      const found = this.moduleIn(root, names, this.joined.includes(root));
      if (found) return found;
    }
    return undefined;
  }

  /** Assets name a core material by where it lay on their author's machine. This finds it by the end of such a name. */
  findCore(names: readonly string[], from?: Place): ModuleFile | undefined {
    const ending = standInEnding(names);
    return ending && this.find(ending, from);
  }

  notFound(names: readonly string[], at?: Span, from?: Place): never {
    const roots = this.roots(from);
    const plain = names.every(isPlainName);
    const near = [...(from ? [join(from.root.path, ...from.folder)] : []), ...roots.map(({ path }) => path), '.'];
    const working = plain ? describeWorkingRoot(fileOfModule(names), near) : [];
    const hint = plain && working.length === 0 ? suggestModule(names, [...roots, this.standIns]) : '';
    const advice = working.length > 0 ? working : describePublisher(names);
    fail(`cannot find the module ${joinName(names)}${hint}`, at, [...describeRoots(roots), ...advice]);
  }

  /** The file that an import names, or the name of a built-in module. */
  resolveImport({ anchor, parents, names, span }: ImportPath, from: Place, version: number): ModuleFile | string {
    const bad = names.find((name) => !isPlainName(name));
    if (bad !== undefined) fail(`'${bad}' cannot be the name of a package or a module`, span);
    const absolute = (): ModuleFile | string | undefined =>
      isPublicBuiltin(names) ? joinName(names) : this.find(names, from);
    if (anchor === 'absolute') return absolute() ?? this.findCore(names, from) ?? this.notFound(names, span, from);

    const full = [...namesAlong(from.folder, '../'.repeat(parents)), ...names];
    if (full[0] === '..' && !from.byPath) {
      const core = this.findCore(names, from);
      if (core) return core;
      fail(`this import leads above the search root '${from.root.path}'`, span, [
        'use the folder above it as the root',
      ]);
    }
    if (isPublicBuiltin(full) && !(from.byPath && anchor === 'strict' && this.moduleIn(from.root, full, true)))
      return joinName(full);
    const beside = this.moduleIn(from.root, full, from.byPath);
    if (beside) return from.byPath ? beside : this.unshadowed(beside, full, span);
    const found = anchor === 'weak' ? absolute() : undefined;
    if (
      found &&
      (version <= LAST_WEAK_VERSION || typeof found === 'string' || (from.byPath && from.folder.length === 0))
    )
      return found;
    const core = this.findCore(full, from);
    if (core) return core;
    if (anchor === 'weak') {
      if (!found && (version <= LAST_WEAK_VERSION || from.folder.length === 0)) this.notFound(names, span, from);
      if (found)
        fail(
          `from MDL 1.6 on this import is relative, and there is no ${joinName(full)}; write '${joinName(names)}'`,
          span,
        );
    }
    const hint = full[0] === '..' ? '' : suggestModule(full, [from.root]);
    const file = join(from.root.path, ...fileOfModule(full));
    return fail(`cannot find the module ${joinName(full.filter(isPlainName))}${hint}`, span, [
      `looked for '${file}'`,
      ...describePublisher(full),
    ]);
  }

  /** A full name means one module everywhere, so a relative import must not reach one that an earlier root hides. */
  private unshadowed(beside: ModuleFile, names: readonly string[], at: Span): ModuleFile {
    const first = beside.root instanceof FolderRoot ? this.find(names) : undefined;
    if (!first || first.byPath || first.entry.identity() === beside.entry.identity()) return beside;
    return fail(`'${beside.entry.path}' is hidden by '${first.entry.path}' in an earlier search root`, at, [
      `import ${beside.name} to use that one, or change the order of the roots`,
    ]);
  }

  /** Where a path in a module may lead. `loose` paths come from outside any module, and may be those of the system. */
  candidates(path: string, from: Place, version: number, loose = false): Candidate[] {
    const inRoots = (): Candidate[] => {
      const names = namesAlong([], path);
      const roots = from.root instanceof ContainerRoot ? [from.root] : this.roots(from);
      return names[0] === '..' ? [] : roots.map((root) => ({ root, names }));
    };
    if (/^[/\\]/.test(path)) return loose ? [...inRoots(), this.onDisk(path)] : inRoots();
    // Only on Windows is there another absolute path, one with a drive.
    if (loose && isAbsolute(path)) return [this.onDisk(path)];
    const names = namesAlong(from.folder, path);
    const beside = names[0] === '..' && !from.byPath ? [] : [{ root: from.root, names }];
    return (loose || version <= LAST_WEAK_VERSION) && !/^\.\.?[/\\]/.test(path) ? [...beside, ...inRoots()] : beside;
  }

  onDisk(path: string): Candidate {
    const { root } = parse(path);
    return { root: this.rootAt(root || '.'), names: namesAlong([], path.slice(root.length)) };
  }
}
