// Decodes a scene's images on all cores. What a thread has allocated goes when it ends, so only the texels remain.
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { type Diagnostic, fail } from '../../io/diagnostics.js';
import { packagePath } from '../../io/files.js';
import { shortageOf } from '../../io/memory.js';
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
/** What a thread allocates, with those that sharp starts for it, before it has decoded anything. */
const THREAD_BYTES = 2 ** 27;
/** How much more than the texels all decoding may take. */
const extraFor = (total: number): number => Math.max(total / 4, 2 ** 28);

const bytesOf = ({ places }: Pending): number => places.reduce((sum, { length }) => sum + 4 * length, 0);
const totalOf = (files: readonly Pending[]): number => files.reduce((sum, each) => sum + bytesOf(each), 0);
const largestOf = (files: readonly Pending[]): number => files.reduce((most, each) => Math.max(most, bytesOf(each)), 0);

function startThread(words: Int32Array): Worker {
  // By default, a thread reserves much address space for its code, and the process dies if that is refused.
  const options = { workerData: words, execArgv: [], resourceLimits: { codeRangeSizeMb: 16 } };
  return new Worker(packagePath('dist/mdl/resources/decode-thread.js'), options);
}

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

async function decodeOnThreads(files: readonly Pending[], words: Int32Array, threads: number): Promise<void> {
  const total = totalOf(files);
  // The buffer takes memory only where it has been written. So the room of the files that are not done can be lent.
  let room = total + extraFor(total);
  const queue = files.toSorted((a, b) => bytesOf(a) - bytesOf(b));
  const running = new Set<Promise<void>>();
  const [workers, idle]: Worker[][] = [[], []];
  try {
    for (let next = queue.pop(); next; next = queue.pop()) {
      const bytes = bytesOf(next);
      while (running.size >= threads || (running.size > 0 && WORKING_FACTOR * bytes > room))
        await Promise.race(running);
      const worker = idle.pop() ?? startThread(words);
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

/** Refuses files whose texels would not fit in memory, with the largest being decoded. */
export function checkMemory(files: readonly Pending[]): void {
  const bytes = totalOf(files) + (WORKING_FACTOR - 1) * largestOf(files);
  const forThread = totalOf(files) < BYTES_PER_THREAD ? 0 : THREAD_BYTES;
  const shortage = shortageOf({ allocated: bytes + forThread, written: bytes });
  if (shortage) fail(`loading the textures ${shortage}`);
}

/** As many as there are cores, unless there is too little to do or too little memory. 0 stands for this thread. */
function threadsFor(files: readonly Pending[]): number {
  const [total, each] = [totalOf(files), THREAD_BYTES + WORKING_FACTOR * largestOf(files)];
  let threads = Math.min(availableParallelism(), files.length, Math.floor(total / BYTES_PER_THREAD));
  while (threads > 1 && shortageOf({ allocated: threads * each, written: total + extraFor(total) })) threads >>= 1;
  return threads;
}

export async function decodeAll(files: readonly Pending[], words: Int32Array): Promise<void> {
  const threads = threadsFor(files);
  if (threads > 0) return withPromptFreeing(() => decodeOnThreads(files, words, threads));
  await Promise.all(files.map(async (each) => (each.faults = await runDecodeJob(jobOf(each), words))));
}
