import type { Buffers, Kernel } from '../../jit/kernel.js';
import { type Fields, widthOf } from '../../jit/layout.js';
import type { Backend, Program } from '../../jit/program.js';
import type { Memory as WasmMemory } from '../../jit/wasm/api.js';
import { Heap } from '../../jit/wasm/heap.js';
import type { IntegratorName } from '../integrators/integrators.js';
import type { DeviceMemory } from '../threads/device.js';
import { Buckets, type KernelsByKey } from './buckets.js';
import type { SortKey } from './records.js';
import { Meter, type Stats } from './stats.js';
import { type Memory, Workspace } from './workspace.js';

/** A scene, compiled and flattened. It is plain data and shared memory, so that it can be sent to a worker. */
export interface CompiledScene {
  readonly backend: Backend;
  readonly integrator: IntegratorName;
  readonly memory: Memory;
  readonly buffers: Buffers;
  /** With `wasm`: the memory that holds those buffers, and has room for each thread's own. */
  readonly heap?: WasmMemory;
  /** The threads that there is room for. */
  readonly threads: number;
  /** The words of the buffers that each thread needs for its rays. */
  readonly scratch?: Readonly<Record<string, number>>;
  readonly programs: {
    /** The integrator's stages that know no material, by group. */
    readonly paths: Record<string, Program>;
    /** The accelerator's. */
    readonly rays: Program;
    readonly environment: Program;
    /** One for each kernel. */
    readonly materials: readonly Program[];
  };
  /** The values of MDL constants that a worker needs. It has no compiler to read them with. */
  readonly constants: Readonly<Record<string, number>>;
  /** Some light's radiance comes from a material or from the environment's function. */
  readonly hasEmitters: boolean;
  /** Shadow rays may pass through some surface. */
  readonly hasPassable: boolean;
  /** Some surface is hidden from the camera. */
  readonly hasUnseen: boolean;
  readonly stats?: Stats;
}

/** The last two are for rays that run side by side. They may choose another of two faces that lie in one another. */
export type RayStage = 'intersect' | 'occluded' | 'intersect_coherent' | 'intersect_beams';

/** Binds some of a program's buffers to those of other names. */
export type Aliases = Readonly<Record<string, string>>;

/** A scene's programs, bound to the memory of one thread. An integrator's loop calls each for a whole wave at a time. */
export class Wavefront {
  readonly workspace: Workspace;
  readonly buckets: Buckets;
  readonly meter?: Meter;

  constructor(
    readonly scene: CompiledScene,
    readonly device: DeviceMemory,
  ) {
    this.workspace = new Workspace(scene.backend, scene.memory, scene.buffers, scene.heap && new Heap(scene.heap));
    this.workspace.reserve(scene.scratch);
    this.buckets = this.createBuckets();
    this.meter = scene.stats && new Meter(scene.stats);
    for (const [group, program] of Object.entries(scene.programs.paths)) this.add(group, program);
  }

  /** Takes a group of the integrator's stages. Their code is loaded now, while the thread cannot be ended. */
  add(group: string, program: Program): void {
    this.scene.programs.paths[group] = program;
    if (program.backend === 'native') program.stages.forEach(this.workspace.bind(program));
  }

  /** All buckets sort into the one stream `order`, but each remembers its own ranges. */
  createBuckets(): Buckets {
    const { programs, constants } = this.scene;
    return new Buckets(
      this.workspace.streams.order.words,
      2 * programs.materials.length,
      constants.KEY_DEAD as SortKey,
      this.device,
    );
  }

  /** Writes a buffer's one record, for the kernels that run from now on. */
  write(buffer: string, record: Fields): void {
    this.workspace.write(buffer, record);
    this.device.send(this.workspace.buffers[buffer]);
  }

  /** The first records of a buffer, as the kernels have left them. */
  fetch(buffer: string, count: number): Int32Array {
    const part = this.workspace.buffers[buffer].subarray(0, count * widthOf(this.workspace.layoutOf(buffer)));
    this.device.fetch(part);
    return part;
  }

  /** A stage of the integrator or the environment, if the scene has it. `step` is its row in the statistics. */
  optionalStage(name: string, aliases?: Aliases, step: string = name): Kernel | undefined {
    const { paths, environment } = this.scene.programs;
    const program = [...Object.values(paths), environment].find(({ stages }) => stages.includes(name));
    const kernel = program && this.workspace.bind(program, aliases)(name);
    return kernel && (this.meter?.around(step, kernel) ?? kernel);
  }

  stage(name: string, aliases?: Aliases, step?: string): Kernel {
    const kernel = this.optionalStage(name, aliases, step);
    if (!kernel) throw new Error(`the tracer has no stage '${name}'`);
    return kernel;
  }

  stages(...names: string[]): Record<string, Kernel> {
    return Object.fromEntries(names.map((name) => [name, this.stage(name)]));
  }

  /** Traces one stream's rays into another, in the first of some ways that the accelerator has, or else by `intersect`. */
  rayStage(ways: readonly RayStage[], rays: string, hits: string, step: string): Kernel {
    const program = this.scene.programs.rays;
    const kernel = this.workspace.bind(program, { rays, hits })(
      ways.find((way) => program.stages.includes(way)) ?? 'intersect',
    );
    return this.meter?.around(step, kernel, this.workspace.streams[rays]) ?? kernel;
  }

  /** The materials' stages of one name for the keys of surfaces, and of another for those of media and point lights. */
  materialStages(surface: string, medium: string = surface, aliases?: Aliases): KernelsByKey {
    return this.scene.programs.materials.flatMap((program, kernel) => {
      const find = this.workspace.bind(program, aliases);
      return [surface, medium].map((name) => {
        if (!program.stages.includes(name)) return undefined;
        return this.meter?.around(kernel, find(name)) ?? find(name);
      });
    });
  }
}
