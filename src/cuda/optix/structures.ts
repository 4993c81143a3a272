import { sharedWords } from '../../jit/layout.js';
import { vertexCount } from '../../scene/geometry/meshes.js';
import { identity } from '../../scene/geometry/transforms.js';
import type { Accelerator } from '../../tracer/world/accel/accelerator.js';
import { type Part, vertexWords, type World } from '../../tracer/world/world.js';
import { Decoded, encode, encodeAll, received, type Values, wordsOf } from '../foreign.js';
import { OPTIX, STRUCTS } from './abi.js';
import { BUILD_FLAGS, type Optix } from './context.js';
import { HIT_GROUPS } from './rays.js';

// OptiX's acceleration structures: one for the geometry of each part, and one over an instance for each object.

type Input = Values<keyof typeof STRUCTS.OptixBuildInput.fields>;

const PRIMITIVE_BYTES = 12;
/** Where a curve's vertex has its radius. */
const RADIUS_OFFSET = 12n;

/** Indices count through the whole scene, so every geometry is given the vertices up to its own last one. */
function inputOf(
  { geometry, firstVertex, firstPrimitive, primitives }: Part,
  vertices: bigint,
  indices: bigint,
): Input {
  const count = firstVertex + vertexCount(geometry);
  const own = indices + BigInt(PRIMITIVE_BYTES * firstPrimitive);
  if (geometry.kind === 'curves') {
    return {
      type: OPTIX.OPTIX_BUILD_INPUT_TYPE_CURVES,
      'curveArray.curveType': OPTIX.OPTIX_PRIMITIVE_TYPE_ROUND_LINEAR,
      'curveArray.numPrimitives': primitives,
      'curveArray.vertexBuffers': wordsOf(vertices),
      'curveArray.numVertices': count,
      'curveArray.vertexStrideInBytes': 4 * vertexWords(),
      'curveArray.widthBuffers': wordsOf(vertices + RADIUS_OFFSET),
      'curveArray.widthStrideInBytes': 4 * vertexWords(),
      'curveArray.indexBuffer': own,
      'curveArray.indexStrideInBytes': PRIMITIVE_BYTES,
      'curveArray.primitiveIndexOffset': firstPrimitive,
    };
  }
  return {
    type: OPTIX.OPTIX_BUILD_INPUT_TYPE_TRIANGLES,
    'triangleArray.vertexBuffers': wordsOf(vertices),
    'triangleArray.numVertices': count,
    'triangleArray.vertexFormat': OPTIX.OPTIX_VERTEX_FORMAT_FLOAT3,
    'triangleArray.vertexStrideInBytes': 4 * vertexWords(),
    'triangleArray.indexBuffer': own,
    'triangleArray.numIndexTriplets': primitives,
    'triangleArray.indexFormat': OPTIX.OPTIX_INDICES_FORMAT_UNSIGNED_INT3,
    'triangleArray.indexStrideInBytes': PRIMITIVE_BYTES,
    'triangleArray.flags': Uint32Array.of(0),
    'triangleArray.numSbtRecords': 1,
    'triangleArray.primitiveIndexOffset': firstPrimitive,
  };
}

/** Gives the structure's handle, and adds its memory to `kept`. */
function buildStructure(optix: Optix, values: Input, kept: bigint[]): bigint {
  const { driver, context } = optix;
  const options = encode(STRUCTS.OptixAccelBuildOptions, {
    buildFlags: BUILD_FLAGS,
    operation: OPTIX.OPTIX_BUILD_OPERATION_BUILD,
  });
  const input = encode(STRUCTS.OptixBuildInput, values);
  const sizes = new Decoded(STRUCTS.OptixAccelBufferSizes, encode(STRUCTS.OptixAccelBufferSizes, {}));
  optix.call('optixAccelComputeMemoryUsage', context, options, input, 1, sizes.bytes);
  const [outputBytes, scratchBytes] = [sizes.word('outputSizeInBytes'), sizes.word('tempSizeInBytes')];
  const output = driver.allocate(outputBytes);
  kept.push(output);
  const scratch = driver.allocate(scratchBytes);
  try {
    const handle = received((out) =>
      optix.call(
        'optixAccelBuild',
        context,
        0,
        options,
        input,
        1,
        scratch,
        scratchBytes,
        output,
        outputBytes,
        out,
        0,
        0,
      ),
    );
    driver.call('cuCtxSynchronize');
    return handle;
  } finally {
    driver.free(scratch);
  }
}

/** The handle 0 is a scene that every ray misses. */
function buildWorld(optix: Optix, world: World, kept: bigint[], inputs: bigint[]): bigint {
  const copy = (data: ArrayBufferView): bigint => inputs[inputs.push(optix.driver.copyOf(data)) - 1];
  const [vertices, indices] = [world.vertices, world.primitives].map(copy);
  const parts = world.parts.filter(({ primitives }) => primitives > 0);
  if (parts.length === 0) return 0n;
  const handles = new Map(parts.map((part) => [part, buildStructure(optix, inputOf(part, vertices, indices), kept)]));
  const instances = [...world.placed].flatMap(({ object, part }, instanceId) => {
    const traversableHandle = handles.get(part);
    if (traversableHandle === undefined) return [];
    const columns = part.shared ? object.transform : identity();
    const transform = [0, 1, 2].flatMap((row) => [0, 1, 2, 3].map((column) => columns[4 * column + row]));
    return {
      transform,
      instanceId,
      sbtOffset: HIT_GROUPS.indexOf(part.geometry.kind),
      visibilityMask: 255,
      traversableHandle,
    };
  });
  const top = {
    type: OPTIX.OPTIX_BUILD_INPUT_TYPE_INSTANCES,
    'instanceArray.instances': copy(encodeAll(STRUCTS.OptixInstance, instances)),
    'instanceArray.numInstances': instances.length,
  };
  return buildStructure(optix, top, kept);
}

export function buildStructures(optix: Optix, world: World): ReturnType<Accelerator['build']> {
  const [kept, inputs]: bigint[][] = [[], []];
  const free = (addresses: bigint[]): void => {
    for (const address of addresses.splice(0)) optix.driver.free(address);
  };
  try {
    const handle = sharedWords(2);
    new BigUint64Array(handle.buffer)[0] = buildWorld(optix, world, kept, inputs);
    return { buffers: { optix: handle }, release: () => free(kept) };
  } catch (error) {
    free(kept);
    throw error;
  } finally {
    free(inputs);
  }
}
