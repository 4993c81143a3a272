import { type BufferUse, buffersOf } from '../jit/buffer-use.js';
import type { IrProgram } from '../jit/ir/ir.js';
import type { RawKernel } from '../jit/kernel.js';
import { compilePtx, DEFAULT_SM, emitCallables } from '../jit/llvm/nvptx.js';
import type { Program, ProgramOptions } from '../jit/program.js';
import type { TracingDevice } from '../tracer/threads/device.js';
import type { Renderer } from '../tracer/threads/job.js';
import type { Accelerator } from '../tracer/world/accel/accelerator.js';
import { CudaLinker } from './cuda-linker.js';
import { Driver } from './driver.js';
import type { Callables, Launcher, Linker } from './launch.js';
import { Mirrors } from './mirrors.js';
import { Optix } from './optix/context.js';
import { OptixLinker } from './optix/linker.js';
import { linkRayPrograms, RAY_BUFFERS, RAY_STAGES, rayPrograms } from './optix/rays.js';
import { buildStructures } from './optix/structures.js';
import type { Platform } from './platform.js';
import { Queue } from './queue.js';
import { GpuRenderer } from './renderer.js';

/** A program's PTX. Its lists have an entry for each stage. */
export interface PtxModule extends Callables {
  readonly usage: readonly BufferUse[];
}

type Route = { readonly launcher: Launcher; readonly callable: number };

/** Enough threads to fill a large GPU, in a few hundred megabytes. The simulated one runs a thread at a time. */
const SIZES = { real: { wave: 1 << 17, slots: 1 << 18 }, simulated: { wave: 1 << 12, slots: 1 << 15 } };

/** Runs stages as PTX, through CUDA alone or through OptiX. Compiled code stays loaded for as long as the process runs. */
export class Gpu implements TracingDevice {
  readonly name: string;
  readonly simulated: boolean;
  readonly wave: number;
  readonly usualWave: number;
  readonly slots: number;
  readonly mirrors: Mirrors;
  readonly queue: Queue;
  private readonly modules = new Map<string, PtxModule>();
  /** How each stage of a module is launched, once it is linked. */
  private readonly routes = new Map<string, readonly Route[]>();

  private constructor(
    readonly driver: Driver,
    private readonly sm: number,
    private readonly linker: Linker,
    readonly optix?: Optix,
  ) {
    this.simulated = driver.platform.simulated;
    this.name = `${optix ? 'optix' : 'cuda'}${this.simulated ? '-sim' : ''}`;
    ({ wave: this.wave, slots: this.slots } = SIZES[this.simulated ? 'simulated' : 'real']);
    this.usualWave = this.wave;
    this.mirrors = new Mirrors(driver);
    this.queue = new Queue(driver, this.mirrors);
  }

  static async open(platform: Platform, api: 'cuda' | 'optix', ordinal = 0): Promise<Gpu> {
    const driver = new Driver(platform, ordinal);
    const sm = Math.min(driver.sm, DEFAULT_SM);
    if (api === 'cuda') return new Gpu(driver, sm, await CudaLinker.open(driver, sm));
    const optix = new Optix(driver);
    return new Gpu(driver, sm, await OptixLinker.open(optix, sm), optix);
  }

  describe(): string {
    const { deviceName, sm, version } = this.driver;
    return `${deviceName} (sm_${sm}), CUDA ${version}${this.optix ? `, OptiX ${this.optix.abi.release}` : ''}`;
  }

  /** Gives the `code` of the module's programs. */
  async add(module: PtxModule): Promise<string> {
    await this.driver.platform.announce?.(module.ptx);
    this.modules.set(module.ptx, module);
    return module.ptx;
  }

  async compile(linked: IrProgram, { contract = true, cache }: ProgramOptions): Promise<string> {
    const { source, names } = emitCallables(linked, contract);
    const ptx = await compilePtx(source, { sm: this.sm, contract }, cache);
    return this.add({ ptx, names, usage: linked.stages.map(buffersOf) });
  }

  /** Puts programs into one table of callables, so that one launch can run them all. Any other is linked on its own. */
  link(programs: readonly Program[]): void {
    const modules = [...new Set(programs.map(({ code }) => this.modules.get(code) as PtxModule))];
    const launcher = this.linker.link(modules);
    let callable = 0;
    for (const { ptx, names } of modules)
      this.routes.set(
        ptx,
        names.map(() => ({ launcher, callable: callable++ })),
      );
  }

  bind(program: Program, buffers: readonly Int32Array[]): (stage: string) => RawKernel {
    const { mirrors, queue, routes } = this;
    const table = new BigUint64Array(new SharedArrayBuffer(8 * buffers.length));
    table.set(buffers.map((buffer) => mirrors.bind(buffer)));
    const job = { buffers: mirrors.bind(table), firstFault: queue.listFaults(program.faults) };
    const arraysOf = (names: readonly string[]): Int32Array[] =>
      names.map((name) => buffers[program.buffers.indexOf(name)]);
    return (stage) => {
      const index = program.stages.indexOf(stage);
      const usage = (this.modules.get(program.code) as PtxModule).usage[index];
      const [used, written] = [[table, ...arraysOf(usage.used)], arraysOf(usage.written)];
      return (start, end) => {
        if (!routes.has(program.code)) this.link([program]);
        queue.submit({ ...job, ...(routes.get(program.code) as Route[])[index], used, written, start, end });
        return 0;
      };
    };
  }

  private async rayProgram(optix: Optix): Promise<Program> {
    const stages = Object.keys(RAY_STAGES);
    const usage = stages.map(() => ({ used: RAY_BUFFERS, written: ['hits'] }));
    const code = await this.add({ ptx: rayPrograms(this.sm, this.wave), names: [], usage });
    if (!this.routes.has(code))
      this.routes.set(
        code,
        linkRayPrograms(optix, code).map((launcher) => ({ launcher, callable: 0 })),
      );
    return { backend: this, code, stages, buffers: RAY_BUFFERS, widths: {}, faults: [] };
  }

  accelerator(): Accelerator | undefined {
    const { optix } = this;
    return optix && { program: this.rayProgram(optix), build: (world) => buildStructures(optix, world) };
  }

  renderer(): Renderer {
    return new GpuRenderer(this);
  }
}
