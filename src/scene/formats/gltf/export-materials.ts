import { InputError } from '../../../io/diagnostics.js';
import { compileExpression } from '../../../mdl/graph.js';
import { ModuleLibrary } from '../../../mdl/modules/library.js';
import { plainOf } from '../../../mdl/print/constants.js';
import type { Expression, Resource, TypedModule } from '../../../mdl/tree.js';
import { COLOR } from '../../../mdl/types.js';
import type { Vector } from '../../elements.js';
import type { ExportContext } from '../../exchange/export.js';
import { reach } from '../../exchange/modules.js';
import { Calls } from '../../flatten/calls.js';
import { type Json, ResourceWriter, Table } from './export-assets.js';
import { MdlWriter } from './export-mdl.js';
import { isColorTexture, NEAREST, PBR, PBR_PATHS, TEXEL, WRAPS } from './pbr.js';

const GREY = [0.5, 0.5, 0.5];
/** glTF limits these to 0 to 1. */
const UNIT_RANGE =
  /^(?!specular_color|thickness|attenuation_distance).*(_factor|_color|anisotropy_strength|base_alpha)$/;

/** The arguments that a call of `name` gives, or nothing if it is something else. */
function argumentsOf(call: Expression, name: string): Map<string, Expression> | undefined {
  if (call.kind !== 'call' || `${call.callee.module.name}::${call.callee.name}` !== name) return undefined;
  return new Map(call.args.flatMap((arg, i) => (arg ? [[call.callee.parameters[i].name, arg] as const] : [])));
}

/** An argument's value as plain data, if it is constant. */
function constantOf(argument: Expression | undefined): unknown {
  const folded = argument && compileExpression(argument);
  return folded?.kind === 'constant' ? plainOf(folded.type, folded.value, (resource) => resource) : undefined;
}

/** Most materials take their main color first. */
function firstColorOf(call: Expression): number[] {
  if (call.kind !== 'call') return GREY;
  const index = call.callee.parameters.findIndex(({ type }) => type === COLOR);
  const initializer = call.callee.parameters[index]?.initializer;
  return (
    (constantOf(call.args[index] ?? (initializer?.kind === 'constant' ? initializer : undefined)) as
      | number[]
      | undefined) ?? GREY
  );
}

function put(json: Json, path: readonly string[], value: unknown): void {
  let owner = json;
  for (const key of path.slice(0, -1)) {
    owner[key] ??= {};
    owner = owner[key] as Json;
  }
  owner[path[path.length - 1]] = value;
}

/** Writes calls of the glTF material as plain glTF, and all others with NV_materials_mdl beside a likeness. */
export class MaterialWriter {
  readonly materials = new Table();
  readonly textures = new Table();
  readonly samplers = new Table();
  readonly resources: ResourceWriter;
  private readonly mdl: MdlWriter;
  private readonly calls: Calls;
  private readonly roots = new Set<string>();
  private readonly indices = new Map<string, number>();
  private readonly installed = new Map<TypedModule, boolean>();

  constructor(private readonly context: ExportContext) {
    this.calls = new Calls(context.transaction, { searchPaths: context.options.searchPaths, map: context.options.map });
    this.resources = new ResourceWriter(context);
    this.mdl = new MdlWriter(context, this.resources, (module) => this.isInstalled(module));
  }

  private isInstalled(module: TypedModule): boolean {
    if (!this.installed.has(module)) this.installed.set(module, this.installedPath(module.name) === module.path);
    return this.installed.get(module) as boolean;
  }

  /** The file that a name leads to without the scene's own roots. */
  private installedPath(name: string): string | undefined {
    try {
      return new ModuleLibrary({ searchPaths: this.context.options.searchPaths }).load(name).path;
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  index(name: string): number {
    if (!this.indices.has(name))
      this.indices.set(name, this.materials.add({ name: this.context.nameOf(name), ...this.material(name) }));
    return this.indices.get(name) as number;
  }

  /** For what has no material. Vertex colors multiply it. */
  matte(hasColors: boolean): number {
    const baseColorFactor = [...(hasColors ? [1, 1, 1] : GREY), 1];
    return this.materials.add({
      pbrMetallicRoughness: { baseColorFactor, metallicFactor: 0 },
      extensions: { KHR_materials_specular: { specularFactor: 0 } },
    });
  }

  /** The material of a light with an area. */
  lamp(radiance: Vector): number {
    const json: Json = { pbrMetallicRoughness: { baseColorFactor: [0, 0, 0, 1], metallicFactor: 0 } };
    const strength = Math.max(...radiance, 1);
    json.emissiveFactor = radiance.map((x) => x / strength);
    json.extensions = {
      KHR_materials_specular: { specularFactor: 0 },
      KHR_materials_emissive_strength: { emissiveStrength: strength },
    };
    return this.materials.add(json);
  }

  private material(name: string): Json {
    const { fallback, searchPaths = [] } = this.context.transaction.access(name, 'material');
    const call = this.calls.call(name);
    const { json, exact } = this.pbr(fallback === undefined ? call : this.calls.call(fallback));
    if (exact && fallback === undefined) return json;
    for (const root of searchPaths) this.roots.add(reach(this.context, root));
    put(json, ['extensions', 'NV_materials_mdl'], this.mdl.write(call));
    return json;
  }

  /** As much of a material as glTF's own model holds, and whether that is all of it. */
  private pbr(call: Expression): { json: Json; exact: boolean } {
    const args = argumentsOf(call, PBR);
    if (!args) {
      const baseColorFactor = [...firstColorOf(call).map((x) => Math.min(Math.max(x, 0), 1)), 1];
      return { json: { pbrMetallicRoughness: { baseColorFactor, metallicFactor: 0 } }, exact: false };
    }
    const json: Json = {};
    const values = new Map(
      [...args].map(([key, arg]) => [
        key,
        key.endsWith('_texture') && PBR_PATHS.has(key) ? this.texture(arg, key) : constantOf(arg),
      ]),
    );
    const strength = Math.max(...((values.get('emissive_factor') ?? []) as number[]));
    if (strength > 1) {
      values.set(
        'emissive_factor',
        (values.get('emissive_factor') as number[]).map((x) => x / strength),
      );
      values.set('emissive_strength', strength * Number(values.get('emissive_strength') ?? 1));
    }
    for (const [key, value] of values)
      if (UNIT_RANGE.test(key) && [value].flat().some((x) => Number(x) < 0 || Number(x) > 1))
        values.set(key, undefined);
    put(
      json,
      ['pbrMetallicRoughness', 'baseColorFactor'],
      [values.get('base_color_factor') ?? [1, 1, 1], values.get('base_alpha') ?? 1].flat(),
    );
    for (const [key, path] of PBR_PATHS) {
      const isIdle =
        (key.endsWith('_scale') && !values.get(key.replace('_scale', '_texture'))) ||
        (key === 'attenuation_distance' && !values.get(key));
      if (values.get(key) !== undefined && !isIdle) put(json, path, values.get(key));
    }
    if (values.get('unlit')) put(json, ['extensions', 'KHR_materials_unlit'], {});
    const hasPlace = (key: string): boolean =>
      PBR_PATHS.has(key) || /^(base_color_factor|base_alpha|unlit|vertex_colors|normal_tex_coord)$/.test(key);
    return { json, exact: [...values].every(([key, value]) => value !== undefined && hasPlace(key)) };
  }

  private texture(call: Expression, parameter: string): Json | undefined {
    const args = argumentsOf(call, TEXEL);
    const values = Object.fromEntries([...(args ?? [])].map(([key, arg]) => [key, constantOf(arg)]));
    const resource = values.texture as Resource | undefined;
    if (!resource || resource.selector || Object.values(values).includes(undefined)) return undefined;
    if ((resource.gamma === 'linear') === isColorTexture(parameter)) return undefined;
    const source = this.resources.add(resource, false);
    if (source === undefined) return undefined;
    const wrap = (mode: unknown): number | undefined =>
      Object.keys(WRAPS)
        .map(Number)
        .find((code) => WRAPS[code] === mode);
    const sampler = this.samplers.add({
      wrapS: wrap(values.wrap_s),
      wrapT: wrap(values.wrap_t),
      magFilter: values.nearest ? NEAREST : undefined,
    });
    const { offset, rotation, scale, tex_coord: texCoord } = values;
    const extensions =
      (offset ?? rotation ?? scale) === undefined ? undefined : { KHR_texture_transform: { offset, rotation, scale } };
    return { index: this.textures.add({ source, sampler }), texCoord, extensions };
  }

  /** What the root's `extensions` needs for these materials. */
  extensions(): Json {
    const { modules, calls } = this.mdl;
    const { measurements, profiles } = this.resources;
    const extras = this.roots.size > 0 ? { searchPaths: [...this.roots] } : undefined;
    return {
      NV_materials_mdl: calls.json && {
        modules: modules.json,
        bsdfMeasurements: measurements.json,
        functionCalls: calls.json,
        extras,
      },
      EXT_lights_ies: profiles.json && { lights: profiles.json },
    };
  }
}
