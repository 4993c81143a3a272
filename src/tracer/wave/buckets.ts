import type { Kernel } from '../../jit/kernel.js';
import { KEY_DEAD } from './records.js';

/** Sorts the items of a wave by key into the stream `order`, leaving out the dead. That is also what compacts a wave. */
export class Buckets {
  /** Where each key's items start in the order; the environment's come last, after `hits`. */
  private readonly starts: Int32Array;
  private readonly cursors: Int32Array;
  /** The items that have a material's key. */
  hits = 0;
  /** All items that are not dead. */
  live = 0;

  constructor(
    private readonly order: Int32Array,
    private readonly materialKeys: number,
  ) {
    this.starts = new Int32Array(materialKeys + 1);
    this.cursors = new Int32Array(materialKeys - KEY_DEAD);
  }

  sort(keys: Int32Array, count: number): void {
    const { cursors, starts, order, materialKeys } = this;
    cursors.fill(0);
    for (let i = 0; i < count; i++) cursors[keys[i] - KEY_DEAD]++;
    let next = 0;
    for (let key = 0; key < materialKeys; key++) {
      starts[key] = next;
      next += cursors[key - KEY_DEAD];
      cursors[key - KEY_DEAD] = starts[key];
    }
    starts[materialKeys] = next;
    this.hits = next;
    this.live = count - cursors[0];
    cursors[1] = this.hits;
    cursors[0] = this.live;
    for (let i = 0; i < count; i++) order[cursors[keys[i] - KEY_DEAD]++] = i;
  }

  /** Runs each key's kernel on its items. */
  run(kernels: readonly (Kernel | undefined)[], environment?: Kernel): void {
    const { starts } = this;
    for (let key = 0; key < this.materialKeys; key++) {
      if (starts[key] < starts[key + 1]) (kernels[key] as Kernel)(starts[key], starts[key + 1]);
    }
    if (this.hits < this.live) (environment as Kernel)(this.hits, this.live);
  }
}
