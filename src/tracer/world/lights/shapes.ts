// The entry of each type of light.
import type { Light, Vector } from '../../../scene/elements.js';
import { add, columnsOf, cross, length, scaled, subtract, unit } from '../../../scene/geometry/transforms.js';
import { type Entry, WHITE } from './entry.js';
import type { Sphere } from './round.js';

export function triangleLight(points: readonly Vector[], primitive: number, bothSides: boolean): Entry {
  const [a, b, c] = points;
  const across = cross(subtract(b, a), subtract(c, a));
  const shape = { a, b, c, primitive, both_sides: bothSides };
  return {
    type: 'triangle',
    shape,
    strength: WHITE,
    primitive,
    points,
    axis: unit(across),
    oneSided: !bothSides,
    size: length(across) / 2,
  };
}

export function sphereLight(shape: Sphere): Entry {
  const axes: Vector[] = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ];
  const points = axes.flatMap((axis) =>
    [-1, 1].map((sign) => add(shape.centre, axis, sign * 1.01 * shape.outer_radius)),
  );
  return { type: 'sphere', shape, strength: WHITE, points, axis: axes[1], size: Math.PI * shape.radius ** 2 };
}

export function pointLight(light: Light & { kind: 'point' }, metersPerUnit: number): Entry {
  const [, , axis, position] = columnsOf(light.transform);
  const [cos_inner, cos_outer] = light.cone?.map(Math.cos) ?? [-2, -2];
  const strength = scaled(light.intensity, metersPerUnit ** -2);
  return {
    type: 'point',
    shape: { position, axis, cos_inner, cos_outer },
    strength,
    beam: light.cone && { axis, angle: light.cone[1] },
    sizeless: true,
    points: [position],
    axis,
    size: 1,
  };
}

export function distantLight(light: Light & { kind: 'distant' }): Entry {
  const [, , axis] = columnsOf(light.transform);
  const depth = 2 * Math.sin(light.angle / 2) ** 2;
  const shape = { direction: scaled(axis, -1), depth: depth < 1e-9 ? 0 : depth, unseen: light.unseen };
  return { type: 'distant', shape, strength: light.irradiance, sizeless: shape.depth === 0, points: [], axis, size: 0 };
}
