import type { Buffers } from '../../../jit/kernel.js';
import type { Allocate } from '../../../jit/layout.js';
import type { Program } from '../../../jit/program.js';
import type { World } from '../world.js';

export interface Acceleration {
  readonly buffers: Buffers;
  /** The words of each buffer that a thread needs for itself. */
  readonly scratch?: Readonly<Record<string, number>>;
  /** Frees what is not JavaScript's to collect. */
  release?(): void;
}

/** A way to trace rays. Its program has the stages `intersect` and `occluded`, and may have any other `RayStage`. */
export interface Accelerator {
  readonly program: Promise<Program>;
  /** `allocate` is for its large buffers, where they have to lie in a certain memory. */
  build(world: World, allocate?: Allocate): Acceleration | Promise<Acceleration>;
}
