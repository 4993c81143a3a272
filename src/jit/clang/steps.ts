import { writeFileSync } from 'node:fs';
import { type Diagnostic, fail, InputError } from '../../io/diagnostics.js';
import { causeOf } from '../../io/files.js';
import { discard } from '../cache.js';
import { runTool } from '../processes.js';
import { type Linker, libraryModule, type Machine } from './machines.js';

// From LLVM IR to a file.

export interface Toolchain {
  readonly clang: string;
  /** Only a toolchain for libraries has one. */
  readonly linker?: Linker;
}

/** The rest of a longer source would wait in the pipe until this thread has lowered all other programs. */
const PIPE_BYTES = 200_000;

/** What has clang read LLVM IR, and print what `flags` ask for. */
export function clangArgs(flags: readonly string[], input: string = '-'): string[] {
  return ['-x', 'ir', '-Wno-override-module', ...flags, input, '-o', '-'];
}

/** Turns the error of `runTool` into one for the user. */
export function toolFailure(role: 'compiler' | 'linker', tool: string, error: unknown): InputError {
  const [cause, ...lines] = causeOf(error).split('\n');
  const notes = lines.filter(Boolean).map((line) => line.slice(0, 200));
  const diagnostic: Diagnostic = { severity: 'error', message: `the ${role} '${tool}' failed: ${cause}`, notes };
  return new InputError([diagnostic]);
}

export async function compileTo(
  output: string,
  clang: string,
  source: string,
  flags: readonly string[],
): Promise<void> {
  const text = source.length > PIPE_BYTES ? `${output}.ll` : undefined;
  try {
    if (text) writeTemporary(text, source);
    const compiled = await runTool(clang, clangArgs(flags, text), text ? '' : source).catch((error) => {
      throw toolFailure('compiler', clang, error);
    });
    writeTemporary(output, compiled);
  } finally {
    if (text) discard(text);
  }
}

export function writeTemporary(path: string, data: Uint8Array | string): void {
  try {
    writeFileSync(path, data);
  } catch (error) {
    fail(`cannot write '${path}': ${causeOf(error)}`);
  }
}

/** `flags` have to be for `machine` too. */
export async function linkTo(
  output: string,
  { clang, linker }: Required<Toolchain>,
  machine: Machine,
  source: string,
  flags: readonly string[],
): Promise<void> {
  const object = `${output}.o`;
  try {
    await compileTo(object, clang, libraryModule(source, machine), [...flags, '-c']);
    await runTool(linker.tool, linker.args(object, output)).catch((error) => {
      throw toolFailure('linker', linker.tool, error);
    });
  } finally {
    discard(object);
  }
}
