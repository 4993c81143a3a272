import { addressOf } from '../../jit/native.js';
import { CUDA, type CudaFunctions } from '../platform.js';
import { giveInt, giveWord, Handles, wordAt } from './handles.js';
import { hostBytes, hostString } from './memory.js';
import type { Instance, LinkedFunction, Processor, Translated } from './processor.js';
import { offsetsOf, STATE } from './ptx/runtime.js';
import { demand, refuse } from './refusal.js';

export const CONTEXT = 0xc0dan;
const ATTRIBUTES = {
  [CUDA.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR]: 7,
  [CUDA.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR]: 5,
};
const MOST_THREADS = 1024;

/** A linked image belongs to its link state, and its first word is that state's handle. */
interface LinkState {
  readonly modules: Translated[];
  readonly image: BigUint64Array;
}

/** CUDA's driver API on the simulated device. Where a driver gives an error code, this throws and says why. */
export function simulateCuda(processor: Processor): CudaFunctions {
  const { memory } = processor;
  const [states, modules, kernels] = [
    new Handles<LinkState>('link state'),
    new Handles<Instance[]>('module'),
    new Handles<LinkedFunction>('kernel'),
  ];
  let stage: 'new' | 'initialised' | 'current' = 'new';
  const checkDevice = (device: number): void => demand(stage !== 'new' && device === 0, `there is no device ${device}`);

  const anyTime = {
    cuInit(): number {
      if (stage === 'new') stage = 'initialised';
      return 0;
    },
    cuGetErrorName: (_result: number, out: bigint): number => giveWord(out, 0n),
    cuDriverGetVersion: (out: bigint): number => giveInt(out, 12000),
    cuDeviceGet(out: bigint, ordinal: number): number {
      checkDevice(ordinal);
      return giveInt(out, 0);
    },
    cuDeviceGetName(out: bigint, length: number, device: number): number {
      checkDevice(device);
      hostBytes(out, length).write('a simulated device\0');
      return 0;
    },
    cuDeviceGetAttribute(out: bigint, attribute: number, device: number): number {
      checkDevice(device);
      return giveInt(out, ATTRIBUTES[attribute] ?? refuse(`the attribute ${attribute} is unknown`));
    },
    cuDevicePrimaryCtxRetain(out: bigint, device: number): number {
      checkDevice(device);
      return giveWord(out, CONTEXT);
    },
    cuCtxSetCurrent(context: bigint): number {
      demand(context === CONTEXT, 'that is no context');
      stage = 'current';
      return 0;
    },
  };

  const inContext = {
    cuCtxSetLimit(limit: number): void {
      demand(limit === CUDA.CU_LIMIT_STACK_SIZE, `the limit ${limit} is unknown`);
    },
    cuCtxSynchronize(): void {},
    cuMemAlloc_v2(out: bigint, bytes: bigint): void {
      demand(bytes > 0n, 'an allocation has no size');
      giveWord(out, memory.allocate(Number(bytes)));
    },
    cuMemFree_v2: (address: bigint): void => memory.free(address),
    cuMemcpyHtoD_v2: (to: bigint, from: bigint, bytes: bigint): void =>
      memory.at(to, bytes).set(hostBytes(from, bytes)),
    cuMemcpyDtoH_v2: (to: bigint, from: bigint, bytes: bigint): void =>
      hostBytes(to, bytes).set(memory.at(from, bytes)),
    cuLinkCreate_v2(_count: number, _options: bigint, _values: bigint, out: bigint): void {
      const image = new BigUint64Array(1);
      states.give(out, { modules: [], image });
      image[0] = wordAt(out);
    },
    cuLinkAddData_v2(state: bigint, kind: number, data: bigint, bytes: bigint): void {
      const text = hostBytes(data, bytes).toString();
      demand(
        kind === CUDA.CU_JIT_INPUT_PTX && text.endsWith('\0'),
        'only PTX that ends with a zero byte can be linked',
      );
      states.get(state).modules.push(processor.load(text.slice(0, -1)));
    },
    cuLinkComplete(state: bigint, image: bigint, bytes: bigint): void {
      giveWord(image, addressOf(states.get(state).image));
      giveWord(bytes, 8n);
    },
    cuLinkDestroy(state: bigint): void {
      states.delete(state);
    },
    cuModuleLoadData(out: bigint, image: bigint): void {
      modules.give(out, processor.link(states.get(wordAt(image)).modules));
    },
    cuModuleGetFunction(out: bigint, module: bigint, name: bigint): void {
      const found = modules.get(module).map(({ functions }) => functions.get(hostString(name)));
      kernels.give(
        out,
        found.find((each) => each?.declaration.entry) ?? refuse(`there is no kernel '${hostString(name)}'`),
      );
    },
    cuLaunchKernel(handle: bigint, ...args: [...sizes: number[], stream: bigint, values: bigint, extra: bigint]): void {
      const kernel = kernels.get(handle);
      const [blocks, gridY, gridZ, threads, blockY, blockZ, sharedBytes] = args as number[];
      const [stream, values, extra] = args.slice(-3) as bigint[];
      demand(
        blocks > 0 && threads > 0 && threads <= MOST_THREADS,
        `a launch has ${blocks} blocks of ${threads} threads`,
      );
      demand(
        gridY * gridZ * blockY * blockZ === 1 && !sharedBytes && !stream && !extra,
        'only plain launches in one dimension are simulated',
      );
      const { parameters } = kernel.declaration;
      const offsets = offsetsOf(parameters);
      const block = Buffer.alloc(offsets[parameters.length] + 1);
      for (const [i, { bytes }] of parameters.entries()) block.set(hostBytes(wordAt(values, i), bytes), offsets[i]);
      memory.state[STATE.blocks] = BigInt(blocks);
      processor.run(kernel, block, 0, blocks, threads);
    },
  };

  const guarded = Object.entries(inContext).map(([name, run]) => [
    name,
    (...args: unknown[]): number => {
      demand(stage === 'current', `${name} is called without a current context`);
      (run as (...all: unknown[]) => void)(...args);
      return 0;
    },
  ]);
  return { ...anyTime, ...(Object.fromEntries(guarded) as Record<keyof typeof inContext, () => number>) };
}
