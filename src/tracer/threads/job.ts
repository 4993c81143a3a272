import { widthOf } from '../../jit/layout.js';
import { addSamples } from '../film/add-samples.js';
import type { Fault, Faults } from '../film/faults.js';
import { type Film, needs } from '../film/film.js';
import type { Tracer } from '../integrators/integrator.js';
import { INTEGRATORS } from '../integrators/integrators.js';
import { type CompiledScene, Wavefront } from '../wave/wavefront.js';
import type { DeviceMemory } from './device.js';
import type { Pass, WorkUnit } from './tiles.js';

/** All that a thread needs to render a scene. */
export interface Job {
  readonly scene: CompiledScene;
  readonly film: Film;
  /** Has the words NEXT_TILE and TILES_DONE. */
  readonly counters: Int32Array;
}

export const [NEXT_TILE, TILES_DONE] = [0, 1];

/** What runs the passes of a job: the worker threads, or a device. */
export interface Renderer {
  open(job: Job): void;
  run(pass: Pass): Promise<Fault[]>;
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

  /** Adds a unit's samples to the film, unless it has them. */
  render(unit: WorkUnit, faults: Faults): void {
    const { film, scene } = this.job;
    const { workspace, device, meter } = this.wavefront;
    if (!needs(film, unit)) return;
    this.tracer.trace(unit);
    meter?.flush();
    const results = (film.layers ? ['samples', 'sample_layers'] : ['samples']).map((name) =>
      workspace.buffers[name].subarray(0, unit.width * unit.height * unit.samples * widthOf(workspace.layoutOf(name))),
    );
    for (const result of results) device.fetch(result);
    addSamples(film, unit, workspace, faults, scene.constants.firstMaterialFault);
    for (const cleared of results) device.send(cleared);
  }
}
