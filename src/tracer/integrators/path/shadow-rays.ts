import type { Kernel } from '../../../jit/kernel.js';
import type { KernelsByKey } from '../../wave/buckets.js';
import type { Wavefront } from '../../wave/wavefront.js';

/** Gathers the light that a wave's shadow rays bring. */
export class ShadowRays {
  private readonly emitters: Int32Array;
  private readonly radiate: KernelsByKey;
  private readonly radiateSky?: Kernel;
  private readonly intersect: Kernel;
  private readonly connect: Kernel;
  private readonly obstruct: KernelsByKey;
  private readonly pass: Kernel;
  private readonly passable: boolean;

  /** Other stages may take the place of those in shadows.mdl. With `nearest`, they learn what has blocked a ray. */
  constructor(
    private readonly wavefront: Wavefront,
    {
      connect = 'connect',
      pass = 'pass',
      nearest = false,
      passable = wavefront.scene.hasPassable,
    }: { connect?: string; pass?: string; nearest?: boolean; passable?: boolean } = {},
  ) {
    this.passable = passable;
    const search = nearest || passable ? 'intersect' : 'occluded';
    this.emitters = wavefront.workspace.streams.shadows.ints('emitter');
    this.radiate = wavefront.materialStages('emit', 'radiate');
    this.radiateSky = wavefront.optionalStage('emit');
    this.intersect = wavefront.rayStage([search], 'shadow_rays', 'shadow_hits', 'trace_shadows');
    this.connect = wavefront.stage(connect, {}, 'connect');
    this.obstruct = wavefront.materialStages('obstruct');
    this.pass = wavefront.stage(pass, {}, 'pass');
  }

  /** Multiplies each contribution by its light's radiance, where code gives that. */
  emit(count: number): void {
    const { scene, buckets } = this.wavefront;
    if (!scene.hasEmitters) return;
    buckets.sort(this.emitters, count);
    buckets.run(this.radiate, this.radiateSky);
  }

  /** Follows the rays through cutouts and clear boundaries, until each has arrived or is blocked. */
  trace(count: number): void {
    const { buckets, workspace } = this.wavefront;
    for (;;) {
      this.intersect(0, count);
      this.connect(0, count);
      if (!this.passable) return;
      buckets.sort(workspace.buffers.keys, count);
      if (buckets.hits === 0) return;
      buckets.run(this.obstruct);
      this.pass(0, buckets.hits);
    }
  }
}
