// The tracer works in floats, so a scene at survey coordinates is moved to the origin, with its camera and its lights.
import type { Geometry, Matrix, Scene, SceneObject, Vector } from '../elements.js';
import { boundsOf } from '../geometry/meshes.js';
import { localPositions, NEAR, originFor } from '../geometry/origin.js';
import { boxOf, length, multiply, place, scaled, subtract, transformBox } from '../geometry/transforms.js';

type Box = [Vector, Vector];

/** The box of the objects around a point, or of all if none is. A stray object at the origin does not count then. */
function siteAround(point: Vector, objects: Iterable<SceneObject>): Box {
  const own = new Map<Geometry, Box>();
  const isAround = (corner: Vector): boolean => length(subtract(corner, point)) < length(point) / 2;
  function* corners(wanted: (box: Box) => boolean): Generator<Vector> {
    for (const { geometry, transform } of objects) {
      if (!own.has(geometry)) own.set(geometry, boundsOf(geometry));
      const box = transformBox(transform, own.get(geometry) as Box);
      if (wanted(box)) yield* box;
    }
  }
  const site = boxOf(corners((box) => box.every(isAround)));
  return Number.isFinite(site[0][0]) ? site : boxOf(corners(() => true));
}

/** Rays are taken into an instance's own space, so its vertices must be near that origin too. */
function centred(geometry: Geometry): { geometry: Geometry; inner?: Matrix } {
  if (!originFor(boundsOf({ positions: geometry.positions }))) return { geometry };
  const { positions, transform } = localPositions(
    geometry.positions.length / 3,
    (i, c) => geometry.positions[3 * i + c],
  );
  return { geometry: { ...geometry, positions }, inner: transform };
}

/** A scene that is near the origin stays as it is. */
export function atLocalOrigin(scene: Scene): Scene {
  const { camera, objects, lights } = scene;
  if (Math.max(length(camera.position), length(camera.target)) < NEAR) return scene;
  const origin = originFor(siteAround(camera.target, objects));
  if (!origin) return scene;
  const shift = place({ translate: scaled(origin, -1) });
  const meshes = new Map<Geometry, ReturnType<typeof centred>>();
  return {
    ...scene,
    camera: { ...camera, position: subtract(camera.position, origin), target: subtract(camera.target, origin) },
    objects: objects.map((object) => {
      const mesh = meshes.get(object.geometry) ?? centred(object.geometry);
      meshes.set(object.geometry, mesh);
      const transform = multiply(shift, mesh.inner ? multiply(object.transform, mesh.inner) : object.transform);
      return { ...object, geometry: mesh.geometry, transform };
    }),
    lights: lights.map((light) =>
      light.kind === 'point' ? { ...light, transform: multiply(shift, light.transform) } : light,
    ),
  };
}
