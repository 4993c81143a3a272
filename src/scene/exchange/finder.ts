// Finds the files that a scene names, in any format. Their paths are often those of the author's machine or server.
import { dirname, isAbsolute, join, resolve } from 'node:path';
import type { Reporter, Span } from '../../io/diagnostics.js';
import { pathFrom, uriToFilename } from '../../io/uri.js';
import { findFiles, namesAlong } from '../../mdl/modules/resources.js';
import { isFile } from '../../mdl/modules/roots.js';
import { Search } from '../../mdl/modules/search.js';
import { Messages } from './messages.js';

export interface FinderOptions {
  /** Search roots, for modules and for any other file that is not where its path says. */
  readonly searchPaths?: readonly string[];
  /** The folder that holds the files of each URL or foreign path, by the start of those. */
  readonly map?: Readonly<Record<string, string>>;
  readonly report?: Reporter;
}

export interface Lookup {
  /** The file that gives the path. */
  readonly from: string;
  readonly at?: Span | string;
  /** More folders that may hold it. */
  readonly folders?: readonly string[];
  /** Even a plain relative path may match by its end. */
  readonly loose?: boolean;
}

const URL_SCHEME = /^[a-z][a-z\d+.-]+:(?=\/)/i;
const DRIVE = /^[a-z]:/i;
/** As on Linux. Spellings are matched by a pattern, which would not compile for a much longer name. */
const LONGEST_PATH = 4096;

/** Whether a path leads out of the folder of the file that gives it. */
export function isForeign(path: string): boolean {
  return URL_SCHEME.test(path) || DRIVE.test(path) || /^[/\\]/.test(path) || namesAlong([], path)[0] === '..';
}

/** The path within a URL. Any other path stays as it is. */
function withoutScheme(path: string): string {
  if (!URL_SCHEME.test(path)) return path;
  return uriToFilename(path) ?? (uriToFilename(path.replace(URL_SCHEME, '').replace(/\?.*/s, '')) as string);
}

export class Finder {
  private readonly search: Search;
  private readonly messages: Messages;
  private readonly known = new Map<string, string | undefined>();

  constructor(private readonly options: FinderOptions = {}) {
    this.search = new Search(options.searchPaths ?? []);
    this.messages = new Messages(options.report);
  }

  /** Where a path leads if it is taken at its word. A URL stays as it is. */
  literal(given: string, from: string): string {
    const path = given.replaceAll('\\', '/');
    const prefixes = Object.entries(this.options.map ?? {})
      .map(([prefix, folder]) => [prefix.replaceAll('\\', '/'), folder])
      .filter(([prefix]) => path.toLowerCase().startsWith(prefix.toLowerCase()))
      .sort(([a], [b]) => b.length - a.length);
    if (prefixes.length > 0) {
      const [[prefix, folder]] = prefixes;
      const rest = path.slice(prefix.length);
      return resolve(join(folder, URL_SCHEME.test(path) ? withoutScheme(`url:/${rest}`) : rest));
    }
    const local = /^file:/i.test(path) ? withoutScheme(path) : path;
    return URL_SCHEME.test(local) || (DRIVE.test(local) && !isAbsolute(local)) ? local : pathFrom(from, local);
  }

  /** The file, or the set of tiles or frames, that a path means. A guess is reported once. */
  find(given: string, lookup: Lookup): string | undefined {
    const literal = this.literal(given, lookup.from);
    if (isFile(literal)) return literal;
    const key = JSON.stringify([given, lookup.from, lookup.folders]);
    if (!this.known.has(key)) this.known.set(key, this.spelled(literal) ?? this.byEnding(given, lookup));
    const found = this.known.get(key);
    const isInRoot = (): boolean => !isForeign(given) && this.roots().some((root) => join(root, given) === found);
    if (found !== undefined && found !== literal && !isInRoot())
      this.messages.warn('guessed', `'${given}' is not there, so '${found}' is used`, lookup.at ?? lookup.from);
    return found;
  }

  private roots(): string[] {
    return this.search.standingRoots().map(({ path }) => path);
  }

  /** A path as the disk spells it, which may be in other letter case or with accents composed otherwise. */
  private spelled(path: string): string | undefined {
    if (path.length > LONGEST_PATH) return undefined;
    const { files, otherCase } = findFiles([this.search.onDisk(path)]);
    if (files.length === 0) return undefined;
    // A set of files keeps its markers, and is forgiven its spelling when it is read.
    return otherCase && !/<(UDIM|UVTILE[01]|#+)>/.test(path) ? files[0].path : path;
  }

  /** The longest end of the path that one of the folders has. A path within its file's folder must match whole. */
  private byEnding(given: string, { from, folders = [], loose }: Lookup): string | undefined {
    const names = namesAlong([], withoutScheme(given.replaceAll('\\', '/')).replace(DRIVE, '')).filter(
      (name) => name !== '..',
    );
    const places = [...new Set([dirname(from), ...folders, ...this.roots()])];
    const endings = loose || isForeign(given) ? names.length : /^\.[/\\]/.test(given) ? 0 : 1;
    for (let first = 0; first < endings; first++) {
      for (const place of places) {
        const found = this.spelled(join(place, ...names.slice(first)));
        if (found !== undefined && resolve(found) !== resolve(from)) return found;
      }
    }
    return undefined;
  }
}
