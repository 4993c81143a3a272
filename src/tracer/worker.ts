import { type MessagePort, parentPort } from 'node:worker_threads';
import { FormattedError } from '../io/diagnostics.js';
import { develop, type Fault, type Film, needs } from './film.js';
import { type Pass, Tiling } from './tiles.js';
import { type CompiledScene, Wavefront } from './wavefront.js';

export interface Job {
  readonly scene: CompiledScene;
  readonly film: Film;
  /** The next tile to claim, and the tiles that are done. */
  readonly counters: Int32Array;
}

/** A worker is sent a job once, and then its passes. It answers each of them. */
export type Request = { job: Job } | { pass: Pass };
export type Reply = { opened: true } | { faults: Fault[] } | { error: string };

function open({ scene, film, counters }: Job): (pass: Pass) => Fault[] {
  const wavefront = new Wavefront(scene);
  const tiling = new Tiling(film.region);
  return (pass) => {
    const faults = new Map<number, Fault>();
    for (let tile = Atomics.add(counters, 0, 1); tile < tiling.count; tile = Atomics.add(counters, 0, 1)) {
      const unit = tiling.unit(tile, pass);
      if (needs(film, unit)) {
        wavefront.trace(unit);
        develop(film, unit, wavefront.workspace, faults);
      }
      Atomics.add(counters, 1, 1);
    }
    return [...faults.values()];
  };
}

const port = parentPort as MessagePort;
let render: ReturnType<typeof open>;

port.on('message', (request: Request) => {
  try {
    if ('job' in request) render = open(request.job);
    port.postMessage(('job' in request ? { opened: true } : { faults: render(request.pass) }) satisfies Reply);
  } catch (error) {
    if (!(error instanceof FormattedError)) throw error;
    port.postMessage({ error: error.message } satisfies Reply);
  }
});
