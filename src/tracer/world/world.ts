import { fail } from '../../io/diagnostics.js';
import { lasting } from '../../io/slabs.js';
import { type Allocate, floatsOf, packRecords, sharedWords } from '../../jit/layout.js';
import { stringId } from '../../jit/lower/constants.js';
import { withHugePages } from '../../jit/native.js';
import {
  type Attribute,
  type Geometry,
  type Matrix,
  type SceneObject,
  TEXTURE_SPACES,
  type Vector,
} from '../../scene/elements.js';
import { primitiveCount, tangentsOf, tripleAt, vertexCount } from '../../scene/geometry/meshes.js';
import {
  boxOf,
  columnsOf,
  identity,
  invert,
  isMirroring,
  length,
  meanScale,
  normalMatrix,
  subtract,
  transformAll,
  transformPoint,
} from '../../scene/geometry/transforms.js';
import { kernelRecord, wordsIn } from '../wave/modules.js';
import { constant, type MaterialId, RECORDS, record } from '../wave/records.js';

export const vertexWords = (): number => wordsIn(RECORDS, 'vertex');

/** Kernels address the words of all vertices with ints. */
const MOST_STORED = 250_000_000;
/** Embree ignores what lies farther out. */
const FARTHEST = 1e18;
/** A mesh that is used several times is copied if it is this small, since rays are faster without instances. */
const COPIED_PRIMITIVES = 64;

/** A run of the scene's vertices and primitives: those of one object in world space, or those that instances share. */
export interface Part {
  readonly geometry: Geometry;
  readonly firstVertex: number;
  readonly firstPrimitive: number;
  readonly primitives: number;
  readonly shared: boolean;
  /** What has been applied to its vertices. */
  readonly baked: Matrix;
}

/** An object as the kernels know it. A point light with a material is one without a part. */
export interface Placed {
  readonly object: SceneObject;
  readonly part: Part;
  readonly material: MaterialId;
  flags: number;
  firstLight: number;
  /** In square scene units; known for emitters only. */
  area: number;
}

/** The scene's geometry, flattened into the buffers that kernels and Embree read. */
export class World {
  readonly vertexWords: number = vertexWords();
  readonly placed: Placed[];
  readonly parts: Part[] = [];
  readonly vertices: Int32Array;
  readonly primitives: Int32Array;
  readonly sceneData: Int32Array;
  private readonly positions: Float32Array;
  private readonly chunks: Int32Array[] = [new Int32Array(1)];
  private dataWords = 1;
  private readonly starts: { spaces: number[]; scene_data: number }[];

  /** `allocate` is for the large buffers, where kernels read only a memory of their own. */
  constructor(
    objects: readonly SceneObject[],
    materialOf: (object: SceneObject) => MaterialId,
    allocate: Allocate = sharedWords,
  ) {
    const uses = new Map<Geometry, number>();
    for (const { geometry } of objects) uses.set(geometry, (uses.get(geometry) ?? 0) + 1);
    const sharedParts = new Map<Geometry, Part>();
    const [INSTANCED, MIRRORED, CURVES] = ['INSTANCED', 'MIRRORED', 'CURVES'].map(constant);
    let [firstVertex, firstPrimitive] = [0, 0];
    this.placed = objects.map((object) => {
      const { geometry, transform } = object;
      const primitives = primitiveCount(geometry);
      const shared = geometry.kind === 'mesh' && (uses.get(geometry) as number) > 1 && primitives > COPIED_PRIMITIVES;
      let part = sharedParts.get(geometry);
      if (!part) {
        part = { geometry, firstVertex, firstPrimitive, primitives, shared, baked: shared ? identity() : transform };
        this.parts.push(part);
        if (shared) sharedParts.set(geometry, part);
        firstVertex += vertexCount(geometry);
        firstPrimitive += primitives;
        if (Math.max(firstVertex, firstPrimitive) > MOST_STORED)
          fail(`with this object, the scene stores more than ${MOST_STORED} vertices or triangles`, object.at);
      }
      const flags =
        (shared ? INSTANCED : 0) | (isMirroring(transform) ? MIRRORED : 0) | (geometry.kind === 'curves' ? CURVES : 0);
      return { object, part, material: materialOf(object), flags, firstLight: -1, area: 0 };
    });

    this.vertices = withHugePages(allocate(firstVertex * this.vertexWords));
    this.positions = floatsOf(this.vertices);
    // Embree may read 16 bytes at the last one.
    this.primitives = withHugePages(allocate(3 * (firstPrimitive + 2)));
    const partData = new Map(this.parts.map((part) => [part, this.writePart(part)]));
    this.starts = this.placed.map(({ object, part }) => {
      const { spaces, attributes } = partData.get(part) as PartData;
      const own = [...object.data].map(([name, attribute]) => this.writeAttribute(name, attribute));
      const all = [...own, ...attributes];
      const list = (): Int32Array => packRecords(kernelRecord('::mdltrace::scene_data', 'attribute'), all);
      return { spaces, scene_data: all.length === 0 ? 0 : this.append(Int32Array.of(all.length, ...list())) };
    });
    this.sceneData = withHugePages(allocate(this.dataWords));
    this.chunks.splice(0).reduce((at, chunk) => {
      this.sceneData.set(chunk, at);
      return at + chunk.length;
    }, 0);
  }

  private append(values: Float32Array | Int32Array): number {
    this.chunks.push(new Int32Array(values.buffer, values.byteOffset, values.length));
    this.dataWords += values.length;
    return this.dataWords - values.length;
  }

  private writeAttribute(name: string, { components, values }: Attribute, part?: Part): AttributeRecord {
    const start = this.append(values) - (part?.firstVertex ?? 0) * components;
    return {
      name: stringId(name),
      components,
      integer: values instanceof Int32Array,
      per_vertex: part !== undefined,
      start,
    };
  }

  private writeSpace({ geometry, firstVertex, baked }: Part, uv: Float32Array): number {
    const tangents = (uv === geometry.uvs[0] && geometry.tangents) || tangentsOf(geometry, uv);
    const spaceWords = wordsIn(RECORDS, 'vertex_space');
    const space = lasting(Float32Array, vertexCount(geometry) * spaceWords);
    const scale = 1 / meanScale(baked);
    for (let i = 0; i < uv.length / 2; i++) {
      const at = i * spaceWords;
      space[at] = uv[2 * i];
      space[at + 1] = uv[2 * i + 1];
      for (let c = 0; c < 3; c++) {
        space[at + 2 + c] =
          scale *
          (baked[c] * tangents[4 * i] + baked[4 + c] * tangents[4 * i + 1] + baked[8 + c] * tangents[4 * i + 2]);
      }
      space[at + 5] = tangents[4 * i + 3];
    }
    // A start of 0 would mean that there are no coordinates.
    if (this.dataWords === firstVertex * spaceWords) this.append(new Int32Array(1));
    return this.append(space) - firstVertex * spaceWords;
  }

  private writePart(part: Part): PartData {
    const { geometry, firstVertex, firstPrimitive, baked } = part;
    const { indices, normals } = geometry;
    const own = this.verticesOf(part);
    transformAll(baked, 1, geometry.positions, own, this.vertexWords);
    if (normals) {
      // For curves, this scales the radius.
      const matrix = geometry.kind === 'mesh' ? normalMatrix(baked) : identity().with(0, meanScale(baked));
      transformAll(matrix, 0, normals, own.subarray(3), this.vertexWords);
    }
    for (let i = 0; i < indices.length; i++) this.primitives[3 * firstPrimitive + i] = firstVertex + indices[i];
    const written = geometry.uvs.map((uv) => this.writeSpace(part, uv));
    return {
      spaces: Array.from({ length: TEXTURE_SPACES }, (_, i) => written[i] ?? written[0] ?? 0),
      attributes: [...geometry.data].map(([name, attribute]) => this.writeAttribute(name, attribute, part)),
    };
  }

  get hasPriorities(): boolean {
    return this.placed.some(({ object }) => object.priority !== this.placed[0].object.priority);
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
    const checked = new Set<Part>();
    for (const { object, part } of this.placed) {
      const own = checked.has(part) ? new Float32Array() : this.verticesOf(part);
      checked.add(part);
      let largest = part.shared ? Math.max(...object.transform.map(Math.abs)) : 0;
      for (let i = 0; i < own.length; i += this.vertexWords)
        largest = Math.max(largest, Math.abs(own[i]), Math.abs(own[i + 1]), Math.abs(own[i + 2]));
      if (!(largest < FARTHEST)) {
        fail(
          `an object of material '${object.material.name}' has a vertex that is not finite or lies beyond ${FARTHEST.toExponential()}`,
          object.at,
        );
      }
    }
  }

  /** The buffers that say what the objects are, as that is known now. */
  buffers(metersPerUnit: number): Record<string, Int32Array> {
    const headers = this.placed.map(({ object, material, flags, firstLight }) => {
      return { material_number: material, flags, priority: object.priority, first_light: firstLight };
    });
    const details = this.placed.map(({ object: { transform, id }, part, area }, i) => ({
      to_world: columnsOf(transform),
      to_object: columnsOf(invert(transform) as Matrix),
      ...this.starts[i],
      id,
      area: area * metersPerUnit ** 2,
      first_primitive: part.firstPrimitive,
    }));
    return {
      vertices: this.vertices,
      primitives: this.primitives,
      scene_data: this.sceneData,
      objects: packRecords(record('object_header'), headers),
      object_details: packRecords(record('object_detail'), details),
    };
  }
}

type AttributeRecord = { name: number; components: number; integer: boolean; per_vertex: boolean; start: number };

interface PartData {
  readonly spaces: number[];
  readonly attributes: AttributeRecord[];
}
