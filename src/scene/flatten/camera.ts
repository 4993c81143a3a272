// Makes a scene's camera ready for an image.
import type { List } from '../../io/list.js';
import type { CameraElement } from '../database/elements.js';
import type { Camera, Geometry, SceneObject, Vector } from '../elements.js';
import { aim, degrees, invert, multiply, radians, subtract, transformAll } from '../geometry/transforms.js';
import { cornersOf } from './framing.js';

/** The camera for an image of some aspect. */
export function fitted(camera: CameraElement, aspect: number): CameraElement {
  const { fov, height, shift, aspect: own = aspect, keeps = 'height' } = camera;
  const ratio = own / aspect;
  const growth = { height: 1, width: ratio, all: Math.max(ratio, 1), crop: Math.min(ratio, 1) }[keeps];
  if (growth === 1) return camera;
  return {
    ...camera,
    aspect,
    fov: degrees(2 * Math.atan(growth * Math.tan(radians(fov / 2)))),
    height: height && height * growth,
    shift: shift && [shift[0] / growth, shift[1] / growth],
  };
}

/** Half the height of the view at a depth. */
export function halfHeightAt({ fov, height }: Camera, depth: number): number {
  return height === undefined ? depth * Math.tan(radians(fov / 2)) : height / 2;
}

/** Whether the box around one of some primitives, which are given by `size` vertices each, overlaps another box. */
function anyOverlaps(points: Float32Array, indices: ArrayLike<number>, size: number, [low, high]: Vector[]): boolean {
  const misses = (first: number, c: number): boolean => {
    let [below, above] = [true, true];
    for (let k = first; k < first + size; k++) {
      below &&= points[3 * indices[k] + c] < low[c];
      above &&= points[3 * indices[k] + c] > high[c];
    }
    return below || above;
  };
  for (let i = 0; i < indices.length; i += size) if (!misses(i, 2) && !misses(i, 0) && !misses(i, 1)) return true;
  return false;
}

/** The camera without the clipping planes that clip nothing. Most cameras have such, and stored renders do not. */
export function withoutIdlePlanes(camera: Camera, objects: List<SceneObject>, aspect: number): Camera {
  const { position, target, up, near, far, shift = [0, 0], aperture } = camera;
  const toView = invert(aim(position, subtract(target, position), up));
  if (!toView || (near ?? far) === undefined) return camera;
  const boxes = new Map<Geometry, Float32Array>();
  const reaches = (box: Vector[]): boolean =>
    objects.some(({ geometry, transform }) => {
      const inView = (points: Float32Array): Float32Array => {
        const moved = new Float32Array(points.length);
        transformAll(multiply(toView, transform), 1, points, moved, 3);
        return moved;
      };
      if (!boxes.has(geometry)) boxes.set(geometry, cornersOf(geometry));
      if (!anyOverlaps(inView(boxes.get(geometry) as Float32Array), [0, 1, 2, 3, 4, 5, 6, 7], 8, box)) return false;
      return geometry.kind === 'curves' || anyOverlaps(inView(geometry.positions), geometry.indices, 3, box);
    });
  const side = halfHeightAt(camera, near ?? 0) * (Math.max(aspect, 1) + 2 * Math.hypot(...shift)) + aperture;
  return {
    ...camera,
    near:
      near &&
      reaches([
        [-side, -side, 0],
        [side, side, near],
      ])
        ? near
        : undefined,
    far:
      far &&
      reaches([
        [-Infinity, -Infinity, far],
        [Infinity, Infinity, Infinity],
      ])
        ? far
        : undefined,
  };
}
