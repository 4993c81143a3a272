import type { Kernel } from '../../../jit/kernel.js';
import { sizesOf } from '../../threads/device.js';
import type { RayStage, Wavefront } from '../../wave/wavefront.js';

/** Starts paths in the items from `from` up to `to`. An item plus `offset` counts the paths that have started. */
export type Starter = (from: number, to: number, offset: number) => void;

/** Keeps a wave full of paths, and takes them from one vertex to the next. */
export class Arrivals {
  private readonly intersect: Kernel;
  private readonly intersectNew: Kernel;
  private readonly travel: Kernel;

  /** `forNew` are the ways to trace the paths' first rays. */
  constructor(
    private readonly wavefront: Wavefront,
    forNew: readonly RayStage[] = ['intersect_coherent'],
  ) {
    this.intersect = wavefront.rayStage(['intersect'], 'rays', 'hits', 'intersect');
    this.intersectNew = wavefront.rayStage(forNew, 'rays', 'hits', 'intersect_coherent');
    this.travel = wavefront.stage('travel');
  }

  /**
   * Runs `total` paths to their ends. Each time that the wave's paths have arrived and are sorted into the buckets, it
   * yields how many of them are at a vertex. The caller must then write that many next rays. A `large` wave is for
   * steps that only a few of its paths take.
   */
  *of(total: number, start: Starter, large: boolean = false): Generator<number> {
    const { buckets, workspace } = this.wavefront;
    const { wave, usualWave } = sizesOf(this.wavefront.scene.backend);
    const size = large ? wave : usualWave;
    // New paths start when there is room for this many. Being a multiple of any packet keeps camera packets whole.
    const refill = size / 4;
    for (let started = 0, count = 0; started < total || count > 0; ) {
      this.intersect(0, count);
      const fresh = Math.min(total - started, refill * Math.floor((size - count) / refill));
      if (fresh > 0) {
        start(count, count + fresh, started - count);
        this.intersectNew(count, count + fresh);
        started += fresh;
      }
      this.travel(0, count + fresh);
      buckets.sort(workspace.buffers.keys, count + fresh);
      count = buckets.hits;
      if (buckets.live > 0) yield count;
    }
  }
}
