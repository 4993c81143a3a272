import { type Diagnostic, fail, InputError, type Reporter } from '../io/diagnostics.js';
import { writeAtomically } from '../io/files.js';
import { entryPath, hashOf, provide, readEntry } from './cache.js';
import { cacheFolder, chooseFolder } from './cache-folder.js';
import { howToInstall } from './clang/advice.js';
import { namedClang, OLDEST_CLANG } from './clang/candidates.js';
import { candidatesOnce, choicesMade, choose, chooseAnew, stampOf } from './clang/choice.js';
import { HOST, libraryExtension, machineFlags } from './clang/machines.js';
import { clangArgs, compileTo, linkTo, type Toolchain } from './clang/steps.js';
import type { Purpose } from './clang/trial.js';
import { hostCpu } from './cpu.js';
import { requireLoading } from './native.js';
import { inTurn, standBy } from './processes.js';

/** Failures, as the notes of another message. */
export function linesOf(failures: readonly Diagnostic[]): string[] {
  return failures.flatMap(({ message, notes = [] }) => [message, ...notes.map((note) => `  ${note}`)]);
}

/** It is an error if no clang serves the purpose. That says why, and how to get one. */
export function requireToolchain(purpose: Purpose): Toolchain {
  const { toolchain, failures } = choose(purpose);
  if (toolchain) return toolchain;
  const code = { library: 'native code', llvm: 'LLVM code', ptx: 'PTX' }[purpose];
  if (namedClang())
    fail(failures[0].message, undefined, [
      ...(failures[0].notes ?? []),
      'MDLTRACE_CLANG names it. --backend wasm needs no compiler.',
    ]);
  if (process.env.MDLTRACE_CLANG === 'none') fail(`${code} needs clang, but MDLTRACE_CLANG is none`);
  const lack = failures.length > 0 ? 'no working clang found' : 'no clang found';
  const need = `${code} needs version ${OLDEST_CLANG} or later`;
  const hint = howToInstall(purpose === 'ptx' ? 'ptx' : 'clang');
  return fail(`${lack}, and ${need}; install it with: ${hint}`, undefined, linesOf(failures));
}

/** Whether there is a compiler to try, be it broken. */
export const seesClang = (): boolean => candidatesOnce().length > 0;

/** Why the `native` back end cannot run here. A compiler that the user has named is never replaced, even if it fails. */
export function whyNotNative(): Diagnostic | undefined {
  try {
    if (seesClang()) requireLoading();
    if (!namedClang()) requireToolchain('library');
    return undefined;
  } catch (error) {
    if (error instanceof InputError) return error.diagnostics[0];
    throw error;
  }
}

/** The compiler of the `native` back end, if that can run. */
export function findClang(): string | undefined {
  return whyNotNative() ? undefined : (namedClang() ?? requireToolchain('library').clang);
}

const reported = new Set<string>();

/** Warns, once, of each compiler and cache folder that the user would expect to be used, and that another has replaced. */
export function reportFallbacks(report: Reporter): void {
  const warn = (message: string, notes: readonly string[]): void => {
    if (!reported.has(message)) report({ severity: 'warning', message, notes });
    reported.add(message);
  };
  const { path, use, flaws, isFirst } = chooseFolder();
  if (process.env.MDLTRACE_CACHE && !isFirst && use !== 'nothing')
    warn(`MDLTRACE_CACHE is of no use, so compiled code is kept in '${path}'`, flaws);
  for (const { toolchain, failures } of choicesMade())
    if (toolchain && failures.length > 0) warn(`going on with the compiler '${toolchain.clang}'`, linesOf(failures));
}

interface Job {
  readonly purpose: Purpose;
  readonly flags: readonly string[];
  readonly extension: string;
  readonly folder: string | undefined;
}

function outputPath({ clang }: Toolchain, sourceHash: string, { flags, extension, folder }: Job): string {
  return entryPath(folder ?? cacheFolder(), [stampOf(clang), flags, hostCpu().identity, sourceHash], extension);
}

async function compileWith(toolchain: Toolchain, source: string, job: Job): Promise<string> {
  const { clang, linker } = toolchain;
  const path = outputPath(toolchain, hashOf(source), job);
  if (process.env.MDLTRACE_DEBUG) writeAtomically(`${path}.ll`, source);
  await provide(path, (output) => {
    if (job.folder === undefined) cacheFolder('write');
    return inTurn(() =>
      linker ? linkTo(output, { clang, linker }, HOST, source, job.flags) : compileTo(output, clang, source, job.flags),
    );
  });
  return path;
}

/** Makes a file in the cache, unless it is there. Gives its path. */
async function compile(source: string, job: Job): Promise<string> {
  const toolchain = requireToolchain(job.purpose);
  try {
    return await compileWith(toolchain, source, job);
  } catch (error) {
    // The toolchain may have broken since its trial, as when an upgrade takes a library from it.
    if (choose(job.purpose).toolchain === toolchain) chooseAnew(job.purpose);
    const next = requireToolchain(job.purpose);
    if (next.clang === toolchain.clang && next.linker?.tool === toolchain.linker?.tool) throw error;
    return compileWith(next, source, job);
  }
}

function libraryJob(flags: readonly string[], folder?: string): Job {
  return { purpose: 'library', flags, extension: libraryExtension(HOST), folder };
}

/** For code that has lanes already. */
export const KERNEL_FLAGS = ['-O2', '-fno-vectorize', '-fno-slp-vectorize', '-fno-unroll-loops'];
const HOST_FLAGS = [...KERNEL_FLAGS, ...machineFlags('native')];

/** To be called before the source for `compileLibrary` is made. clang takes about as long to load. */
export function expectLibrary(): void {
  standBy(requireToolchain('library').clang, clangArgs([...HOST_FLAGS, '-c']));
}

/** Compiles LLVM IR to a shared library in the cache, by default for this CPU. Gives its path. */
export function compileLibrary(
  source: string,
  folder?: string,
  flags: readonly string[] = HOST_FLAGS,
): Promise<string> {
  return compile(source, libraryJob(flags, folder));
}

/** What `compileLibrary` would give for the source with this hash, if that is in the cache. */
export function cachedLibrary(sourceHash: string, folder?: string): string | undefined {
  const path = outputPath(requireToolchain('library'), sourceHash, libraryJob(HOST_FLAGS, folder));
  return readEntry(path) && path;
}

/** Has clang turn LLVM IR into PTX, or into one of LLVM's own formats, in the cache. Gives the file's path. */
export function compileWithClang(
  purpose: Exclude<Purpose, 'library'>,
  source: string,
  flags: readonly string[],
  extension: string,
  folder?: string,
): Promise<string> {
  return compile(source, { purpose, flags, extension, folder });
}
