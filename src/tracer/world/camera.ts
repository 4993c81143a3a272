import type { Kernel } from '../../jit/kernel.js';
import type { Fields } from '../../jit/layout.js';
import type { Camera, Vector } from '../../scene/elements.js';
import { cross, dot, length, subtract, unit } from '../../scene/geometry/transforms.js';
import { kernelConstant } from '../wave/modules.js';
import { constant } from '../wave/records.js';
import type { Workspace } from '../wave/workspace.js';
import type { World } from './world.js';

/** The record `camera_settings`, for an image of some height. */
export function cameraSettings(camera: Camera, pixels: number): Fields {
  const view = subtract(camera.target, camera.position);
  const forward = unit(view);
  const right = unit(cross(forward, camera.up));
  return {
    position: camera.position,
    right,
    up: cross(right, forward),
    forward,
    pixel_size: (camera.height ?? 2 * Math.tan((camera.fov * Math.PI) / 360)) / pixels,
    orthographic: camera.height !== undefined,
    aperture_radius: camera.aperture,
    focus_distance: camera.focusDistance ?? length(view),
  };
}

export type Hit = { t: number; object: number; primitive: number; uv: number[] };

/** Four directions that surround a point, none along an axis, where meshes have their edges. */
const PROBES: Vector[] = [
  [0.61, 0.53, 0.59],
  [0.55, -0.62, -0.56],
  [-0.63, 0.58, -0.52],
  [-0.51, -0.57, 0.64],
];
const MOST_CROSSINGS = 10_000;

/** Where a ray leaves the media that it did not enter, from the innermost out. */
function exitsAlong(world: World, { streams }: Workspace, intersect: Kernel, origin: Vector, direction: Vector): Hit[] {
  const entered = new Map<number, number>();
  const exits: Hit[] = [];
  for (let near = 0, crossings = 0; crossings < MOST_CROSSINGS; crossings++) {
    streams.rays.set(0, { origin, direction, near, far: constant('FAR') });
    intersect(0, 1);
    const hit = streams.hits.get(0) as Hit;
    if (hit.object < 0) break;
    near = hit.t * (1 + 1e-6) + 1e-37;
    const placed = world.placed[hit.object];
    if (!(placed.flags & constant('HAS_INSIDE')) || placed.flags & constant('CURVES')) continue;
    const [a, b, c] = world.corners(placed, hit.primitive);
    const depth =
      (entered.get(placed.material) ?? 0) - Math.sign(dot(cross(subtract(b, a), subtract(c, a)), direction));
    if (depth < 0) exits.push(hit);
    entered.set(placed.material, Math.max(depth, 0));
  }
  return exits;
}

/** A point on each surface whose medium is around the camera, from the outermost in. Open surfaces hold none. */
export function mediaAround(world: World, workspace: Workspace, intersect: Kernel, position: Vector): Hit[] {
  const [first, ...others] = PROBES.map((direction) =>
    exitsAlong(world, workspace, intersect, position, unit(direction)),
  );
  const materialOf = ({ object }: Hit): number => world.placed[object].material;
  const closed = first.filter((hit) =>
    others.every((exits) => exits.some((exit) => materialOf(exit) === materialOf(hit))),
  );
  return closed.slice(0, kernelConstant('tracer/world/media', 'DEEPEST')).reverse();
}
