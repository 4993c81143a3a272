import type { Kernel } from '../../../jit/kernel.js';
import type { WorkUnit } from '../../threads/tiles.js';
import type { KernelsByKey } from '../../wave/buckets.js';
import type { Wavefront } from '../../wave/wavefront.js';
import type { Tracer } from '../integrator.js';
import { Arrivals } from './arrivals.js';
import { ShadowRays } from './shadow-rays.js';

/** Traces paths a wave at a time. Each step is one call into compiled code for a whole wave, or for one material. */
export class PathTracer implements Tracer {
  private readonly stage: Record<string, Kernel>;
  private readonly arrivals: Arrivals;
  private readonly shade: KernelsByKey;
  private readonly shadowRays: ShadowRays;

  constructor(private readonly wavefront: Wavefront) {
    this.stage = wavefront.stages('start', 'prepare', 'escape', 'advance');
    this.arrivals = new Arrivals(wavefront);
    this.shade = wavefront.materialStages('shade', 'scatter');
    this.shadowRays = new ShadowRays(wavefront);
  }

  trace(unit: WorkUnit): void {
    const { stage, shadowRays } = this;
    const { buckets } = this.wavefront;
    const start = (from: number, to: number, slot_offset: number): void => {
      this.wavefront.write('unit', { ...unit, slot_offset });
      stage.start(from, to);
    };
    for (const count of this.arrivals.of(unit.width * unit.height * unit.samples, start)) {
      stage.prepare(0, count);
      buckets.run(this.shade, stage.escape);
      stage.advance(0, count);
      shadowRays.emit(count);
      shadowRays.trace(count);
    }
  }
}
