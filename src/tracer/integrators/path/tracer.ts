import type { Kernel } from '../../../jit/kernel.js';
import type { WorkUnit } from '../../threads/tiles.js';
import type { KernelsByKey } from '../../wave/buckets.js';
import type { Wavefront } from '../../wave/wavefront.js';
import type { Tracer } from '../integrator.js';
import { ShadowRays } from './shadow-rays.js';

/** Traces paths a wave at a time. Each step is one call into compiled code for a whole wave, or for one material. */
export class PathTracer implements Tracer {
  private readonly stage: Record<string, Kernel>;
  private readonly shade: KernelsByKey;
  private readonly shadowRays: ShadowRays;

  constructor(private readonly wavefront: Wavefront) {
    const names = ['start', 'travel', 'prepare', 'escape', 'advance'];
    this.stage = {
      ...Object.fromEntries(names.map((name) => [name, wavefront.stage(name)])),
      intersect: wavefront.rayStage('intersect', 'rays', 'hits', 'intersect'),
      intersect_coherent: wavefront.rayStage('intersect_coherent', 'rays', 'hits', 'intersect_coherent'),
    };
    this.shade = wavefront.materialStages('shade', 'scatter');
    this.shadowRays = new ShadowRays(wavefront);
  }

  trace(unit: WorkUnit): void {
    const { stage, shadowRays } = this;
    const { buckets, workspace } = this.wavefront;
    const total = unit.width * unit.height * unit.samples;
    // New paths start when there is room for this many. Being a multiple of any packet keeps camera packets whole.
    const refill = workspace.wave / 4;
    for (let started = 0, count = 0; started < total || count > 0; ) {
      stage.intersect(0, count);
      const fresh = Math.min(total - started, refill * Math.floor((workspace.wave - count) / refill));
      if (fresh > 0) {
        workspace.write('unit', { ...unit, slot_offset: started - count });
        stage.start(count, count + fresh);
        stage.intersect_coherent(count, count + fresh);
        started += fresh;
      }
      stage.travel(0, count + fresh);
      buckets.sort(workspace.buffers.keys, count + fresh);
      count = buckets.hits;
      stage.prepare(0, count);
      buckets.run(this.shade, stage.escape);
      stage.advance(0, count);
      shadowRays.emit(count);
      shadowRays.trace(count);
    }
  }
}
