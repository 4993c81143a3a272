import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { fail } from '../io/diagnostics.js';
import type { Fault, Faults } from '../tracer/film/faults.js';
import type { Region } from '../tracer/film/film.js';
import type { DeviceMemory } from '../tracer/threads/device.js';
import { type Job, JobRunner, type Renderer } from '../tracer/threads/job.js';
import type { Pass, WorkUnit } from '../tracer/threads/tiles.js';
import type { Gpu } from './gpu.js';

function memoryOf({ queue, mirrors }: Gpu): DeviceMemory {
  return {
    fetch(part) {
      queue.check();
      mirrors.fetch(part);
    },
    send: (part) => mirrors.send(part),
    together: (work) => queue.together(work),
  };
}

/** Bands of rows, or parts of a row, with as many samples as there are slots. */
function* unitsOf(region: Region, pass: Pass, slots: number): Generator<WorkUnit> {
  const pixels = Math.floor(slots / pass.samples);
  const columns = Math.min(region.width, pixels);
  const rows = Math.floor(pixels / columns);
  for (let y = 0; y < region.height; y += rows) {
    for (let x = 0; x < region.width; x += columns) {
      const [width, height] = [Math.min(columns, region.width - x), Math.min(rows, region.height - y)];
      yield { corner: [region.x + x, region.y + y], width, height, ...pass };
    }
  }
}

/** Runs the tracer's wavefront on this thread, with its records resident on the device. */
export class GpuRenderer implements Renderer {
  private runner?: JobRunner;

  constructor(private readonly gpu: Gpu) {}

  open(job: Job): void {
    const { gpu } = this;
    if (job.scene.stats) fail(`--stats measures the CPU's threads, and cannot be used with the back end '${gpu.name}'`);
    this.runner = new JobRunner(job, memoryOf(gpu));
    for (const buffer of Object.values(this.runner.wavefront.workspace.buffers)) gpu.mirrors.keep(buffer);
    gpu.link([job.scene.programs.environment, ...job.scene.programs.materials]);
  }

  /** The runner has the scene itself, and so the new stages too. */
  extend(): void {}

  /** The pilot may have written these since the last launch. */
  private sendLearned(): JobRunner {
    const runner = this.runner as JobRunner;
    const { memory, buffers } = runner.job.scene;
    for (const name in memory.learned) this.gpu.mirrors.send(buffers[name]);
    return runner;
  }

  async run(pass: Pass): Promise<Fault[]> {
    const runner = this.sendLearned();
    const faults: Faults = new Map();
    const units = [...unitsOf(runner.job.film.region, pass, this.gpu.slots)];
    for (const _ of runner.run(pass, units.length, (i) => units[i], faults)) await yieldToEvents();
    return [...faults.values()];
  }

  async survey(requests: readonly unknown[]): Promise<unknown[]> {
    const runner = this.sendLearned();
    const answers: unknown[] = [];
    for (const request of requests) {
      answers.push(runner.survey(request));
      await yieldToEvents();
    }
    return answers;
  }

  async close(): Promise<void> {
    for (const buffer of Object.values(this.runner?.wavefront.workspace.buffers ?? {}))
      this.gpu.mirrors.release(buffer);
    this.runner = undefined;
  }
}
