// A thread that decodes images. `decode-all.ts` starts it.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { type DecodeJob, runDecodeJob } from './decode-job.js';

/** A collection takes some milliseconds, so it waits for this many words of texels. */
const WORDS_PER_COLLECTION = 2 ** 21;

const port = parentPort as MessagePort;
let words = 0;
port.on('message', async (job: DecodeJob) => {
  const faults = await runDecodeJob(job, workerData);
  for (const { length } of job.places) words += length;
  // sharp lets go of its buffers only after its callback has returned.
  setImmediate(() => {
    if (words >= WORDS_PER_COLLECTION) {
      globalThis.gc?.();
      words = 0;
    }
    port.postMessage(faults);
  });
});
