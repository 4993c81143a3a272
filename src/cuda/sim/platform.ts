import type { Platform } from '../platform.js';
import { simulateCuda } from './cuda.js';
import { simulateOptix } from './optix/functions.js';
import { Processor } from './processor.js';

/** A new simulated device, with a driver that has the C functions of NVIDIA's. */
export function simulatedPlatform(abi = 87): Platform {
  const processor = new Processor();
  return {
    simulated: true,
    cuda: () => simulateCuda(processor),
    optix: () => ({ functions: simulateOptix(processor, abi), abi }),
    announce: (ptx) => processor.prepare(ptx),
  };
}
