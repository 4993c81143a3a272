import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Gpu } from '../../src/cuda/gpu.js';
import { nativePlatform } from '../../src/cuda/libraries.js';
import { ABIS } from '../../src/cuda/optix/abi.js';
import { CUDA, CUDA_FUNCTIONS, OPTIX_FUNCTIONS } from '../../src/cuda/platform.js';
import { wordAt } from '../../src/cuda/sim/handles.js';
import { hostBytes } from '../../src/cuda/sim/memory.js';
import { simulatedPlatform } from '../../src/cuda/sim/platform.js';
import { validate } from '../../src/inspect/validate.js';
import { packagePath } from '../../src/io/files.js';
import { addressOf, koffi } from '../../src/jit/native.js';
import { folderWith } from '../support/scenes.js';
import { CUDA_INCLUDE, clang, loadSmall, NO_CLANG, QUIET, smallScene } from './support.js';

// The real FFI bindings, on C libraries that pass each call on to the simulated driver.

function build(name: string, variable: string, flags: string[] = []) {
  const path = folderWith()(`${name}.so`);
  clang([packagePath(`test/cuda/${name}-library.c`), '-Wno-int-conversion', '-fPIC', '-shared', ...flags, '-o', path]);
  vi.stubEnv(variable, path);
  onTestFinished(() => void vi.unstubAllEnvs());
  return koffi().load(path);
}

/** It stays registered, since device memory is freed whenever the garbage collector runs. */
const callback = (answer, result, first) =>
  koffi().register(answer, koffi().pointer(koffi().proto(result, [first, 'void *'])));

const argumentsAt = (address, parameters) =>
  [...parameters].map((letter, i) =>
    'iu'.includes(letter) ? Number(BigInt.asIntN(32, wordAt(address, i))) : wordAt(address, i),
  );

/** Gives the names of the functions that get called. */
function forwardCuda(functions) {
  const called = new Set();
  const answer = (name, args) => called.add(name) && functions[name](...argumentsAt(args, CUDA_FUNCTIONS[name]));
  build('cuda', 'MDLTRACE_LIBCUDA', ['-I', CUDA_INCLUDE]).func('void set_forward(void *)')(
    callback(answer, 'int', 'const char *'),
  );
  return called;
}

function forwardOptix(functions, abi) {
  const called = new Set();
  const { slots = {}, length = 0 } = ABIS[abi] ?? {};
  const answer = (slot, args) => {
    const name = Object.keys(slots).find((each) => slots[each] === slot);
    return called.add(name) && functions[name](...argumentsAt(args, OPTIX_FUNCTIONS[name]));
  };
  build('optix', 'MDLTRACE_LIBOPTIX').func('void set_forward(void *, int, int)')(
    callback(answer, 'uint64_t', 'int'),
    abi,
    length,
  );
  return called;
}

async function expectAgreement(gpu) {
  const { comparison } = await validate(await loadSmall(smallScene(), {}, { spp: 4 }), ['native', gpu], QUIET);
  expect(comparison.failures).toEqual([]);
  expect(comparison.rmse).toBeLessThan(0.005);
}

const missing = (all, called) => Object.keys(all).filter((name) => !called.has(name));

describe.skipIf(NO_CLANG || !CUDA_INCLUDE)('libcuda (needs cuda.h)', () => {
  test('renders, with the waves of a real GPU', async () => {
    const { cuda, announce } = simulatedPlatform();
    const called = forwardCuda(cuda());
    const gpu = await Gpu.open({ ...nativePlatform(), announce }, 'cuda');
    expect([gpu.name, gpu.simulated, gpu.describe()]).toEqual(['cuda', false, 'a simulated device (sm_75), CUDA 12.0']);
    await expectAgreement(gpu);
    gpu.driver.call('cuCtxSynchronize');
    expect(missing(CUDA_FUNCTIONS, called)).toEqual(['cuGetErrorName']);
  });

  test('says that there is no GPU', async () => {
    forwardCuda({ cuInit: () => CUDA.CUDA_ERROR_NO_DEVICE });
    await expect(Gpu.open(nativePlatform(), 'cuda')).rejects.toThrow(
      /finds no GPU: cuInit reports CUDA_ERROR_NO_DEVICE/,
    );
  });

  test("shows the log of the driver's compiler", async () => {
    const functions = simulatedPlatform().cuda();
    let log;
    forwardCuda({
      ...functions,
      cuLinkCreate_v2(count, options, values, out) {
        const settingOf = (option) =>
          wordAt(
            values,
            [0, 1].find((i) => hostBytes(options, 8).readInt32LE(4 * i) === option),
          );
        log = hostBytes(settingOf(CUDA.CU_JIT_ERROR_LOG_BUFFER), settingOf(CUDA.CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES));
        return (functions.cuLinkCreate_v2 as any)(count, options, values, out);
      },
      cuLinkAddData_v2: () => log.write('line 3: too new\0') && 218,
    });
    const gpu = await Gpu.open(nativePlatform(), 'cuda');
    const code = await gpu.add({ ptx: '', names: [], usage: [] });
    expect(() => gpu.link([{ code } as any])).toThrow(/cuLinkAddData_v2 reports OTHER\n {2}line 3: too new/);
  });
});

describe.skipIf(NO_CLANG)('libnvoptix', () => {
  const open = (platform) => Gpu.open({ ...platform, optix: nativePlatform().optix }, 'optix');

  test.each(Object.keys(ABIS).map(Number))('renders through the table of ABI %i', async (abi) => {
    const platform = simulatedPlatform(abi);
    const called = forwardOptix(platform.optix().functions, abi);
    const gpu = await open(platform);
    expect(gpu.describe()).toContain(`OptiX ${ABIS[abi].release}`);
    await expectAgreement(gpu);
    expect(missing(OPTIX_FUNCTIONS, called)).toEqual(['optixGetErrorName']);
  });

  test('names an error', async () => {
    const name = Buffer.from('OPTIX_ERROR_INVALID_VALUE\0');
    forwardOptix({ optixDeviceContextCreate: () => 7001, optixGetErrorName: () => addressOf(name) }, 87);
    await expect(open(simulatedPlatform())).rejects.toThrow(
      /optixDeviceContextCreate reports OPTIX_ERROR_INVALID_VALUE/,
    );
  });

  test('says that a driver is too old', async () => {
    forwardOptix({}, 84);
    await expect(open(simulatedPlatform())).rejects.toThrow(/older than OptiX 8.0; install NVIDIA's driver 535/);
  });
});
