import type { Geometry, Vector } from '../elements.js';
import { boundsOf, primitiveCount, tripleAt } from './meshes.js';
import { pickVertices } from './parts.js';
import { add, cross, length, scaled, subtract, unit } from './transforms.js';

export interface Strand {
  readonly points: readonly Vector[];
  /** The texture coordinates at its root. */
  readonly root?: readonly [number, number];
}

/** One radius, or those at the root and at the tip. */
export type Radius = number | readonly [number, number];

export function curvesOf(strands: readonly Strand[], radius: Radius): Geometry {
  return packStrands(
    strands,
    strands.reduce((sum, { points }) => sum + points.length, 0),
    radius,
  );
}

/** `count` is at least the number of all their points. */
function packStrands(strands: Iterable<Strand>, count: number, radius: Radius): Geometry {
  const [rootRadius, tipRadius] = typeof radius === 'number' ? [radius, radius] : radius;
  const [positions, normals, uv] = [3, 3, 2].map((width) => new Float32Array(width * count));
  const indices = new Uint32Array(3 * count);
  let [vertex, segment] = [0, 0];
  for (const { points, root = [0, 0] } of strands) {
    const steps = points.map((point, i) => length(subtract(point, points[Math.max(i - 1, 0)])));
    const total = steps.reduce((sum, step) => sum + step) || 1;
    let along = 0;
    for (const [i, point] of points.entries()) {
      along = Math.min(along + steps[i] / total, 1);
      positions.set(point, 3 * vertex);
      normals.set([rootRadius + (tipRadius - rootRadius) * along, along], 3 * vertex);
      uv.set(root, 2 * vertex);
      if (i > 0) indices.set([vertex - 1, vertex, vertex], 3 * segment++);
      vertex++;
    }
  }
  return {
    kind: 'curves',
    positions: positions.subarray(0, 3 * vertex),
    normals: normals.subarray(0, 3 * vertex),
    indices: indices.subarray(0, 3 * segment),
    uvs: [uv.subarray(0, 2 * vertex)],
    data: new Map(),
  };
}

export function withRadius(curves: Geometry, radius: Radius): Geometry {
  const [root, tip] = typeof radius === 'number' ? [radius, radius] : radius;
  return {
    ...curves,
    normals: curves.normals?.map((x, i, all) => (i % 3 === 0 ? root + (tip - root) * all[i + 1] : x)),
  };
}

/** A radius at which the points and lines of a model show, where its file gives none. */
export function visibleRadius(positions: Float32Array): number {
  const [low, high] = boundsOf({ positions });
  return (length(subtract(high, low)) || 1) * Math.min(0.01, Math.max(0.001, 0.4 / Math.sqrt(positions.length / 3)));
}

/** Straight fibres between pairs of a geometry's vertices. A vertex that is paired with itself is a ball. */
export function strokesOf(
  source: Geometry,
  pairs: Uint32Array,
  radius: number = visibleRadius(source.positions),
): Geometry {
  const { positions, uvs, data } = pickVertices(source, pairs);
  const normals = new Float32Array(positions.length);
  const indices = new Uint32Array(1.5 * pairs.length);
  for (let i = 0; i < pairs.length; i += 2) {
    if (pairs[i] === pairs[i + 1]) positions[3 * i] += Math.max(0.01 * radius, 1e-6 * Math.abs(positions[3 * i]));
    normals.set([radius, 0, 0, radius, 1, 0], 3 * i);
    indices.set([i, i + 1, i + 1], 1.5 * i);
  }
  return { kind: 'curves', positions, normals, indices, uvs, data };
}

/** A ball at each vertex. */
export function ballsOf(source: Geometry): Geometry {
  return strokesOf(
    source,
    Uint32Array.from({ length: (2 * source.positions.length) / 3 }, (_, i) => i >> 1),
  );
}

export interface Fur {
  readonly count: number;
  readonly length: number;
  readonly radius: Radius;
  readonly segments: number;
  /** Added to a strand's direction from its root to its tip. */
  readonly bend: Vector;
  /** How far each strand strays from the others, as a share of its length. */
  readonly frizz: number;
  readonly seed: number;
}

/** Strands that grow from a mesh along its normals, spread evenly over its area. */
export function growFur(mesh: Geometry, fur: Fur): Geometry {
  return packStrands(strandsOn(mesh, fur), (fur.count + 1) * (fur.segments + 1), fur.radius);
}

/** One at a time, since millions of them would not fit in the heap. */
function* strandsOn(mesh: Geometry, fur: Fur): Generator<Strand> {
  let state = fur.seed;
  const random = (): number => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x7feb352d);
    return (Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b) >>> 0) / 2 ** 32;
  };
  const stray = (): Vector => scaled([random() - 0.5, random() - 0.5, random() - 0.5], 2 * fur.frizz);
  const cornersOf = (triangle: number): number[] => [...mesh.indices.subarray(3 * triangle, 3 * triangle + 3)];
  const across = Array.from({ length: primitiveCount(mesh) }, (_, triangle) => {
    const [a, b, c] = cornersOf(triangle).map((vertex) => tripleAt(mesh.positions, vertex));
    return cross(subtract(b, a), subtract(c, a));
  });
  const total = across.reduce((sum, normal) => sum + length(normal), 0);

  let due = 0.5;
  for (const [triangle, flatNormal] of across.entries()) {
    for (due += (fur.count * length(flatNormal)) / total; due >= 1; due--) {
      const [s, t] = [Math.sqrt(random()), random()];
      const weights = [1 - s, s * (1 - t), s * t];
      const blend = (values: Float32Array, stride: number): Vector =>
        cornersOf(triangle).reduce<Vector>((sum, v, i) => add(sum, tripleAt(values, v, stride), weights[i]), [0, 0, 0]);
      const points = [blend(mesh.positions, 3)];
      const curl = add(fur.bend, stray());
      let direction = add(unit(mesh.normals ? blend(mesh.normals, 3) : flatNormal), stray());
      const step = (fur.length * (1 - 0.3 * random())) / fur.segments;
      for (let i = 0; i < fur.segments; i++) {
        points.push(add(points[i], unit(direction), step));
        direction = add(direction, curl, 1 / fur.segments);
      }
      const [u, v] = mesh.uvs.length > 0 ? blend(mesh.uvs[0], 2) : [0, 0];
      yield { points, root: [u, v] };
    }
  }
}
