import { fail } from '../../io/diagnostics.js';
import { hostCpu } from '../../jit/cpu.js';
import { identityOf } from '../../jit/ir/builder.js';
import { canTeam } from '../../jit/llvm/team.js';
import type { Stage } from '../../jit/lower/stages.js';
import { type Backend, buildProgram, lanesOf, type Program } from '../../jit/program.js';
import { constant, NOWHERE } from '../../mdl/builders.js';
import type { Graph } from '../../mdl/graph.js';
import type { ResourcePool } from '../../mdl/resources/pool.js';
import { COLOR } from '../../mdl/types.js';
import type { Integrator } from '../integrators/integrator.js';
import { sizesOf, tracingDevice } from '../threads/device.js';
import type { Accelerator } from '../world/accel/accelerator.js';
import { bvhAccelerator } from '../world/accel/bvh.js';
import { EMBREE_HINT, embreeAccelerator, findEmbree } from '../world/accel/embree.js';
import { wideAccelerator } from '../world/accel/wide.js';
import { kernelFunction } from './modules.js';

export const RAY_TRACERS = ['wide', 'embree', 'bvh'] as const;

export interface CodeOptions {
  readonly backend: Backend;
  readonly lanes?: number;
  /** By default the first of them that can run. */
  readonly rays?: (typeof RAY_TRACERS)[number];
  readonly threads: number;
}

const WHITE: Graph = constant(COLOR, [1, 1, 1], NOWHERE);

/** A device's programs are not kept on disk, so those that no scene changes are at least kept here. */
const common = new Map<string, Promise<Program>>();

/** Compiles the tracer's programs. Each starts at once, and is awaited when it is needed. */
export class Programs {
  constructor(
    private readonly options: CodeOptions,
    private readonly integrator: Integrator,
    private readonly resources: ResourcePool,
  ) {}

  compile(subject: string, stages: Record<string, Stage>): Promise<Program> {
    const { backend, lanes } = this.options;
    const capacity = sizesOf(backend).wave;
    return inBackground(
      buildProgram(stages, { backend, lanes, capacity, resources: this.resources, subject, remember: true }),
    );
  }

  /** For stages that no scene changes. */
  private compileOnce(subject: string, stages: Record<string, Stage>): Promise<Program> {
    const { backend, lanes } = this.options;
    const key = JSON.stringify([subject, stages, typeof backend === 'object' ? identityOf(backend) : backend, lanes]);
    if (!common.has(key)) common.set(key, this.compile(subject, stages));
    return common.get(key) as Promise<Program>;
  }

  /** The stages that know no material are the same for every scene, so they are compiled once and cached. */
  paths(group: string): Promise<Program> {
    return this.compileOnce('the tracer', this.integrator.stages[group]);
  }

  environment(sky: Graph | undefined): Promise<Program> {
    const graphs = { sky: sky ?? WHITE };
    const sampled = sky && {
      emit: {
        definition: kernelFunction('tracer/world/lights/environment', 'emit'),
        graphs,
        output: 'shadows',
        reordered: ['shadow_rays', 'shadows'],
      },
      survey: { definition: kernelFunction('tracer/world/lights/environment', 'survey'), graphs, output: 'brightness' },
    };
    const own = Object.entries(this.integrator.environmentStages).map(([name, stage]) => [name, { ...stage, graphs }]);
    return this.compile('the environment', { ...Object.fromEntries(own), ...sampled });
  }

  /** The one that was asked for, or else the fastest that there is. */
  accelerator(): Accelerator {
    const { backend, rays, threads } = this.options;
    const native = backend === 'native';
    const lanes = lanesOf(backend, this.options.lanes);
    const hasTeams = backend === 'wasm' || (native && canTeam({ lanes, extension: hostCpu().extension }));
    if (hasTeams && (rays ?? 'wide') === 'wide')
      return wideAccelerator({ lanes, blocking: !native }, (subject, stages) => this.compileOnce(subject, stages));
    if (!native && rays === 'embree') fail('--rays embree needs the native back end');
    if (!native && rays === 'wide') fail('--rays wide needs the native back end, or wasm');
    if (rays === 'wide') fail('--rays wide needs 8 lanes with AVX2, or 16 with AVX-512');
    const embree = native && rays !== 'bvh' ? findEmbree() : undefined;
    if (!embree && rays === 'embree') fail(`Embree 3 or 4 is not installed; try: ${EMBREE_HINT}`);
    const own = rays === 'bvh' ? undefined : tracingDevice(backend)?.accelerator();
    const accelerator = embree ? embreeAccelerator(embree, threads) : own;
    if (!accelerator) return bvhAccelerator((stages) => this.compileOnce('the BVH', stages));
    inBackground(accelerator.program);
    return accelerator;
  }
}

/** A failure is reported where the promise is awaited, or not at all if another came first. */
function inBackground<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}
