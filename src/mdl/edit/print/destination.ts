import { basename, dirname, isAbsolute, join, parse, relative, resolve, sep } from 'node:path';
import { fail } from '../../../io/diagnostics.js';
import { readBytes } from '../../../io/files.js';
import type { Unit } from '../../check/unit.js';
import type { ModuleLibrary } from '../../modules/library.js';
import { isFile } from '../../modules/roots.js';
import { isStandIn } from '../../modules/stand-ins.js';
import { splitName } from '../../names.js';
import type { ImportPath } from '../../syntax/ast.js';
import type { Resource, ResourceFile } from '../../tree.js';

// How a module that is written to some place names other modules and resources.

export interface Placement {
  /** The file that the text is for. Without one it takes the place of its original. */
  readonly file?: string;
  readonly imports?: 'absolute' | 'relative';
  /** `copy` puts them into a folder beside the file. */
  readonly resources?: 'absolute' | 'relative' | 'copy';
  /** Resources that do not lie beside the file are copied, so that it needs no search root. */
  readonly alone?: boolean;
  /** A resource that is missing is an error. */
  readonly complete?: boolean;
  /** The folder of the copies, instead of `NAME_resources`. */
  readonly copyFolder?: string;
}

/** The names on the way from a folder to a file; they start with `..` where it lies outside. */
function wayTo(folder: string, file: string): string[] {
  const way = relative(folder, file);
  return isAbsolute(way) ? ['..', way] : way.split(sep);
}

const holds = (folder: string, file: string): boolean => wayTo(folder, file)[0] !== '..';

/** Where a file is, or would be if its archive were unpacked. An MDLE file's own module stands for the file. */
function unpacked(path: string): string {
  const [, archive, member] = /^(.*\.mdr):(.*)$/s.exec(path) ?? [];
  return resolve(archive ? join(dirname(archive), member) : path.replace(/(\.mdle):main\.mdl$/i, '$1'));
}

export class Destination {
  /** The files to put beside the module, by their paths from its folder. */
  readonly copies = new Map<string, ResourceFile>();
  private readonly copied = new Map<string, string>();
  private readonly folder: string;
  private readonly root: string;
  private readonly standing: string[];
  /** The folder of the original. */
  private readonly home?: string;

  constructor(
    private readonly placement: Placement,
    private readonly library?: ModuleLibrary,
    original?: Unit,
  ) {
    const home = original && dirname(unpacked(original.path));
    this.folder = placement.file ? dirname(resolve(placement.file)) : (home ?? resolve('.'));
    this.home = home;
    this.standing = library?.search.standingRoots().map(({ path }) => resolve(path)) ?? [];
    this.root = this.standing.find((root) => holds(root, this.folder)) ?? this.folder;
  }

  /** The way to a file from a search root, and whether that root will be there without being asked for anew. */
  private fromRoot(file: string): { names: string[]; sure: boolean } | undefined {
    const sure = [...this.standing, this.root];
    const joined = this.library?.search.roots().map(({ path }) => resolve(path)) ?? [];
    const root = [...sure, ...joined].find((each) => holds(each, file));
    return root === undefined ? undefined : { names: wayTo(root, file), sure: sure.includes(root) };
  }

  /** Nothing if neither form reaches the file from within the search roots. */
  private formFor(file: string, written?: 'absolute' | 'relative'): 'absolute' | 'relative' | undefined {
    const sure = this.fromRoot(file)?.sure;
    if (written === 'absolute' && sure) return written;
    if (written === 'relative' && (this.folder === this.home || holds(this.root, file))) return written;
    return holds(this.folder, file) ? 'relative' : sure ? 'absolute' : undefined;
  }

  private choose(file: string, wanted?: string, written?: 'absolute' | 'relative'): string | undefined {
    // MDL has no way from one search root into another.
    const crosses = this.standing.includes(this.root) && !holds(this.root, file);
    return wanted && !(wanted === 'relative' && crosses) ? wanted : this.formFor(file, written);
  }

  /** `written` is how the original imported the module, if it did. */
  importPath(unit: Unit, written?: ImportPath['anchor']): Omit<ImportPath, 'span'> {
    if (unit.builtin || isStandIn(unit) || this.library?.loader.inMemory.get(unit.name) === unit)
      return { anchor: 'absolute', parents: 0, names: splitName(unit.name) };
    const file = unpacked(unit.path).replace(/\.mdle?$/i, '');
    const beside = written === 'strict' || (written === 'weak' && holds(this.home ?? this.folder, file));
    const rooted = written === 'absolute' || this.standing.some((root) => holds(root, file));
    const form = beside ? 'relative' : rooted ? 'absolute' : undefined;
    if (this.choose(file, this.placement.imports, form) === 'absolute') {
      const { names } = this.fromRoot(file) ?? fail(`'${unit.path}' lies under no search root; add one with -p`);
      return { anchor: 'absolute', parents: 0, names };
    }
    const way = wayTo(this.folder, file);
    const parents = way.lastIndexOf('..') + 1;
    return { anchor: 'strict', parents, names: way.slice(parents) };
  }

  /** A resource that was not found keeps its path. Only one with a place in a text can be missed. */
  resourcePath({ path, files, tiled, animated, span }: Omit<Resource, 'kind' | 'gamma' | 'selector'>): string {
    if (files.length === 0 && span && this.placement.complete)
      fail(`'${path}' is missing, and so cannot be packed`, span);
    if (files.length === 0) return path;
    const { file: output, resources, alone } = this.placement;
    const first = unpacked(files[0].path).replace(/(\.mdle):/i, `$1:${sep}`);
    const file = tiled || animated ? join(dirname(first), path.replace(/^.*[/\\]/, '')) : first;
    const enclosed = /\.mdle:/i.test(file);
    if (enclosed && !output) return path;
    const written = /^[/\\]/.test(path) ? 'absolute' : 'relative';
    const beside = holds(this.folder, file) ? 'relative' : 'copy';
    const form = enclosed ? 'copy' : alone && output && !resources ? beside : this.choose(file, resources, written);
    const absolute = form === 'absolute' && this.fromRoot(file);
    if (absolute) return `/${absolute.names.join('/')}`;
    if (form !== 'relative' && output) return this.copy(file, files, output);
    if (resources === 'copy' || form === 'absolute')
      fail(
        `'${files[0].path}' ${resources === 'copy' ? 'can be copied only beside a file' : 'lies under no search root'}`,
      );
    const way = wayTo(this.folder, file);
    return (way[0] === '..' ? way : ['.', ...way]).join('/');
  }

  private copy(pattern: string, files: readonly ResourceFile[], output: string): string {
    if (!this.copied.has(pattern)) {
      const folder = this.placement.copyFolder ?? `${parse(output).name}_resources`;
      const nameOf = ({ path }: ResourceFile): string => basename(path.replace(/^.*\.(mdr|mdle):/is, ''));
      const clashes = (file: ResourceFile, path: string): boolean => {
        const [rival, target] = [this.copies.get(path), join(this.folder, path)];
        return rival ? rival.path !== file.path : isFile(target) && !readBytes(target).equals(file.read());
      };
      // A file goes into a numbered folder rather than replace another of its name.
      let free = folder;
      for (let i = 2; files.some((file) => clashes(file, `${free}/${nameOf(file)}`)); i++) free = `${folder}/${i}`;
      for (const file of files) this.copies.set(`${free}/${nameOf(file)}`, file);
      this.copied.set(pattern, `./${free}/${basename(pattern)}`);
    }
    return this.copied.get(pattern) as string;
  }
}
