import type { Fields } from '../../jit/layout.js';
import type { Camera } from '../../scene/elements.js';
import { cross, length, subtract, unit } from '../../scene/geometry/transforms.js';
import { constant } from '../wave/records.js';

/** The record `camera_settings`, for an image of some height. */
export function cameraSettings(camera: Camera, pixels: number): Fields {
  const view = subtract(camera.target, camera.position);
  const forward = unit(view);
  const right = unit(cross(forward, camera.up));
  const [toRight, toTop] = camera.shift ?? [0, 0];
  return {
    position: camera.position,
    right,
    up: cross(right, forward),
    forward,
    pixel_size: (camera.height ?? 2 * Math.tan((camera.fov * Math.PI) / 360)) / pixels,
    orthographic: camera.height !== undefined,
    aperture_radius: camera.aperture,
    focus_distance: camera.focusDistance ?? length(view),
    shift: [toRight * pixels, -toTop * pixels],
    near: camera.near ?? 0,
    far: camera.far ?? constant('FAR'),
  };
}
