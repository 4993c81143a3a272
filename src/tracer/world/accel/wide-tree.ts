import { fail } from '../../../io/diagnostics.js';
import { bind, heapFor, type Kernel } from '../../../jit/kernel.js';
import { type Allocate, floatsOf, plainWords, sharedWords } from '../../../jit/layout.js';
import { alignedWords } from '../../../jit/native.js';
import type { Program } from '../../../jit/program.js';
import type { Heap } from '../../../jit/wasm/heap.js';
import type { World } from '../world.js';
import { LEAF_KINDS, Leaves, type Run, type Tree } from './leaves.js';

// Builds the tree of wide_tree.mdl from the top down. The loops that split primitives are in wide_build.mdl.

/** A child's kind is that of its leaves plus this. */
const FIRST_LEAF_KIND = 1;
const [NOTHING, KINDS] = [6, 8];
const NAN_BITS = 0x7fffffff;
const [NODE_COLUMNS, LEAF_COLUMNS] = [7, 11];
/** How full the splits leave a leaf, on average. */
const FILL = 0.72;
/** The words of one block of nodes that are being built. */
const BLOCK = 1 << 14;

export interface WideTree {
  readonly words: Int32Array;
  readonly root: number;
  /** The root of each object that is an instance. */
  readonly roots: Int32Array;
  /** The most nodes on a way down, into an instance too. */
  readonly levels: number;
}

interface Group extends Run {
  readonly bounds: readonly number[];
  readonly area: number;
}

function groupOf(kind: number, start: number, end: number, from: ArrayLike<number>, at: number): Group {
  const bounds = [from[at], from[at + 1], from[at + 2], from[at + 3], from[at + 4], from[at + 5]];
  const x = bounds[3] - bounds[0];
  const y = bounds[4] - bounds[1];
  const z = bounds[5] - bounds[2];
  return { kind, start, end, bounds, area: x * y + y * z + z * x };
}

function boundsAround(groups: readonly Group[]): number[] {
  return [0, 1, 2, 3, 4, 5].map((k) => (k < 3 ? Math.min : Math.max)(...groups.map(({ bounds }) => bounds[k])));
}

class Builder {
  /** The words that the tree has so far. */
  size = 0;
  /** The nodes, without their empty lanes: each is its length here, its first word in the tree, and its children. */
  readonly nodes: Int32Array[] = [];
  /** For each leaf, its start and its end in `order`, and the word that it goes to. */
  readonly leafRanges: number[] = [];
  readonly roots: Int32Array;
  /** For each tree, the most nodes on a way down. */
  readonly levels: number[] = [];
  /** The leaves, as the splits have sorted them. */
  readonly order: Int32Array;
  private inBlock = BLOCK;
  private readonly halves: Int32Array;
  private readonly halfBounds: Float32Array;
  private readonly sizeOfLeaves: Int32Array;
  private readonly split: Kernel;

  constructor(
    { placed }: World,
    private readonly leaves: Leaves,
    program: Program,
    readonly lanes: number,
    heap?: Heap,
  ) {
    const allocate = heap?.allocate ?? plainWords;
    [this.order, this.halves, this.sizeOfLeaves] = [leaves.total + lanes, 13, 1].map(allocate);
    for (let i = 0; i < leaves.total; i++) this.order[i] = i;
    this.halfBounds = floatsOf(this.halves);
    this.roots = sharedWords(placed.length);
    const { buffer, byteOffset, length } = leaves.boxes;
    const buffers = {
      order: this.order,
      set_aside: allocate(this.order.length),
      boxes: length > 0 ? new Int32Array(buffer, byteOffset, length) : allocate(1),
      halves: this.halves,
      leaf_size: this.sizeOfLeaves,
    };
    this.split = bind(program, buffers, heap)('split');
  }

  tree(runs: readonly Run[]): Tree {
    // A run's bounds are known once it is split.
    const groups = runs.flatMap((run) => {
      const { kind, start, end } = run;
      if (end - start === 1) return [groupOf(kind, start, end, this.leaves.boxes, 6 * start)];
      const halves = this.halve(run);
      return 2 * runs.length <= this.lanes ? halves : [groupOf(kind, start, end, boundsAround(halves), 0)];
    });
    this.levels.push(0);
    return { root: this.node(groups, 1), bounds: boundsAround(groups) };
  }

  private leafSize({ kind }: Run): number {
    return kind === LEAF_KINDS.INSTANCE ? 1 : this.lanes;
  }

  private halve(run: Run): Group[] {
    const { kind, start, end } = run;
    this.sizeOfLeaves[0] = this.leafSize(run);
    this.split(start, end);
    const middle = this.halves[0];
    return [groupOf(kind, start, middle, this.halfBounds, 1), groupOf(kind, middle, end, this.halfBounds, 7)];
  }

  /** The largest group that is worth splitting, or -1. One that makes a good node alone stays whole, unless all of it fits. */
  private widest(groups: readonly Group[]): number {
    const room = this.lanes - groups.length + 1;
    let best = -1;
    for (let i = 0; i < groups.length; i++) {
      const size = (groups[i].end - groups[i].start) / this.leafSize(groups[i]);
      const worth = size > 1 && (size > FILL * this.lanes || size <= Math.max(2, FILL * room));
      if (worth && (best < 0 || groups[i].area > groups[best].area)) best = i;
    }
    return best;
  }

  private allocate(columns: number): number {
    const word = this.size;
    // The low bits of a word's number are left for its kind.
    this.size += KINDS * Math.ceil((columns * this.lanes) / KINDS);
    if (this.size >= 2 ** 31 - 2 ** 16) fail('the scene is too large for the wide BVH; try --rays embree');
    return word;
  }

  /** Each block of `nodes` ends with a length of 0. */
  private roomFor(words: number): Int32Array {
    if (this.inBlock + words >= BLOCK) {
      this.nodes.push(new Int32Array(BLOCK));
      this.inBlock = 0;
    }
    this.inBlock += words;
    return this.nodes[this.nodes.length - 1].subarray(this.inBlock - words, this.inBlock);
  }

  private node(groups: Group[], level: number): number {
    const { lanes, levels } = this;
    levels[levels.length - 1] = Math.max(levels[levels.length - 1], level);
    for (let i = this.widest(groups); i >= 0 && groups.length < lanes; i = this.widest(groups))
      groups.splice(i, 1, ...this.halve(groups[i]));
    const word = this.allocate(NODE_COLUMNS);
    const packed = this.roomFor(2 + NODE_COLUMNS * groups.length);
    const bounds = floatsOf(packed);
    [packed[0], packed[1]] = [packed.length, word];
    for (let lane = 0, at = 2; lane < groups.length; lane++, at += NODE_COLUMNS) {
      bounds.set(groups[lane].bounds, at);
      packed[at + 6] = this.child(groups[lane], level);
    }
    return word;
  }

  private child(group: Group, level: number): number {
    const { kind, start, end } = group;
    if (end - start > this.leafSize(group)) return this.node(this.halve(group), level + 1);
    if (kind === LEAF_KINDS.INSTANCE) {
      const record = 3 * this.order[start];
      const [object, root] = this.leaves.records.subarray(record + 1, record + 3);
      this.roots[object] = root;
      return KINDS * object + FIRST_LEAF_KIND + kind;
    }
    const word = this.allocate(LEAF_COLUMNS);
    this.leafRanges.push(start, end, word);
    return word + FIRST_LEAF_KIND + kind;
  }
}

function fillNodes(blocks: readonly Int32Array[], lanes: number, tree: Int32Array): void {
  for (const block of blocks) {
    for (let at = 0; block[at] > 0; ) {
      const [count, word] = [(block[at++] - 2) / NODE_COLUMNS, block[at++]];
      tree.fill(NOTHING, word + 6 * lanes + count, word + NODE_COLUMNS * lanes);
      for (let lane = 0; lane < count; lane++)
        for (let k = 0; k < NODE_COLUMNS; k++) tree[word + k * lanes + lane] = block[at++];
    }
  }
}

/** Writes the records `wide_leaf`. Spare lanes repeat the last primitive, with NaN for its first corner. */
function fillLeaves(world: World, { records }: Leaves, builder: Builder, tree: Int32Array): void {
  const { vertices, primitives, vertexWords } = world;
  const { leafRanges, order, lanes } = builder;
  for (let at = 0; at < leafRanges.length; at += 3) {
    const [start, end] = [leafRanges[at], leafRanges[at + 1]];
    for (let lane = 0, word = leafRanges[at + 2]; lane < lanes; lane++, word++) {
      const record = 3 * order[Math.min(start + lane, end - 1)];
      const primitive = records[record + 2];
      const a = primitives[3 * primitive] * vertexWords;
      const b = primitives[3 * primitive + 1] * vertexWords;
      const c = primitives[3 * primitive + 2] * vertexWords;
      for (let k = 0; k < 3; k++) {
        tree[word + k * lanes] = start + lane < end ? vertices[a + k] : NAN_BITS;
        tree[word + (3 + k) * lanes] = vertices[b + k];
        tree[word + (6 + k) * lanes] = vertices[c + k];
      }
      if (records[record] === LEAF_KINDS.SEGMENT) {
        tree[word + 6 * lanes] = vertices[a + 3];
        tree[word + 7 * lanes] = vertices[b + 3];
      }
      tree[word + 9 * lanes] = records[record + 1];
      tree[word + 10 * lanes] = primitive;
    }
  }
}

const sharedAndAligned: Allocate = (length) => alignedWords(length, SharedArrayBuffer);

/** `program` has the stage `split`. */
export function buildWideTree(
  world: World,
  program: Program,
  lanes: number,
  allocate: Allocate = sharedAndAligned,
): WideTree {
  // A heap never shrinks, so what only the building needs has one of its own.
  const heap = heapFor(program.backend);
  const leaves = new Leaves(world, { boxes: heap?.allocate });
  const builder = new Builder(world, leaves, program, lanes, heap);
  const { root } = leaves.buildTrees((runs) => builder.tree(runs));
  const { size, nodes, roots, levels } = builder;
  const words = allocate(size);
  fillNodes(nodes, lanes, words);
  fillLeaves(world, leaves, builder, words);
  const top = levels.pop() as number;
  return { words, root, roots, levels: top + levels.reduce((most, each) => Math.max(most, each), 0) };
}
