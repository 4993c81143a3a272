import { readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { findProgram, foldersOnPath, programEndings, realPathOf } from './programs.js';

// The files that may be a clang. None is started here.

export const OLDEST_CLANG = 15;

export interface Candidate {
  readonly path: string;
  /** What is wrong with it, where its name or its link tells. */
  readonly flaw?: string;
}

/** A folder that cannot be listed holds no compiler that we could use. */
function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

const foldersIn = (folder: string): string[] =>
  namesIn(folder)
    .sort()
    .map((name) => join(folder, name));

/** Neither LLVM's installer, unless it is asked to, nor Visual Studio's adds to the PATH. */
function windowsFolders(): string[] {
  const { ProgramFiles, 'ProgramFiles(x86)': olderPrograms, LOCALAPPDATA, VSINSTALLDIR } = process.env;
  const roots = [ProgramFiles, olderPrograms, LOCALAPPDATA && join(LOCALAPPDATA, 'Programs')].flatMap((r) => r || []);
  // Such as Microsoft Visual Studio\2022\Community.
  const editions = roots.flatMap((root) =>
    foldersIn(join(root, 'Microsoft Visual Studio')).reverse().flatMap(foldersIn),
  );
  const tools = join('VC', 'Tools', 'Llvm', process.arch === 'arm64' ? 'ARM64' : 'x64', 'bin');
  return [
    ...roots.map((root) => join(root, 'LLVM', 'bin')),
    ...[VSINSTALLDIR || [], editions].flat().map((edition) => join(edition, tools)),
  ];
}

/** Homebrew keeps its LLVM off the PATH. Apple's own folders serve where the stub in /usr/bin leads nowhere. */
function macFolders(): string[] {
  const { HOMEBREW_PREFIX } = process.env;
  const kegs = (HOMEBREW_PREFIX ? [HOMEBREW_PREFIX] : ['/opt/homebrew', '/usr/local']).flatMap((prefix) =>
    foldersIn(join(prefix, 'opt')).filter((keg) => /^llvm(@\d+)?$/.test(basename(keg))),
  );
  return [
    ...kegs.map((keg) => join(keg, 'bin')),
    '/Library/Developer/CommandLineTools/usr/bin',
    '/Applications/Xcode.app/Contents/Developer/Toolchains/XcodeDefault.xctoolchain/usr/bin',
  ];
}

interface Found extends Candidate {
  /** The same for all links to one compiler. */
  readonly identity: string;
  readonly version: number;
}

/** The version is told by the names on the way to the file, to save starting it. */
function examine(path: string): Found {
  const file = realPathOf(path);
  // A broken link comes first, so that its owner hears of it.
  if (!file) return { path, identity: path, version: Number.MAX_VALUE, flaw: 'it is a link to nothing' };
  const version = Number(/(?:llvm|clang)(?:-|-mp-|@)(\d+)/.exec(`${basename(path)} ${file}`)?.[1] ?? OLDEST_CLANG);
  const found = { path, identity: `${version} ${file}`, version };
  if (/\.(bat|cmd)$/i.test(path)) return { ...found, flaw: 'it is a script, which only a shell can start' };
  return version < OLDEST_CLANG ? { ...found, flaw: `it is version ${version}` } : found;
}

/** The newest first, and otherwise in the order of the folders. */
function clangsIn(folders: readonly string[]): Found[] {
  const endings = programEndings();
  const isClang = (name: string): boolean =>
    name.startsWith('clang') && endings.includes(name.replace(/^clang((-mp)?-\d+)?/, ''));
  // /bin is commonly a link to /usr/bin, and listing that is most of the time spent here.
  const real = folders.map((folder) => realPathOf(folder) ?? folder);
  const files = folders
    .filter((_, i) => real.indexOf(real[i]) === i)
    .flatMap((folder) =>
      namesIn(folder)
        .filter((name) => isClang(process.platform === 'win32' ? name.toLowerCase() : name))
        .map((name) => join(folder, name)),
    );
  return files.map(examine).sort((a, b) => b.version - a.version);
}

/** The compiler that `MDLTRACE_CLANG` names, by its path or as a command. */
export function namedClang(): string | undefined {
  const name = process.env.MDLTRACE_CLANG;
  if (!name || name === 'none') return undefined;
  const isCommand = basename(name) === name;
  return findProgram(basename(name), isCommand ? foldersOnPath() : [resolve(dirname(name))]) ?? name;
}

/** In the order in which to try them: the named one alone, or those on the PATH and then those in the usual folders. */
export function clangCandidates(): Candidate[] {
  if (process.env.MDLTRACE_CLANG) return [namedClang() ?? []].flat().map((path) => ({ path }));
  const usual = process.platform === 'win32' ? windowsFolders() : process.platform === 'darwin' ? macFolders() : [];
  const found = [foldersOnPath(), usual].flatMap(clangsIn);
  return found.filter(({ identity }, i) => found.findIndex((each) => each.identity === identity) === i);
}
