import { fail } from '../../io/diagnostics.js';
import type { List } from '../../io/list.js';
import type { Kernel } from '../../jit/kernel.js';
import type { Geometry, SceneObject } from '../../scene/elements.js';
import { primitiveCount, smoothNormals, subdivide, tripleAt, vertexCount, weld } from '../../scene/geometry/meshes.js';
import { scaled, unit } from '../../scene/geometry/transforms.js';
import { constant } from '../wave/records.js';
import type { Workspace } from '../wave/workspace.js';
import type { World } from './world.js';

/** Without `subdivide`, displaced meshes are split while together they stay under this many triangles. */
const TRIANGLE_BUDGET = 1_100_000;
const MOST_TRIANGLES = 100_000_000;

/** Subdivides the objects that ask for it. A displaced one gets a geometry of its own, which has normals. */
export function refine(objects: List<SceneObject>, displaces: (object: SceneObject) => boolean): List<SceneObject> {
  const isChanged = (object: SceneObject): unknown => object.subdivide || displaces(object);
  if (!objects.some(isChanged)) return objects;
  const changed = objects.map((object, index) => ({ object, index })).filter(({ object }) => isChanged(object));
  const budget = TRIANGLE_BUDGET / changed.filter(({ object }) => displaces(object)).length;
  const levelOf = (object: SceneObject): number => {
    const triangles = object.geometry.kind === 'mesh' ? primitiveCount(object.geometry) : 0;
    const wanted = displaces(object) ? Math.max(0, Math.floor(Math.log2(budget / triangles) / 2)) : 0;
    return triangles && (object.subdivide ?? wanted);
  };
  const finest = new Map<Geometry | number, number>();
  let total = 0;
  // All is counted before anything is split.
  for (const { object, index } of changed) {
    const [triangles, level] = [primitiveCount(object.geometry), levelOf(object)];
    const owner = displaces(object) ? index : object.geometry;
    const made = level > 0 ? triangles * 4 ** level : 0;
    total += Math.max(0, made - (finest.get(owner) ?? 0));
    finest.set(owner, Math.max(made, finest.get(owner) ?? 0));
    if (total > MOST_TRIANGLES) {
      fail(
        `subdividing ${triangles} triangles ${level} times makes more than ${MOST_TRIANGLES} in the scene`,
        object.at,
      );
    }
  }
  const levelsOf = new Map<Geometry, Geometry[]>();
  const split = (object: SceneObject): Geometry => {
    const [levels, level] = [levelsOf.get(object.geometry) ?? [object.geometry], levelOf(object)];
    if (level > 0) levelsOf.set(object.geometry, levels);
    while (levels.length <= level) levels.push(subdivide(levels[levels.length - 1]));
    return levels[level];
  };
  const own = new Map<number, Geometry>();
  for (const { object, index } of changed) if (displaces(object)) own.set(index, { ...split(object) });
  return objects.map((object, index) => ({ ...object, geometry: own.get(index) ?? split(object) }));
}

/** Moves an object's vertices by its material's displacement, and gives them the normals of the new shape. */
export function displace(world: World, index: number, { streams, wave }: Workspace, kernel: Kernel): void {
  const { object, part, flags } = world.at(index);
  const { indices } = part.geometry;
  const own = world.verticesOf(part);
  const count = vertexCount(part.geometry);
  const facing = flags & constant('MIRRORED') ? -1 : 1;
  const positions = Float32Array.from(
    { length: 3 * count },
    (_, i) => own[Math.floor(i / 3) * world.vertexWords + (i % 3)],
  );
  const groups = weld(part.geometry.positions);
  const flat = part.geometry.normals ? undefined : smoothNormals(positions, indices, groups);

  // Vertices at one position move together, or seams would open.
  const sums = new Float64Array(4 * count);
  const moves = [0, 1, 2].map((c) => streams.displacements.floats(String(c)));
  for (let start = 0; start < count; start += wave) {
    const size = Math.min(wave, count - start);
    for (let i = 0, v = start; i < size; i++, v++) {
      const normal = flat ? scaled(tripleAt(flat, v), facing) : unit(tripleAt(own.subarray(3), v, world.vertexWords));
      const vertex = part.firstVertex + v;
      streams.surfaces.set(i, {
        position: tripleAt(positions, v),
        normal,
        geom_normal: normal,
        object: index,
        vertices: [vertex, vertex, vertex],
      });
    }
    kernel(0, size);
    for (let i = 0; i < size; i++)
      for (let c = 0; c < 4; c++) sums[4 * groups[start + i] + c] += c < 3 ? moves[c][i] : 1;
  }
  if (!sums.every(Number.isFinite))
    fail(`the displacement of material '${object.material.name}' is not finite at a vertex of this object`, object.at);
  const moved = positions.map((_, i) => {
    const group = groups[Math.floor(i / 3)];
    return positions[3 * group + (i % 3)] + sums[4 * group + (i % 3)] / sums[4 * group + 3];
  });
  if (sums.every((sum, i) => i % 4 === 3 || sum === 0)) return;

  const normals = smoothNormals(moved, indices, groups);
  for (let i = 0; i < 3 * count; i++) {
    const at = Math.floor(i / 3) * world.vertexWords + (i % 3);
    own[at] = moved[i];
    own[at + 3] = facing * normals[i];
  }
}
