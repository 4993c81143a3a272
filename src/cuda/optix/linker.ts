import { type Callables, callJob, FIND_JOB, JOB_REGISTERS, type Launcher, type Linker, ptxHeader } from '../launch.js';
import { OPTIX } from './abi.js';
import { type Optix, PARAMETERS } from './context.js';
import { createPipeline } from './pipeline.js';

export const PARAMETER_VARIABLE = `.visible .const .align 8 .b8 ${PARAMETERS.name}[${PARAMETERS.bytes}];`;

/** The start of a ray generation program. */
export const FIND_OPTIX_JOB = `ld.const.u64 %launch, [${PARAMETERS.name}];
  call (%thread), _optix_get_launch_index_x, ();
  ${FIND_JOB}`;

const generatorOf = (sm: number): string => `${ptxHeader(sm)}
${PARAMETER_VARIABLE}

.visible .entry __raygen__run()
{
  ${JOB_REGISTERS}
  ${FIND_OPTIX_JOB}
  ${callJob('call (%target), _optix_call_direct_callable, (%number);')}
DONE:
  ret;
}
`;

/** Puts modules' functions into a shader binding table, as direct callables of one ray generation program. */
export class OptixLinker implements Linker {
  private constructor(
    private readonly optix: Optix,
    private readonly generator: string,
  ) {}

  static async open(optix: Optix, sm: number): Promise<OptixLinker> {
    await optix.driver.platform.announce?.(generatorOf(sm));
    return new OptixLinker(optix, generatorOf(sm));
  }

  link(modules: readonly Callables[]): Launcher {
    const { optix } = this;
    const generator = optix.group({
      kind: OPTIX.OPTIX_PROGRAM_GROUP_KIND_RAYGEN,
      'raygen.module': optix.module(this.generator),
      'raygen.entryFunctionName': '__raygen__run',
    });
    const callables = modules.flatMap(({ ptx, names }) =>
      names.map((name) =>
        optix.group({
          kind: OPTIX.OPTIX_PROGRAM_GROUP_KIND_CALLABLES,
          'callables.moduleDC': optix.module(ptx),
          'callables.entryFunctionNameDC': name,
        }),
      ),
    );
    // A binding table needs a miss record even where nothing traces.
    const miss = optix.group({ kind: OPTIX.OPTIX_PROGRAM_GROUP_KIND_MISS });
    return createPipeline(optix, { generators: [generator], miss, hits: [], callables })[0];
  }
}
