import { fail } from '../../../io/diagnostics.js';
import type { JsonFile, JsonPath } from '../../../io/json.js';
import { MAX_FUR_SEGMENTS, MAX_STORED } from '../../limits.js';
import { INSTANCE, type ObjectData, type SceneData } from './schema.js';

/** Objects with the same key share their geometry. */
export function geometryKey({ mesh, shape, curves, radius, smooth, fur }: ObjectData): string {
  return JSON.stringify([mesh, shape, curves, radius, smooth, fur]);
}

/** Growing fur takes seconds, so all of a file's is counted before any is grown. */
export function checkFur(json: JsonFile, { groups, objects }: SceneData): void {
  const lists = Object.entries(groups).map(([name, group]): [JsonPath, ObjectData[]] => [
    ['groups', name],
    group.objects,
  ]);
  const grown = new Set<string>();
  let segments = 0;
  /** The vertices of the fur in each group. Those of a group that comes later in the file are left to the tracer. */
  const inGroup = new Map<PropertyKey, number>();
  for (const [path, list] of [...lists, [[], objects] satisfies (typeof lists)[0]]) {
    let vertices = 0;
    for (const [i, object] of list.entries()) {
      const { fur, group, instances } = object;
      if (fur && !grown.has(geometryKey(object))) {
        grown.add(geometryKey(object));
        segments += fur.count * fur.segments;
      }
      if (segments > MAX_FUR_SEGMENTS)
        fail(
          `with this fur, the file has more than ${MAX_FUR_SEGMENTS} segments of it`,
          json.at(...path, 'objects', i, 'fur'),
        );
      // Each instance of fur has vertices of its own.
      const count = instances ? json.list(INSTANCE, [...path, 'objects', i, 'instances']).length : 1;
      vertices += count * (fur ? fur.count * (fur.segments + 1) : (inGroup.get(group ?? '') ?? 0));
      if (vertices > MAX_STORED && path.length === 0)
        fail(
          `with the fur of this object's instances, the scene stores more than ${MAX_STORED} vertices`,
          json.at('objects', i),
        );
    }
    inGroup.set(path[1], vertices);
  }
}
