import { fail } from '../io/diagnostics.js';
import { koffi } from '../jit/native.js';
import { type Argument, callForeign, received, textOf } from './foreign.js';
import { CUDA, CUDA_FUNCTIONS, type CudaFunctions, type Platform } from './platform.js';

/** Maxwell, the oldest architecture that OptiX 8 runs on. */
const OLDEST_SM = 50;

export function stringAt(address: bigint): string | undefined {
  return address ? koffi().decode(address, 'char', -1) : undefined;
}

/** The lines of a compiler's log that a message shows. */
export function notesOf(log: Buffer): string[] {
  return textOf(log).split('\n').filter(Boolean).slice(0, 8);
}

/**
 * A CUDA device, whose primary context each call makes current on this thread. All work goes to the default stream,
 * so copies and launches happen in the order of their calls.
 */
export class Driver {
  readonly deviceName: string;
  /** The compute capability, such as 86. */
  readonly sm: number;
  /** Of CUDA, such as 12.4. */
  readonly version: string;
  readonly context: bigint;
  private readonly functions: CudaFunctions;
  /** The driver whose CUDA context is current on this thread. */
  private static current?: Driver;

  constructor(
    readonly platform: Platform,
    ordinal = 0,
  ) {
    this.functions = platform.cuda();
    const int = (name: keyof CudaFunctions, ...args: Argument[]): number =>
      Number(received((out) => this.call(name, out, ...args)));
    this.call('cuInit', 0);
    const version = int('cuDriverGetVersion');
    this.version = `${Math.floor(version / 1000)}.${(version % 1000) / 10}`;
    const device = Number(
      received((out) => this.attempt('cuDeviceGet', out, ordinal) && fail(`there is no CUDA device ${ordinal}`)),
    );
    const name = Buffer.alloc(256);
    this.call('cuDeviceGetName', name, name.length, device);
    this.deviceName = textOf(name);
    this.sm =
      10 * int('cuDeviceGetAttribute', CUDA.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, device) +
      int('cuDeviceGetAttribute', CUDA.CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, device);
    if (this.sm < OLDEST_SM)
      fail(`the GPU '${this.deviceName}' is sm_${this.sm}, and sm_${OLDEST_SM} or later is needed`);
    this.context = received((out) => this.call('cuDevicePrimaryCtxRetain', out, device));
    this.makeCurrent();
  }

  private makeCurrent(): void {
    if (Driver.current === this) return;
    Driver.current = this;
    this.call('cuCtxSetCurrent', this.context);
  }

  /** Gives the function's result, where `call` would throw. */
  attempt(name: keyof CudaFunctions, ...args: Argument[]): number {
    if (this.context) this.makeCurrent();
    return Number(callForeign(this.functions[name], CUDA_FUNCTIONS[name], args));
  }

  check(name: string, result: number, notes: readonly string[] = []): void {
    if (result === 0) return;
    const code = stringAt(received((out) => this.attempt('cuGetErrorName', result, out))) ?? `the error ${result}`;
    const cause = {
      [CUDA.CUDA_ERROR_NO_DEVICE]: "NVIDIA's driver finds no GPU",
      [CUDA.CUDA_ERROR_OUT_OF_MEMORY]: 'the GPU has too little free memory',
    }[result];
    fail(`${cause ?? 'CUDA failed'}: ${name} reports ${code}`, undefined, notes);
  }

  call(name: keyof CudaFunctions, ...args: Argument[]): void {
    this.check(name, this.attempt(name, ...args));
  }

  /** The memory is aligned to 256 bytes. */
  allocate(bytes: number | bigint): bigint {
    return received((out) => this.call('cuMemAlloc_v2', out, bytes || 1));
  }

  /** It also runs while an error unwinds, and must not hide that one. */
  free(address: bigint): void {
    this.attempt('cuMemFree_v2', address);
  }

  upload(address: bigint, data: ArrayBufferView): void {
    if (data.byteLength > 0) this.call('cuMemcpyHtoD_v2', address, data, data.byteLength);
  }

  /** Waits for all launches so far. */
  download(data: ArrayBufferView, address: bigint): void {
    if (data.byteLength > 0) this.call('cuMemcpyDtoH_v2', data, address, data.byteLength);
  }

  copyOf(data: ArrayBufferView): bigint {
    const address = this.allocate(data.byteLength);
    this.upload(address, data);
    return address;
  }
}
