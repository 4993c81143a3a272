// Takes geometries apart and puts them together.
import { lasting } from '../../io/slabs.js';
import type { Attribute, Geometry, Matrix } from '../elements.js';
import { vertexCount } from './meshes.js';
import { identity, isMirroring, meanScale, normalMatrix, transformAll } from './transforms.js';

type Values = Attribute['values'];

function valuesLike<T extends Values>(values: T, length: number): T {
  return (values instanceof Int32Array ? lasting(Int32Array, length) : lasting(Float32Array, length)) as T;
}

/** The entries of a list, each `width` numbers long, in another order. */
export function gather<T extends Values>(values: T, width: number, order: ArrayLike<number>): T {
  const picked = valuesLike(values, order.length * width);
  for (let i = 0; i < order.length; i++)
    for (let c = 0; c < width; c++) picked[i * width + c] = values[order[i] * width + c];
  return picked;
}

/** A geometry of some of another's vertices. Its primitives are those vertices in their order, unless given. */
export function pickVertices(
  source: Geometry,
  order: Uint32Array,
  indices: Uint32Array = order.map((_, i) => i),
): Geometry {
  return {
    kind: source.kind,
    positions: gather(source.positions, 3, order),
    normals: source.normals && gather(source.normals, 3, order),
    tangents: source.tangents && gather(source.tangents, 4, order),
    indices,
    uvs: source.uvs.map((uv) => gather(uv, 2, order)),
    data: new Map([...source.data].map(([name, a]) => [name, { ...a, values: gather(a.values, a.components, order) }])),
  };
}

/** For each list of a mesh's triangles, given by their vertices, a mesh with only the vertices that it needs. */
export function splitMesh(mesh: Geometry, parts: readonly Uint32Array[]): Geometry[] {
  const renumbered = new Int32Array(vertexCount(mesh)).fill(-1);
  return parts.map((part) => {
    const order = new Uint32Array(Math.min(part.length, renumbered.length));
    let count = 0;
    const indices = part.map((vertex) => {
      if (renumbered[vertex] < 0) {
        order[count] = vertex;
        renumbered[vertex] = count++;
      }
      return renumbered[vertex];
    });
    for (let i = 0; i < count; i++) renumbered[order[i]] = -1;
    return pickVertices(mesh, order.subarray(0, count), indices);
  });
}

/** The same triangles, facing the other way. */
export function reversed(indices: Uint32Array): Uint32Array {
  return indices.map((_, i) => indices[i + [0, 1, -1][i % 3]]);
}

/** The geometry with a transform applied to it. Its front stays its front. */
export function transformed(geometry: Geometry, transform: Matrix): Geometry {
  if (transform.every((x, i) => x === identity()[i])) return geometry;
  const apply = (matrix: Matrix, w: number, values: Float32Array): Float32Array => {
    const moved = new Float32Array(values.length);
    transformAll(matrix, w, values, moved, 3);
    return moved;
  };
  const isMesh = geometry.kind === 'mesh';
  const forNormals = isMesh ? normalMatrix(transform) : identity().with(0, meanScale(transform));
  return {
    ...geometry,
    positions: apply(transform, 1, geometry.positions),
    normals: geometry.normals && apply(forNormals, 0, geometry.normals),
    tangents: undefined,
    indices: isMesh && isMirroring(transform) ? reversed(geometry.indices) : geometry.indices,
  };
}

/** Geometries of one kind as one. Where some lack what others have, they get zeros. */
export function merged(parts: readonly Geometry[]): Geometry {
  if (parts.length === 1) return parts[0];
  let count = 0;
  const starts = parts.map((part) => {
    count += vertexCount(part);
    return count - vertexCount(part);
  });
  const join = <T extends Values>(width: number, of: (part: Geometry) => T | undefined): T | undefined => {
    const sample = parts.map(of).find(Boolean);
    const all = sample && valuesLike(sample, count * width);
    for (const [i, part] of parts.entries()) all?.set(of(part) ?? [], starts[i] * width);
    return all;
  };
  const indices = new Uint32Array(parts.reduce((sum, part) => sum + part.indices.length, 0));
  let at = 0;
  for (const [i, part] of parts.entries()) for (const vertex of part.indices) indices[at++] = vertex + starts[i];
  const spaces = parts.reduce((most, { uvs }) => Math.max(most, uvs.length), 0);
  const data = new Map(parts.flatMap((part) => [...part.data]));
  for (const [name, { components }] of data) {
    const own = ({ data }: Geometry): Values | undefined =>
      data.get(name)?.components === components ? data.get(name)?.values : undefined;
    data.set(name, { components, values: join(components, own) as Values });
  }
  return {
    kind: parts[0].kind,
    positions: join(3, (part) => part.positions) as Float32Array,
    normals: join(3, (part) => part.normals),
    indices,
    uvs: Array.from({ length: spaces }, (_, i) => join(2, (part) => part.uvs[i]) as Float32Array),
    data,
  };
}
