import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Diagnostic, fail, InputError } from '../../io/diagnostics.js';
import { causeOf } from '../../io/files.js';
import { samplesOf } from '../../tracer/render.js';
import { readCheckpoint } from '../checkpoint-file.js';
import { filesOf, framesOf, inFrame, type Plan, partOf } from './plan.js';
import { submitScript } from './script.js';

export interface Jobs {
  readonly array: string;
  readonly merge: string;
  /** Where sbatch was told to use another cluster. */
  readonly cluster?: string;
}

const ENDED = /^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT)$/;
/** The controller is asked less and less often, down to this. */
const SLOWEST_POLL_MS = 30_000;
/** A controller may be away for some polls, as when it restarts. */
const MAX_FAILED_POLLS = 20;
const LOGS_SHOWN = 3;

const lastLines = (text: string): string[] => text.trim().split('\n').filter(Boolean).slice(-5);

export function submit(plan: Plan): Jobs {
  if (spawnSync('sbatch', ['--usage']).error)
    fail("Slurm's sbatch is not on the PATH; submit from a login node, or see the script with --dry-run");
  const { error, status, stdout, stderr } = spawnSync('bash', [], { input: submitScript(plan), encoding: 'utf8' });
  if (error) fail(`cannot run bash: ${causeOf(error)}`);
  const [, array, cluster, merge] = /^(\d+)(?:;(\S+))? (\d+)\S*$/m.exec(stdout) ?? [];
  if (status !== 0 || !merge) fail('Slurm did not take the jobs', undefined, lastLines(stderr || stdout));
  process.stderr.write(stderr);
  return { array, merge, cluster };
}

/** The share of its samples that a task has, by its checkpoint. */
function shareOf(plan: Plan, task: number): number {
  const { part, checkpoint } = filesOf(plan, task);
  if (!existsSync(checkpoint)) return Number(existsSync(part));
  const { samples } = samplesOf(partOf(plan, task), plan.spp);
  try {
    return readCheckpoint(checkpoint).samples / samples;
  } catch {
    return 0;
  }
}

const tasksOf = ({ tasks }: Plan): number[] => Array.from({ length: tasks }, (_, i) => i + 1);

function failureOf(plan: Plan, state: string): InputError {
  const unfinished = tasksOf(plan).filter((task) => shareOf(plan, task) < 1 || !existsSync(filesOf(plan, task).part));
  const logs =
    unfinished.length > 0 ? unfinished.map((task) => filesOf(plan, task).log) : [join(plan.folder, 'merge.log')];
  const ends = logs
    .filter((log) => existsSync(log))
    .slice(0, LOGS_SHOWN)
    .map(
      (at): Diagnostic => ({
        severity: 'error',
        message: 'it ends with',
        at,
        notes: lastLines(readFileSync(at, 'utf8')),
      }),
    );
  const listed = unfinished.slice(0, 20).join(', ') + (unfinished.length > 20 ? ', …' : '');
  const message = listed ? `these tasks did not finish: ${listed}` : `the merge ended as ${state}`;
  const notes = ['The same command submits the render again, and each task resumes from its checkpoint.'];
  return new InputError([...ends, { severity: 'error', message, notes }]);
}

/** Waits until the merge has ended, and fails unless it made the image. */
export async function waitFor(plan: Plan, { merge, cluster }: Jobs, onProgress: (done: number) => void): Promise<void> {
  const last = inFrame(plan.output, framesOf(plan).at(-1));
  const inodeOfImage = (): number | undefined => statSync(last, { throwIfNoEntry: false })?.ino;
  const before = inodeOfImage();
  const query = [
    '--noheader',
    '--states=all',
    '--format=%T',
    `--jobs=${merge}`,
    ...(cluster ? [`--clusters=${cluster}`] : []),
  ];
  for (let pause = 500, failures = 0; ; pause = Math.min(1.1 * pause, SLOWEST_POLL_MS)) {
    await sleep(pause);
    onProgress(tasksOf(plan).reduce((sum, task) => sum + shareOf(plan, task), 0) / plan.tasks);
    const { error, status, stdout, stderr } = spawnSync('squeue', query, { encoding: 'utf8' });
    if (error) fail(`cannot run squeue: ${causeOf(error)}; the jobs go on`);
    const state = lastLines(stdout).at(-1)?.trim() ?? '';
    // Slurm forgets a job some minutes after its end.
    const forgotten = status === 0 ? state === '' : /invalid job id/i.test(stderr);
    if (state === 'COMPLETED' || (forgotten && inodeOfImage() !== before)) return;
    if (forgotten || ENDED.test(state)) throw failureOf(plan, state || 'Slurm no longer knows');
    failures = status === 0 ? 0 : failures + 1;
    if (failures > MAX_FAILED_POLLS)
      fail('Slurm does not answer; the jobs may still go on', undefined, lastLines(stderr));
  }
}
