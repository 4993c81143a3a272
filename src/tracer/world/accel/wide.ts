import type { Stage } from '../../../jit/lower/stages.js';
import type { Program } from '../../../jit/program.js';
import { strideOf } from '../../../jit/stream.js';
import { CPU_SIZES } from '../../threads/device.js';
import { kernelConstant, kernelFunction, wordsIn } from '../../wave/modules.js';
import type { Accelerator } from './accelerator.js';
import { buildWideTree } from './wide-tree.js';

const TRACE = 'tracer/world/accel/wide_trace';

/** The tree that has a child for each lane. With `blocking`, the back end has only loads to prefetch with. */
export function wideAccelerator(
  { lanes, blocking }: { lanes: number; blocking: boolean },
  compile: (subject: string, stages: Record<string, Stage>) => Promise<Program>,
): Accelerator {
  const team = (module: string, name: string, more: Stage['constants'] = {}): Stage => ({
    definition: kernelFunction(module, name),
    constants: { lanes, ...more },
    team: true,
  });
  const builder = compile('the builder of the wide BVH', {
    split: team('tracer/world/accel/wide_build', 'split'),
  });
  const stride = strideOf(CPU_SIZES.wave);
  return {
    program: compile('the wide BVH', {
      intersect: team(TRACE, 'trace', { any: false, beams: false, blocking, stride }),
      intersect_beams: team(TRACE, 'trace', { any: false, beams: true, blocking, stride }),
      occluded: team(TRACE, 'trace', { any: true, beams: false, blocking, stride }),
    }),
    async build(world, allocate) {
      const { words, root, roots, levels } = buildWideTree(world, await builder, lanes, allocate);
      // A step replaces one of the stack's top `lanes` entries with up to `lanes` of the next level.
      const stackSize = 2 * lanes * (levels + 2);
      const batch = kernelConstant(TRACE, 'BATCH');
      const scratch = {
        traversals: 2 * batch * wordsIn(TRACE, 'traversal'),
        nearest_hits: (batch + 1) * wordsIn(TRACE, 'nearest_hit'),
        queues: kernelConstant(TRACE, 'ALL_QUEUE_WORDS'),
        entries: kernelConstant('tracer/world/accel/wide_beams', 'ENTRY_WORDS'),
        pending: batch * (2 * stackSize + 16),
      };
      return { buffers: { tree: words, tree_roots: roots, tree_settings: Int32Array.of(root, stackSize) }, scratch };
    },
  };
}
