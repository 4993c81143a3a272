import { Worker } from 'node:worker_threads';
import { FormattedError, InputError } from '../io/diagnostics.js';
import { packagePath } from '../io/files.js';
import type { Fault } from './film.js';
import type { Pass } from './tiles.js';
import type { Job, Reply, Request } from './worker.js';

/** The worker threads of a render. They start at once, so that they load while the scene does. */
export class Crew {
  private readonly workers: Worker[];
  /** Rejects when a worker fails, whenever that is. */
  private readonly failure: Promise<never>;

  constructor(threads: number) {
    this.workers = Array.from(
      { length: threads },
      () => new Worker(packagePath('dist/tracer/worker.js'), { execArgv: [] }),
    );
    this.failure = new Promise((_, reject) => {
      const died = (cause: string): void =>
        reject(new InputError([{ severity: 'error', message: `a render thread died: ${cause}` }]));
      for (const worker of this.workers) {
        worker.on('error', (error) => (process.env.MDLTRACE_DEBUG ? reject(error) : died(error.message)));
        worker.on('exit', (code) => died(`it exited with ${code}`));
        worker.on('message', (reply: Reply) => 'error' in reply && reject(new FormattedError(reply.error)));
      }
    });
    this.failure.catch(() => {});
  }

  open(job: Job): void {
    for (const worker of this.workers) worker.postMessage({ job } satisfies Request);
  }

  async run(pass: Pass): Promise<Fault[]> {
    const replies = this.workers.map((worker) => {
      worker.postMessage({ pass } satisfies Request);
      return new Promise<Reply>((resolve) => worker.once('message', resolve));
    });
    const all = await Promise.race([this.failure, Promise.all(replies)]);
    return all.flatMap((reply) => ('faults' in reply ? reply.faults : []));
  }

  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.terminate()));
  }
}
