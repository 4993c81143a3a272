import { fail } from '../../../io/diagnostics.js';
import { bind, type Kernel } from '../../../jit/kernel.js';
import { floatsOf, sharedWords } from '../../../jit/layout.js';
import { alignedWords } from '../../../jit/native.js';
import type { Program } from '../../../jit/program.js';
import type { World } from '../world.js';
import { LEAF_KINDS, Leaves, type Run, type Tree } from './leaves.js';

// Builds the tree of wide_tree.mdl from the top down. The loops over primitives are in wide_build.mdl.

/** A child's kind is that of its leaves plus this. */
const FIRST_LEAF_KIND = 1;
const NOTHING = 6;
const [NODE_COLUMNS, LEAF_COLUMNS] = [7, 11];
/** How full the splits leave a leaf, on average. */
const FILL = 0.72;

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
  /** Each node, with the word that it starts at. */
  readonly nodes: { word: number; columns: Int32Array }[] = [];
  /** As `fill` takes them. */
  readonly leafRanges: number[] = [];
  readonly roots: Int32Array;
  /** For each tree, the most nodes on a way down. */
  readonly levels: number[] = [];
  readonly buffers: Record<string, Int32Array>;
  private readonly halves = new Int32Array(13);
  private readonly halfBounds = floatsOf(this.halves);
  private readonly split: Kernel;

  constructor(
    { vertices, primitives, placed }: World,
    private readonly leaves: Leaves,
    program: Program,
    private readonly lanes: number,
  ) {
    const order = new Int32Array(leaves.total + lanes);
    for (let i = 0; i < leaves.total; i++) order[i] = i;
    this.roots = sharedWords(placed.length);
    const none = new Int32Array(1);
    this.buffers = {
      vertices,
      primitives,
      order,
      set_aside: new Int32Array(order.length),
      boxes: leaves.total > 0 ? new Int32Array(leaves.boxes.buffer) : none,
      bvh_leaves: leaves.records,
      halves: this.halves,
      leaf_size: new Int32Array(1),
      leaf_ranges: none,
      tree: none,
    };
    this.split = bind(program, this.buffers)('split');
  }

  tree(runs: readonly Run[]): Tree {
    // A run's bounds are known once it is split.
    const groups = runs.flatMap((run) =>
      run.end - run.start > 1
        ? this.halve(run)
        : [groupOf(run.kind, run.start, run.end, this.leaves.boxes, 6 * run.start)],
    );
    this.levels.push(0);
    return { root: this.node(groups, 1), bounds: boundsAround(groups) };
  }

  private leafSize({ kind }: Run): number {
    return kind === LEAF_KINDS.INSTANCE ? 1 : this.lanes;
  }

  private halve(run: Run): Group[] {
    const { kind, start, end } = run;
    this.buffers.leaf_size[0] = this.leafSize(run);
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
    this.size += columns * this.lanes;
    if (this.size >= 2 ** 31 - 2 ** 16) fail('the scene is too large for the wide BVH; try --rays embree');
    return word;
  }

  private node(groups: Group[], level: number): number {
    const { lanes, levels } = this;
    levels[levels.length - 1] = Math.max(levels[levels.length - 1], level);
    for (let i = this.widest(groups); i >= 0 && groups.length < lanes; i = this.widest(groups))
      groups.splice(i, 1, ...this.halve(groups[i]));
    const word = this.allocate(NODE_COLUMNS);
    const columns = new Int32Array(NODE_COLUMNS * lanes).fill(NOTHING, 6 * lanes);
    const bounds = floatsOf(columns);
    this.nodes.push({ word, columns });
    for (let lane = 0; lane < groups.length; lane++) {
      for (let k = 0; k < 6; k++) bounds[k * lanes + lane] = groups[lane].bounds[k];
      columns[6 * lanes + lane] = this.child(groups[lane], level);
    }
    return word;
  }

  private child(group: Group, level: number): number {
    const { kind, start, end } = group;
    if (end - start > this.leafSize(group)) return this.node(this.halve(group), level + 1);
    if (kind === LEAF_KINDS.INSTANCE) {
      const record = 3 * this.buffers.order[start];
      const [object, root] = this.leaves.records.subarray(record + 1, record + 3);
      this.roots[object] = root;
      return 8 * object + FIRST_LEAF_KIND + kind;
    }
    const word = this.allocate(LEAF_COLUMNS);
    this.leafRanges.push(start, end, word);
    return word + FIRST_LEAF_KIND + kind;
  }
}

/** `program` has the stages `split` and `fill`. */
export function buildWideTree(world: World, program: Program, lanes: number): WideTree {
  const leaves = new Leaves(world);
  const builder = new Builder(world, leaves, program, lanes);
  const { root } = leaves.buildTrees((runs) => builder.tree(runs));
  const { size, nodes, leafRanges, roots, levels, buffers } = builder;
  const words = alignedWords(size, SharedArrayBuffer);
  for (const { word, columns } of nodes) words.set(columns, word);
  const ranges = Int32Array.from([...leafRanges, 0]);
  bind(program, { ...buffers, tree: words, leaf_ranges: ranges })('fill')(0, leafRanges.length / 3);
  const top = levels.pop() as number;
  return { words, root, roots, levels: top + levels.reduce((most, each) => Math.max(most, each), 0) };
}
