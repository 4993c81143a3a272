import type { Program } from '../../jit/program.js';
import { addSamples } from '../film/add-samples.js';
import type { Fault, Faults } from '../film/faults.js';
import { type Film, needs } from '../film/film.js';
import { addSplats, BATCHES } from '../film/splats.js';
import type { Tracer } from '../integrators/integrator.js';
import { INTEGRATORS } from '../integrators/integrators.js';
import { type CompiledScene, Wavefront } from '../wave/wavefront.js';
import type { DeviceMemory } from './device.js';
import type { Pass, WorkUnit } from './tiles.js';

/** All that a thread needs to render a scene. */
export interface Job {
  readonly scene: CompiledScene;
  readonly film: Film;
  /** Has the words below. */
  readonly counters: Int32Array;
}

/** The next task of a pass to claim, the tasks that are done, and how many there are. */
export const [NEXT_TASK, TASKS_DONE, ALL_TASKS, COUNTER_WORDS] = [0, 1, 2, 3];

/** What runs the passes of a job: the worker threads, or a device. */
export interface Renderer {
  open(job: Job): void;
  /** Tells it of stages that the job's scene has gained since it was opened. */
  extend(group: string, program: Program): void;
  run(pass: Pass): Promise<Fault[]>;
  /** Gives the tracer's answers in the order of the requests. The counters must be zero. */
  survey(requests: readonly unknown[]): Promise<unknown[]>;
  close(): Promise<void>;
}

/** One thread's share of a job. */
export class JobRunner {
  readonly wavefront: Wavefront;
  private readonly tracer: Tracer;

  constructor(
    readonly job: Job,
    device: DeviceMemory,
  ) {
    this.wavefront = new Wavefront(job.scene, device);
    this.tracer = INTEGRATORS[job.scene.integrator].createTracer(this.wavefront);
  }

  /**
   * Claims tasks of a pass until none are left, and yields after each: first the batches of light paths, and then
   * `units` units of samples.
   */
  *run(pass: Pass, units: number, unitAt: (index: number) => WorkUnit, faults: Faults): Generator<void> {
    const { counters } = this.job;
    const light = this.lightTasks(pass);
    Atomics.store(counters, ALL_TASKS, light + units);
    for (const task of this.claim(light + units)) {
      if (task < light) this.renderLight(pass, task);
      else this.render(unitAt(task - light), faults);
      Atomics.add(counters, TASKS_DONE, 1);
      yield;
    }
  }

  /** The tasks below `count` that this thread gets to first. */
  *claim(count: number): Generator<number> {
    const { counters } = this.job;
    for (let task = Atomics.add(counters, NEXT_TASK, 1); task < count; task = Atomics.add(counters, NEXT_TASK, 1))
      yield task;
  }

  /** Adds a unit's samples to the film, unless it has them. */
  private render(unit: WorkUnit, faults: Faults): void {
    const { film, scene } = this.job;
    const { workspace, device, meter } = this.wavefront;
    if (!needs(film, unit)) return;
    this.tracer.trace(unit);
    meter?.flush();
    const slots = unit.width * unit.height * unit.samples;
    const results = (film.layers ? ['samples', 'sample_layers'] : ['samples']).map((name) =>
      this.wavefront.fetch(name, slots),
    );
    addSamples(film, unit, workspace, faults, scene.constants.FIRST_MATERIAL_FAULT);
    for (const cleared of results) device.send(cleared);
  }

  /** The tasks of a pass start with this many for light paths. Where none are traced, one task notes that. */
  private lightTasks({ samples }: Pass): number {
    const { splats } = this.job.film;
    return !splats ? 0 : this.tracer.tracesLight?.() ? samples * splats.ofSample : 1;
  }

  /** Adds a batch of the pass's light paths to the film, unless it has that. */
  private renderLight(pass: Pass, task: number): void {
    const { region, firstSample, splats } = this.job.film as Required<Film>;
    const { ofSample, state } = splats;
    const before = (pass.first_sample - firstSample) * ofSample;
    if (!this.tracer.tracesLight?.()) state[BATCHES] = Math.max(state[BATCHES], before + pass.samples * ofSample);
    if (Atomics.load(state, BATCHES) > before + task) return;
    const found = this.tracer.traceLight?.({ index: pass.first_sample * ofSample + task, ofSample }) ?? [];
    this.wavefront.meter?.flush();
    addSplats(splats, region, before + task, found);
  }

  survey(request: unknown): unknown {
    const answer = this.tracer.survey?.(request);
    this.wavefront.meter?.discard();
    return answer;
  }
}
