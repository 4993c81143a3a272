import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from 'node:child_process';
import type { Socket } from 'node:net';
import { availableParallelism } from 'node:os';
import { causeOf } from '../io/files.js';

// Runs the compiler and the linker.

const MOST_ERROR_LENGTH = 1 << 16;

interface Started {
  readonly child: ChildProcessWithoutNullStreams;
  /** The tool's output, or an error that says why it failed. */
  readonly outcome: Promise<Buffer | Error>;
}

/** Its first line is the cause, and the others are the first of what the tool said. */
function failure(code: number | null, signal: string | null, errors: string): Error {
  const cause = signal ? `it was killed by ${signal}` : `it exited with ${code}`;
  return new Error([cause, ...errors.trim().split(/\r?\n/).slice(0, 4)].join('\n'));
}

function start(tool: string, args: readonly string[]): Started {
  const child = spawn(tool, args, { windowsHide: true });
  const outcome = new Promise<Buffer | Error>((resolve) => {
    const output: Buffer[] = [];
    let errors = '';
    child.stdout?.on('data', (chunk: Buffer) => output.push(chunk));
    child.stderr?.on('data', (chunk: Buffer) => {
      errors = (errors + chunk).slice(0, MOST_ERROR_LENGTH);
    });
    // A tool that stops reading says why through its exit.
    child.stdin?.on('error', () => {});
    child.on('error', (error) => resolve(new Error(causeOf(error))));
    child.on('close', (code, signal) => resolve(code === 0 ? Buffer.concat(output) : failure(code, signal, errors)));
  });
  return { child, outcome };
}

/** Sets whether Node stays alive for a child. If Node exits first, the child's input closes and it exits too. */
function waitFor({ child }: Started, how: 'ref' | 'unref'): void {
  for (const handle of [child, child.stdin, child.stdout, child.stderr]) (handle as Socket | undefined)?.[how]?.();
}

/** The tools that `standBy` has started, keyed by their command lines. */
const standingBy = new Map<string, Started>();

/** Starts a tool that `runTool` will probably be asked for, so that it loads while its input is made. */
export function standBy(tool: string, args: readonly string[]): void {
  const key = JSON.stringify([tool, args]);
  if (standingBy.has(key)) return;
  const started = start(tool, args);
  waitFor(started, 'unref');
  standingBy.set(key, started);
  started.outcome.then(() => standingBy.get(key) === started && standingBy.delete(key));
}

/** Gives what a tool prints. If it fails, the error's first line is the cause. */
export async function runTool(tool: string, args: readonly string[], input = ''): Promise<Buffer> {
  const key = JSON.stringify([tool, args]);
  const started = standingBy.get(key) ?? start(tool, args);
  standingBy.delete(key);
  waitFor(started, 'ref');
  started.child.stdin?.end(input);
  const outcome = await started.outcome;
  if (outcome instanceof Error) throw outcome;
  return outcome;
}

const PATIENCE_S = 60;

/** The same for a short job, without returning to the event loop. */
export function runToolNow(tool: string, args: readonly string[], input = ''): Buffer {
  const options = { input, windowsHide: true, timeout: 1000 * PATIENCE_S, killSignal: 'SIGKILL' } as const;
  const { error, status, signal, stdout, stderr } = spawnSync(tool, args, options);
  const { code } = (error ?? {}) as NodeJS.ErrnoException;
  if (code === 'ETIMEDOUT') throw new Error(`it did not end within ${PATIENCE_S} s`);
  // A tool that has stopped reading says why through its exit.
  if (status === null && !signal) throw new Error(causeOf(error));
  if (status !== 0) throw failure(status, signal, String(stderr));
  return stdout;
}

let running = 0;
const waiting: (() => void)[] = [];

/** Runs no more jobs at a time than there are cores. */
export async function inTurn(job: () => Promise<void>): Promise<void> {
  if (running < availableParallelism()) running++;
  else await new Promise<void>((resume) => waiting.push(resume));
  try {
    await job();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else running--;
  }
}
