import type { Driver } from './driver.js';

interface Mirror {
  readonly address: bigint;
  /** Whether the device's copy is at least as new as the host's array. */
  current: boolean;
  resident: boolean;
}

/**
 * The device's copies of the host's arrays. Kernels behave as on the CPU, because an array is copied in before each
 * launch that uses it, and out after each that writes it. Two kinds are spared that:
 *
 * - Shared memory holds the scene, which no host code changes under a bound kernel. It is copied after each binding.
 * - A resident array lives on the device, and its owner asks for the parts that it needs.
 */
export class Mirrors {
  private readonly mirrors = new WeakMap<ArrayBufferLike, Mirror>();
  private readonly collected: FinalizationRegistry<bigint>;

  constructor(private readonly driver: Driver) {
    this.collected = new FinalizationRegistry((address) => driver.free(address));
  }

  private of({ buffer }: ArrayBufferView): Mirror {
    let mirror = this.mirrors.get(buffer);
    if (!mirror) {
      mirror = { address: this.driver.allocate(buffer.byteLength), current: false, resident: false };
      this.mirrors.set(buffer, mirror);
      this.collected.register(buffer, mirror.address, mirror);
    }
    return mirror;
  }

  addressOf(array: ArrayBufferView): bigint {
    return this.of(array).address + BigInt(array.byteOffset);
  }

  /** Gives the array's address on the device. */
  bind(array: ArrayBufferView): bigint {
    const mirror = this.of(array);
    mirror.current &&= mirror.resident;
    return this.addressOf(array);
  }

  /** From now on the array is resident, if some kernel is bound to it. */
  keep({ buffer }: ArrayBufferView): void {
    const mirror = this.mirrors.get(buffer);
    if (mirror) mirror.resident = true;
  }

  beforeLaunch(array: ArrayBufferView): void {
    const mirror = this.of(array);
    if (mirror.current) return;
    this.driver.upload(mirror.address, new Uint8Array(array.buffer));
    mirror.current = mirror.resident || array.buffer instanceof SharedArrayBuffer;
  }

  /**
   * Copies an array back after a kernel wrote it, unless it is resident. Returns true if it did, which means that the
   * launch has finished.
   */
  afterWrite(array: ArrayBufferView): boolean {
    const { resident } = this.of(array);
    if (!resident) this.fetch(array);
    return !resident;
  }

  /** Copies a part of an array to the device. */
  send(part: ArrayBufferView): void {
    if (this.of(part).current) this.driver.upload(this.addressOf(part), part);
    else this.beforeLaunch(part);
  }

  /** Copies a part of an array from the device, unless no kernel has used that yet. */
  fetch(part: ArrayBufferView): void {
    const { current, resident } = this.of(part);
    if (current || !resident) this.driver.download(part, this.addressOf(part));
  }

  /** Frees the copy now, where the garbage collector would take its time. Kernels that were bound to it are dead. */
  release({ buffer }: ArrayBufferView): void {
    const mirror = this.mirrors.get(buffer);
    if (!mirror) return;
    this.mirrors.delete(buffer);
    this.collected.unregister(mirror);
    this.driver.free(mirror.address);
  }
}
