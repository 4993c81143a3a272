import { Scanner } from '../../../io/scanner.js';
import type { SceneNames } from '../../database/elements.js';
import type { Geometry } from '../../elements.js';
import type { ImportContext } from '../../exchange/import.js';
import { curvesOf, strokesOf, visibleRadius } from '../../geometry/curves.js';
import { splitMesh } from '../../geometry/parts.js';
import { ObjReader } from './statements.js';

/** The triangles of each material. */
function byMaterial({ runs }: ObjReader, mesh: Geometry): [string | undefined, Geometry][] {
  const ranges = new Map<string | undefined, Uint32Array[]>();
  for (const [i, { material, first }] of runs.entries()) {
    const range = mesh.indices.subarray(3 * first, 3 * (runs[i + 1]?.first ?? mesh.indices.length));
    if (range.length === 0) continue;
    if (!ranges.has(material)) ranges.set(material, []);
    ranges.get(material)?.push(range);
  }
  const lists = [...ranges.values()].map((list) => {
    const all = new Uint32Array(list.reduce((sum, range) => sum + range.length, 0));
    let at = 0;
    for (const range of list) {
      all.set(range, at);
      at += range.length;
    }
    return all;
  });
  const parts = ranges.size === 1 ? [mesh] : splitMesh(mesh, lists);
  return [...ranges.keys()].map((material, i) => [material, parts[i]]);
}

export async function importObj(context: ImportContext): Promise<SceneNames> {
  const { reader, options } = context;
  const obj = new ObjReader(new Scanner(reader.bytes, reader.path));
  if (obj.isEmpty) obj.addAllAsPoints();
  if (obj.isEmpty) context.fail('the file has no vertices');
  const mesh = obj.mesh();
  const add = (name: string, geometry: Geometry, material?: string): string =>
    context.add(name, { kind: 'mesh', geometry, material });
  if (options.only) return { root: add('mesh', options.only === 'mesh' ? mesh : curvesOf(obj.strands, 0)) };

  const { MaterialLibraries } = await import('./materials.js');
  const materials = new MaterialLibraries(context, obj.libraries);
  const members = byMaterial(obj, mesh).map(([name, part]) =>
    add(`${name ?? 'plain'} faces`, part, name ? materials.get(name, part.data.has('color')) : undefined),
  );
  if (obj.strands.length > 0) members.push(add('lines', curvesOf(obj.strands, visibleRadius(mesh.positions))));
  if (obj.points.length > 0)
    members.push(add('points', strokesOf(mesh, Uint32Array.from(obj.points.flatMap((vertex) => [vertex, vertex])))));
  if (members.length === 1 && mesh.indices.length === 0 && obj.strands.length === 0)
    context.warn('points', 'the file has no faces, so its vertices are shown as points; is it cut off?');
  return { root: context.add('scene', { kind: 'group', members }) };
}
