import { ABIS } from '../../optix/abi.js';
import type { OptixFunctions } from '../../platform.js';
import { CONTEXT } from '../cuda.js';
import type { Processor } from '../processor.js';
import { demand } from '../refusal.js';
import { buildFunctions } from './builds.js';
import { launchFunctions } from './launches.js';
import { Objects, pipelineFunctions } from './pipelines.js';

/** OptiX's host functions on the simulated device. Where OptiX gives an error code, these throw and say why. */
export function simulateOptix(processor: Processor, abi: number): OptixFunctions {
  const objects = new Objects();
  return {
    optixGetErrorName: (): bigint => 0n,
    optixDeviceContextCreate(cuda: bigint, _options: bigint, out: bigint): number {
      demand(cuda === CONTEXT, 'OptiX is given no CUDA context');
      return objects.contexts.give(out, {});
    },
    ...pipelineFunctions(processor, objects, ABIS[abi]),
    ...buildFunctions(processor.memory, objects),
    ...launchFunctions(processor, objects),
  };
}
