import type { Kernel } from '../../../jit/kernel.js';
import type { Buckets, KernelsByKey } from '../../wave/buckets.js';
import type { Wavefront } from '../../wave/wavefront.js';

/** What a step of a walk costs, in vertices of a path; and what a step of the loop costs however few walks it has. */
const [STEP_COST, LOOP_COST] = [1.2, 30];

/** In vertices: all that walks have cost, and the part of that which a smaller wave would multiply. */
export interface WalkWork {
  all: number;
  loops: number;
}

/** The loop of manifold.mdl. */
export class Walks {
  private readonly stage: Record<string, Kernel>;
  private readonly intersect: Kernel;
  private readonly probes: KernelsByKey[];
  private readonly buckets: Buckets;
  private work: WalkWork = { all: 0, loops: 0 };

  constructor(private readonly wavefront: Wavefront) {
    this.stage = wavefront.stages('begin_walk', 'follow', 'restart', 'place_probes', 'bend');
    this.intersect = wavefront.rayStage(['intersect'], 'walk_rays', 'walk_hits', 'trace_walks');
    this.probes = [0, 1, 2].map((i) =>
      wavefront.materialStages('smooth', 'smooth', {
        surfaces: `probe_surfaces${i}`,
        queries: `probe_queries${i}`,
        smooths: `probe_responses${i}`,
      }),
    );
    this.buckets = wavefront.createBuckets();
  }

  /** Runs the tasks of the first `tasks` items in the stream `order`. Their items are then in `walk_items`. */
  run(tasks: number): void {
    const { stage, buckets } = this;
    stage.begin_walk(0, tasks);
    for (let count = tasks; count > 0; count = buckets.live) {
      this.work.all += LOOP_COST + STEP_COST * count;
      this.work.loops += LOOP_COST;
      this.intersect(0, count);
      stage.follow(0, count);
      buckets.sort(this.wavefront.workspace.buffers.keys, count);
      stage.restart(buckets.hits, buckets.live);
      stage.place_probes(0, buckets.hits);
      for (const probe of this.probes) buckets.run(probe);
      stage.bend(0, buckets.hits);
    }
  }

  /** The work since the last call. */
  takeWork(): WalkWork {
    const { work } = this;
    this.work = { all: 0, loops: 0 };
    return work;
  }

  /** Runs the tasks of those items that have a live key in `walk_keys`, and tells how many those are. */
  runAsked(count: number): number {
    this.buckets.sort(this.wavefront.workspace.buffers.walk_keys, count);
    const tasks = this.buckets.live;
    if (tasks > 0) this.run(tasks);
    return tasks;
  }
}
