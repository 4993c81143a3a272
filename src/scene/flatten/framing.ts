import type { List } from '../../io/list.js';
import { scratch } from '../../io/slabs.js';
import type { CameraElement, MeshElement } from '../database/elements.js';
import type { Placement } from '../database/placements.js';
import type { Geometry, Vector } from '../elements.js';
import { boundsOf, vertexCount } from '../geometry/meshes.js';
import { add, aim, boxOf, columnsOf, dot, radians, scaled, transformBox } from '../geometry/transforms.js';

const FOV = 30;
const MARGIN = 1.1;
/** From the geometry to the camera: its front, a little from the right and from above. */
const TOWARD_CAMERA: Vector = [0.5, 0.4, 1];
/** Over its width. */
const GROUND_THICKNESS = 0.05;
/** With more placed vertices than this, the boxes around the meshes are framed. */
const MOST_VERTICES = 5_000_000;
/** Measuring these again is cheaper than remembering their box. */
const FEW_VERTICES = 32;

function geometryOf({ element }: Placement): Geometry {
  return (element as MeshElement).geometry;
}

export function cornersOf(geometry: Geometry): Float32Array {
  const [box, corners] = [boundsOf(geometry), scratch(Float32Array, 24)];
  for (let i = 0; i < 24; i++) corners[i] = box[((i / 3) >> (i % 3)) & 1][i % 3];
  return corners;
}

/** How far the meshes reach along each of some directions: the greatest dot product with any of their points. */
function reaches(meshes: List<Placement>, directions: readonly Vector[]): number[] {
  let vertices = 0;
  const isLarge = meshes.some((placement) => {
    vertices += vertexCount(geometryOf(placement));
    return vertices > MOST_VERTICES;
  });
  const outlines = new Map<Geometry, Float32Array>();
  const most = directions.map(() => (meshes.length > 0 ? -Infinity : 0));
  for (const placement of meshes) {
    const [geometry, { transform }] = [geometryOf(placement), placement];
    const points =
      outlines.get(geometry) ?? (isLarge || geometry.kind === 'curves' ? cornersOf(geometry) : geometry.positions);
    if (points !== geometry.positions) outlines.set(geometry, points);
    const columns = columnsOf(transform);
    for (let k = 0; k < directions.length; k++) {
      const x = dot(columns[0], directions[k]);
      const y = dot(columns[1], directions[k]);
      const z = dot(columns[2], directions[k]);
      const offset = dot(columns[3], directions[k]);
      for (let i = 0; i < points.length; i += 3)
        most[k] = Math.max(most[k], x * points[i] + y * points[i + 1] + z * points[i + 2] + offset);
    }
  }
  return most;
}

/** Gives a function for the lowest and the highest corner of the box around a placed mesh. */
export function boxFinder(): (mesh: Placement) => [Vector, Vector] {
  const bounds = new Map<Geometry, [Vector, Vector]>();
  return (mesh) => {
    const geometry = geometryOf(mesh);
    const box = bounds.get(geometry) ?? boundsOf(geometry);
    if (vertexCount(geometry) > FEW_VERTICES) bounds.set(geometry, box);
    return transformBox(mesh.transform, box);
  };
}

/** The box around those of some placed meshes whose own boxes are wanted. */
export function boxAround(
  meshes: List<Placement>,
  isWanted: (box: Vector[]) => boolean = () => true,
): [Vector, Vector] {
  const boxOfMesh = boxFinder();
  function* corners(): Generator<Vector> {
    for (const mesh of meshes) {
      const box = boxOfMesh(mesh);
      if (isWanted(box)) yield* box;
    }
  }
  return boxOf(corners());
}

/** The meshes without the ground: what is level and thin, much wider than the rest, and not above it. */
export function subjectOf(placements: List<Placement>): List<Placement> {
  const meshes = placements.filter(({ element }) => element.kind === 'mesh');
  const widthOf = ([low, high]: readonly Vector[]): number => Math.max(high[0] - low[0], high[2] - low[2]);
  const isLevel = (box: readonly Vector[]): boolean => box[1][1] - box[0][1] <= GROUND_THICKNESS * widthOf(box);
  const rest = boxAround(meshes, (box) => !isLevel(box));
  const height = rest[1][1] - rest[0][1];
  const isGround = (box: readonly Vector[]): boolean =>
    isLevel(box) && widthOf(box) > 2 * Math.max(widthOf(rest), height) && box[1][1] < rest[0][1] + 0.6 * height;
  const boxOfMesh = boxFinder();
  return height > 0 ? meshes.filter((mesh) => !isGround(boxOfMesh(mesh))) : meshes;
}

/** A camera that just sees the subject among the meshes. Each side of its view is pushed in until it touches that. */
export function framing(all: List<Placement>, aspect: number): CameraElement {
  const placements = subjectOf(all);
  const [right, up, back] = columnsOf(aim([0, 0, 0], TOWARD_CAMERA));
  const rise = Math.tan(radians(FOV / 2)) / MARGIN;
  const run = rise * aspect;
  const sides = [
    add(back, right, 1 / run),
    add(back, right, -1 / run),
    add(back, up, 1 / rise),
    add(back, up, -1 / rise),
  ];
  const [r, l, t, b, near, far] = reaches(placements, [...sides, back, scaled(back, -1)]);
  const centre = add(scaled(right, (run * (r - l)) / 2), up, (rise * (t - b)) / 2);
  const middle = (near - far) / 2;
  const distance = Math.max((r + l) / 2 - middle, (t + b) / 2 - middle, near + far) || 1;
  const target = add(centre, back, middle);
  return { kind: 'camera', position: add(target, back, distance), target, up: [0, 1, 0], fov: FOV, aperture: 0 };
}
