import { encode } from '../../foreign.js';
import { OPTIX, STRUCTS } from '../../optix/abi.js';
import type { OptixFunctions } from '../../platform.js';
import { giveWord, structAt } from '../handles.js';
import { hex, hostBytes, type Memory } from '../memory.js';
import { demand, refuse } from '../refusal.js';
import type { Objects, Options } from './pipelines.js';
import { buildStructure, type Instances, type Structure } from './structures.js';

// The functions that build acceleration structures. A structure's handle is the address of its memory.

const STRUCTURE_BYTES = 256n;

/** By the memory that it was built in. Freeing that ends it. */
const structures = new WeakMap<ArrayBufferLike, Structure>();

function structureAt(memory: Memory, handle: bigint): Structure {
  const { buffer } = memory.at(handle, STRUCTURE_BYTES);
  return structures.get(buffer) ?? refuse(`${hex(handle)} is no acceleration structure`);
}

/** The structure that a ray is traced in, which must suit the pipeline's options. */
export function sceneAt(memory: Memory, handle: bigint, { graphs, primitiveTypes }: Options): Instances {
  const scene = structureAt(memory, handle);
  if (scene.kind !== 'instances' || graphs !== OPTIX.OPTIX_TRAVERSABLE_GRAPH_FLAG_ALLOW_SINGLE_LEVEL_INSTANCING)
    refuse('only one level of instances is simulated');
  const flags = {
    triangles: OPTIX.OPTIX_PRIMITIVE_TYPE_FLAGS_TRIANGLE,
    curves: OPTIX.OPTIX_PRIMITIVE_TYPE_FLAGS_ROUND_LINEAR,
  };
  for (const child of new Set(scene.instances.map((instance) => instance.handle))) {
    const { kind } = structureAt(memory, child);
    demand((primitiveTypes & flags[kind as keyof typeof flags]) !== 0, `the pipeline does not allow ${kind}`);
  }
  return scene;
}

export function buildFunctions(memory: Memory, { contexts }: Objects) {
  return {
    optixAccelComputeMemoryUsage(
      context: bigint,
      _options: bigint,
      _inputs: bigint,
      _count: number,
      out: bigint,
    ): number {
      contexts.get(context);
      const sizes = encode(STRUCTS.OptixAccelBufferSizes, {
        outputSizeInBytes: STRUCTURE_BYTES,
        tempSizeInBytes: 2n * STRUCTURE_BYTES,
      });
      hostBytes(out, sizes.length).set(sizes);
      return 0;
    },
    optixAccelBuild(
      context: bigint,
      _stream: bigint,
      options: bigint,
      input: bigint,
      count: number,
      ...rest: bigint[]
    ): number {
      const [scratch, scratchBytes, output, outputBytes, out] = rest;
      contexts.get(context);
      const operation = structAt(STRUCTS.OptixAccelBuildOptions, options).int('operation');
      demand(
        operation === OPTIX.OPTIX_BUILD_OPERATION_BUILD && count === 1,
        'only builds from one input are simulated',
      );
      demand(
        scratchBytes >= 2n * STRUCTURE_BYTES && outputBytes >= STRUCTURE_BYTES,
        'a build is given too little memory',
      );
      memory.at(scratch, scratchBytes, OPTIX.OPTIX_ACCEL_BUFFER_BYTE_ALIGNMENT);
      const { buffer } = memory.at(output, outputBytes, OPTIX.OPTIX_ACCEL_BUFFER_BYTE_ALIGNMENT);
      const find = (handle: bigint): Structure => structureAt(memory, handle);
      structures.set(buffer, buildStructure(memory, structAt(STRUCTS.OptixBuildInput, input), find));
      return giveWord(out, output);
    },
  } satisfies Partial<OptixFunctions>;
}
