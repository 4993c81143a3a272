import { once } from '../../../io/once.js';
import type { Kernel } from '../../../jit/kernel.js';
import type { KernelsByKey } from '../../wave/buckets.js';
import type { Wavefront } from '../../wave/wavefront.js';
import { Arrivals, type Starter } from '../path/arrivals.js';
import { ShadowRays } from '../path/shadow-rays.js';
import { Connections } from './connections.js';
import type { Plan } from './plan.js';
import type { Walks } from './walks.js';

/** The loop of camera_paths.mdl. */
export class CameraPaths {
  private readonly stage: Record<string, Kernel>;
  private readonly arrivals: Arrivals;
  private readonly shade: KernelsByKey;
  private readonly smooth: KernelsByKey;
  private readonly shadowRays: ShadowRays;
  private readonly connections: () => Connections;

  constructor(
    private readonly wavefront: Wavefront,
    walks: () => Walks,
  ) {
    this.stage = wavefront.stages('prepare', 'escape', 'advance', 'note_vertex');
    this.arrivals = new Arrivals(wavefront, ['intersect_beams', 'intersect_coherent']);
    this.shade = wavefront.materialStages('shade', 'scatter');
    this.smooth = wavefront.materialStages('smooth', '');
    this.shadowRays = new ShadowRays(wavefront);
    this.connections = once(() => new Connections(wavefront, walks()));
  }

  trace(plan: Plan, total: number, start: Starter): void {
    const { stage, shadowRays } = this;
    const { buckets } = this.wavefront;
    for (const count of this.arrivals.of(total, start, plan.large_waves)) {
      stage.prepare(0, count);
      buckets.run(this.shade, stage.escape);
      if (plan.light_paths > 0) buckets.run(this.smooth);
      stage.advance(0, count);
      if (plan.manifolds) this.connections().gather(count, buckets.live);
      else {
        shadowRays.emit(count);
        shadowRays.trace(count);
      }
      if (plan.surveying) stage.note_vertex(0, count);
    }
  }
}
