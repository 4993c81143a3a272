import type { Kernel } from '../../../jit/kernel.js';
import type { Buckets, KernelsByKey } from '../../wave/buckets.js';
import type { Wavefront } from '../../wave/wavefront.js';
import { ShadowRays } from '../path/shadow-rays.js';
import type { Walks } from './walks.js';

/** Gathers the light of a wave of camera paths that takes walks to find or to weigh. connections.mdl has the stages. */
export class Connections {
  private readonly stage: Record<string, Kernel>;
  private readonly shade: KernelsByKey;
  private readonly shadowRays: ShadowRays;
  private readonly fired: Buckets;

  constructor(
    private readonly wavefront: Wavefront,
    private readonly walks: Walks,
  ) {
    this.stage = wavefront.stages('settle', 'hand_over', 'turn_query', 'weigh_link', 'gather_link');
    this.shade = wavefront.materialStages('shade', 'scatter', {
      surfaces: 'link_surfaces',
      queries: 'link_queries',
      suggestions: 'no_suggestions',
      responses: 'link_responses',
    });
    this.shadowRays = new ShadowRays(wavefront, { connect: 'connect_or_fire', pass: 'pass_or_fire', nearest: true });
    this.fired = wavefront.createBuckets();
  }

  /** The wave has `live` paths, and the first `count` of them are at a vertex. */
  gather(count: number, live: number): void {
    const { stage, fired, shadowRays, walks } = this;
    stage.settle(0, walks.runAsked(live));
    shadowRays.emit(count);
    shadowRays.trace(count);
    fired.sort(this.wavefront.workspace.streams.triggers.ints('key'), count);
    const tasks = fired.hits;
    if (tasks === 0) return;
    stage.hand_over(0, tasks);
    walks.run(tasks);
    stage.turn_query(0, tasks);
    fired.run(this.shade);
    stage.weigh_link(0, tasks);
    shadowRays.emit(tasks);
    stage.gather_link(0, tasks);
  }
}
