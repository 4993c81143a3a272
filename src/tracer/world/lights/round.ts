// Tells whether an emitting mesh is a sphere.
import type { Geometry, SceneObject, Vector } from '../../../scene/elements.js';
import { tripleAt, vertexCount } from '../../../scene/geometry/meshes.js';
import {
  add,
  boxOf,
  columnsOf,
  cross,
  dot,
  length,
  scaled,
  subtract,
  transformPoint,
} from '../../../scene/geometry/transforms.js';

/** The record `sphere_light`. The sphere has the mesh's area. */
export type Sphere = { centre: Vector; radius: number; outer_radius: number };

/** How far a mesh's vertices and its transform may be from round, and how much area its flat faces may lose. */
const [UNEVENNESS, LOST_AREA] = [1e-4, 0.005];

function sphereOfMesh(geometry: Geometry): Sphere | undefined {
  const { positions, indices } = geometry;
  const all = Array.from({ length: vertexCount(geometry) }, (_, i) => tripleAt(positions, i));
  if (all.length === 0) return undefined;
  const centre = scaled(add(...boxOf(all)), 0.5);
  const outer = length(subtract(all[0], centre));
  const points = all.map((point) => scaled(subtract(point, centre), 1 / outer));
  if (!points.every((point) => Math.abs(length(point) - 1) < UNEVENNESS)) return undefined;
  // The faces go once around the centre and face outward if their signed solid angles add up to a whole sphere.
  let [area, solidAngle] = [0, 0];
  for (let i = 0; i < indices.length; i += 3) {
    const [a, b, c] = [0, 1, 2].map((k) => points[indices[i + k]]);
    area += length(cross(subtract(b, a), subtract(c, a))) / (8 * Math.PI);
    solidAngle += Math.atan2(dot(a, cross(b, c)), 1 + dot(a, b) + dot(b, c) + dot(c, a)) / (2 * Math.PI);
  }
  if (!(Math.abs(solidAngle - 1) < UNEVENNESS && Math.abs(area - 1) < LOST_AREA)) return undefined;
  return { centre, radius: outer * Math.sqrt(area), outer_radius: outer * (1 + 4 * UNEVENNESS) };
}

const known = new WeakMap<Geometry, Sphere | undefined>();

/** The sphere in world space that an object is, if it is one. */
export function sphereOf({ geometry, transform }: SceneObject): Sphere | undefined {
  if (!known.has(geometry)) known.set(geometry, sphereOfMesh(geometry));
  const own = known.get(geometry);
  if (!own) return undefined;
  const axes = columnsOf(transform).slice(0, 3);
  const scale = length(axes[0]);
  const isEven = axes.every((a, i) =>
    axes.every((b, j) => Math.abs(dot(a, b) / scale ** 2 - Number(i === j)) < UNEVENNESS),
  );
  const centre = transformPoint(transform, own.centre);
  // Far from the origin, rounding moves the vertices too.
  const outer_radius = own.outer_radius * scale + 1e-6 * length(centre);
  return isEven ? { centre, radius: own.radius * scale, outer_radius } : undefined;
}
