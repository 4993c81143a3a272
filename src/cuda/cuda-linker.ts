import { type Driver, notesOf } from './driver.js';
import { received, wordsOf } from './foreign.js';
import { type Callables, callJob, FIND_JOB, JOB_REGISTERS, type Launcher, type Linker, ptxHeader } from './launch.js';
import { CUDA } from './platform.js';

/** Small enough that a block fits even where a material takes all 255 registers. */
const BLOCK = 128;
/** A thread's stack besides its arrays: room for spilled registers and saved ones, which only the driver can count. */
const STACK_MARGIN = 6144;

const kernelOf = (sm: number): string => `${ptxHeader(sm)}
.extern .global .align 8 .u64 mdltrace_callables[];

.visible .entry mdltrace_run(.param .u64 launch)
{
  ${JOB_REGISTERS}
  ld.param.u64 %launch, [launch];
  mov.u32 %thread, %tid.x;
  mov.u32 %low, %ctaid.x;
  mov.u32 %high, %ntid.x;
  mad.lo.s32 %thread, %low, %high, %thread;
  ${FIND_JOB}
  ${callJob(`mov.u64 %target, mdltrace_callables;
  mad.wide.u32 %target, %number, 8, %target;
  ld.global.u64 %target, [%target];`)}
DONE:
  ret;
}
`;

const tableOf = (sm: number, names: readonly string[]): string => `${ptxHeader(sm)}
${names.map((name) => `.extern .func (.param .b32 result) ${name}(.param .b64 buffers, .param .b32 item);`).join('\n')}

.visible .global .align 8 .u64 mdltrace_callables[${names.length}] = {${names.join(', ')}};
`;

/** No call chain in a module can need more than all its functions' arrays together. */
function localBytes({ ptx }: Callables): number {
  return [...ptx.matchAll(/^\s*\.local\b.*\[(\d+)\];/gm)].reduce((sum, [, bytes]) => sum + Number(bytes), 0);
}

/** Has the driver link modules with one kernel, which calls their functions through a table. */
export class CudaLinker implements Linker {
  private stack = 0;

  private constructor(
    private readonly driver: Driver,
    private readonly sm: number,
  ) {}

  static async open(driver: Driver, sm: number): Promise<CudaLinker> {
    await driver.platform.announce?.(kernelOf(sm));
    return new CudaLinker(driver, sm);
  }

  private load(texts: readonly string[]): bigint {
    const { driver } = this;
    const log = Buffer.alloc(1 << 14);
    const options = Int32Array.of(CUDA.CU_JIT_ERROR_LOG_BUFFER, CUDA.CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES);
    const values = wordsOf(log, log.length);
    const logged = (...[name, ...args]: Parameters<Driver['attempt']>): void =>
      driver.check(name, driver.attempt(name, ...args), notesOf(log));
    const state = received((out) => logged('cuLinkCreate_v2', options.length, options, values, out));
    try {
      for (const [i, text] of texts.entries())
        logged('cuLinkAddData_v2', state, CUDA.CU_JIT_INPUT_PTX, text, text.length + 1, `module${i}.ptx`, 0, 0, 0);
      const image = received((out) => logged('cuLinkComplete', state, out, new BigUint64Array(1)));
      return received((out) => driver.call('cuModuleLoadData', out, image));
    } finally {
      driver.attempt('cuLinkDestroy', state);
      // The driver writes to both arrays until the link state is destroyed. Using them here keeps the garbage collector
      // from freeing them earlier.
      options.fill(0);
      values.fill(0n);
    }
  }

  link(modules: readonly Callables[]): Launcher {
    const { driver, sm } = this;
    const table = tableOf(
      sm,
      modules.flatMap(({ names }) => names),
    );
    const module = this.load([kernelOf(sm), table, ...modules.map(({ ptx }) => ptx)]);
    const kernel = received((out) => driver.call('cuModuleGetFunction', out, module, 'mdltrace_run'));
    const stack = STACK_MARGIN + Math.max(...modules.map(localBytes));
    if (stack > this.stack) driver.call('cuCtxSetLimit', CUDA.CU_LIMIT_STACK_SIZE, stack);
    this.stack = Math.max(stack, this.stack);
    return (record, threads) =>
      driver.call(
        'cuLaunchKernel',
        kernel,
        Math.ceil(threads / BLOCK),
        1,
        1,
        BLOCK,
        1,
        1,
        0,
        0,
        wordsOf(wordsOf(record)),
        0,
      );
  }
}
