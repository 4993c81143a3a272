import { compileCall } from '../../mdl/graph.js';
import type { CompiledMaterial } from '../../mdl/material.js';
import { COLOR } from '../../mdl/types.js';
import type { LightElement } from '../database/elements.js';
import type { Placement } from '../database/placements.js';
import type { Geometry, Light, Matrix, SceneObject, Vector } from '../elements.js';
import { coarseSphere, makeShape } from '../geometry/shapes.js';
import { aim, multiply, place, radians, transformPoint, transformVector } from '../geometry/transforms.js';
import type { Materials } from './materials.js';

/** These sizes give the polygons the area of the round shapes. */
const DISK_GROWTH = 1.0002;
const SPHERE_GROWTH = 1.00178;

const LAMP_SHAPES = { rectangle: () => makeShape('plane'), disk: () => makeShape('disk'), sphere: coarseSphere };

/** The mesh of a light that has an area. `shapes` keeps the geometries, so that lamps share them. */
export function lampOf(
  light: LightElement,
  outer: Matrix,
  shapes: Map<string, Geometry>,
): { geometry: Geometry; transform: Matrix } | undefined {
  if (light.type === 'point' || light.type === 'spot' || light.type === 'distant') return undefined;
  const scale: number | Vector =
    light.type === 'rectangle'
      ? [light.size[0] / 2, 1, light.size[1] / 2]
      : light.radius * (light.type === 'disk' ? DISK_GROWTH : SPHERE_GROWTH);
  const geometry = shapes.get(light.type) ?? LAMP_SHAPES[light.type]();
  shapes.set(light.type, geometry);
  const frame =
    light.type === 'sphere' ? aim(light.position, [0, -1, 0]) : aim(light.position, light.direction, light.up);
  const own = multiply(frame, place({ scale, rotate: [90, 0, 0] }));
  return { geometry, transform: multiply(outer, own) };
}

/** Where a light without an area is, with z along its direction. Scales above it move it, and do no more. */
export function frameOf({ position, direction, up = [0, 1, 0] }: LightElement, outer: Matrix): Matrix {
  return aim(transformPoint(outer, position), transformVector(outer, direction), transformVector(outer, up));
}

export function unseenUnless(visibleToCamera: boolean = true): { unseen?: true } {
  return visibleToCamera ? {} : { unseen: true };
}

export function flattenLights(
  placements: Iterable<Placement>,
  materials: Materials,
): { lights: Light[]; lamps: SceneObject[] } {
  const lights: Light[] = [];
  const lamps: SceneObject[] = [];
  const shapes = new Map<string, Geometry>();
  const glows = new Map<string, CompiledMaterial>();
  const glowOf = (name: string, color: Vector): CompiledMaterial => {
    const lamp = materials.calls.libraryFor({}).definition('::mdltrace::lighting::lamp');
    const radiance = { kind: 'constant', type: COLOR, span: lamp.span, value: color.map(Math.fround) } as const;
    return { name, graph: compileCall(lamp, [radiance]) };
  };

  for (const { name, element: light, transform: outer, visibleToCamera, at } of placements) {
    if (light.kind !== 'light') continue;
    const { color } = light;
    const transform = frameOf(light, outer);
    const lamp = lampOf(light, outer, shapes);
    if (lamp) {
      const material = glows.get(String(color)) ?? glowOf(name, color);
      glows.set(String(color), material);
      lamps.push({ ...lamp, material, id: 0, priority: 0, ...unseenUnless(visibleToCamera), data: new Map(), at });
    } else if (light.type === 'point') {
      const material = light.material === undefined ? undefined : materials.get(light.material);
      lights.push({ kind: 'point', transform, intensity: color, material });
    } else if (light.type === 'spot') {
      const cone = [radians(light.angle * (1 - light.softness)), radians(light.angle)] as const;
      lights.push({ kind: 'point', transform, intensity: color, cone });
    } else if (light.type === 'distant') {
      lights.push({
        kind: 'distant',
        transform,
        irradiance: color,
        angle: radians(light.angle),
        ...unseenUnless(visibleToCamera),
      });
    }
  }
  return { lights, lamps };
}
