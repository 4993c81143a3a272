import type { Buffers, Kernel } from '../../../jit/kernel.js';
import type { Backend, Program } from '../../../jit/program.js';
import type { Stream } from '../../../jit/stream.js';
import { Buckets } from '../../wave/buckets.js';
import { Meter, type Stats } from '../../wave/stats.js';
import { type Layouts, Workspace } from '../../wave/workspace.js';

/** A scene, compiled and flattened. It is plain data and shared memory, so that it can be sent to a worker. */
export interface CompiledScene {
  readonly backend: Backend;
  readonly layouts: Layouts;
  readonly buffers: Buffers;
  /** The words of the buffers that each thread needs for its rays. */
  readonly scratch?: Readonly<Record<string, number>>;
  readonly programs: {
    /** The stages that know no material. */
    readonly paths: Program;
    /** The accelerator's. */
    readonly rays: Program;
    readonly environment: Program;
    readonly materials: readonly Program[];
  };
  /** Some light's radiance comes from a material or from the environment's function. */
  readonly hasEmitters: boolean;
  /** Shadow rays may pass through some surface. */
  readonly hasPassable: boolean;
  readonly stats?: Stats;
}

/** A tile's pixels and a range of their samples. */
export interface WorkUnit {
  readonly corner: readonly [number, number];
  readonly width: number;
  readonly height: number;
  readonly first_sample: number;
  readonly samples: number;
}

/** Traces paths a wave at a time. Each step is one call into compiled code for a whole wave, or for one material. */
export class Wavefront {
  readonly workspace: Workspace;
  private readonly stage: Record<string, Kernel> = {};
  private readonly shade: (Kernel | undefined)[];
  private readonly emit: (Kernel | undefined)[];
  private readonly obstruct: (Kernel | undefined)[];
  private readonly buckets: Buckets;
  private readonly meter?: Meter;
  private readonly keys: Int32Array;
  private readonly emitters: Int32Array;

  constructor(
    private readonly scene: CompiledScene,
    createBuckets = (order: Int32Array, keys: number): Buckets => new Buckets(order, keys),
  ) {
    const { paths, rays, environment, materials } = scene.programs;
    const workspace = new Workspace(scene.backend, scene.layouts, scene.buffers);
    workspace.reserve(scene.scratch);
    for (const program of [paths, rays, environment]) {
      const find = workspace.bind(program);
      for (const name of program.stages) this.stage[name] = find(name);
    }
    this.stage.intersect_coherent ??= this.stage.intersect;
    this.stage.trace_shadows = workspace.bind(rays, { rays: 'shadow_rays', hits: 'shadow_hits' })(
      scene.hasPassable ? 'intersect' : 'occluded',
    );
    const meter = scene.stats && new Meter(scene.stats);
    const { streams } = workspace;
    const raysOf: Record<string, Stream> = { intersect: streams.rays, trace_shadows: streams.shadow_rays };
    if (meter) for (const name in this.stage) this.stage[name] = meter.around(name, this.stage[name], raysOf[name]);
    const bound = materials.map((program) => ({ program, find: workspace.bind(program) }));
    const byKey = (...names: string[]): (Kernel | undefined)[] =>
      bound.flatMap(({ program, find }, material) =>
        names.map((name) => {
          if (!program.stages.includes(name)) return undefined;
          return meter ? meter.around(material, find(name)) : find(name);
        }),
      );
    this.shade = byKey('shade', 'scatter');
    this.emit = byKey('emit', 'radiate');
    this.obstruct = byKey('obstruct', 'obstruct');
    this.workspace = workspace;
    this.meter = meter;
    this.buckets = createBuckets(workspace.streams.order.words, 2 * materials.length);
    this.keys = workspace.streams.keys.words;
    this.emitters = workspace.streams.shadows.ints('emitter');
  }

  /** Leaves the radiance of each of the unit's samples in the buffer `samples`. */
  trace(unit: WorkUnit): void {
    const { stage, buckets, workspace } = this;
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
      buckets.sort(this.keys, count + fresh);
      count = buckets.hits;
      stage.prepare(0, count);
      buckets.run(this.shade, stage.escape);
      stage.advance(0, count);
      this.connect(count);
    }
    this.meter?.flush();
  }

  /** Gathers the light that the shadow rays bring. */
  private connect(count: number): void {
    const { stage, buckets } = this;
    if (this.scene.hasEmitters) {
      buckets.sort(this.emitters, count);
      buckets.run(this.emit, stage.emit);
    }
    for (;;) {
      stage.trace_shadows(0, count);
      stage.connect(0, count);
      if (!this.scene.hasPassable) return;
      buckets.sort(this.keys, count);
      if (buckets.hits === 0) return;
      buckets.run(this.obstruct);
      stage.pass(0, buckets.hits);
    }
  }
}
