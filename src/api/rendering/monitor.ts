import type { RenderOptions } from './options.js';

/**
 * Stands between a render and its caller's signal and progress callback. The tracer reports from a timer, where an
 * exception would end the process; here it ends the render, and is thrown when the threads are gone.
 */
export class Monitor {
  private readonly controller = new AbortController();
  readonly signal: AbortSignal = this.controller.signal;
  private done = 0;
  private failure?: { error: unknown };

  constructor(private readonly options: Pick<RenderOptions, 'signal' | 'onProgress'>) {}

  private readonly abort = (): void => this.controller.abort();

  /** A target error can move away as the estimate changes, but the share that is reported never falls. */
  readonly progress = (done: number): void => {
    if (this.failure) return;
    this.done = Math.max(this.done, done);
    try {
      this.options.onProgress?.(this.done);
    } catch (error) {
      this.failure = { error };
      this.abort();
    }
  };

  async during<T>(work: () => Promise<T>): Promise<T> {
    const { signal } = this.options;
    signal?.addEventListener('abort', this.abort);
    try {
      const result = await work();
      if (this.failure) throw this.failure.error;
      return result;
    } finally {
      signal?.removeEventListener('abort', this.abort);
    }
  }
}
