import { fail } from '../../io/diagnostics.js';
import type { Geometry, SceneObject } from '../../scene/elements.js';

/** What is wrong with a geometry, as the end of a sentence. */
function flawOf({ kind, positions, indices, normals, tangents, uvs, data }: Geometry): string | undefined {
  const count = positions.length / 3;
  if (count % 1 !== 0 || indices.length % 3 !== 0) return 'has positions or indices that do not come in threes';
  const lists: [string, ArrayLike<number> | undefined, number][] = [
    ['normals', normals ?? (kind === 'curves' ? [] : undefined), 3],
    ['tangents', tangents, 4],
    ...uvs.map((uv): (typeof lists)[0] => ['texture coordinates', uv, 2]),
    ...[...data].map(([name, { values, components }]): (typeof lists)[0] => [`data '${name}'`, values, components]),
  ];
  for (const [name, values, width] of lists) {
    if (values && values.length !== count * width)
      return `has ${count} vertices, but ${name} for ${values.length / width}`;
  }
  for (let i = 0; i < indices.length; i++) {
    // Embree takes a segment's end to be the vertex after its start.
    const index = kind === 'curves' && i % 3 === 0 ? indices[i] + 1 : indices[i];
    if (!(index >= 0 && index < count)) return `has ${count} vertices, but uses the index ${index}`;
  }
  for (let i = 0; i < positions.length; i++) {
    const radius = kind === 'curves' && normals && i % 3 === 0 ? normals[i] : 0;
    if (!Number.isFinite(positions[i] + radius)) return `has a vertex that is not finite: number ${Math.floor(i / 3)}`;
  }
  return undefined;
}

/** Compiled code trusts indices and lengths. Importers check their files, but plug-ins and programs may give anything. */
export function checkGeometry(objects: Iterable<SceneObject>): void {
  const checked = new Set<Geometry>();
  for (const { geometry, material, at } of objects) {
    const flaw = checked.has(geometry) ? undefined : flawOf(geometry);
    if (flaw) fail(`an object of material '${material.name}' ${flaw}`, at);
    checked.add(geometry);
  }
}
