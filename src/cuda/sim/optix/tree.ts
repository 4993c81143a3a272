// A plain bounding volume hierarchy in doubles, for the simulated OptiX. It has nothing in common with the tracer's.

export interface Ray {
  readonly origin: readonly number[];
  readonly direction: readonly number[];
  readonly near: number;
  /** Shrinks as hits are found. Below `near`, it ends the search. */
  far: number;
}

const LEAF_SIZE = 8;

/** Splits at the middle of the longest side. Node `i` has its box at `6 i`, and its children or its items at `2 i`. */
export class Tree {
  private readonly order: Int32Array;
  private readonly bounds: number[] = [];
  /** Two children, or the complement of the first item and the end. */
  private readonly links: number[] = [];

  /** `boxes` has the low and the high corner of each item. */
  constructor(boxes: Float64Array) {
    this.order = new Int32Array(boxes.length / 6).map((_, i) => i);
    this.build(boxes, 0, this.order.length, 0);
  }

  get box(): number[] {
    return this.bounds.slice(0, 6);
  }

  private build(boxes: Float64Array, start: number, end: number, depth: number): number {
    const { order, bounds, links } = this;
    const node = links.push(~start, end) / 2 - 1;
    const box = [Infinity, Infinity, Infinity, -Infinity, -Infinity, -Infinity];
    for (let i = start; i < end; i++) {
      for (let c = 0, at = 6 * order[i]; c < 3; c++) {
        if (boxes[at + c] < box[c]) box[c] = boxes[at + c];
        if (boxes[at + c + 3] > box[c + 3]) box[c + 3] = boxes[at + c + 3];
      }
    }
    bounds.push(...box);
    if (end - start <= LEAF_SIZE) return node;

    const sides = [0, 1, 2].map((c) => box[c + 3] - box[c]);
    const axis = Math.max(0, sides.indexOf(Math.max(...sides)));
    let middle = start;
    for (let i = start; i < end; i++) {
      const item = order[i];
      if (boxes[6 * item + axis] + boxes[6 * item + axis + 3] >= box[axis] + box[axis + 3]) continue;
      order[i] = order[middle];
      order[middle++] = item;
    }
    if (middle === start || middle === end || depth > 64) middle = (start + end) >> 1;
    links[2 * node] = this.build(boxes, start, middle, depth + 1);
    links[2 * node + 1] = this.build(boxes, middle, end, depth + 1);
    return node;
  }

  /** Where the ray enters a node's box, or infinity. A NaN, from a ray that lies in a side, limits nothing. */
  private entry(node: number, { origin, direction, near, far }: Ray): number {
    let [from, to] = [near, far];
    for (let c = 0; c < 3; c++) {
      const inverse = 1 / direction[c];
      const a = (this.bounds[6 * node + c + (inverse < 0 ? 3 : 0)] - origin[c]) * inverse;
      const b = (this.bounds[6 * node + c + (inverse < 0 ? 0 : 3)] - origin[c]) * inverse;
      if (a > from) from = a;
      if (b < to) to = b;
    }
    return from <= to * (1 + 1e-6) ? from : Infinity;
  }

  /** Visits every item whose box the ray may cross, the nearer ones mostly first. */
  search(ray: Ray, visit: (item: number) => void, node = 0): void {
    const [first, second] = [this.links[2 * node], this.links[2 * node + 1]];
    if (first < 0) {
      for (let i = ~first; i < second && ray.near <= ray.far; i++) visit(this.order[i]);
      return;
    }
    const [a, b] = [this.entry(first, ray), this.entry(second, ray)];
    if (Math.min(a, b) < Infinity) this.search(ray, visit, a <= b ? first : second);
    if (Math.max(a, b) <= ray.far) this.search(ray, visit, a <= b ? second : first);
  }
}
