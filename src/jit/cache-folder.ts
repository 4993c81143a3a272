import { accessSync, constants, existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fail } from '../io/diagnostics.js';
import { causeOf } from '../io/files.js';
import { inHome } from '../io/home.js';
import { once } from '../io/once.js';

// Which folder the cache is in.

/** What a folder is good for, the best first: to make and load libraries, to keep other entries, to read what it has. */
const USES = ['run', 'write', 'read', 'nothing'] as const;

export interface Folder {
  readonly path: string;
  readonly use: (typeof USES)[number];
  /** Why it is not good for more. */
  readonly flaw?: string;
}

/** An empty file that may be run, unless its file system forbids that. */
const EXECUTABLE = '.executable';

function whyUnfit(folder: string): string | undefined {
  const stats = statSync(folder);
  const { uid, gid, mode } = stats;
  if (!stats.isDirectory()) return 'it is not a folder';
  if (!process.getuid) return undefined;
  if (uid !== process.getuid()) return 'it belongs to another user';
  // Where each user has a group of their own, folders are commonly writable by it.
  return mode & 0o002 || (mode & 0o020 && gid !== uid) ? 'other users can write to it' : undefined;
}

/** Node's own recursive `mkdirSync` never returns for a path in /proc. */
function makeFolder(path: string): void {
  if (existsSync(path)) return;
  if (dirname(path) !== path) makeFolder(dirname(path));
  try {
    mkdirSync(path, { mode: 0o700 });
  } catch (error) {
    // Another process may have made it meanwhile.
    if (!existsSync(path)) throw error;
  }
}

/** Only this user may be able to write the folder, since what is in it gets run. */
function examine(path: string): Folder {
  let use: Folder['use'] = 'nothing';
  try {
    makeFolder(path);
    const flaw = whyUnfit(path);
    if (flaw) return { path, use, flaw };
    use = 'read';
    accessSync(path, constants.W_OK);
    writeFileSync(join(path, EXECUTABLE), '', { mode: 0o700, flag: 'a' });
    use = 'write';
    accessSync(join(path, EXECUTABLE), constants.X_OK);
    return { path, use: 'run' };
  } catch (error) {
    if (use === 'write') return { path, use, flaw: 'its file system lets no code run (noexec)' };
    return { path, use, flaw: `it cannot be ${use === 'read' ? 'written' : 'made'}: ${causeOf(error)}` };
  }
}

function candidates(): string[] {
  const { MDLTRACE_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const caches = XDG_CACHE_HOME || (process.platform === 'win32' && LOCALAPPDATA);
  const usual = caches ? [join(caches, 'mdltrace')] : inHome('.cache', 'mdltrace');
  const temporary = join(tmpdir(), `mdltrace-${process.getuid?.() ?? 'cache'}`);
  return [...new Set([MDLTRACE_CACHE || [], usual, temporary].flat().map((path) => resolve(path)))];
}

/** The first folder that is good for all, or else the best that there is; and what is wrong with those looked at. */
export const chooseFolder = once((): Folder & { flaws: string[]; isFirst: boolean } => {
  const examined: Folder[] = [];
  for (const path of candidates()) if (examined.at(-1)?.use !== 'run') examined.push(examine(path));
  const [best] = [...examined].sort((a, b) => USES.indexOf(a.use) - USES.indexOf(b.use));
  const flaws = examined.flatMap(({ path, flaw }) => (flaw ? [`${path}: ${flaw}`] : []));
  return { ...best, flaws, isFirst: best === examined[0] };
});

/** The cache's folder. It is an error if that is not good for `use`. */
export function cacheFolder(use: 'run' | 'write' | 'read' = 'read'): string {
  const chosen = chooseFolder();
  if (USES.indexOf(chosen.use) <= USES.indexOf(use)) return chosen.path;
  const lack = chosen.use === 'write' ? 'from which compiled materials can be run' : 'for compiled materials';
  return fail(`there is no folder ${lack}; set MDLTRACE_CACHE to one of your own`, undefined, chosen.flaws);
}
