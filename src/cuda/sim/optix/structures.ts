import { mat4, vec3 } from 'gl-matrix';
import { Decoded } from '../../foreign.js';
import { OPTIX, STRUCTS } from '../../optix/abi.js';
import { wordAt } from '../handles.js';
import { hostBytes, type Memory } from '../memory.js';
import { demand, refuse } from '../refusal.js';
import { type Crossing, crossSegment, crossTriangle } from './primitives.js';
import { type Ray, Tree } from './tree.js';

// The simulated acceleration structures, built from what a build input points to in device memory.

export type BuildInput = Decoded<keyof typeof STRUCTS.OptixBuildInput.fields>;

export interface Geometry {
  readonly kind: 'triangles' | 'curves';
  readonly tree: Tree;
  readonly firstIndex: number;
  cross(ray: Ray, primitive: number): Crossing | undefined;
}

export interface Instance {
  readonly geometry: Geometry;
  /** The geometry's, which has to stay allocated. */
  readonly handle: bigint;
  readonly toObject: mat4;
  readonly id: number;
  readonly firstRecord: number;
  readonly mask: number;
}

export interface Instances {
  readonly kind: 'instances';
  readonly tree: Tree;
  readonly instances: readonly Instance[];
}

export type Structure = Geometry | Instances;

/** Reads the words of an array's elements, with the array's extent checked. */
function arrayAt(
  memory: Memory,
  address: bigint,
  count: number,
  stride: number,
  words: number,
): (element: number, word: number) => number {
  const step = (stride || 4 * words) / 4;
  demand(count > 0 && Number.isInteger(step), 'an array of a build input is empty, or has a misaligned stride');
  const bytes = memory.at(address, 4 * (step * (count - 1) + words), 4);
  const all = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
  return (element, word) =>
    element >= 0 && element < count
      ? all[element * step + word]
      : refuse(`a primitive has the vertex ${element} of ${count}`);
}

/** `words` gives the bits of each primitive's points: three positions, or two positions that each have a radius. */
function geometryOf(
  kind: Geometry['kind'],
  count: number,
  firstIndex: number,
  wordOf: (primitive: number, point: number, word: number) => number,
): Geometry {
  const [points, width] = kind === 'triangles' ? [3, 3] : [2, 4];
  const words = new Int32Array(count * points * width);
  const values = new Float32Array(words.buffer);
  const boxes = new Float64Array(6 * count);
  for (let primitive = 0, at = 0; primitive < count; primitive++) {
    boxes.fill(Infinity, 6 * primitive, 6 * primitive + 3).fill(-Infinity, 6 * primitive + 3, 6 * primitive + 6);
    for (let point = 0; point < points; point++, at += width) {
      for (let word = 0; word < width; word++) words[at + word] = wordOf(primitive, point, word);
      const radius = kind === 'curves' ? values[at + 3] : 0;
      for (let c = 0, low = 6 * primitive; c < 3; c++, low++) {
        boxes[low] = Math.min(boxes[low], values[at + c] - radius);
        boxes[low + 3] = Math.max(boxes[low + 3], values[at + c] + radius);
      }
    }
  }
  const cross = kind === 'triangles' ? crossTriangle : crossSegment;
  return {
    kind,
    tree: new Tree(boxes),
    firstIndex,
    cross: (ray, primitive) => cross(ray, values, primitive * points * width),
  };
}

function buildTriangles(memory: Memory, input: BuildInput): Geometry {
  const int = (field: string): number => input.int(`triangleArray.${field}` as 'type');
  demand(
    int('vertexFormat') === OPTIX.OPTIX_VERTEX_FORMAT_FLOAT3 &&
      int('indexFormat') === OPTIX.OPTIX_INDICES_FORMAT_UNSIGNED_INT3,
    'only triangles with float vertices and 32-bit indices are simulated',
  );
  const flags = hostBytes(input.word('triangleArray.flags'), 4).readUInt32LE();
  demand(int('numSbtRecords') === 1 && flags === 0, 'only triangles with one record and no flags are simulated');
  const vertex = arrayAt(
    memory,
    wordAt(input.word('triangleArray.vertexBuffers')),
    int('numVertices'),
    int('vertexStrideInBytes'),
    3,
  );
  const index = arrayAt(
    memory,
    input.word('triangleArray.indexBuffer'),
    int('numIndexTriplets'),
    int('indexStrideInBytes'),
    3,
  );
  return geometryOf('triangles', int('numIndexTriplets'), int('primitiveIndexOffset'), (primitive, point, word) =>
    vertex(index(primitive, point), word),
  );
}

function buildCurves(memory: Memory, input: BuildInput): Geometry {
  const int = (field: string): number => input.int(`curveArray.${field}` as 'type');
  demand(int('curveType') === OPTIX.OPTIX_PRIMITIVE_TYPE_ROUND_LINEAR, 'only round linear curves are simulated');
  const vertex = arrayAt(
    memory,
    wordAt(input.word('curveArray.vertexBuffers')),
    int('numVertices'),
    int('vertexStrideInBytes'),
    3,
  );
  const radius = arrayAt(
    memory,
    wordAt(input.word('curveArray.widthBuffers')),
    int('numVertices'),
    int('widthStrideInBytes'),
    1,
  );
  const index = arrayAt(
    memory,
    input.word('curveArray.indexBuffer'),
    int('numPrimitives'),
    int('indexStrideInBytes'),
    1,
  );
  return geometryOf('curves', int('numPrimitives'), int('primitiveIndexOffset'), (primitive, point, word) =>
    word < 3 ? vertex(index(primitive, 0) + point, word) : radius(index(primitive, 0) + point, 0),
  );
}

function buildInstances(memory: Memory, input: BuildInput, find: (handle: bigint) => Structure): Instances {
  const [count, { size }] = [input.int('instanceArray.numInstances'), STRUCTS.OptixInstance];
  const bytes = memory.at(input.word('instanceArray.instances'), count * size, OPTIX.OPTIX_INSTANCE_BYTE_ALIGNMENT);
  const boxes = new Float64Array(6 * count);
  const instances = Array.from({ length: count }, (_, i): Instance => {
    const record = new Decoded(STRUCTS.OptixInstance, bytes.subarray(i * size));
    const handle = record.word('traversableHandle');
    const geometry = find(handle);
    if (geometry.kind === 'instances') refuse('only one level of instances is simulated');
    const toWorld = mat4.transpose([], [...record.floats('transform'), 0, 0, 0, 1]);
    const toObject = mat4.invert([], toWorld) ?? refuse('the transform of an instance has no inverse');
    const { box } = geometry.tree;
    const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) =>
      vec3.transformMat4(
        [],
        [0, 1, 2].map((c) => box[c + 3 * ((bits >> c) & 1)]),
        toWorld,
      ),
    );
    for (let c = 0; c < 3; c++) {
      boxes[6 * i + c] = Math.min(...corners.map((corner) => corner[c]));
      boxes[6 * i + c + 3] = Math.max(...corners.map((corner) => corner[c]));
    }
    return {
      geometry,
      handle,
      toObject,
      id: record.int('instanceId'),
      firstRecord: record.int('sbtOffset'),
      mask: record.int('visibilityMask'),
    };
  });
  return { kind: 'instances', tree: new Tree(boxes), instances };
}

export function buildStructure(memory: Memory, input: BuildInput, find: (handle: bigint) => Structure): Structure {
  const type = input.int('type');
  if (type === OPTIX.OPTIX_BUILD_INPUT_TYPE_TRIANGLES) return buildTriangles(memory, input);
  if (type === OPTIX.OPTIX_BUILD_INPUT_TYPE_CURVES) return buildCurves(memory, input);
  return type === OPTIX.OPTIX_BUILD_INPUT_TYPE_INSTANCES
    ? buildInstances(memory, input, find)
    : refuse(`the build input type ${type} is unknown`);
}

export interface Candidate {
  readonly instance: Instance;
  readonly primitive: number;
  readonly crossing: Crossing;
}

/** Offers each hit within the ray's range. Its distance is a float, as the programs see it. */
export function traverse(
  { tree, instances }: Instances,
  ray: Ray,
  mask: number,
  offer: (hit: Candidate) => void,
): void {
  tree.search(ray, (index) => {
    const instance = instances[index];
    if ((instance.mask & mask & 255) === 0) return;
    const { geometry, toObject: m } = instance;
    const apply = ([x, y, z]: readonly number[], w: number): number[] =>
      [0, 1, 2].map((c) => m[c] * x + m[4 + c] * y + m[8 + c] * z + m[12 + c] * w);
    const local = { origin: apply(ray.origin, 1), direction: apply(ray.direction, 0), near: ray.near, far: ray.far };
    geometry.tree.search(local, (primitive) => {
      const found = geometry.cross(local, primitive);
      const t = Math.fround(found?.[0] ?? Number.NaN);
      if (!found || !(t > ray.near && t < ray.far)) return;
      offer({ instance, primitive: geometry.firstIndex + primitive, crossing: [t, found[1], found[2]] });
      local.far = ray.far;
    });
  });
}
