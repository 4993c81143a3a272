import { sharedWords } from '../../jit/layout.js';
import { abandon } from '../../jit/wasm/heap.js';
import { ResourcePool } from '../../mdl/resources/pool.js';
import type { Scene } from '../../scene/elements.js';
import { type CompileOptions, compileScene, type PreparedScene } from '../compile-scene.js';
import { createFilm, reserveFilm } from '../film/create.js';
import type { Fault } from '../film/faults.js';
import type { Film, Region } from '../film/film.js';
import type { Integrator } from '../integrators/integrator.js';
import { DEFAULT_INTEGRATOR, INTEGRATORS } from '../integrators/integrators.js';
import { Programs } from '../wave/programs.js';
import { tracingDevice } from './device.js';
import { COUNTER_WORDS, type Renderer } from './job.js';
import { WorkerPool } from './pool.js';
import type { Pass } from './tiles.js';

function release(prepared: PreparedScene | undefined): void {
  prepared?.release();
  abandon(prepared?.compiled.heap);
}

/** Worker threads or a device, with the scene that they render. The threads start at once. */
export class Session {
  /** See `Job`. Whoever runs a pass sets them. */
  readonly counters: Int32Array = sharedWords(COUNTER_WORDS);
  /** What the pilot has chosen, and the seconds that it took. */
  pilot?: { techniques: string[]; seconds: number };
  private readonly renderer: Renderer;
  private readonly integrator: Integrator;
  private prepared?: PreparedScene;

  constructor(private readonly options: CompileOptions) {
    this.integrator = INTEGRATORS[options.integrator ?? DEFAULT_INTEGRATOR];
    this.renderer = tracingDevice(options.backend)?.renderer() ?? new WorkerPool(options.threads);
    // With an empty cache, clang then works on the stages that every scene needs while this one loads.
    if (options.backend === 'native')
      for (const group of this.integrator.groupsFor([], true))
        new Programs(options, this.integrator, new ResourcePool()).paths(group);
  }

  /** An empty film of the kind that the integrator needs. */
  createFilm(region: Region, firstSample: number = 0): Film {
    return createFilm(region, this.options.layers, firstSample, this.integrator.splats, this.options.threads);
  }

  /**
   * Compiles a scene and runs the integrator's pilot on it. It takes the place of an earlier scene, which is still
   * there if the compile fails.
   */
  async open(scene: Scene, film: Film): Promise<PreparedScene> {
    const earlier = this.prepared;
    const prepared = await compileScene(scene, this.options);
    this.prepared = prepared;
    release(earlier);
    const { compiled, outline } = prepared;
    const job = { scene: compiled, film, counters: this.counters };
    this.renderer.open(job);
    const load = async (group: string): Promise<void> => {
      if (group in compiled.programs.paths) return;
      await prepared.load(group);
      this.renderer.extend(group, compiled.programs.paths[group]);
    };
    const survey = (requests: readonly unknown[]): Promise<unknown[]> => {
      this.counters.fill(0);
      return this.renderer.survey(requests);
    };
    const start = performance.now();
    const techniques = await this.integrator.pilot?.({
      scene: compiled,
      outline,
      size: scene.film,
      region: film.region,
      report: this.options.report,
      survey,
      load,
    });
    this.pilot = techniques && { techniques, seconds: (performance.now() - start) / 1000 };
    reserveFilm(film, this.integrator.tracesLight?.(compiled) ?? false, this.options.threads);
    return prepared;
  }

  run(pass: Pass): Promise<Fault[]> {
    return this.renderer.run(pass);
  }

  /** Once this is done, no thread touches the film. */
  async close(): Promise<void> {
    await this.renderer.close();
    release(this.prepared);
    this.prepared = undefined;
  }
}
