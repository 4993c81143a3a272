import type { Kernel } from '../../jit/kernel.js';
import type { DeviceMemory } from '../threads/device.js';
import type { SortKey } from './records.js';

/** The kernel for each key of a material. */
export type KernelsByKey = readonly (Kernel | undefined)[];

/** Sorts the items of a wave by key into the stream `order`, leaving out the dead. That is also what compacts a wave. */
export class Buckets {
  /** Where each key's items start in the order; the environment's come last, after `hits`. */
  private readonly starts: Int32Array;
  private readonly cursors: Int32Array;
  /** The items that have a material's key. */
  hits = 0;
  /** All items that are not dead. */
  live = 0;

  /** `dead` is the lowest key. The environment's follows it, and the materials' count from 0. */
  constructor(
    private readonly order: Int32Array,
    private readonly materialKeys: number,
    private readonly dead: SortKey,
    private readonly device: DeviceMemory,
  ) {
    this.starts = new Int32Array(materialKeys + 1);
    this.cursors = new Int32Array(materialKeys - dead);
  }

  sort(keys: Int32Array, count: number): void {
    const { cursors, starts, order, materialKeys, dead } = this;
    this.device.fetch(keys.subarray(0, count));
    cursors.fill(0);
    for (let i = 0; i < count; i++) cursors[keys[i] - dead]++;
    let next = 0;
    for (let key = 0; key < materialKeys; key++) {
      starts[key] = next;
      next += cursors[key - dead];
      cursors[key - dead] = starts[key];
    }
    starts[materialKeys] = next;
    this.hits = next;
    this.live = count - cursors[0];
    cursors[1] = this.hits;
    cursors[0] = this.live;
    for (let i = 0; i < count; i++) order[cursors[keys[i] - dead]++] = i;
    this.device.send(order.subarray(0, count));
  }

  /** Runs each key's kernel on its items, if it has one. */
  run(kernels: KernelsByKey, environment?: Kernel): void {
    const { starts } = this;
    this.device.together(() => {
      for (let key = 0; key < this.materialKeys; key++) {
        if (starts[key] < starts[key + 1]) kernels[key]?.(starts[key], starts[key + 1]);
      }
      if (this.hits < this.live) environment?.(this.hits, this.live);
    });
  }
}
