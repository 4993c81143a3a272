import { type Allocate, floatsOf, plainWords } from '../../../jit/layout.js';
import { transformBox } from '../../../scene/geometry/transforms.js';
import type { Part, World } from '../world.js';

/** The values of `leaf_kind`. */
export const LEAF_KINDS = { TRIANGLE: 0, SEGMENT: 1, INSTANCE: 2 } as const;

/** Leaves of one kind, from `start` up to `end`. */
export interface Run {
  readonly kind: number;
  readonly start: number;
  readonly end: number;
}

/** A tree's root, and its low and high corner. */
export interface Tree {
  readonly root: number;
  readonly bounds: ArrayLike<number>;
}

/** The triangles, segments and instances of a world, each with a box around it. */
export class Leaves {
  readonly total: number;
  /** Records `bvh_leaf`. */
  readonly records: Int32Array;
  /** A low and a high corner for each. */
  readonly boxes: Float32Array;
  private count = 0;

  constructor(
    private readonly world: World,
    { records = plainWords, boxes = plainWords }: { records?: Allocate; boxes?: Allocate },
  ) {
    const instances = world.placed.filter(({ part }) => part.shared).length;
    this.total = world.parts.reduce((sum, part) => sum + part.primitives, instances);
    this.records = records(3 * this.total);
    this.boxes = floatsOf(boxes(6 * this.total));
  }

  /** Has `build` make a tree for each mesh that instances share, and last one for the world, which may be empty. */
  buildTrees(build: (runs: readonly Run[]) => Tree): Tree {
    const { parts, placed } = this.world;
    const { TRIANGLE, SEGMENT, INSTANCE } = LEAF_KINDS;
    const run = (kind: number, add: () => void): Run => {
      const start = this.count;
      add();
      return { kind, start, end: this.count };
    };
    const prototypes = new Map<Part, Tree>();
    for (const part of parts.filter(({ shared }) => shared))
      prototypes.set(part, build([run(TRIANGLE, () => this.addPrimitives(part, TRIANGLE, -1))]));
    const kindOf = (part: Part): number =>
      part.shared ? INSTANCE : part.geometry.kind === 'mesh' ? TRIANGLE : SEGMENT;
    const runs = [TRIANGLE, SEGMENT, INSTANCE].map((kind) =>
      run(kind, () => {
        for (const [index, { part }] of placed.entries()) {
          if (kindOf(part) !== kind) continue;
          if (part.shared) this.addInstance(index, prototypes.get(part) as Tree);
          else this.addPrimitives(part, kind, index);
        }
      }),
    );
    return build(runs.filter(({ start, end }) => start < end));
  }

  private addPrimitives({ firstPrimitive, primitives: size }: Part, kind: number, object: number): void {
    const { records, boxes } = this;
    const { primitives, vertexWords } = this.world;
    const coordinates = floatsOf(this.world.vertices);
    const round = kind === LEAF_KINDS.SEGMENT;
    for (let primitive = firstPrimitive, leaf = this.count; primitive < firstPrimitive + size; primitive++, leaf++) {
      records[3 * leaf] = kind;
      records[3 * leaf + 1] = object;
      records[3 * leaf + 2] = primitive;
      const a = primitives[3 * primitive] * vertexWords;
      const b = primitives[3 * primitive + 1] * vertexWords;
      const c = primitives[3 * primitive + 2] * vertexWords;
      const radius = round ? Math.max(coordinates[a + 3], coordinates[b + 3]) : 0;
      for (let k = 0; k < 3; k++) {
        boxes[6 * leaf + k] = Math.min(coordinates[a + k], coordinates[b + k], coordinates[c + k]) - radius;
        boxes[6 * leaf + 3 + k] = Math.max(coordinates[a + k], coordinates[b + k], coordinates[c + k]) + radius;
      }
    }
    this.count += size;
  }

  private addInstance(index: number, { root, bounds }: Tree): void {
    const [low, high] = transformBox(this.world.at(index).object.transform, [
      [bounds[0], bounds[1], bounds[2]],
      [bounds[3], bounds[4], bounds[5]],
    ]);
    for (let c = 0; c < 3; c++) {
      const slack = 1e-6 * Math.max(Math.abs(low[c]), Math.abs(high[c]));
      this.boxes[6 * this.count + c] = low[c] - slack;
      this.boxes[6 * this.count + 3 + c] = high[c] + slack;
    }
    this.records.set([LEAF_KINDS.INSTANCE, index, root], 3 * this.count++);
  }
}
