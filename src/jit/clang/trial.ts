import { dirname } from 'node:path';
import { fail, InputError } from '../../io/diagnostics.js';
import { temporaryPath } from '../../io/files.js';
import { cacheFolder, discard, entryPath } from '../cache.js';
import { addressOf, loadLibrary, requireLoading } from '../native.js';
import { runToolNow } from '../processes.js';
import type { Candidate } from './candidates.js';
import { HOST, type Linker, libraryExtension, libraryModule, linkersFor, machineFlags } from './machines.js';
import { findProgram } from './programs.js';
import { clangArgs, type Toolchain, toolFailure, writeTemporary } from './steps.js';

// Whether a clang works is found out by giving it a small job of the kind that it is wanted for.

/** `llvm` stands for LLVM's own formats. Apple's clang has no PTX, and only a library needs a linker. */
export type Purpose = 'library' | 'llvm' | 'ptx';

/** Its pointer has no type, which clang 14 refuses. */
const SQUARES = `define void @squares(ptr %numbers) nounwind {
  %x = load <4 x float>, ptr %numbers, align 4
  %y = fmul <4 x float> %x, %x
  store <4 x float> %y, ptr %numbers, align 4
  ret void
}
`;

function run(role: 'compiler' | 'linker', tool: string, args: readonly string[], input?: string): Buffer {
  try {
    return runToolNow(tool, args, input);
  } catch (error) {
    throw toolFailure(role, tool, error);
  }
}

function compile(clang: string, source: string, flags: readonly string[]): Buffer {
  const compiled = run('compiler', clang, clangArgs(flags), source);
  return compiled.includes('squares') ? compiled : fail(`the compiler '${clang}' failed: it gave no code`);
}

/** Where none can be loaded, a library can still be made for another program. */
function canLoad(): boolean {
  try {
    requireLoading();
    return true;
  } catch {
    return false;
  }
}

function checkRuns(clang: string, path: string): void {
  const library = loadLibrary(path);
  const numbers = Float32Array.of(2, 3, 4, 5);
  try {
    library.func('void squares(void *)')(addressOf(numbers));
  } catch {
    // A library that lacks the function leaves the numbers as they are.
  } finally {
    library.unload();
  }
  if (numbers.join() !== '4,9,16,25') fail(`the compiler '${clang}' failed: its code does not compute what it should`);
}

function findLinker(clang: string): Linker {
  const library = temporaryPath(entryPath(cacheFolder('write'), clang, libraryExtension(HOST)));
  const object = `${library}.o`;
  let firstError: unknown;
  try {
    writeTemporary(object, compile(clang, libraryModule(SQUARES, HOST), [...machineFlags('native'), '-c']));
    for (const linker of linkersFor(clang, HOST)) {
      try {
        run('linker', linker.tool, linker.args(object, library));
        if (canLoad()) checkRuns(clang, library);
        return linker;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        firstError ??= error;
      }
    }
  } finally {
    for (const file of [object, library]) discard(file);
  }
  if (firstError) throw firstError;
  return fail(`the compiler '${clang}' has no linker: lld-link is neither beside it nor on the PATH`);
}

/** Without the developer tools, macOS's stub would open a window that offers them. `xcode-select` only tells. */
function isBareStub(clang: string): boolean {
  const select = process.platform === 'darwin' && findProgram('xcode-select', [dirname(clang)]);
  try {
    if (select) runToolNow(select, ['--print-path']);
    return false;
  } catch {
    return true;
  }
}

/** It is an error, which says why, if the candidate does not serve the purpose. */
export function tryOut({ path: clang, flaw }: Candidate, purpose: Purpose): Toolchain {
  if (flaw) fail(`the compiler '${clang}' is of no use: ${flaw}`);
  if (isBareStub(clang)) fail(`the compiler '${clang}' is of no use: Apple's developer tools are not installed`);
  if (purpose === 'library') return { clang, linker: findLinker(clang) };
  const target =
    purpose === 'ptx' ? ['--target=nvptx64-nvidia-cuda', '-march=sm_75', '-nogpulib'] : machineFlags('native');
  compile(clang, SQUARES, [...target, '-S']);
  return { clang };
}
