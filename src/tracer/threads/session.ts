import { sharedWords } from '../../jit/layout.js';
import type { Scene } from '../../scene/elements.js';
import { type CompileOptions, compileScene, type PreparedScene } from '../compile-scene.js';
import type { Fault } from '../film/faults.js';
import type { Film } from '../film/film.js';
import { tracingDevice } from './device.js';
import type { Renderer } from './job.js';
import { WorkerPool } from './pool.js';
import type { Pass } from './tiles.js';

/** Worker threads or a device, with the scene that they render. The threads start at once. */
export class Session {
  /** See `Job`. Whoever runs a pass sets them. */
  readonly counters: Int32Array = sharedWords(2);
  private readonly renderer: Renderer;
  private prepared?: PreparedScene;

  constructor(private readonly options: CompileOptions) {
    this.renderer = tracingDevice(options.backend)?.renderer() ?? new WorkerPool(options.threads);
  }

  /** Compiles a scene, which takes the place of an earlier one. After an error, the earlier one is still there. */
  async open(scene: Scene, film: Film): Promise<PreparedScene> {
    const earlier = this.prepared;
    this.prepared = await compileScene(scene, this.options);
    earlier?.release();
    this.renderer.open({ scene: this.prepared.compiled, film, counters: this.counters });
    return this.prepared;
  }

  run(pass: Pass): Promise<Fault[]> {
    return this.renderer.run(pass);
  }

  /** Once this is done, no thread touches the film. */
  async close(): Promise<void> {
    await this.renderer.close();
    this.prepared?.release();
    this.prepared = undefined;
  }
}
