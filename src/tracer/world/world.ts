import { fail } from '../../io/diagnostics.js';
import { LazyList, type List } from '../../io/list.js';
import { type Allocate, floatsOf, sharedWords } from '../../jit/layout.js';
import { withHugePages } from '../../jit/native.js';
import type { Geometry, Matrix, SceneObject, Vector } from '../../scene/elements.js';
import { primitiveCount, tripleAt, vertexCount } from '../../scene/geometry/meshes.js';
import {
  boxOf,
  identity,
  isMirroring,
  length,
  meanScale,
  normalMatrix,
  subtract,
  transformAll,
  transformPoint,
} from '../../scene/geometry/transforms.js';
import { MAX_STORED } from '../../scene/limits.js';
import { wordsIn } from '../wave/modules.js';
import { constant, type MaterialId, RECORDS } from '../wave/records.js';
import { ObjectRecords, type Part, Placed } from './placed.js';
import { SceneData, type VertexData } from './scene-data.js';

export type { Part, Placed };

export const vertexWords = (): number => wordsIn(RECORDS, 'vertex');

/** Embree ignores what lies farther out. */
const FARTHEST = 1e18;
/** A mesh that is used several times is copied if it is this small, since rays are faster without instances. */
const COPIED_PRIMITIVES = 64;
/** Copies take ten times the memory of instances, so those of one mesh have at most this many primitives. */
const MOST_COPIED = 1 << 16;

/** The geometries that instances share, and how much the scene stores. */
function plan(objects: List<SceneObject>): { shared: Set<Geometry>; vertices: number; primitives: number } {
  const uses = new Map<Geometry, number>();
  for (const { geometry } of objects) uses.set(geometry, (uses.get(geometry) ?? 0) + 1);
  const planned = { shared: new Set<Geometry>(), vertices: 0, primitives: 0 };
  for (const [geometry, count] of uses) {
    const primitives = primitiveCount(geometry);
    const isShared =
      geometry.kind === 'mesh' && count > 1 && (primitives > COPIED_PRIMITIVES || count * primitives > MOST_COPIED);
    if (isShared) planned.shared.add(geometry);
    planned.vertices += vertexCount(geometry) * (isShared ? 1 : count);
    planned.primitives += primitives * (isShared ? 1 : count);
    if (Math.max(planned.vertices, planned.primitives) > MAX_STORED) {
      const at = objects.find((object) => object.geometry === geometry)?.at;
      fail(`with this object, the scene stores more than ${MAX_STORED} vertices or triangles`, at);
    }
  }
  return planned;
}

function refuseRange({ material, at }: SceneObject): never {
  const limit = FARTHEST.toExponential();
  fail(`an object of material '${material.name}' has a vertex that is not finite or lies beyond ${limit}`, at);
}

/** The scene's geometry, flattened into the buffers that kernels and Embree read. */
export class World {
  readonly vertexWords: number = vertexWords();
  readonly placed: List<Placed>;
  readonly parts: readonly Part[];
  readonly vertices: Int32Array;
  readonly primitives: Int32Array;
  readonly sceneData: Int32Array;
  readonly hasPriorities: boolean = false;
  readonly hasUnseen: boolean = false;
  private readonly positions: Float32Array;
  private readonly records: ObjectRecords;

  /** `allocate` is for the large buffers, where kernels read only a memory of their own. */
  constructor(
    objects: List<SceneObject>,
    materialOf: (object: SceneObject) => MaterialId,
    allocate: Allocate = sharedWords,
  ) {
    const { shared, vertices, primitives } = plan(objects);
    this.vertices = withHugePages(allocate(vertices * this.vertexWords));
    this.positions = floatsOf(this.vertices);
    // Embree may read 16 bytes at the last one.
    this.primitives = withHugePages(allocate(3 * (primitives + 2)));
    this.records = new ObjectRecords(objects, allocate);
    this.parts = this.records.parts;
    this.placed = new LazyList(objects.length, (index) => this.at(index));

    const data = new SceneData();
    const store = (geometry: Geometry, baked: Matrix): VertexData & { part: number; bareList?: number } => {
      const { firstVertex } = this.addPart(geometry, shared.has(geometry), baked);
      return { ...data.addVertices(geometry, firstVertex, baked), part: this.parts.length - 1 };
    };
    const prototypes = new Map<Geometry, ReturnType<typeof store>>();
    const [INSTANCED, MIRRORED, CURVES, UNSEEN] = ['INSTANCED', 'MIRRORED', 'CURVES', 'UNSEEN'].map(constant);
    const usualPriority = objects.at(0)?.priority;
    for (const [index, object] of objects.entries()) {
      const { geometry, transform, priority, unseen } = object;
      const isShared = shared.has(geometry);
      if (isShared && !transform.every((x) => Math.abs(x) < FARTHEST)) refuseRange(object);
      const stored = prototypes.get(geometry) ?? store(geometry, isShared ? identity() : transform);
      if (isShared) prototypes.set(geometry, stored);
      if (object.data.size === 0) stored.bareList ??= data.addList(object.data, stored);
      this.records.write(index, object, {
        part: stored.part,
        material: materialOf(object),
        flags:
          (isShared ? INSTANCED : 0) |
          (isMirroring(transform) ? MIRRORED : 0) |
          (geometry.kind === 'curves' ? CURVES : 0) |
          (unseen ? UNSEEN : 0),
        spaces: stored.spaces,
        sceneData: object.data.size === 0 ? (stored.bareList as number) : data.addList(object.data, stored),
      });
      this.hasPriorities ||= priority !== usualPriority;
      this.hasUnseen ||= unseen === true;
    }
    this.sceneData = withHugePages(data.finish(allocate));
  }

  at(index: number): Placed {
    return new Placed(this.records, index);
  }

  /** `baked` is applied to its vertices. */
  private addPart(geometry: Geometry, shared: boolean, baked: Matrix): Part {
    const { indices, normals } = geometry;
    const last = this.parts.at(-1);
    const firstVertex = last ? last.firstVertex + vertexCount(last.geometry) : 0;
    const firstPrimitive = last ? last.firstPrimitive + last.primitives : 0;
    const part = { geometry, firstVertex, firstPrimitive, primitives: primitiveCount(geometry), shared };
    this.records.parts.push(part);
    const own = this.verticesOf(part);
    transformAll(baked, 1, geometry.positions, own, this.vertexWords);
    if (normals) {
      // For curves, this scales the radius.
      const matrix = geometry.kind === 'mesh' ? normalMatrix(baked) : identity().with(0, meanScale(baked));
      transformAll(matrix, 0, normals, own.subarray(3), this.vertexWords);
    }
    for (let i = 0; i < indices.length; i++) this.primitives[3 * firstPrimitive + i] = firstVertex + indices[i];
    return part;
  }

  verticesOf({ geometry, firstVertex }: Part): Float32Array {
    return this.positions.subarray(
      firstVertex * this.vertexWords,
      (firstVertex + vertexCount(geometry)) * this.vertexWords,
    );
  }

  /** The corners of a primitive in world space, counter-clockwise as seen from the front. */
  corners({ object, part, flags }: Placed, primitive: number): Vector[] {
    const corners = [0, 1, 2].map((k) =>
      tripleAt(this.positions, this.primitives[3 * primitive + k], this.vertexWords),
    );
    const placed = part.shared ? corners.map((corner) => transformPoint(object.transform, corner)) : corners;
    return flags & constant('MIRRORED') ? [placed[0], placed[2], placed[1]] : placed;
  }

  /** The lowest and the highest corner of the box around an object. */
  boundsOf({ object, part }: Placed): [Vector, Vector] {
    const own = this.verticesOf(part);
    const points = Array.from({ length: vertexCount(part.geometry) }, (_, i) => tripleAt(own, i, this.vertexWords));
    return boxOf(part.shared ? points.map((point) => transformPoint(object.transform, point)) : points);
  }

  /** The area of the sides of a part's curve segments. */
  fibreArea({ firstPrimitive, primitives }: Part): number {
    let area = 0;
    for (let primitive = firstPrimitive; primitive < firstPrimitive + primitives; primitive++) {
      const first = this.primitives[3 * primitive];
      const [a, b] = [first, first + 1].map((vertex) => tripleAt(this.positions, vertex, this.vertexWords));
      const radii = this.positions[first * this.vertexWords + 3] + this.positions[(first + 1) * this.vertexWords + 3];
      area += Math.PI * radii * length(subtract(b, a));
    }
    return area;
  }

  /** Refuses vertices that no ray could be traced against. */
  checkRange(): void {
    for (const part of this.parts) {
      const own = this.verticesOf(part);
      let largest = 0;
      for (let i = 0; i < own.length; i += this.vertexWords)
        largest = Math.max(largest, Math.abs(own[i]), Math.abs(own[i + 1]), Math.abs(own[i + 2]));
      if (!(largest < FARTHEST)) refuseRange((this.placed.find((placed) => placed.part === part) as Placed).object);
    }
  }

  /** The buffers that say what the objects are. */
  buffers(): Record<string, Int32Array> {
    return {
      vertices: this.vertices,
      primitives: this.primitives,
      scene_data: this.sceneData,
      objects: this.records.headers.words,
      object_details: this.records.details.words,
    };
  }
}
