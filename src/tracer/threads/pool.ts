import { Worker } from 'node:worker_threads';
import { FormattedError, InputError } from '../../io/diagnostics.js';
import { packagePath } from '../../io/files.js';
import type { Program } from '../../jit/program.js';
import type { Fault } from '../film/faults.js';
import type { Job, Renderer } from './job.js';
import type { Pass } from './tiles.js';
import type { Reply, Request } from './worker.js';

/** If this code runs from the bundle, so do the threads. */
const SCRIPT = packagePath(
  import.meta.url.endsWith('.cjs') ? 'dist/bundle/worker.cjs' : 'dist/tracer/threads/worker.js',
);

/** The worker threads of a render. They start at once, so that they load while the scene does. */
export class WorkerPool implements Renderer {
  private readonly workers: Worker[];
  /** For each worker that has not ended, how many loads it has yet to report. */
  private readonly loads: Map<Worker, number>;
  /** Those that the scene has room for. */
  private active: Worker[] = [];
  private closing = false;
  /** The first failure of a worker, whenever that was. */
  private failure?: Error;
  private waiting?: { replies: unknown[][]; resolve(results: unknown[]): void; reject(error: Error): void };

  constructor(threads: number) {
    this.workers = Array.from({ length: threads }, () => new Worker(SCRIPT, { execArgv: [] }));
    this.loads = new Map(this.workers.map((worker) => [worker, 1]));
    const died = (cause: string): void =>
      this.fail(new InputError([{ severity: 'error', message: `a render thread died: ${cause}` }]));
    for (const worker of this.workers) {
      worker.on('error', (error) => (process.env.MDLTRACE_DEBUG ? this.fail(error) : died(error.message)));
      worker.on('exit', (code) => {
        this.loads.delete(worker);
        died(`it exited with ${code}`);
      });
      worker.on('message', (reply: Reply) => ('loaded' in reply ? this.countLoads(worker, -1) : this.receive(reply)));
    }
  }

  /** Ending a thread while koffi loads itself or a library there aborts the whole process, so that has to wait. */
  private countLoads(worker: Worker, more: number): void {
    const loads = this.loads.get(worker);
    if (loads === undefined) return;
    this.loads.set(worker, loads + more);
    if (this.closing && loads + more === 0) worker.terminate();
  }

  private fail(error: Error): void {
    this.failure ??= error;
    this.waiting?.reject(this.failure);
  }

  private receive(reply: Reply): void {
    if ('error' in reply) this.fail(new FormattedError(reply.error));
    else if ('results' in reply && this.waiting?.replies.push(reply.results) === this.active.length)
      this.waiting.resolve(this.waiting.replies.flat());
  }

  private load(request: Request): void {
    for (const worker of this.active) {
      this.countLoads(worker, 1);
      worker.postMessage(request);
    }
  }

  open(job: Job): void {
    this.active = this.workers.slice(0, job.scene.threads);
    this.load({ job });
  }

  extend(group: string, program: Program): void {
    this.load({ group, program });
  }

  run(pass: Pass): Promise<Fault[]> {
    return this.ask({ pass }) as Promise<Fault[]>;
  }

  async survey(requests: readonly unknown[]): Promise<unknown[]> {
    const answers = (await this.ask({ survey: requests })) as [number, unknown][];
    return answers.sort(([a], [b]) => a - b).map(([, answer]) => answer);
  }

  /** Gives the results of all workers. */
  private ask(request: Request): Promise<unknown[]> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      this.waiting = { replies: [], resolve, reject };
      for (const worker of this.active) worker.postMessage(request);
    });
  }

  async close(): Promise<void> {
    this.closing = true;
    const alive = [...this.loads.keys()];
    const exits = alive.map((worker) => new Promise((resolve) => worker.once('exit', resolve)));
    for (const worker of alive) this.countLoads(worker, 0);
    await Promise.all(exits);
  }
}
