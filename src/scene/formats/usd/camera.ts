import type { CameraElement } from '../../database/elements.js';
import { degrees } from '../../geometry/transforms.js';
import type { Prim } from './prim.js';

/** The attributes that name a projection, each with the one that is a pinhole's. All but the first are Omniverse's. */
const PROJECTIONS = Object.entries({
  projection: /^(perspective|orthographic|)$/,
  cameraProjectionType: /^(pinhole|)$/,
  'omni:lensdistortion:model': /^(pinhole|none|)$/,
});
const FILM_SETTINGS = ['exposure:responsivity', 'exposure:time', 'exposure:iso', 'exposure:fStop'];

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
  for (const [name, supported] of PROJECTIONS)
    if (!supported.test(prim.token(name)))
      prim.warn(`the projection '${prim.token(name)}' is not supported, so it is a pinhole's`);
  if (prim.numbers('clippingPlanes')?.length) prim.warn('its clippingPlanes are skipped');
  const [fStop, focusDistance] = [prim.number('fStop', 0), prim.number('focusDistance', 0)];
  const [right, up] = ['horizontal', 'vertical'].map((side) => prim.number(`${side}ApertureOffset`, 0) / 10 / height);
  const [near = 0, far = Infinity] = prim.numbers('clippingRange') ?? [];
  return {
    kind: 'camera',
    position: [0, 0, 0],
    target: [0, 0, -1],
    up: [0, 1, 0],
    fov: degrees(2 * Math.atan(height / 2 / focalLength)),
    aspect: width / height,
    height: prim.token('projection') === 'orthographic' ? height : undefined,
    ...(fStop > 0 && focusDistance > 0 ? { aperture: focalLength / (2 * fStop), focusDistance } : { aperture: 0 }),
    shift: right || up ? [right, up] : undefined,
    near: near > 0 && near < far ? near : undefined,
    far: far > Math.max(near, 0) && far < Infinity ? far : undefined,
  };
}

/** A camera's exposure in stops. `gain` is that of a film whose settings the camera does not have. */
export function exposureOf(prim: Prim | undefined, gain: number): number {
  const [responsivity, time, iso, fStop] = FILM_SETTINGS.map((name) => prim?.tuple(name, 1)?.[0]);
  const hasFilm = (responsivity ?? time ?? iso ?? fStop) !== undefined;
  const own = ((responsivity ?? 1) * (time ?? 1) * (iso ?? 100)) / 100 / (fStop ?? 1) ** 2;
  const stops = (prim?.number('exposure', 0) ?? 0) + Math.log2(hasFilm ? own : gain);
  return Math.abs(stops) <= 100 ? stops : (prim?.warn('its exposure is skipped: it is beyond 100 stops') ?? 0);
}
