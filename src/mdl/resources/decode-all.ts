// Decodes a scene's images on all cores. What a thread has allocated goes when it ends, so only the texels remain.
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { type Diagnostic, fail } from '../../io/diagnostics.js';
import { packagePath } from '../../io/files.js';
import type { ResourceFile } from '../tree.js';
import { type DecodeJob, type Place, runDecodeJob } from './decode-job.js';
import { withPromptFreeing } from './garbage.js';

/** A file that has yet to be decoded. */
export interface Pending {
  readonly file: ResourceFile;
  readonly keepsAssociated: boolean;
  readonly places: Place[];
  /** What went wrong with it. */
  faults: readonly Diagnostic[];
}

/** Fewer texels than this are decoded sooner than a thread starts. */
const BYTES_PER_THREAD = 2 ** 24;
/** What a file takes while it is decoded, for each byte of its texels: itself, its pixels, and the texels. */
const WORKING_FACTOR = 3;
/** How much more than the texels all decoding may take: a share of them, or at least some bytes. */
const [EXTRA_SHARE, EXTRA_BYTES] = [0.25, 2 ** 28];

const bytesOf = ({ places }: Pending): number => places.reduce((sum, { length }) => sum + 4 * length, 0);

function jobOf({ file, keepsAssociated, places }: Pending): DecodeJob {
  return { path: file.path, bytes: file.onDisk ? undefined : file.read(), keepsAssociated, places };
}

async function decodeOn(worker: Worker, pending: Pending): Promise<void> {
  const job = jobOf(pending);
  // A part of a larger buffer would be sent with all of that.
  const bytes = job.bytes && new Uint8Array(job.bytes);
  worker.postMessage({ ...job, bytes }, bytes && [bytes.buffer]);
  try {
    [pending.faults] = await once(worker, 'message');
  } catch (error) {
    if (process.env.MDLTRACE_DEBUG) throw error;
    fail(`the thread that decoded the image died: ${(error as Error).message}`, job.path);
  }
}

async function decodeOnThreads(
  files: readonly Pending[],
  words: Int32Array,
  total: number,
  threads: number,
): Promise<void> {
  // The buffer takes memory only where it has been written. So the room of the files that are not done can be lent.
  let room = total + Math.max(EXTRA_SHARE * total, EXTRA_BYTES);
  const queue = files.toSorted((a, b) => bytesOf(a) - bytesOf(b));
  const running = new Set<Promise<void>>();
  const [workers, idle]: Worker[][] = [[], []];
  try {
    for (let next = queue.pop(); next; next = queue.pop()) {
      const bytes = bytesOf(next);
      while (running.size >= threads || (running.size > 0 && WORKING_FACTOR * bytes > room))
        await Promise.race(running);
      const worker =
        idle.pop() ??
        new Worker(packagePath('dist/mdl/resources/decode-thread.js'), { workerData: words, execArgv: [] });
      if (!workers.includes(worker)) workers.push(worker);
      room -= WORKING_FACTOR * bytes;
      const done: Promise<void> = decodeOn(worker, next).then(() => {
        room += (WORKING_FACTOR - 1) * bytes;
        running.delete(done);
        idle.push(worker);
      });
      running.add(done);
    }
    await Promise.all(running);
  } finally {
    // A thread that is ended while sharp works for it would bring the process down.
    await Promise.allSettled(running);
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

export async function decodeAll(files: readonly Pending[], words: Int32Array): Promise<void> {
  const total = files.reduce((sum, each) => sum + bytesOf(each), 0);
  const threads = Math.min(availableParallelism(), files.length, Math.floor(total / BYTES_PER_THREAD));
  if (threads > 0) return withPromptFreeing(() => decodeOnThreads(files, words, total, threads));
  await Promise.all(files.map(async (each) => (each.faults = await runDecodeJob(jobOf(each), words))));
}
