import { type MessagePort, parentPort } from 'node:worker_threads';
import { FormattedError } from '../../io/diagnostics.js';
import { koffi } from '../../jit/native.js';
import { addSamples, type Fault, type Film, needs } from '../film/film.js';
import { type CompiledScene, Wavefront } from '../integrators/path/wavefront.js';
import { type Pass, Tiling } from './tiles.js';

export interface Job {
  readonly scene: CompiledScene;
  readonly film: Film;
  /** The next tile to claim, and the tiles that are done. */
  readonly counters: Int32Array;
}

/** A worker says when it has loaded itself, and when it has loaded a job's code. Then it answers each pass. */
export type Request = { job: Job } | { pass: Pass };
export type Reply = { loaded: true } | { faults: Fault[] } | { error: string };

function open({ scene, film, counters }: Job): (pass: Pass) => Fault[] {
  const wavefront = new Wavefront(scene);
  const tiling = new Tiling(film.region);
  return (pass) => {
    const faults = new Map<number, Fault>();
    for (let tile = Atomics.add(counters, 0, 1); tile < tiling.count; tile = Atomics.add(counters, 0, 1)) {
      const unit = tiling.unit(tile, pass);
      if (needs(film, unit)) {
        wavefront.trace(unit);
        addSamples(film, unit, wavefront.workspace, faults);
      }
      Atomics.add(counters, 1, 1);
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
