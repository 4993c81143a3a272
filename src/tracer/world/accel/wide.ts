import type { Stage } from '../../../jit/lower/stages.js';
import type { Program } from '../../../jit/program.js';
import { strideOf } from '../../../jit/stream.js';
import { kernelFunction } from '../../wave/modules.js';
import { WAVE } from '../../wave/records.js';
import type { Accelerator } from './accelerator.js';
import { buildWideTree } from './wide-tree.js';

/** As in wide_trace.mdl. */
export const WALK_SIZES = { BATCH: 256, WALKER_WORDS: 24, FIND_WORDS: 4, ALL_QUEUE_WORDS: 1088 };

/** The tree that has a child for each lane. */
export function wideAccelerator(
  lanes: number,
  compile: (subject: string, stages: Record<string, Stage>) => Promise<Program>,
): Accelerator {
  const team = (module: string, name: string, more: Stage['constants'] = {}): Stage => ({
    definition: kernelFunction(module, name),
    constants: { lanes, ...more },
    team: true,
  });
  const builder = compile('the builder of the wide BVH', {
    split: team('tracer/world/accel/wide_build', 'split'),
    fill: team('tracer/world/accel/wide_build', 'fill'),
  });
  const stride = strideOf(WAVE);
  return {
    program: compile('the wide BVH', {
      intersect: team('tracer/world/accel/wide_trace', 'trace', { any: false, stride }),
      occluded: team('tracer/world/accel/wide_trace', 'trace', { any: true, stride }),
    }),
    async build(world) {
      const { words, root, roots, levels } = buildWideTree(world, await builder, lanes);
      // A step replaces one of the stack's top `lanes` entries with up to `lanes` of the next level.
      const stackSize = 2 * lanes * (levels + 2);
      const { BATCH, WALKER_WORDS, FIND_WORDS, ALL_QUEUE_WORDS } = WALK_SIZES;
      const scratch = {
        walkers: 2 * BATCH * WALKER_WORDS,
        finds: (BATCH + 1) * FIND_WORDS,
        queues: ALL_QUEUE_WORDS,
        pending: BATCH * (2 * stackSize + 16),
      };
      return { buffers: { tree: words, tree_roots: roots, tree_settings: Int32Array.of(root, stackSize) }, scratch };
    },
  };
}
