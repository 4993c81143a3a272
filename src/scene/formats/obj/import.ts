import { Scanner } from '../../../io/scanner.js';
import type { SceneNames } from '../../database/elements.js';
import type { Geometry } from '../../elements.js';
import type { ImportContext } from '../../exchange/import.js';
import { UNUSED_VERTEX } from '../../exchange/repairs.js';
import { curvesOf, strokesOf, visibleRadius } from '../../geometry/curves.js';
import { tripleAt } from '../../geometry/meshes.js';
import { splitMesh } from '../../geometry/parts.js';
import { meshOf, type ObjMesh } from './mesh.js';
import { ObjStatements } from './statements.js';

/** The triangles of each material. `nameOf` gives the material that a `usemtl` means. */
function byMaterial({ mesh, runs }: ObjMesh, nameOf: (line: string) => string): [string | undefined, Geometry][] {
  const ranges = new Map<string | undefined, Uint32Array[]>();
  for (const { material, indices } of runs) {
    const name = material && nameOf(material);
    if (!ranges.has(name)) ranges.set(name, []);
    ranges.get(name)?.push(indices);
  }
  const joined = (list: readonly Uint32Array[]): Uint32Array => {
    const all = new Uint32Array(list.reduce((sum, range) => sum + range.length, 0));
    let at = 0;
    for (const range of list) {
      all.set(range, at);
      at += range.length;
    }
    return all;
  };
  const parts = ranges.size === 1 ? [mesh] : splitMesh(mesh, [...ranges.values()].map(joined));
  return [...ranges.keys()].map((material, i) => [material, parts[i]]);
}

/** Refuses a file that has nothing to show once its flaws are skipped. */
function readStatements(context: ImportContext): ObjStatements {
  const scan = (): Scanner => new Scanner(context.reader.bytes, context.reader.path);
  let obj = new ObjStatements(scan());
  const hindsight = obj.secondThoughts();
  if (hindsight) obj = new ObjStatements(scan(), hindsight);
  const { s, repairs, firstCurve, firstShortFace } = obj;
  for (const [position, at] of obj.notFinite) {
    if (obj.isUsed(position)) s.fail(`vertex ${position + 1} is not finite, and the model uses it`, at);
    repairs.note(UNUSED_VERTEX, at);
  }
  if (obj.isEmpty) {
    if (firstCurve !== undefined)
      s.fail('free-form curves and surfaces cannot be read; export them as polygons', firstCurve);
    if (firstShortFace !== undefined) s.fail('a face needs at least three corners', firstShortFace);
    obj.addAllAsPoints();
  }
  if (obj.isEmpty) {
    repairs.refuseUnknown();
    context.fail('the file has no vertices');
  }
  repairs.warn(context);
  return obj;
}

export async function importObj(context: ImportContext): Promise<SceneNames> {
  const obj = readStatements(context);
  const whole = meshOf(obj);
  const { mesh, transform } = whole;
  const strands = obj.lines.map((line) => ({ points: line.map((vertex) => tripleAt(mesh.positions, vertex)) }));
  const add = (name: string, geometry: Geometry, material?: string): string =>
    context.add(name, { kind: 'mesh', geometry, material });
  const placed = (item: string): SceneNames => ({ root: context.group('model', [item], transform) });
  const { only } = context.options;
  if (only) return placed(add('mesh', only === 'mesh' ? mesh : curvesOf(strands, 0)));

  const { MaterialLibraries } = await import('./materials.js');
  const materials = new MaterialLibraries(context, obj.libraries);
  const members: string[] = [];
  for (const [name, part] of byMaterial(whole, (line) => materials.nameOf(line))) {
    const material = name ? await materials.get(name, part.data.has('color')) : undefined;
    members.push(add(`${name ?? 'plain'} faces`, part, material));
  }
  if (strands.length > 0) members.push(add('lines', curvesOf(strands, visibleRadius(mesh.positions))));
  if (obj.points.length > 0)
    members.push(add('points', strokesOf(mesh, Uint32Array.from(obj.points.flatMap((vertex) => [vertex, vertex])))));
  if (members.length === 1 && mesh.indices.length === 0 && strands.length === 0)
    context.warn('points', 'the file has no faces, so its vertices are shown as points; is it cut off?');
  return placed(context.add('scene', { kind: 'group', members }));
}
