import { statSync } from 'node:fs';
import { type Diagnostic, InputError } from '../../io/diagnostics.js';
import { once } from '../../io/once.js';
import { cacheFolder, discard, entryPath, readEntry, writeEntry } from '../cache.js';
import { hostCpu } from '../cpu.js';
import { type Candidate, clangCandidates } from './candidates.js';
import { HOST, linkersFor } from './machines.js';
import type { Toolchain } from './steps.js';
import { type Purpose, tryOut } from './trial.js';

// The first candidate that passes its trial is used. The cache keeps which that was, so a warm start runs no tool. That
// none passed is not kept: the user is about to mend that, perhaps without changing a file that we know of.

export interface Choice {
  readonly toolchain?: Toolchain;
  /** Why the candidates before it were passed over. Empty if the choice comes from the cache. */
  readonly failures: readonly Diagnostic[];
}

/** Changes when a compiler is replaced. */
export function stampOf(clang: string): unknown[] {
  try {
    const { size, mtimeMs } = statSync(clang);
    return [clang, size, mtimeMs];
  } catch {
    return [clang];
  }
}

function recordPath(candidates: readonly Candidate[], purpose: Purpose): string {
  const stamps = candidates.map(({ path }) => stampOf(path));
  return entryPath(cacheFolder(), [purpose, stamps, hostCpu().identity], 'choice');
}

function recall(path: string): Toolchain | undefined {
  const record = readEntry(path);
  if (!record) return undefined;
  const { clang, linker: name } = JSON.parse(record.toString());
  if (!name) return { clang };
  const linker = linkersFor(clang, HOST).find(({ tool }) => tool === name);
  return linker && { clang, linker };
}

function keep(path: string, toolchain: Toolchain | undefined): void {
  try {
    if (toolchain) writeEntry(path, Buffer.from(JSON.stringify({ ...toolchain, linker: toolchain.linker?.tool })));
    else discard(path);
  } catch {
    // It only saves time. Whatever needs the cache will say what is wrong with it.
  }
}

export const candidatesOnce = once(clangCandidates);

const choices = new Map<Purpose, Choice>();

/** Tries the candidates, whatever was found before. */
export function chooseAnew(purpose: Purpose): Choice {
  const candidates = candidatesOnce();
  const failures: Diagnostic[] = [];
  let toolchain: Toolchain | undefined;
  for (const candidate of candidates) {
    try {
      toolchain ??= tryOut(candidate, purpose);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      failures.push(...error.diagnostics);
    }
  }
  if (candidates.length > 0) keep(recordPath(candidates, purpose), toolchain);
  choices.set(purpose, { toolchain, failures });
  return { toolchain, failures };
}

export function choose(purpose: Purpose): Choice {
  if (!choices.has(purpose)) {
    const candidates = candidatesOnce();
    const toolchain = candidates.length > 0 ? recall(recordPath(candidates, purpose)) : undefined;
    choices.set(purpose, toolchain ? { toolchain, failures: [] } : chooseAnew(purpose));
  }
  return choices.get(purpose) as Choice;
}

/** The choices that this process has made. */
export function choicesMade(): Choice[] {
  return [...choices.values()];
}
