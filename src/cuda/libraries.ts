import type { LibraryHandle } from 'koffi';
import { fail } from '../io/diagnostics.js';
import { keepLoaded, koffi } from '../jit/native.js';
import { ABIS, OPTIX } from './optix/abi.js';
import {
  CUDA_FUNCTIONS,
  type CudaFunctions,
  type Entry,
  OPTIX_FUNCTIONS,
  type OptixFunctions,
  type Parameters,
  type Platform,
} from './platform.js';

// NVIDIA's driver, through the FFI.

const TYPES: Record<string, string> = { i: 'int', u: 'unsigned int', p: 'void *', z: 'uint64_t' };
const typesOf = (parameters: Parameters): string[] => [...parameters].map((letter) => TYPES[letter]);

const SIMULATOR_HINT = 'Without a GPU, the back ends cuda-sim and optix-sim run the same code on a simulated one.';

function load(path: string, what: string, advice: string): LibraryHandle {
  try {
    const library = koffi().load(path);
    keepLoaded(path);
    return library;
  } catch (error) {
    const cause = (error as Error).message.replace(/^Failed to load shared library: /, '');
    return fail(`${what} is missing: ${cause.includes(path) ? cause : `${path}: ${cause}`}`, undefined, [
      advice,
      SIMULATOR_HINT,
    ]);
  }
}

function find(library: LibraryHandle, path: string, name: string, parameters: Parameters): Entry {
  try {
    return library.func(name, 'int', typesOf(parameters));
  } catch {
    return fail(`${path} has no function ${name}; install a newer NVIDIA driver`);
  }
}

function loadCuda(path: string): CudaFunctions {
  const library = load(
    path,
    "NVIDIA's CUDA driver",
    "It comes with NVIDIA's display driver; no CUDA toolkit is needed.",
  );
  const entries = Object.entries(CUDA_FUNCTIONS).map(([name, types]) => [name, find(library, path, name, types)]);
  return Object.fromEntries(entries);
}

function loadOptix(path: string): { functions: OptixFunctions; abi: number } {
  const advice = "It comes with NVIDIA's display driver; a container needs NVIDIA_DRIVER_CAPABILITIES=all.";
  const query = find(load(path, 'OptiX', advice), path, 'optixQueryFunctionTable', 'iupppz') as (
    ...args: unknown[]
  ) => number;
  for (const [version, { length, slots }] of Object.entries(ABIS)) {
    const table = new BigUint64Array(length);
    const result = query(Number(version), 0, null, null, table, table.byteLength);
    if (result === OPTIX.OPTIX_ERROR_UNSUPPORTED_ABI_VERSION) continue;
    if (result !== 0) fail(`${path} gives no table of functions: it reports the error ${result}`);
    const entries = Object.entries(OPTIX_FUNCTIONS).map(([name, parameters]) => {
      const type = koffi().proto(name === 'optixGetErrorName' ? 'uint64_t' : 'int', typesOf(parameters));
      const address = table[slots[name as keyof OptixFunctions]] || fail(`${path} has no function ${name}`);
      return [name, koffi().decode(address, type)];
    });
    return { functions: Object.fromEntries(entries), abi: Number(version) };
  }
  return fail(`${path} is older than OptiX 8.0; install NVIDIA's driver 535 or later`);
}

export function nativePlatform(): Platform {
  const { MDLTRACE_LIBCUDA, MDLTRACE_LIBOPTIX } = process.env;
  return {
    simulated: false,
    cuda: () => loadCuda(MDLTRACE_LIBCUDA || 'libcuda.so.1'),
    optix: () => loadOptix(MDLTRACE_LIBOPTIX || 'libnvoptix.so.1'),
  };
}
