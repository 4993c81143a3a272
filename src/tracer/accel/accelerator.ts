import type { Buffers } from '../../jit/kernel.js';
import type { Program } from '../../jit/program.js';
import type { World } from '../world.js';

/** A way to trace rays. Its program has the stages `intersect` and `occluded`, and may have `intersect_coherent`. */
export interface Accelerator {
  readonly program: Promise<Program>;
  build(world: World): { buffers: Buffers; release(): void };
}
