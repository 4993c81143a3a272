// The C functions of NVIDIA's driver that the back ends use. A real driver and the simulated one both supply them.

/** A C function. Pointers, handles and sizes are bigints. */
export type Entry = (...args: never[]) => number | bigint;

/** `i` is an int or an enum, `u` an unsigned int, `p` a host pointer or a handle, `z` a size or a device address. */
export type Parameters = string;

/** From cuda.h, by the names that libcuda exports. Each gives a `CUresult`. */
export const CUDA_FUNCTIONS = {
  cuInit: 'u',
  cuGetErrorName: 'ip',
  cuDriverGetVersion: 'p',
  cuDeviceGet: 'pi',
  cuDeviceGetName: 'pii',
  cuDeviceGetAttribute: 'pii',
  cuDevicePrimaryCtxRetain: 'pi',
  cuCtxSetCurrent: 'p',
  cuCtxSetLimit: 'iz',
  cuCtxSynchronize: '',
  cuMemAlloc_v2: 'pz',
  cuMemFree_v2: 'z',
  cuMemcpyHtoD_v2: 'zpz',
  cuMemcpyDtoH_v2: 'pzz',
  cuLinkCreate_v2: 'uppp',
  cuLinkAddData_v2: 'pipzpupp',
  cuLinkComplete: 'ppp',
  cuLinkDestroy: 'p',
  cuModuleLoadData: 'pp',
  cuModuleGetFunction: 'ppp',
  cuLaunchKernel: 'puuuuuuuppp',
};

export const CUDA = {
  CUDA_ERROR_OUT_OF_MEMORY: 2,
  CUDA_ERROR_NO_DEVICE: 100,
  CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: 75,
  CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: 76,
  CU_JIT_ERROR_LOG_BUFFER: 5,
  CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES: 6,
  CU_JIT_INPUT_PTX: 1,
  CU_LIMIT_STACK_SIZE: 0,
};

/** From optix_function_table.h. Each gives an `OptixResult`, but for the first, which gives a string. */
export const OPTIX_FUNCTIONS = {
  optixGetErrorName: 'i',
  optixDeviceContextCreate: 'ppp',
  optixModuleCreate: 'ppppzppp',
  optixBuiltinISModuleGet: 'ppppp',
  optixProgramGroupCreate: 'ppupppp',
  optixProgramGroupGetStackSize: 'ppp',
  optixPipelineCreate: 'ppppuppp',
  optixPipelineSetStackSize: 'puuuu',
  optixAccelComputeMemoryUsage: 'pppup',
  optixAccelBuild: 'ppppuzzzzppu',
  optixSbtRecordPackHeader: 'pp',
  optixLaunch: 'ppzzpuuu',
};

export type CudaFunctions = Record<keyof typeof CUDA_FUNCTIONS, Entry>;
export type OptixFunctions = Record<keyof typeof OPTIX_FUNCTIONS, Entry>;

export interface Platform {
  readonly simulated: boolean;
  cuda(): CudaFunctions;
  /** The functions, and the version of the ABI that they have. */
  optix(): { functions: OptixFunctions; abi: number };
  /** Is told of all PTX with code in it, before the driver is given that. */
  announce?(ptx: string): Promise<void>;
}
