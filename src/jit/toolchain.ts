import { existsSync, readdirSync, readFileSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { basename, delimiter, dirname, join } from 'node:path';
import { fail } from '../io/diagnostics.js';
import { causeOf, writeAtomically } from '../io/files.js';
import { once } from '../io/once.js';
import { cacheFolder, entryPath, hashOf, provide, readEntry } from './cache.js';
import { inTurn, runTool, standBy } from './processes.js';

const OLDEST_CLANG = 15;

export const INSTALL_HINT =
  process.platform === 'darwin' ? 'xcode-select --install' : 'sudo apt-get install clang-19 lld-19';

/** The file that a command's name stands for. Gives nothing for a path. */
function findOnPath(name: string): string | undefined {
  if (basename(name) !== name) return undefined;
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** `MDLTRACE_CLANG`, or the newest clang on the PATH. Its version is told by its name, to save starting it. */
export const findClang = once((): string | undefined => {
  const chosen = process.env.MDLTRACE_CLANG;
  if (chosen) return chosen === 'none' ? undefined : (findOnPath(chosen) ?? chosen);
  const found: { path: string; version: number }[] = [];
  for (const folder of (process.env.PATH ?? '').split(delimiter).filter((each) => existsSync(each))) {
    try {
      for (const name of readdirSync(folder).filter((each) => /^clang(-\d+)?$/.test(each))) {
        const path = join(folder, name);
        const version = /(?:llvm|clang)-(\d+)/.exec(`${name} ${realpathSync(path)}`)?.[1] ?? OLDEST_CLANG;
        found.push({ path, version: Number(version) });
      }
    } catch {
      // A folder that cannot be listed holds no compiler that we could use.
    }
  }
  return found.filter(({ version }) => version >= OLDEST_CLANG).sort((a, b) => b.version - a.version)[0]?.path;
});

export interface Cpu {
  readonly identity: string;
  readonly extension?: 'avx2' | 'avx512';
  readonly lanes: number;
}

export const hostCpu = once((): Cpu => {
  const info = existsSync('/proc/cpuinfo') ? readFileSync('/proc/cpuinfo', 'latin1') : '';
  const flags = /^(?:flags|Features)\s*:(.*)$/m.exec(info)?.[1] ?? '';
  const model = /^(?:model name|CPU part)\s*:(.*)$/m.exec(info)?.[1] ?? cpus()[0]?.model;
  const identity = `${process.platform} ${process.arch} ${model} ${flags}`;
  if (/\bavx512f\b/.test(flags)) return { identity, extension: 'avx512', lanes: 16 };
  return /\bavx2\b/.test(flags) ? { identity, extension: 'avx2', lanes: 8 } : { identity, lanes: 4 };
});

/** On Linux, the system's linker, which starts several times faster than lld; or else the lld beside clang. */
export function findLinker(clang: string): string | undefined {
  if (process.platform !== 'linux' || !existsSync(clang)) return undefined;
  const lld = join(dirname(realpathSync(clang)), 'ld.lld');
  return findOnPath('ld') ?? (existsSync(lld) ? lld : undefined);
}

function requireClang(): string {
  return findClang() ?? fail(`compiling needs clang ${OLDEST_CLANG} or later; install it with: ${INSTALL_HINT}`);
}

export function cpuFlag(cpu: string): string {
  return process.arch === 'x64' ? `-march=${cpu}` : `-mcpu=${cpu}`;
}

/** The rest of a longer source would wait in the pipe until this thread has lowered all other programs. */
const PIPE_BYTES = 200_000;
const READ_IR = ['-x', 'ir', '-Wno-override-module'];
const LIBRARY_FLAGS = [
  '-O2',
  '-fno-vectorize',
  '-fno-slp-vectorize',
  '-fno-unroll-loops',
  cpuFlag('native'),
  '-fPIC',
  '-shared',
];

/** What has clang turn its input into an object file on its output. */
function objectArgs(flags: readonly string[], input: string = '-'): string[] {
  return [...READ_IR, ...flags.filter((flag) => flag !== '-shared'), '-c', input, '-o', '-'];
}

/** To be called before the source for `compileLibrary` is made. clang takes about as long to load. */
export function expectLibrary(): void {
  const clang = findClang();
  if (clang && findLinker(clang)) standBy(clang, objectArgs(LIBRARY_FLAGS));
}

/** Compiles LLVM IR to a shared library for this CPU, in the cache, unless it is there. Gives its path. */
export function compileLibrary(source: string, folder?: string): Promise<string> {
  return compileWithClang(source, LIBRARY_FLAGS, 'so', folder);
}

/** What `compileLibrary` would give for the source with this hash, if that is in the cache. */
export function cachedLibrary(sourceHash: string, folder: string = cacheFolder()): string | undefined {
  const path = outputPath(sourceHash, LIBRARY_FLAGS, 'so', folder);
  return readEntry(path) && path;
}

function outputPath(sourceHash: string, flags: readonly string[], extension: string, folder: string): string {
  const clang = requireClang();
  const binary = statSync(clang, { throwIfNoEntry: false });
  return entryPath(folder, [clang, binary?.size, binary?.mtimeMs, flags, hostCpu().identity, sourceHash], extension);
}

/** Has clang make a file of LLVM IR, in the cache, unless it is there. Gives its path. */
export async function compileWithClang(
  source: string,
  flags: readonly string[],
  extension: string,
  folder: string = cacheFolder(),
): Promise<string> {
  const clang = requireClang();
  const path = outputPath(hashOf(source), flags, extension, folder);
  if (process.env.MDLTRACE_DEBUG) writeAtomically(`${path}.ll`, source);
  const compile = async (output: string): Promise<void> => {
    // Asked to link, clang would start itself a second time, which takes as long as compiling a material.
    const linker = flags.includes('-shared') ? findLinker(clang) : undefined;
    const [object, text] = [`${output}.o`, `${output}.ll`];
    try {
      if (!linker) return void (await runTool(clang, [...READ_IR, ...flags, '-', '-o', output], source));
      const isLong = source.length > PIPE_BYTES;
      if (isLong) writeFileSync(text, source);
      writeFileSync(object, await runTool(clang, objectArgs(flags, isLong ? text : '-'), isLong ? '' : source));
      await runTool(linker, ['-shared', object, '-o', output]);
    } catch (error) {
      const [cause, ...lines] = causeOf(error).split('\n');
      const notes = [...lines.filter(Boolean).map((line) => line.slice(0, 200)), '--backend js needs no compiler.'];
      fail(`the compiler '${clang}' failed: ${cause}`, undefined, notes);
    } finally {
      for (const file of [object, text]) rmSync(file, { force: true });
    }
  };
  await provide(path, (output) => inTurn(() => compile(output)));
  return path;
}
