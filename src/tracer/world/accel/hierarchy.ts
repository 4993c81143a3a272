/** A binary tree over boxes, split by the surface area heuristic in bins (Wald 2007). Each leaf is one box. */

import { floatsOf, offsetOf, widthOf } from '../../../jit/layout.js';
import { kernelRecord } from '../../wave/modules.js';

/** The size of the record `bvh_node`, and where its fields start. */
export function nodeLayout(): Record<'words' | 'left' | 'right' | 'leftChild' | 'rightChild', number> {
  const node = kernelRecord('tracer/world/accel/bvh', 'bvh_node');
  const [left, right, leftChild, rightChild] = ['left', 'right', 'left_child', 'right_child'].map((field) =>
    offsetOf(node, field),
  );
  return { words: widthOf(node), left, right, leftChild, rightChild };
}

const BINS = 16;
/** From this depth on, ranges are halved, which keeps the tree within the traversal's stack. */
const SAH_DEPTH = 22;

function empty(boxes: Float32Array, at: number): void {
  for (let c = 0; c < 3; c++) {
    boxes[at + c] = Number.POSITIVE_INFINITY;
    boxes[at + 3 + c] = Number.NEGATIVE_INFINITY;
  }
}

function grow(boxes: Float32Array, at: number, by: Float32Array, from: number): void {
  for (let c = 0; c < 3; c++) {
    if (by[from + c] < boxes[at + c]) boxes[at + c] = by[from + c];
    if (by[from + 3 + c] > boxes[at + 3 + c]) boxes[at + 3 + c] = by[from + 3 + c];
  }
}

function halfArea(box: Float32Array): number {
  const x = box[3] - box[0];
  const y = box[4] - box[1];
  const z = box[5] - box[2];
  return x * y + y * z + z * x;
}

export class HierarchyBuilder {
  private readonly layout = nodeLayout();
  private readonly floats: Float32Array;
  private nodeCount = 0;
  private readonly bins = new Float32Array(6 * BINS);
  private readonly counts = new Int32Array(BINS);
  private readonly costs = new Float64Array(BINS);
  private readonly sweep = new Float32Array(6);

  /** `boxes` has a low and a high corner for each leaf. The nodes of all trees go into `nodes`. */
  constructor(
    private readonly boxes: Float32Array,
    private readonly nodes: Int32Array,
  ) {
    this.floats = floatsOf(nodes);
  }

  /** Builds a tree over a range of leaves. Gives its root, and leaves its bounds in `bounds`. */
  build(first: number, end: number, bounds: Float32Array): number {
    const leaves = Int32Array.from({ length: end - first }, (_, i) => first + i);
    return this.subtree(leaves, 0, leaves.length, 0, bounds, 0);
  }

  private subtree(
    leaves: Int32Array,
    start: number,
    end: number,
    depth: number,
    bounds: Float32Array,
    at: number,
  ): number {
    empty(bounds, at);
    if (end - start === 1) {
      grow(bounds, at, this.boxes, 6 * leaves[start]);
      return ~leaves[start];
    }
    const node = this.nodeCount++;
    const { words, left, right, leftChild, rightChild } = this.layout;
    const word = node * words;
    const middle = end - start === 2 ? start + 1 : this.split(leaves, start, end, depth >= SAH_DEPTH);
    this.nodes[word + leftChild] = this.subtree(leaves, start, middle, depth + 1, this.floats, word + left);
    this.nodes[word + rightChild] = this.subtree(leaves, middle, end, depth + 1, this.floats, word + right);
    grow(bounds, at, this.floats, word + left);
    grow(bounds, at, this.floats, word + right);
    return node;
  }

  /** Reorders a range into two along the axis on which its centres spread most. Gives the start of the second. */
  private split(leaves: Int32Array, start: number, end: number, halve: boolean): number {
    const { boxes, bins, counts, costs, sweep } = this;
    empty(sweep, 0);
    for (let i = start; i < end; i++) {
      for (let c = 0; c < 3; c++) {
        const centre = boxes[6 * leaves[i] + c] + boxes[6 * leaves[i] + 3 + c];
        if (centre < sweep[c]) sweep[c] = centre;
        if (centre > sweep[3 + c]) sweep[3 + c] = centre;
      }
    }
    let axis = 0;
    for (let c = 1; c < 3; c++) if (sweep[3 + c] - sweep[c] > sweep[3 + axis] - sweep[axis]) axis = c;
    const low = sweep[axis];
    const extent = sweep[3 + axis] - low;
    const centreOf = (leaf: number): number => boxes[6 * leaf + axis] + boxes[6 * leaf + 3 + axis];
    if (halve) leaves.subarray(start, end).sort((a, b) => centreOf(a) - centreOf(b));
    if (halve || !(extent > 0)) return (start + end) >> 1;

    const used = Math.min(BINS, end - start);
    const binOf = (leaf: number): number => Math.min(used - 1, ((used * (centreOf(leaf) - low)) / extent) | 0);
    for (let bin = 0; bin < used; bin++) {
      empty(bins, 6 * bin);
      counts[bin] = 0;
    }
    for (let i = start; i < end; i++) {
      const bin = Math.max(0, binOf(leaves[i]));
      counts[bin]++;
      grow(bins, 6 * bin, boxes, 6 * leaves[i]);
    }
    empty(sweep, 0);
    for (let bin = used - 1, count = 0; bin > 0; bin--) {
      grow(sweep, 0, bins, 6 * bin);
      count += counts[bin];
      costs[bin] = count * halfArea(sweep);
    }
    empty(sweep, 0);
    let best = 1;
    for (let bin = 1, count = 0; bin < used; bin++) {
      grow(sweep, 0, bins, 6 * (bin - 1));
      count += counts[bin - 1];
      costs[bin] += count * halfArea(sweep);
      if (costs[bin] < costs[best]) best = bin;
    }

    let middle = start;
    for (let i = start; i < end; i++) {
      const leaf = leaves[i];
      if (binOf(leaf) >= best) continue;
      leaves[i] = leaves[middle];
      leaves[middle++] = leaf;
    }
    return middle > start && middle < end ? middle : (start + end) >> 1;
  }
}
