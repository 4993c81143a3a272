import { floatsOf, sharedWords } from '../../jit/layout.js';
import type { Stage } from '../../jit/lower/stages.js';
import type { Program } from '../../jit/program.js';
import type { Vector } from '../../scene/elements.js';
import { transformPoint } from '../../scene/geometry/transforms.js';
import { kernelFunction } from '../stages.js';
import { type Part, VERTEX_WORDS, type World } from '../world.js';
import type { Accelerator } from './accelerator.js';
import { HierarchyBuilder, NODE_WORDS } from './hierarchy.js';

// The portable BVH, which kernels/bvh.mdl traverses.

const [TRIANGLE, SEGMENT, INSTANCE] = [0, 1, 2];
const NO_TREE = -(2 ** 31);

function buildTrees({ placed, parts, vertices, primitives }: World): Record<string, Int32Array> {
  const instances = placed.filter(({ part }) => part.shared).length;
  const total = parts.reduce((sum, part) => sum + part.primitives, instances);
  const [leaves, nodes] = [sharedWords(3 * total), sharedWords(NODE_WORDS * total)];
  const boxes = new Float32Array(6 * total);
  const builder = new HierarchyBuilder(boxes, nodes);
  const coordinates = floatsOf(vertices);
  let count = 0;

  const addPrimitives = ({ geometry, firstPrimitive, primitives: size }: Part, object: number): void => {
    const kind = geometry.kind === 'mesh' ? TRIANGLE : SEGMENT;
    for (let primitive = firstPrimitive; primitive < firstPrimitive + size; primitive++, count++) {
      leaves[3 * count] = kind;
      leaves[3 * count + 1] = object;
      leaves[3 * count + 2] = primitive;
      for (let c = 0; c < 3; c++) {
        let low = Number.POSITIVE_INFINITY;
        let high = Number.NEGATIVE_INFINITY;
        for (let corner = 0; corner < 3; corner++) {
          const word = primitives[3 * primitive + corner] * VERTEX_WORDS;
          const radius = kind === SEGMENT ? coordinates[word + 3] : 0;
          low = Math.min(low, coordinates[word + c] - radius);
          high = Math.max(high, coordinates[word + c] + radius);
        }
        boxes[6 * count + c] = low;
        boxes[6 * count + 3 + c] = high;
      }
    }
  };

  const prototypes = new Map<Part, { root: number; bounds: Float32Array }>();
  for (const part of parts.filter(({ shared }) => shared)) {
    const [first, bounds] = [count, new Float32Array(6)];
    addPrimitives(part, -1);
    prototypes.set(part, { root: builder.build(first, count, bounds), bounds });
  }

  const first = count;
  for (const [index, { object, part }] of placed.entries()) {
    const prototype = prototypes.get(part);
    if (!prototype) {
      addPrimitives(part, index);
      continue;
    }
    const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => {
      const corner = [0, 1, 2].map((c) => prototype.bounds[c + 3 * ((bits >> c) & 1)]);
      return transformPoint(object.transform, corner as unknown as Vector);
    });
    for (let c = 0; c < 3; c++) {
      const along = corners.map((corner) => corner[c]);
      const slack = 1e-6 * Math.max(...along.map(Math.abs));
      boxes[6 * count + c] = Math.min(...along) - slack;
      boxes[6 * count + 3 + c] = Math.max(...along) + slack;
    }
    leaves.set([INSTANCE, index, prototype.root], 3 * count++);
  }
  const root = count > first ? builder.build(first, count, new Float32Array(6)) : NO_TREE;
  return { bvh_nodes: nodes, bvh_leaves: leaves, bvh_root: sharedWords(1).fill(root) };
}

export function bvhAccelerator(compile: (stages: Record<string, Stage>) => Promise<Program>): Accelerator {
  const stage = (any: boolean): Stage => ({
    definition: kernelFunction('bvh', 'trace'),
    constants: { any },
    output: 'hits',
  });
  return {
    program: compile({ intersect: stage(false), occluded: stage(true) }),
    build: (world) => ({ buffers: buildTrees(world), release() {} }),
  };
}
