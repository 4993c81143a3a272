import type { JsonPath } from '../../../io/json.js';
import type { Value } from '../../database/elements.js';
import { definedOnly, isRecord } from '../../database/references.js';
import { TEXTURE_SPACES } from '../../elements.js';
import type { Asset } from './asset.js';
import { MdlReader } from './mdl.js';
import { isColorTexture, NEAREST, PBR, PBR_PATHS, TEXEL, WRAPS } from './pbr.js';
import { TEXTURE_INFO } from './schema.js';

type Args = Record<string, Value | undefined>;

const GLOSSY = ['extensions', 'KHR_materials_pbrSpecularGlossiness'];
/** The reflectivity at normal incidence for the default index of refraction. */
const DIELECTRIC_F0 = 0.04;

function valueAt(json: unknown, path: JsonPath): Value | undefined {
  return path.reduce((value, key) => (value as Record<PropertyKey, unknown> | undefined)?.[key], json) as
    | Value
    | undefined;
}

/** Stores glTF's materials as they are first used. Those that are equal become one, since each costs a compilation. */
export class MaterialReader {
  private readonly stored = new Map<string, string>();
  private readonly mdl: MdlReader;

  constructor(private readonly asset: Asset) {
    this.mdl = new MdlReader(asset);
  }

  private once(key: unknown, store: () => string): string {
    const text = JSON.stringify(key);
    if (!this.stored.has(text)) this.stored.set(text, store());
    return this.stored.get(text) as string;
  }

  /** Whether a material's look depends on tangents. */
  needsTangents(index: number | undefined): boolean {
    return index !== undefined && /[nN]ormalTexture|anisotropy/.test(JSON.stringify(this.asset.json.materials[index]));
  }

  /** Without an index, the scene's default is used: glTF's own is a white metal, which hardly shows a shape. */
  get(index: number | undefined, vertexColors: boolean, ...from: JsonPath): string | undefined {
    if (index === undefined) return undefined;
    const { context, json } = this.asset;
    const { name: given, extensions } = this.asset.get(json.materials, index, ...from);
    const name = given || `material ${index}`;
    const call = extensions?.NV_materials_mdl?.functionCall;
    if (call !== undefined)
      return this.once(call, () =>
        context.add(name, { ...this.mdl.element(call, 'materials', index), kind: 'material' }),
      );
    const args = definedOnly({ ...this.argumentsOf(['materials', index]), vertex_colors: vertexColors || undefined });
    return this.once(args, () =>
      context.add(name, { kind: 'material', mdl: PBR, args, label: context.prefix + name, file: context.reader.path }),
    );
  }

  /** A plain value. Text would be taken for MDL, so the only one allowed is a mode of alpha. */
  private plain(path: JsonPath): Value | undefined {
    const value = valueAt(this.asset.json, path);
    const fits = [value].flat().every((each) => /^(number|boolean|undefined)$/.test(typeof each));
    if (path.at(-1) === 'alphaMode' ? !/^(OPAQUE|MASK|BLEND|undefined)$/.test(String(value)) : !fits)
      this.asset.fail(`this is no value for '${String(path.at(-1))}'`, ...path);
    return value;
  }

  private color(path: JsonPath): Args {
    const value = this.plain(path);
    if (value === undefined) return {};
    if (!Array.isArray(value) || value.length !== 4) this.asset.fail('expected a list of four numbers', ...path);
    return { base_color_factor: value.slice(0, 3), base_alpha: value[3] === 1 ? undefined : value[3] };
  }

  private argumentsOf(material: JsonPath): Args {
    const { json } = this.asset;
    const args = this.color([...material, 'pbrMetallicRoughness', 'baseColorFactor']);
    for (const [parameter, way] of PBR_PATHS) {
      const path = [...material, ...way];
      args[parameter] = parameter.endsWith('_texture') ? this.texel(path, isColorTexture(parameter)) : this.plain(path);
    }
    args.normal_tex_coord = this.plain([...material, 'normalTexture', 'texCoord']) || undefined;
    args.unlit = valueAt(json, [...material, 'extensions', 'KHR_materials_unlit']) && true;
    return isRecord(valueAt(json, [...material, ...GLOSSY]))
      ? { ...args, ...this.glossy([...material, ...GLOSSY]) }
      : args;
  }

  /** The archived specular-glossiness model is a dielectric of any reflectivity. */
  private glossy(path: JsonPath): Args {
    const map = this.texel([...path, 'specularGlossinessTexture'], true);
    if (map) this.asset.context.warn('skipped', 'the glossiness in a specularGlossinessTexture is skipped');
    const specular = [this.plain([...path, 'specularFactor']) ?? [1, 1, 1]].flat() as number[];
    return {
      base_color_factor: undefined,
      base_alpha: undefined,
      ...this.color([...path, 'diffuseFactor']),
      base_color_texture: this.texel([...path, 'diffuseTexture'], true),
      metallic_factor: 0,
      metallic_roughness_texture: undefined,
      roughness_factor: 1 - Number(this.plain([...path, 'glossinessFactor']) ?? 1) * (map ? 0.5 : 1),
      specular_color_factor: specular.map((x) => x / DIELECTRIC_F0),
      specular_color_texture: map,
    };
  }

  private texel(path: JsonPath, isColor: boolean): Value | undefined {
    const { asset } = this;
    const { context, json } = asset;
    const given = valueAt(json, path);
    if (given === undefined) return undefined;
    const { data: info, error } = TEXTURE_INFO.safeParse(given);
    if (error)
      return asset.fail(error.issues[0].message.replace(/^Invalid input: /, ''), ...path, ...error.issues[0].path);
    const { offset, rotation, scale, texCoord = info.texCoord } = info.extensions?.KHR_texture_transform ?? {};
    const texture = asset.get(json.textures, info.index, ...path, 'index');
    const { EXT_texture_webp, EXT_texture_avif, KHR_texture_basisu, MSFT_texture_dds } = texture.extensions ?? {};
    // A PNG or JPEG beside a texture for GPUs is the better picture.
    const source =
      EXT_texture_webp?.source ??
      texture.source ??
      (EXT_texture_avif ?? KHR_texture_basisu ?? MSFT_texture_dds)?.source;
    if (source === undefined || texCoord >= TEXTURE_SPACES) {
      context.warn(
        'skipped',
        source === undefined ? 'textures without an image are skipped' : `textures on TEXCOORD_${texCoord} are skipped`,
      );
      return undefined;
    }
    const image = asset.get(json.images, source, 'textures', info.index);
    const sampler =
      texture.sampler === undefined ? {} : asset.get(json.samplers, texture.sampler, 'textures', info.index, 'sampler');
    const args = definedOnly({
      texture: { texture: asset.resource(image, ['images', source], isColor ? 'srgb' : 'linear') },
      tex_coord: texCoord || undefined,
      offset,
      rotation,
      scale,
      wrap_s: WRAPS[sampler.wrapS ?? 0],
      wrap_t: WRAPS[sampler.wrapT ?? 0],
      nearest: sampler.magFilter === NEAREST || undefined,
    });
    return { call: this.once(args, () => context.add(`texture ${info.index}`, { kind: 'call', mdl: TEXEL, args })) };
  }
}
