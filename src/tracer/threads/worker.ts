import { type MessagePort, parentPort } from 'node:worker_threads';
import { FormattedError } from '../../io/diagnostics.js';
import { koffi } from '../../jit/native.js';
import type { Fault, Faults } from '../film/faults.js';
import { HOST_MEMORY } from './device.js';
import { type Job, JobRunner, NEXT_TILE, TILES_DONE } from './job.js';
import { type Pass, Tiling } from './tiles.js';

/** A worker says when it has loaded itself, and when it has loaded a job's code. Then it answers each pass. */
export type Request = { job: Job } | { pass: Pass };
export type Reply = { loaded: true } | { faults: Fault[] } | { error: string };

function open(job: Job): (pass: Pass) => Fault[] {
  const runner = new JobRunner(job, HOST_MEMORY);
  const tiling = new Tiling(job.film.region);
  const claim = (): number => Atomics.add(job.counters, NEXT_TILE, 1);
  return (pass) => {
    const faults: Faults = new Map();
    for (let tile = claim(); tile < tiling.count; tile = claim()) {
      runner.render(tiling.unit(tile, pass), faults);
      Atomics.add(job.counters, TILES_DONE, 1);
    }
    return [...faults.values()];
  };
}

const port = parentPort as MessagePort;
let render: ReturnType<typeof open>;

try {
  koffi();
} catch {
  // It is loaded now only to save time later, and the JavaScript back end works without it.
}
port.postMessage({ loaded: true } satisfies Reply);

port.on('message', (request: Request) => {
  try {
    if ('job' in request) render = open(request.job);
    else port.postMessage({ faults: render(request.pass) } satisfies Reply);
  } catch (error) {
    if (!(error instanceof FormattedError)) throw error;
    port.postMessage({ error: error.message } satisfies Reply);
  }
  if ('job' in request) port.postMessage({ loaded: true } satisfies Reply);
});
