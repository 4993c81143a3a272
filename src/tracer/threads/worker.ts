import { type MessagePort, parentPort } from 'node:worker_threads';
import { FormattedError } from '../../io/diagnostics.js';
import { koffi } from '../../jit/native.js';
import type { Program } from '../../jit/program.js';
import { abandon } from '../../jit/wasm/heap.js';
import type { Fault, Faults } from '../film/faults.js';
import { HOST_MEMORY } from './device.js';
import { type Job, JobRunner } from './job.js';
import { type Pass, Tiling } from './tiles.js';

/** A worker says when it has loaded itself, and when it has loaded a job's code. Then it answers each pass or survey. */
export type Request =
  { job: Job } | { group: string; program: Program } | { pass: Pass } | { survey: readonly unknown[] };
/** The results are a pass's faults, or the answers to a survey with their indices. */
export type Reply = { loaded: true } | { results: unknown[] } | { error: string };

function runPass(runner: JobRunner, pass: Pass): Fault[] {
  const tiling = new Tiling(runner.job.film.region);
  const faults: Faults = new Map();
  Array.from(runner.run(pass, tiling.count, (tile) => tiling.unit(tile, pass), faults));
  return [...faults.values()];
}

function runSurvey(runner: JobRunner, requests: readonly unknown[]): [number, unknown][] {
  return Array.from(runner.claim(requests.length), (index) => [index, runner.survey(requests[index])]);
}

const port = parentPort as MessagePort;
let runner: JobRunner;

try {
  koffi();
} catch {
  // It is loaded now only to save time later, and the JavaScript back end works without it.
}
port.postMessage({ loaded: true } satisfies Reply);

port.on('message', (request: Request) => {
  try {
    if ('job' in request) {
      abandon(runner?.job.scene.heap);
      runner = new JobRunner(request.job, HOST_MEMORY);
    } else if ('group' in request) runner.wavefront.add(request.group, request.program);
    else
      port.postMessage({
        results: 'pass' in request ? runPass(runner, request.pass) : runSurvey(runner, request.survey),
      } satisfies Reply);
  } catch (error) {
    if (!(error instanceof FormattedError)) throw error;
    port.postMessage({ error: error.message } satisfies Reply);
  }
  if ('job' in request || 'group' in request) port.postMessage({ loaded: true } satisfies Reply);
});
