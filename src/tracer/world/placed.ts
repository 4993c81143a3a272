// The objects as kernels know them. There may be millions, so they live in their records and nowhere else.
import { entryAt, type List } from '../../io/list.js';
import { type Allocate, floatsOf, offsetOf, widthOf } from '../../jit/layout.js';
import type { Geometry, Matrix, SceneObject } from '../../scene/elements.js';
import { invert } from '../../scene/geometry/transforms.js';
import { type MaterialId, record } from '../wave/records.js';

/** A run of the scene's vertices and primitives: those of one object in world space, or those that instances share. */
export interface Part {
  readonly geometry: Geometry;
  readonly firstVertex: number;
  readonly firstPrimitive: number;
  readonly primitives: number;
  readonly shared: boolean;
}

/** A buffer of records, and the first word of each field. */
function table<Field extends string>(
  name: string,
  fields: readonly Field[],
  count: number,
  allocate: Allocate,
): Record<Field, number> & { words: Int32Array; width: number } {
  const layout = record(name);
  const offsets = Object.fromEntries(fields.map((field) => [field, offsetOf(layout, field)])) as Record<Field, number>;
  return { ...offsets, words: allocate(widthOf(layout) * Math.max(count, 1)), width: widthOf(layout) };
}

const HEADER = ['material_number', 'flags', 'priority', 'first_light'] as const;
const DETAIL = ['to_world', 'to_object', 'spaces', 'scene_data', 'id', 'area', 'first_primitive'] as const;

export class ObjectRecords {
  readonly headers: ReturnType<typeof table<(typeof HEADER)[number]>>;
  readonly details: ReturnType<typeof table<(typeof DETAIL)[number]>>;
  readonly parts: Part[] = [];
  readonly partNumbers: Uint32Array;
  private readonly floats: Float32Array;

  constructor(
    readonly objects: List<SceneObject>,
    allocate: Allocate,
  ) {
    this.headers = table('object_header', HEADER, objects.length, allocate);
    this.details = table('object_detail', DETAIL, objects.length, allocate);
    this.floats = floatsOf(this.details.words);
    this.partNumbers = new Uint32Array(objects.length);
  }

  private writeMatrix(at: number, matrix: Matrix): void {
    for (let i = 0; i < 12; i++) this.floats[at + i] = matrix[i + Math.floor(i / 3)];
  }

  /** `part` is an index of `parts`, and `spaces` and `sceneData` are starts in that buffer. */
  write(
    index: number,
    { transform, id, priority }: SceneObject,
    own: { part: number; material: MaterialId; flags: number; spaces: readonly number[]; sceneData: number },
  ): void {
    const { headers, details } = this;
    const [header, detail] = [index * headers.width, index * details.width];
    this.partNumbers[index] = own.part;
    headers.words[header + headers.material_number] = own.material;
    headers.words[header + headers.flags] = own.flags;
    headers.words[header + headers.priority] = priority;
    headers.words[header + headers.first_light] = -1;
    this.writeMatrix(detail + details.to_world, transform);
    this.writeMatrix(detail + details.to_object, invert(transform) as Matrix);
    details.words.set(own.spaces, detail + details.spaces);
    details.words[detail + details.scene_data] = own.sceneData;
    details.words[detail + details.id] = id;
    details.words[detail + details.first_primitive] = this.parts[own.part].firstPrimitive;
  }

  writeArea(index: number, squareMeters: number): void {
    this.floats[index * this.details.width + this.details.area] = squareMeters;
  }
}

/** A view of one object's records. A point light with a material is an object whose part is empty. */
export class Placed {
  private made?: SceneObject;

  constructor(
    private readonly records: ObjectRecords,
    readonly index: number,
  ) {}

  private get header(): number {
    return this.index * this.records.headers.width;
  }

  get object(): SceneObject {
    this.made ??= entryAt(this.records.objects, this.index);
    return this.made;
  }

  get part(): Part {
    return this.records.parts[this.records.partNumbers[this.index]];
  }

  get material(): MaterialId {
    const { words, material_number } = this.records.headers;
    return words[this.header + material_number] as MaterialId;
  }

  get flags(): number {
    const { words, flags } = this.records.headers;
    return words[this.header + flags];
  }

  addFlags(more: number): void {
    const { words, flags } = this.records.headers;
    words[this.header + flags] |= more;
  }

  /** For an emitter. One on curves has no lights. */
  setLights(squareMeters: number, firstLight: number = -1): void {
    const { words, first_light } = this.records.headers;
    words[this.header + first_light] = firstLight;
    this.records.writeArea(this.index, squareMeters);
  }
}
