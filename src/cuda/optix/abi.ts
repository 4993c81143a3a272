import { struct } from '../foreign.js';
import type { OptixFunctions } from '../platform.js';

// Facts of OptiX's binary interface on 64-bit Linux, from the headers in NVIDIA's optix-dev repository.
// test/cuda/headers.test.ts has a compiler hold every number here against them.

export const OPTIX = {
  OPTIX_ERROR_UNSUPPORTED_ABI_VERSION: 7801,
  OPTIX_SBT_RECORD_HEADER_SIZE: 32,
  OPTIX_SBT_RECORD_ALIGNMENT: 16,
  OPTIX_ACCEL_BUFFER_BYTE_ALIGNMENT: 128,
  OPTIX_INSTANCE_BYTE_ALIGNMENT: 16,
  OPTIX_COMPILE_DEBUG_LEVEL_NONE: 0x2350,
  OPTIX_TRAVERSABLE_GRAPH_FLAG_ALLOW_SINGLE_LEVEL_INSTANCING: 2,
  OPTIX_PRIMITIVE_TYPE_ROUND_LINEAR: 0x2503,
  OPTIX_PRIMITIVE_TYPE_FLAGS_ROUND_LINEAR: 1 << 3,
  OPTIX_PRIMITIVE_TYPE_FLAGS_TRIANGLE: 1 << 31,
  OPTIX_PROGRAM_GROUP_KIND_RAYGEN: 0x2421,
  OPTIX_PROGRAM_GROUP_KIND_MISS: 0x2422,
  OPTIX_PROGRAM_GROUP_KIND_HITGROUP: 0x2424,
  OPTIX_PROGRAM_GROUP_KIND_CALLABLES: 0x2425,
  OPTIX_BUILD_INPUT_TYPE_TRIANGLES: 0x2141,
  OPTIX_BUILD_INPUT_TYPE_INSTANCES: 0x2143,
  OPTIX_BUILD_INPUT_TYPE_CURVES: 0x2145,
  OPTIX_VERTEX_FORMAT_FLOAT3: 0x2121,
  OPTIX_INDICES_FORMAT_UNSIGNED_INT3: 0x2103,
  OPTIX_BUILD_OPERATION_BUILD: 0x2161,
  OPTIX_BUILD_FLAG_PREFER_FAST_TRACE: 4,
  OPTIX_RAY_FLAG_DISABLE_ANYHIT: 1,
  OPTIX_RAY_FLAG_DISABLE_CLOSESTHIT: 8,
};

/** The structs that are the same in every ABI. */
export const STRUCTS = {
  OptixDeviceContextOptions: struct(24, {}),
  OptixProgramGroupOptions: struct(8, {}),
  OptixBuiltinISOptions: struct(16, { builtinISModuleType: [0, 4], buildFlags: [8, 4] }),
  OptixProgramGroupDesc: struct(56, {
    kind: [0, 4],
    'raygen.module': [8, 8],
    'raygen.entryFunctionName': [16, 8],
    'miss.module': [8, 8],
    'miss.entryFunctionName': [16, 8],
    'callables.moduleDC': [8, 8],
    'callables.entryFunctionNameDC': [16, 8],
    'hitgroup.moduleCH': [8, 8],
    'hitgroup.entryFunctionNameCH': [16, 8],
    'hitgroup.moduleAH': [24, 8],
    'hitgroup.entryFunctionNameAH': [32, 8],
    'hitgroup.moduleIS': [40, 8],
  }),
  OptixStackSizes: struct(28, {
    cssRG: [0, 4],
    cssMS: [4, 4],
    cssCH: [8, 4],
    cssAH: [12, 4],
    cssIS: [16, 4],
    dssDC: [24, 4],
  }),
  OptixShaderBindingTable: struct(64, {
    raygenRecord: [0, 8],
    missRecordBase: [16, 8],
    missRecordStrideInBytes: [24, 4],
    missRecordCount: [28, 4],
    hitgroupRecordBase: [32, 8],
    hitgroupRecordStrideInBytes: [40, 4],
    hitgroupRecordCount: [44, 4],
    callablesRecordBase: [48, 8],
    callablesRecordStrideInBytes: [56, 4],
    callablesRecordCount: [60, 4],
  }),
  OptixAccelBuildOptions: struct(20, { buildFlags: [0, 4], operation: [4, 4] }),
  OptixAccelBufferSizes: struct(24, { outputSizeInBytes: [0, 8], tempSizeInBytes: [8, 8] }),
  OptixBuildInput: struct(1032, {
    type: [0, 4],
    'triangleArray.vertexBuffers': [8, 8],
    'triangleArray.numVertices': [16, 4],
    'triangleArray.vertexFormat': [20, 4],
    'triangleArray.vertexStrideInBytes': [24, 4],
    'triangleArray.indexBuffer': [32, 8],
    'triangleArray.numIndexTriplets': [40, 4],
    'triangleArray.indexFormat': [44, 4],
    'triangleArray.indexStrideInBytes': [48, 4],
    'triangleArray.flags': [64, 8],
    'triangleArray.numSbtRecords': [72, 4],
    'triangleArray.primitiveIndexOffset': [96, 4],
    'curveArray.curveType': [8, 4],
    'curveArray.numPrimitives': [12, 4],
    'curveArray.vertexBuffers': [16, 8],
    'curveArray.numVertices': [24, 4],
    'curveArray.vertexStrideInBytes': [28, 4],
    'curveArray.widthBuffers': [32, 8],
    'curveArray.widthStrideInBytes': [40, 4],
    'curveArray.indexBuffer': [64, 8],
    'curveArray.indexStrideInBytes': [72, 4],
    'curveArray.primitiveIndexOffset': [80, 4],
    'instanceArray.instances': [8, 8],
    'instanceArray.numInstances': [16, 4],
  }),
  OptixInstance: struct(80, {
    transform: [0, 48],
    instanceId: [48, 4],
    sbtOffset: [52, 4],
    visibilityMask: [56, 4],
    traversableHandle: [64, 8],
  }),
};

const PIPELINE_FIELDS = {
  traversableGraphFlags: [4, 4],
  numPayloadValues: [8, 4],
  numAttributeValues: [12, 4],
  pipelineLaunchParamsVariableName: [24, 8],
} as const;

const STRUCTS_87 = {
  OptixModuleCompileOptions: struct(40, { debugLevel: [8, 4] }),
  OptixPipelineCompileOptions: struct<string>(40, { ...PIPELINE_FIELDS, usesPrimitiveTypeFlags: [32, 4] }),
  OptixPipelineLinkOptions: struct(4, { maxTraceDepth: [0, 4] }),
};

const SLOTS_87: Record<keyof OptixFunctions, number> = {
  optixGetErrorName: 0,
  optixDeviceContextCreate: 2,
  optixModuleCreate: 12,
  optixBuiltinISModuleGet: 16,
  optixProgramGroupCreate: 18,
  optixProgramGroupGetStackSize: 20,
  optixPipelineCreate: 21,
  optixPipelineSetStackSize: 23,
  optixAccelComputeMemoryUsage: 24,
  optixAccelBuild: 25,
  optixSbtRecordPackHeader: 38,
  optixLaunch: 39,
};

export interface Abi {
  readonly release: string;
  /** The pointers in the function table. */
  readonly length: number;
  readonly slots: typeof SLOTS_87;
  readonly structs: typeof STRUCTS_87;
}

/** By version, and tried in this order: a driver also offers the ABIs before its own. */
export const ABIS: Readonly<Record<number, Abi>> = {
  87: { release: '8.0', length: 48, slots: SLOTS_87, structs: STRUCTS_87 },
  105: {
    release: '9.0',
    length: 52,
    slots: { ...SLOTS_87, optixSbtRecordPackHeader: 40, optixLaunch: 41 },
    structs: { ...STRUCTS_87, OptixPipelineCompileOptions: { ...STRUCTS_87.OptixPipelineCompileOptions, size: 48 } },
  },
  118: {
    release: '9.1',
    length: 60,
    slots: {
      ...SLOTS_87,
      optixBuiltinISModuleGet: 19,
      optixProgramGroupCreate: 24,
      optixProgramGroupGetStackSize: 26,
      optixPipelineCreate: 27,
      optixPipelineSetStackSize: 30,
      optixAccelComputeMemoryUsage: 32,
      optixAccelBuild: 33,
      optixSbtRecordPackHeader: 48,
      optixLaunch: 49,
    },
    structs: {
      OptixModuleCompileOptions: { ...STRUCTS_87.OptixModuleCompileOptions, size: 48 },
      OptixPipelineCompileOptions: struct(56, {
        ...PIPELINE_FIELDS,
        pipelineLaunchParamsSizeInBytes: [32, 8],
        usesPrimitiveTypeFlags: [40, 4],
      }),
      OptixPipelineLinkOptions: { ...STRUCTS_87.OptixPipelineLinkOptions, size: 20 },
    },
  },
};
