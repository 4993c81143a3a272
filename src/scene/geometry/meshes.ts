import { scratch } from '../../io/slabs.js';
import type { Attribute, Geometry, Vector } from '../elements.js';

export function vertexCount({ positions }: Geometry): number {
  return positions.length / 3;
}

export function primitiveCount({ indices }: Geometry): number {
  return indices.length / 3;
}

export function tripleAt(values: Float32Array, index: number, stride = 3): Vector {
  return [values[index * stride], values[index * stride + 1], values[index * stride + 2]];
}

/** The lowest and the highest corner of the box around the vertices, and the fibres around them. */
export function boundsOf({
  kind,
  positions,
  normals,
}: Pick<Geometry, 'positions'> & Partial<Geometry>): [Vector, Vector] {
  const low: [number, number, number] = [Infinity, Infinity, Infinity];
  const high: [number, number, number] = [-Infinity, -Infinity, -Infinity];
  for (let i = 0; i < positions.length; i++) {
    const c = i % 3;
    const radius = kind === 'curves' && normals ? normals[i - c] : 0;
    low[c] = Math.min(low[c], positions[i] - radius);
    high[c] = Math.max(high[c], positions[i] + radius);
  }
  return [low, high];
}

/** For each vertex, the first one at the same position. */
export function weld(positions: Float32Array): Uint32Array {
  const count = positions.length / 3;
  const first = new Uint32Array(count);
  // Rounding lets the two sides of a seam, such as sin(0) and sin(2π), meet.
  const size = positions.reduce((largest, x) => Math.max(largest, Math.abs(x)), 1e-30);
  const grid = Int32Array.from(positions, (x) => Math.round((x / size) * 2 ** 26));
  const table = new Int32Array(2 ** Math.ceil(Math.log2(2 * count + 1))).fill(-1);
  for (let i = 0; i < count; i++) {
    const [x, y, z] = [grid[3 * i], grid[3 * i + 1], grid[3 * i + 2]];
    const hash = Math.imul(Math.imul(Math.imul(x, 0x9e3779b1) ^ y, 0x85ebca6b) ^ z, 0xc2b2ae35);
    let slot = (hash ^ (hash >>> 15)) & (table.length - 1);
    for (
      let k = table[slot];
      k >= 0 && (grid[3 * k] !== x || grid[3 * k + 1] !== y || grid[3 * k + 2] !== z);
      k = table[slot]
    ) {
      slot = (slot + 1) & (table.length - 1);
    }
    if (table[slot] < 0) table[slot] = i;
    first[i] = table[slot];
  }
  return first;
}

/** One component of (b - a) × (c - a), for three vertices. It allocates nothing. */
export function crossAt(positions: ArrayLike<number>, a: number, b: number, c: number, axis: number): number {
  const u = (axis + 1) % 3;
  const v = (axis + 2) % 3;
  const au = positions[3 * a + u];
  const av = positions[3 * a + v];
  return (
    (positions[3 * b + u] - au) * (positions[3 * c + v] - av) -
    (positions[3 * b + v] - av) * (positions[3 * c + u] - au)
  );
}

export function areaOf({ positions, indices }: Geometry): number {
  let area = 0;
  for (let i = 0; i < indices.length; i += 3)
    area +=
      Math.hypot(...[0, 1, 2].map((axis) => crossAt(positions, indices[i], indices[i + 1], indices[i + 2], axis))) / 2;
  return area;
}

/** Vertex normals, weighted by area. Vertices with the same entry in `groups` share theirs. */
export function smoothNormals(positions: Float32Array, indices: Uint32Array, groups: Uint32Array): Float32Array {
  const sums = new Float64Array(positions.length);
  for (let i = 0; i < indices.length; i += 3) {
    for (let c = 0; c < 3; c++) {
      const across = crossAt(positions, indices[i], indices[i + 1], indices[i + 2], c);
      for (let k = 0; k < 3; k++) sums[3 * groups[indices[i + k]] + c] += across;
    }
  }
  const normals = new Float32Array(positions.length);
  for (const [vertex, group] of groups.entries()) {
    const size = Math.hypot(sums[3 * group], sums[3 * group + 1], sums[3 * group + 2]) || 1;
    for (let c = 0; c < 3; c++) normals[3 * vertex + c] = sums[3 * group + c] / size;
  }
  return normals;
}

export function smoothed(mesh: Geometry): Geometry {
  return { ...mesh, normals: smoothNormals(mesh.positions, mesh.indices, weld(mesh.positions)) };
}

/** For each vertex, the direction in which u grows, and 1 or -1 for the side of it on which v grows. */
export function tangentsOf({ positions, indices }: Geometry, uv: Float32Array): Float32Array {
  const sums = scratch(Float64Array, (4 * positions.length) / 3);
  for (let i = 0; i < indices.length; i += 3) {
    const a = indices[i];
    const b = indices[i + 1];
    const c = indices[i + 2];
    const dv1 = uv[2 * b + 1] - uv[2 * a + 1];
    const dv2 = uv[2 * c + 1] - uv[2 * a + 1];
    const sign = Math.sign((uv[2 * b] - uv[2 * a]) * dv2 - (uv[2 * c] - uv[2 * a]) * dv1);
    for (let k = 0; k < 4; k++) {
      const along =
        k < 3
          ? (positions[3 * b + k] - positions[3 * a + k]) * dv2 - (positions[3 * c + k] - positions[3 * a + k]) * dv1
          : 1;
      sums[4 * a + k] += sign * along;
      sums[4 * b + k] += sign * along;
      sums[4 * c + k] += sign * along;
    }
  }
  const tangents = scratch(Float32Array, sums.length);
  for (let i = 0; i < sums.length; i += 4) {
    const size = Math.sqrt(sums[i] ** 2 + sums[i + 1] ** 2 + sums[i + 2] ** 2) || 1;
    for (let k = 0; k < 3; k++) tangents[i + k] = sums[i + k] / size;
    tangents[i + 3] = sums[i + 3] < 0 ? -1 : 1;
  }
  return tangents;
}

/** Splits each triangle in four at the middles of its edges. The shape stays as it is. */
export function subdivide(mesh: Geometry): Geometry {
  const count = vertexCount(mesh);
  // The edges that start at each vertex, as linked lists.
  const head = new Int32Array(count).fill(-1);
  const next = new Int32Array(mesh.indices.length);
  const ends = new Uint32Array(2 * mesh.indices.length);
  let edges = 0;
  const middle = (a: number, b: number): number => {
    const [low, high] = a < b ? [a, b] : [b, a];
    let edge = head[low];
    while (edge >= 0 && ends[2 * edge + 1] !== high) edge = next[edge];
    if (edge >= 0) return count + edge;
    ends.set([low, high], 2 * edges);
    next[edges] = head[low];
    head[low] = edges;
    return count + edges++;
  };
  const indices = new Uint32Array(4 * mesh.indices.length);
  for (let i = 0; i < mesh.indices.length; i += 3) {
    const [a, b, c] = mesh.indices.subarray(i, i + 3);
    const [ab, bc, ca] = [middle(a, b), middle(b, c), middle(c, a)];
    indices.set([a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca], 4 * i);
  }

  const extend = <T extends Attribute['values']>(values: T, width: number): T => {
    const whole = values instanceof Int32Array;
    const extended = new (whole ? Int32Array : Float32Array)((count + edges) * width);
    extended.set(values);
    for (let i = 0; i < edges * width; i++) {
      const edge = Math.floor(i / width);
      const first = values[ends[2 * edge] * width + (i % width)];
      extended[count * width + i] = whole ? first : (first + values[ends[2 * edge + 1] * width + (i % width)]) / 2;
    }
    return extended as T;
  };
  return {
    kind: 'mesh',
    positions: extend(mesh.positions, 3),
    normals: mesh.normals && extend(mesh.normals, 3),
    indices,
    uvs: mesh.uvs.map((uv) => extend(uv, 2)),
    tangents: mesh.tangents && extend(mesh.tangents, 4).map((x, i) => (i % 4 < 3 ? x : Math.sign(x) || 1)),
    data: new Map([...mesh.data].map(([name, a]) => [name, { ...a, values: extend(a.values, a.components) }])),
  };
}
