// MTL's Phong model and its PBR extension, as calls of the glTF material. docs/formats.md gives the mapping.
import { basename, parse } from 'node:path';
import type { Value } from '../../database/elements.js';
import { definedOnly } from '../../database/references.js';
import type { ImportContext } from '../../exchange/import.js';
import { readingsOf, unquoted } from './lines.js';
import { hasCutout } from './masks.js';
import { type Mtl, type MtlMap, parseMtl } from './mtl.js';

/** The illumination models with refraction or glass, and those with a mirror. */
const GLASSY = [4, 6, 7, 9];
const MIRRORING = [3, 5, 8];
const USED_MAPS = /^(map_(k[dse]|d|p[rm]|bump|ka)|bump|norm)$/;

/** `Material #2` is a name, as 3ds Max writes them, and `wood # oak` most likely has a comment. */
const withoutComment = (line: string): string => line.replace(/\s#(?!\d).*/, '').trimEnd();

/** The numbers of a map's option. One that is not finite counts as absent. */
function numbersOf(map: MtlMap | undefined, option: string): (number | undefined)[] {
  return (
    map?.options.get(option)?.map((word) => (Number.isFinite(Math.fround(Number(word))) ? Number(word) : undefined)) ??
    []
  );
}

/** The materials of the MTL files that an OBJ file names. */
export class MaterialLibraries {
  private readonly parsed = new Map<string, Mtl>();
  /** The whole line of each `newmtl`, by the shorter names that it may stand for. */
  private readonly lines = new Map<string, string>();
  private readonly cutouts = new Map<string, Promise<boolean>>();
  private complete = true;

  constructor(
    private readonly context: ImportContext,
    statements: Iterable<string>,
  ) {
    for (const statement of statements) for (const file of this.filesIn(statement)) this.read(file);
  }

  /** A `mtllib` names one file or several, and a comment may follow. */
  private filesIn(statement: string): string[] {
    const whole = readingsOf(statement)
      .map(unquoted)
      .find((file) => this.find(file));
    if (whole) return [whole];
    const list = /\.mtl\b/i.test(statement) ? statement.replace(/(?<=\.mtl"?)\s+#.*/i, '') : withoutComment(statement);
    return list.split(/(?<=\.mtl"?)\s+/i).map(unquoted);
  }

  /** Programs often write the path that a file had in their project, and put it right beside the model. */
  private find(file: string): string | undefined {
    return this.context.find(file, { loose: true });
  }

  private read(file: string): void {
    const { context } = this;
    const path = this.find(file);
    if (!path) {
      this.complete = false;
      context.findings.files.set(context.locate(file), false);
      context.warn('missing-file', `cannot find '${file}', so its materials are grey`);
      return;
    }
    for (const [line, mtl] of parseMtl(context, path)) {
      this.parsed.set(line, mtl);
      for (const name of readingsOf(line).slice(1)) this.lines.set(name, line);
    }
  }

  /** The material that the line of a `usemtl` means. A `#` starts a comment only where the names differ otherwise. */
  nameOf(line: string): string {
    if (this.parsed.has(line) || this.lines.has(line)) return line;
    return readingsOf(line).find((name) => this.parsed.has(name)) ?? withoutComment(line);
  }

  /** The name of a material's element, if there is such a material. */
  async get(name: string, vertexColors: boolean): Promise<string | undefined> {
    const mtl = this.parsed.get(name) ?? this.parsed.get(this.lines.get(name) ?? name);
    if (!mtl) {
      if (this.complete) this.context.warn('missing-material', `no MTL file has the material '${name}', so it is grey`);
      return undefined;
    }
    for (const keyword of mtl.maps.keys())
      if (!USED_MAPS.test(keyword)) this.context.warn('skipped', `the MTL statement '${keyword}' is skipped`, mtl.path);
    const maps = this.maps(mtl, await this.maskOf(mtl));
    const args = definedOnly({ ...this.surface(mtl), ...maps, vertex_colors: vertexColors || undefined });
    return this.context.add(name, { kind: 'material', mdl: '::mdltrace::gltf::pbr', args, at: mtl.path });
  }

  private surface({ numbers, maps, path }: Mtl): Record<string, Value | undefined> {
    const scalar = (key: string): number | undefined => numbers.get(key)?.[0];
    const color = (key: string): number[] | undefined => {
      const [r = 0, g = r, b = r] = numbers.get(key) ?? [];
      return Math.max(r, g, b) > 0 ? [r, g, b].map((x) => Math.max(x, 0)) : undefined;
    };
    const illum = scalar('illum') ?? 2;
    const alpha = Math.min(scalar('d') ?? 1 - (scalar('tr') ?? 0), 1);
    const ior = scalar('ni') ?? 1;
    const specular = illum < 2 && !numbers.has('pr') ? undefined : color('ks');
    const diffuse = color('kd') ?? (maps.has('map_kd') ? [1, 1, 1] : numbers.has('kd') ? [0, 0, 0] : [0.5, 0.5, 0.5]);
    const common = {
      roughness_factor: maps.has('map_pr') ? 1 : (scalar('pr') ?? (2 / (Math.max(scalar('ns') ?? 10, 0) + 2)) ** 0.25),
      emissive_factor: color('ke') ?? (maps.has('map_ke') ? [1, 1, 1] : undefined),
      clearcoat_factor: scalar('pc') || undefined,
      clearcoat_roughness_factor: scalar('pcr') || undefined,
      sheen_color_factor: color('ps'),
      anisotropy_strength: scalar('aniso') || undefined,
      anisotropy_rotation: 2 * Math.PI * (scalar('anisor') ?? 0) || undefined,
    };
    if (GLASSY.includes(illum) && ior > 1 && !maps.has('map_d') && (alpha < 1 || illum === 6 || illum === 7)) {
      const tint = alpha < 1 ? diffuse : (color('tf') ?? [1, 1, 1]);
      const transmission_factor = alpha < 1 ? 1 - alpha : 1;
      return { ...common, base_color_factor: tint, metallic_factor: 0, transmission_factor, ior, thickness_factor: 1 };
    }
    // Some programs write transparency for opacity.
    if (alpha <= 0) this.context.warn('repaired', "materials that 'd 0' or 'Tr 1' would hide are shown opaque", path);
    const cover = alpha > 0 && alpha < 1 ? alpha : undefined;
    const mirrors =
      specular && MIRRORING.includes(illum) && !numbers.has('pm') && Math.max(...specular) > 2 * Math.max(...diffuse);
    return {
      ...common,
      base_color_factor: mirrors ? specular : diffuse.map((x) => Math.min(x, 1)),
      metallic_factor: mirrors || maps.has('map_pm') ? 1 : (scalar('pm') ?? 0),
      specular_factor: specular || maps.has('map_ks') || numbers.has('pr') ? undefined : 0,
      specular_color_factor: specular?.map((x) => 2 * x),
      base_alpha: cover,
      alpha_mode: cover || maps.has('map_d') ? 'BLEND' : undefined,
    };
  }

  /** `map_d`, with the channel that holds the mask: the image's alpha, if it has one. */
  private async maskOf({ maps, path }: Mtl): Promise<MtlMap | undefined> {
    const map = maps.get('map_d');
    if (!map) return undefined;
    const channel = map.options.get('-imfchan')?.[0];
    // The color map's own alpha counts already.
    if (map.file === maps.get('map_kd')?.file && !/^[rgb]$/i.test(channel ?? '')) return undefined;
    if (channel) return map;
    const file = this.context.locate(map.file, { from: path, loose: true });
    if (!this.cutouts.has(file)) this.cutouts.set(file, hasCutout(file));
    return (await this.cutouts.get(file)) ? { ...map, options: new Map(map.options).set('-imfchan', ['m']) } : map;
  }

  private maps({ maps, path }: Mtl, mask?: MtlMap): Record<string, Value | undefined> {
    const lookUp = (map: MtlMap | undefined, gamma: 'srgb' | 'linear', mdl = 'texel'): Value | undefined => {
      if (!map) return undefined;
      const { options } = map;
      const file = this.context.locate(map.file, { from: path, loose: true });
      const channel = options.get('-imfchan')?.[0]?.toUpperCase().replace('M', 'A') ?? '';
      const { name } = parse(file);
      const texture = this.context.add(`${name} image`, {
        kind: 'texture',
        file,
        gamma,
        selector: /^[RGBA]$/.test(channel) ? channel : '',
        at: path,
      });
      const [su = 1, sv = 1] = numbersOf(map, '-s');
      const [ou = 0, ov = 0] = numbersOf(map, '-o');
      const args: Record<string, Value> = { texture: { texture } };
      if (options.has('-s') || options.has('-o')) Object.assign(args, { scale: [su, sv], offset: [ou, 1 - ov - sv] });
      if (mdl === 'bump') args.height = numbersOf(map, '-bm')[0] ?? 1;
      else if (options.get('-clamp')?.[0] === 'on') Object.assign(args, { wrap_s: 'wrap_clamp', wrap_t: 'wrap_clamp' });
      return { call: this.context.add(`${name} ${mdl}`, { kind: 'call', mdl: `::mdltrace::gltf::${mdl}`, args }) };
    };
    const bump = maps.get('map_bump') ?? maps.get('bump');
    // Blender writes normal maps as bump maps. Only their names tell.
    const isNormalMap = /norm|nrm|ddn|_n(or)?[._]/i.test(basename(bump?.file ?? ''));
    const normalMap = maps.get('norm') ?? (isNormalMap ? bump : undefined);
    return {
      base_color_texture: lookUp(maps.get('map_kd'), 'srgb'),
      specular_color_texture: lookUp(maps.get('map_ks'), 'srgb'),
      emissive_texture: lookUp(maps.get('map_ke'), 'srgb'),
      roughness_texture: lookUp(maps.get('map_pr'), 'linear'),
      metallic_texture: lookUp(maps.get('map_pm'), 'linear'),
      alpha_texture: lookUp(mask, 'linear'),
      normal_texture: lookUp(normalMap, 'linear'),
      normal_scale: numbersOf(normalMap, '-bm')[0],
      normal: isNormalMap ? undefined : lookUp(bump, 'linear', 'bump'),
    };
  }
}
