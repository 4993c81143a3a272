import type { CameraElement } from '../../database/elements.js';
import { degrees } from '../../geometry/transforms.js';
import type { Prim } from './prim.js';

/** Lenses and films are measured in tenths of a scene unit. */
export function readCamera(prim: Prim): CameraElement {
  const positive = (name: string, otherwise: number): number => {
    const value = prim.number(name, otherwise);
    return value > 0 ? value / 10 : prim.fail('expected a number above 0', name);
  };
  const [width, height, focalLength] = [
    positive('horizontalAperture', 20.955),
    positive('verticalAperture', 15.2908),
    positive('focalLength', 50),
  ];
  const [fStop, focusDistance] = [prim.number('fStop', 0), prim.number('focusDistance', 0)];
  if (prim.number('horizontalApertureOffset', 0) || prim.number('verticalApertureOffset', 0))
    prim.stage.context.warn('skipped', "the offset of the camera's aperture is skipped", prim.at);
  return {
    kind: 'camera',
    position: [0, 0, 0],
    target: [0, 0, -1],
    up: [0, 1, 0],
    fov: degrees(2 * Math.atan(height / 2 / focalLength)),
    aspect: width / height,
    height: prim.token('projection') === 'orthographic' ? height : undefined,
    ...(fStop > 0 && focusDistance > 0 ? { aperture: focalLength / (2 * fStop), focusDistance } : { aperture: 0 }),
  };
}
