import { dirname, isAbsolute, join } from 'node:path';
import type { JsonFile } from '../../io/json.js';
import type { Library } from '../../mdl/modules/library.js';
import type { Vector } from '../elements.js';

/** What the readers of a scene file's parts share. */
export interface FileContext {
  readonly json: JsonFile;
  readonly library: Library;
}

/** A path that the scene file gives. Backslashes count as slashes, so a scene from Windows opens anywhere. */
export function pathFrom(json: JsonFile, given: string): string {
  const path = given.replaceAll('\\', '/');
  return isAbsolute(path) ? path : join(dirname(json.source.path), path);
}

export function colorOf(color: number | Vector, intensity: number): Vector {
  const [r, g, b] = typeof color === 'number' ? [color, color, color] : color;
  return [r * intensity, g * intensity, b * intensity];
}
