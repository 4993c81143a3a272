import { shortestFloat } from '../../../mdl/print/constants.js';
import type { ElementOf, LightElement, MeshElement, Overrides } from '../../database/elements.js';
import { combine, PLACEABLE, placedCamera, placementsOf } from '../../database/placements.js';
import { referencesOf } from '../../database/references.js';
import type { Attribute, Geometry } from '../../elements.js';
import type { ExportContext } from '../../exchange/export.js';
import { reach } from '../../exchange/modules.js';
import { MATTE } from '../../flatten/materials.js';
import { identity, invert } from '../../geometry/transforms.js';
import { encodePly } from '../ply/encode.js';
import { CallWriter } from './export-calls.js';
import { SCENE_VERSION } from './schema.js';

/** A mesh of more vertices goes to a PLY file. */
const INLINE_VERTICES = 8;
const LINE_WIDTH = 120;

type Content = { objects?: object[]; lights?: object[] };

/** JSON with each value on one line where it fits. */
function format(value: unknown, indent: string = ''): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const inner = `${indent}  `;
  const isList = Array.isArray(value);
  const parts = Object.entries(value)
    .filter(([, each]) => each !== undefined)
    .map(([key, each]) => (isList ? '' : `${JSON.stringify(key)}: `) + format(each, inner));
  const isShort = parts.reduce((sum, part) => sum + part.length + 2, inner.length + 16) < LINE_WIDTH;
  if (isList && (isShort || typeof value[0] === 'number')) return `[${parts.join(', ')}]`;
  if (isShort) return parts.length > 0 ? `{ ${parts.join(', ')} }` : '{}';
  return `${isList ? '[' : '{'}\n${inner}${parts.join(`,\n${inner}`)}\n${indent}${isList ? ']' : '}'}`;
}

function rows(values: Attribute['values'] | Uint32Array, width: number): number[][] {
  const all = Array.from(values, (x) => (values instanceof Float32Array ? shortestFloat(x) : x));
  return Array.from({ length: all.length / width }, (_, i) => all.slice(i * width, (i + 1) * width));
}

function inlineMesh({ positions, indices, normals, uvs }: Geometry): object {
  const spaces = uvs.length > 0 ? uvs.map((uv) => rows(uv, 2)) : undefined;
  return { positions: rows(positions, 3), faces: rows(indices, 3), normals: normals && rows(normals, 3), uvs: spaces };
}

function unlessEmpty<T extends object>(value: T): T | undefined {
  return Object.keys(value).length > 0 ? value : undefined;
}

class SceneWriter {
  private readonly calls: CallWriter;
  private readonly sources = new Map<Geometry, object>();
  private readonly groups: Record<string, Content> = Object.create(null);
  private readonly materials: Record<string, object> = Object.create(null);
  private matte?: string;

  constructor(private readonly context: ExportContext) {
    this.calls = new CallWriter(context);
  }

  private source(name: string, { geometry, shape }: MeshElement): object {
    if (shape) return { shape };
    const { kind, positions, tangents, data } = geometry;
    const isSmall = kind === 'mesh' && positions.length <= 3 * INLINE_VERTICES && !tangents && data.size === 0;
    const source = this.sources.get(geometry) ?? {
      [kind]: isSmall
        ? inlineMesh(geometry)
        : this.context.attach(`${this.context.nameOf(name)}.ply`, encodePly(geometry)),
    };
    this.sources.set(geometry, source);
    return source;
  }

  private light({ kind, at, position, direction, up, ...light }: LightElement): object {
    const aim =
      light.type === 'distant' ? { direction } : light.type === 'sphere' ? { position } : { position, direction, up };
    const material =
      light.type === 'point' && light.material !== undefined ? this.context.nameOf(light.material) : undefined;
    return { ...light, ...aim, material };
  }

  private materialOf(name: string | undefined, needed: boolean): string | undefined {
    if (name !== undefined || !needed) return name && this.context.nameOf(name);
    this.matte ??= this.context.transaction.freshName('matte');
    this.materials[this.matte] = { mdl: MATTE };
    return this.matte;
  }

  /** A chain of instances becomes one object. */
  private object(start: string): object | undefined {
    const { context } = this;
    let [name, given]: [string, Overrides] = [start, {}];
    let element = context.transaction.access(name, ...PLACEABLE);
    for (; element.kind === 'instance'; element = context.transaction.access(name, ...PLACEABLE))
      [name, given] = [element.item, combine(given, element)];
    const {
      transform = identity(),
      material,
      id,
      priority,
      subdivide,
      visibleToCamera,
      data,
    } = combine(given, element.kind === 'mesh' ? element : {});
    if (
      element.kind === 'camera' ||
      !invert(transform) ||
      (element.kind === 'mesh' && element.geometry.indices.length === 0)
    )
      return undefined;
    if (element.kind === 'light') this.groups[context.nameOf(name)] = { lights: [this.light(element)] };
    return {
      ...(element.kind === 'mesh' ? this.source(name, element) : { group: context.nameOf(name) }),
      material: this.materialOf(material, element.kind === 'mesh'),
      matrix: transform.every((x, i) => x === identity()[i]) ? undefined : transform,
      id,
      priority,
      subdivide: element.kind === 'mesh' && element.geometry.kind === 'curves' ? undefined : subdivide,
      visibleToCamera,
      data: data && Object.fromEntries([...data].map(([key, { values }]) => [key, rows(values, values.length)[0]])),
    };
  }

  private content(members: readonly string[]): Content {
    const [objects, lights]: object[][] = [[], []];
    for (const name of members) {
      const element = this.context.transaction.access(name);
      const written = element.kind === 'light' ? this.light(element) : this.object(name);
      if (written) (element.kind === 'light' ? lights : objects).push(written);
    }
    return { objects: unlessEmpty(objects), lights: unlessEmpty(lights) };
  }

  private settings(): object {
    const { transaction, selection, elements } = this.context;
    const { root, camera, options } = selection;
    const chosen = (name?: string): name is string => name !== undefined && elements.includes(name);
    const placements = root !== undefined && chosen(camera) ? placementsOf(transaction, root) : [];
    const view = chosen(camera) ? placedCamera(transaction, { root: '', camera }, placements) : undefined;
    const { metersPerUnit, time, film, render, environment, exposure, autoExposure }: Partial<ElementOf<'options'>> =
      chosen(options) ? transaction.access(options, 'options') : {};
    const call = environment?.call === undefined ? undefined : this.calls.call(environment.call);
    return {
      metersPerUnit,
      time: time || undefined,
      camera: view && { type: view.height ? 'orthographic' : undefined, ...view },
      exposure: exposure || undefined,
      autoExposure,
      film,
      render,
      environment: environment && {
        color: environment.tint,
        call,
        rotate: environment.rotate,
        visibleToCamera: environment.visibleToCamera,
      },
    };
  }

  write(): object {
    const { context, groups, materials } = this;
    const { transaction, selection, elements } = context;
    const [textures, calls]: Record<string, object>[] = [Object.create(null), Object.create(null)];
    const others = elements.filter((name) => name !== selection.options);
    const referred = new Set(others.flatMap((name) => referencesOf(transaction.access(name))));
    // The environment's call is written in place, and needs a name only if another call uses it.
    const sky =
      selection.options === undefined ? undefined : transaction.access(selection.options, 'options').environment?.call;
    let top: readonly string[] = [];
    for (const name of elements) {
      const element = transaction.access(name);
      const key = context.nameOf(name);
      if (element.kind === 'texture') textures[key] = this.calls.texture(name);
      else if (element.kind === 'material') materials[key] = this.calls.call(name);
      else if (element.kind === 'call' && (name !== sky || referred.has(name))) calls[key] = this.calls.call(name);
      else if (element.kind === 'group' && name === selection.root) top = top.concat(element.members);
      else if (element.kind === 'group') groups[key] = this.content(element.members);
      else if (/instance|mesh|light/.test(element.kind) && !referred.has(name)) top = top.concat(name);
    }
    const [settings, content] = [this.settings(), this.content(top)];
    return {
      version: SCENE_VERSION,
      searchPaths: unlessEmpty(
        [...this.calls.searchPaths].map((path) => reach(context, path)).filter((path) => path !== '.'),
      ),
      ...settings,
      textures: unlessEmpty(textures),
      calls: unlessEmpty(calls),
      materials: unlessEmpty(materials),
      groups: unlessEmpty(groups),
      ...content,
    };
  }
}

export function exportJson(context: ExportContext): void {
  context.writer.writeLine(format(new SceneWriter(context).write()));
}
