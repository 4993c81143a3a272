import { FormattedError } from '../io/diagnostics.js';
import type { Driver } from './driver.js';
import { encodeLaunch, type Job, type Launcher, launchBytes } from './launch.js';
import type { Mirrors } from './mirrors.js';

export interface Request extends Job {
  readonly launcher: Launcher;
  readonly used: readonly ArrayBufferView[];
  readonly written: readonly ArrayBufferView[];
}

/** Sends jobs to the device. A launch does not wait, so a loop that does not end is reported at a later fetch. */
export class Queue {
  private readonly messages: string[] = [];
  private readonly firstFaults = new Map<string, number>();
  private readonly fault: bigint;
  private record = { address: 0n, bytes: 0 };
  private gathered?: Request[];

  constructor(
    private readonly driver: Driver,
    private readonly mirrors: Mirrors,
  ) {
    this.fault = driver.copyOf(new Int32Array(1));
  }

  /** Gives the `firstFault` of a program's jobs. */
  listFaults(messages: readonly string[]): number {
    const key = JSON.stringify(messages);
    if (!this.firstFaults.has(key)) this.firstFaults.set(key, this.messages.push(...messages) - messages.length);
    return this.firstFaults.get(key) as number;
  }

  /** Waits for all launches, and throws what went wrong in them. */
  check(): void {
    const fault = new Int32Array(1);
    this.driver.download(fault, this.fault);
    if (fault[0] === 0) return;
    this.driver.upload(this.fault, new Int32Array(1));
    throw new FormattedError(this.messages[fault[0] - 1]);
  }

  submit(request: Request): void {
    if (request.start >= request.end) return;
    if (this.gathered) this.gathered.push(request);
    else this.launch([request]);
  }

  /** The kernels that `work` calls have no item in common, so those of one pipeline become one launch. */
  together(work: () => void): void {
    const requests: Request[] = [];
    this.gathered = requests;
    try {
      work();
    } finally {
      this.gathered = undefined;
    }
    for (const launcher of new Set(requests.map((request) => request.launcher)))
      this.launch(requests.filter((request) => request.launcher === launcher));
  }

  private launch(requests: readonly Request[]): void {
    const { driver, mirrors } = this;
    const bytes = launchBytes(requests.length);
    if (bytes > this.record.bytes) {
      this.check();
      const outgrown = this.record.address;
      this.record = { address: driver.allocate(2 * bytes), bytes: 2 * bytes };
      if (outgrown) driver.free(outgrown);
    }
    for (const array of new Set(requests.flatMap(({ used }) => used))) mirrors.beforeLaunch(array);
    const jobs = requests.map(({ launcher, used, written, ...job }) => job);
    const { record, threads } = encodeLaunch(this.record.address, this.fault, jobs);
    driver.upload(this.record.address, record);
    requests[0].launcher(this.record.address, threads);
    const written = [...new Set(requests.flatMap((request) => request.written))];
    if (written.filter((array) => mirrors.afterWrite(array)).length > 0) this.check();
  }
}
