import { setImmediate } from 'node:timers/promises';
import { addFault, type Faults } from '../film/faults.js';
import { type Film, sampleCounts } from '../film/film.js';
import { relativeError } from '../film/picture.js';
import { ALL_TASKS, NEXT_TASK, TASKS_DONE } from './job.js';
import type { Session } from './session.js';
import { Tiling } from './tiles.js';

/** All that a render has gathered. */
export interface RenderState {
  readonly film: Film;
  /** How many samples each pixel is to get at most. */
  readonly samples: number;
  readonly faults: Faults;
}

export interface PassOptions {
  /** Stop before the scene's samples are reached, after this many seconds of sampling or at this relative error. */
  readonly seconds?: number;
  readonly targetError?: number;
  /** Ends the render within about a second, with what the film has then. */
  readonly signal?: AbortSignal;
  /** Called at an interval, and when sampling ends for whatever reason. No thread touches the film meanwhile. */
  readonly saver?: { readonly seconds: number; save(state: RenderState): void };
  readonly onSampling?: () => void;
  /** Told now and then which share of this run's work is done. */
  readonly onProgress?: (done: number) => void;
}

/** Fewer samples than this say too little about their own error. */
const SAMPLES_FOR_AN_ERROR = 16;
const TICK_MS = 100;
/** How long an aborted render waits for the tiles that are under way. */
const GRACE_MS = 1000;
/** As the next task to claim, it ends a pass early. */
const NO_TASK = 2 ** 30;

/** Runs passes until a limit is reached. It holds a pass between tiles to have the film saved. */
export class Passes {
  private readonly tiling: Tiling;
  private readonly start = performance.now();
  private saved = this.start;
  /** The samples that every pixel had at the start, has now, is getting, and is expected to end with. */
  private readonly initial: number;
  private done: number;
  private underWay = 0;
  private expected: number;
  /** The task at which the pass was held. */
  private heldAt?: number;

  constructor(
    private readonly session: Session,
    private readonly state: RenderState,
    private readonly options: PassOptions,
  ) {
    this.tiling = new Tiling(state.film.region);
    this.initial = sampleCounts(state.film).fewest;
    this.done = this.initial;
    this.expected = state.samples;
  }

  private elapsed(): number {
    return (performance.now() - this.start) / 1000;
  }

  private isSaveDue(): boolean {
    return performance.now() - this.saved >= 1000 * (this.options.saver?.seconds ?? Infinity);
  }

  private tick(): void {
    const { onProgress, signal, seconds = Infinity } = this.options;
    const { counters } = this.session;
    const sampled = this.done + (this.underWay * counters[TASKS_DONE]) / (counters[ALL_TASKS] || 1);
    const share = (sampled - this.initial) / Math.max(1, this.expected - this.initial);
    onProgress?.(Math.min(1, Math.max(share, this.elapsed() / seconds)));
    if (signal?.aborted || this.isSaveDue())
      this.heldAt ??= Atomics.exchange(this.session.counters, NEXT_TASK, NO_TASK);
  }

  /** The samples of the next pass, or 0. Without a time limit it follows from the film alone, however that was made. */
  private plan(): number {
    const { seconds = Infinity, targetError = 0 } = this.options;
    const { film, samples: limit } = this.state;
    const { done, tiling } = this;
    let samples = Math.min(limit - done, tiling.samples - (done % tiling.samples));
    if (targetError > 0) {
      if (done >= SAMPLES_FOR_AN_ERROR && sampleCounts(film).most === done) {
        const error = relativeError(film);
        if (error <= targetError) return 0;
        this.expected = Math.min(limit, done * (error / targetError) ** 2);
      }
      samples = Math.min(samples, Math.max(SAMPLES_FOR_AN_ERROR, Math.ceil(done / 4)));
    }
    if (seconds < Infinity) {
      const fresh = done - this.initial;
      const affordable = Math.floor(fresh * (seconds / this.elapsed() - 1));
      // A pass takes half of the time that is left, in case the machine slows down.
      samples = Math.min(samples, fresh === 0 ? 1 : Math.min(3 * fresh, Math.ceil(affordable / 2)));
    }
    return Math.max(0, samples);
  }

  /** Tells whether the pass was completed. */
  private async pass(samples: number): Promise<boolean> {
    const { film, faults } = this.state;
    const { signal, saver } = this.options;
    this.session.counters.fill(0);
    this.underWay = samples;
    for (let complete = false; !complete; ) {
      if (signal?.aborted) return false;
      this.heldAt = undefined;
      const found = await this.session.run({ first_sample: film.firstSample + this.done, samples });
      for (const fault of found) addFault(faults, fault);
      complete = this.heldAt === undefined || sampleCounts(film).fewest >= this.done + samples;
      this.session.counters[NEXT_TASK] = this.heldAt ?? 0;
      if (this.isSaveDue() && !signal?.aborted) {
        saver?.save(this.state);
        this.saved = performance.now();
      }
    }
    [this.done, this.underWay] = [this.done + samples, 0];
    return true;
  }

  private async passes(): Promise<boolean> {
    for (let samples = this.plan(); samples > 0; samples = this.plan()) {
      if (!(await this.pass(samples))) return false;
      // A device that renders on this thread would leave no turn to timers and signals.
      await setImmediate();
    }
    return true;
  }

  /** After an abort or a failure, threads may still be at work. */
  async run(): Promise<{ finished: boolean; seconds: number }> {
    let timer: NodeJS.Timeout | undefined;
    const outOfGrace = new Promise<boolean>((resolve) => {
      let waited = 0;
      timer = setInterval(() => {
        this.tick();
        if (this.options.signal?.aborted) waited += TICK_MS;
        if (waited > GRACE_MS) resolve(false);
      }, TICK_MS);
    });
    try {
      this.options.onSampling?.();
      return { finished: await Promise.race([this.passes(), outOfGrace]), seconds: this.elapsed() };
    } finally {
      clearInterval(timer);
    }
  }
}
