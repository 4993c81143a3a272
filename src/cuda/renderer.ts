import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { fail } from '../io/diagnostics.js';
import type { Kernel } from '../jit/kernel.js';
import { widthOf } from '../jit/layout.js';
import { addSamples, type Fault, needs, type Region } from '../tracer/film/film.js';
import { Wavefront, type WorkUnit } from '../tracer/integrators/path/wavefront.js';
import type { Renderer } from '../tracer/threads/device.js';
import { type Pass, Tiling } from '../tracer/threads/tiles.js';
import type { Job } from '../tracer/threads/worker.js';
import { Buckets } from '../tracer/wave/buckets.js';
import type { Gpu } from './gpu.js';

/** Sorts on the host, and runs all materials in one launch. */
class GpuBuckets extends Buckets {
  constructor(
    private readonly gpu: Gpu,
    private readonly sorted: Int32Array,
    materialKeys: number,
  ) {
    super(sorted, materialKeys);
  }

  override sort(keys: Int32Array, count: number): void {
    this.gpu.queue.check();
    this.gpu.mirrors.fetch(keys.subarray(0, count));
    super.sort(keys, count);
    this.gpu.mirrors.send(this.sorted.subarray(0, count));
  }

  override run(kernels: readonly (Kernel | undefined)[], environment?: Kernel): void {
    this.gpu.queue.together(() => super.run(kernels, environment));
  }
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
  private opened?: { job: Job; wavefront: Wavefront };

  constructor(private readonly gpu: Gpu) {}

  open(job: Job): void {
    const { gpu } = this;
    if (job.scene.stats) fail(`--stats measures the CPU's threads, and cannot be used with the back end '${gpu.name}'`);
    const wavefront = new Wavefront(job.scene, (order, keys) => new GpuBuckets(gpu, order, keys));
    this.opened = { job, wavefront };
    // The host writes `unit` between launches, so that one is still copied each time.
    const { unit, ...others } = wavefront.workspace.buffers;
    for (const buffer of Object.values(others)) gpu.mirrors.keep(buffer);
    gpu.link([job.scene.programs.environment, ...job.scene.programs.materials]);
  }

  async run(pass: Pass): Promise<Fault[]> {
    const { job, wavefront } = this.opened as { job: Job; wavefront: Wavefront };
    const { mirrors, queue, slots } = this.gpu;
    const { film, counters } = job;
    const { buffers, layouts } = wavefront.workspace;
    const tiles = new Tiling(film.region).count;
    const faults = new Map<number, Fault>();
    const units = [...unitsOf(film.region, pass, slots)];
    // Units are claimed as workers claim tiles, and counted as the share of the tiles that they cover.
    for (let i = Atomics.add(counters, 0, 1); i < units.length; i = Atomics.add(counters, 0, 1)) {
      const unit = units[i];
      if (!needs(film, unit)) continue;
      const pixels = unit.width * unit.height;
      const results = (film.layers ? (['samples', 'sample_layers'] as const) : (['samples'] as const)).map((name) =>
        buffers[name].subarray(0, pixels * unit.samples * widthOf(layouts[name])),
      );
      wavefront.trace(unit);
      queue.check();
      for (const result of results) mirrors.fetch(result);
      addSamples(film, unit, wavefront.workspace, faults);
      for (const cleared of results) mirrors.send(cleared);
      Atomics.store(counters, 1, Math.round((tiles * (i + 1)) / units.length));
      await yieldToEvents();
    }
    return [...faults.values()];
  }

  async close(): Promise<void> {
    for (const buffer of Object.values(this.opened?.wavefront.workspace.buffers ?? {}))
      this.gpu.mirrors.release(buffer);
    this.opened = undefined;
  }
}
