import { type Allocate, sharedWords } from '../../../jit/layout.js';
import type { Stage } from '../../../jit/lower/stages.js';
import type { Program } from '../../../jit/program.js';
import { kernelFunction } from '../../wave/modules.js';
import type { World } from '../world.js';
import type { Accelerator } from './accelerator.js';
import { HierarchyBuilder, nodeLayout } from './hierarchy.js';
import { Leaves } from './leaves.js';

// The portable BVH, which bvh.mdl traverses.

const NO_TREE = -(2 ** 31);

function buildTrees(world: World, allocate: Allocate = sharedWords): Record<string, Int32Array> {
  const leaves = new Leaves(world, { records: allocate });
  const nodes = allocate(nodeLayout().words * leaves.total);
  const builder = new HierarchyBuilder(leaves.boxes, nodes);
  const { root } = leaves.buildTrees((runs) => {
    const bounds = new Float32Array(6);
    return {
      root: runs.length > 0 ? builder.build(runs[0].start, runs[runs.length - 1].end, bounds) : NO_TREE,
      bounds,
    };
  });
  return { bvh_nodes: nodes, bvh_leaves: leaves.records, bvh_root: sharedWords(1).fill(root) };
}

export function bvhAccelerator(compile: (stages: Record<string, Stage>) => Promise<Program>): Accelerator {
  const stage = (any: boolean): Stage => ({
    definition: kernelFunction('tracer/world/accel/bvh', 'trace'),
    constants: { any },
    output: 'hits',
  });
  return {
    program: compile({ intersect: stage(false), occluded: stage(true) }),
    build: (world, allocate) => ({ buffers: buildTrees(world, allocate) }),
  };
}
