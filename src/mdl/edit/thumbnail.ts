import { parse } from 'node:path';
import type { Unit } from '../check/unit.js';
import type { ModuleLibrary } from '../modules/library.js';
import { locateResource } from '../modules/resources.js';
import type { ResourceFile } from '../tree.js';

const ENDINGS = ['png', 'jpg', 'jpeg', 'exr'];

/** The image that an annotation names, or else `module.definition.png` beside the module. */
export function findThumbnail(
  library: ModuleLibrary,
  unit: Unit,
  name?: string,
  named?: string,
): ResourceFile | undefined {
  const place = library.loader.places.get(unit);
  if (!place) return undefined;
  const stem = parse(unit.path.replace(/^.*\.(mdr|mdle):/, '')).name;
  for (const path of [
    ...(named ? [named] : []),
    ...(name ? ENDINGS : []).map((ending) => `./${stem}.${name}.${ending}`),
  ]) {
    const request = { kind: 'texture_2d', path, gamma: 'default', selector: '' } as const;
    const [file] = locateResource(request, library.search.candidates(path, place, unit.version)).resource.files;
    if (file) return file;
  }
  return undefined;
}
