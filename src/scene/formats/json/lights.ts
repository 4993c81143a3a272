import { fail } from '../../../io/diagnostics.js';
import { type JsonPath, nameAt } from '../../../io/json.js';
import type { LightElement } from '../../database/elements.js';
import type { Vector } from '../../elements.js';
import { length, scaled, subtract } from '../../geometry/transforms.js';
import type { SceneFile } from './names.js';
import type { LightData } from './schema.js';

const DOWN: Vector = [0, -1, 0];

export function colorOf(color: number | Vector, intensity: number): Vector {
  return scaled(typeof color === 'number' ? [color, color, color] : color, intensity);
}

export function readLight(file: SceneFile, light: LightData, path: JsonPath): string {
  const { json, context } = file;
  const all = light as LightData & Partial<Record<'position' | 'direction' | 'target', Vector>>;
  const { position = [0, 0, 0], direction: given, target, color, intensity, ...shape } = all;
  if (given && target) fail("give either 'direction' or 'target'", json.keyAt(...path, 'target'));
  const direction = given ?? (target ? subtract(target, position) : DOWN);
  if (length(direction) === 0) fail('the light has no direction', json.at(...path, target ? 'target' : 'direction'));
  return context.add(nameAt(path), {
    ...shape,
    ...(light.type === 'point' && { material: file.material(light.material, path) }),
    kind: 'light',
    position,
    direction,
    color: colorOf(color, intensity),
    at: json.at(...path),
  } as LightElement);
}
