// UsdPreviewSurface, as a call of the glTF material.
import { definedOnly } from '../../database/references.js';
import { PBR } from '../gltf/pbr.js';
import type { Prim } from './prim.js';
import { type Shading, tokenOf } from './shading.js';
import { type Args, numbersOf, Textures } from './textures.js';

const NAMES = ['UsdPreviewSurface', 'ND_UsdPreviewSurface_surfaceshader'];
/** The glTF material multiplies its specular color by this, the reflectivity at its default index of refraction. */
const REFLECTIVITY = 0.04;

export function isPreviewSurface(shader: Prim): boolean {
  return NAMES.includes(shader.token('info:id'));
}

/** In Omniverse an emissive color of 1 is white under the viewport's exposure, not a radiance of 1. */
export function brightenEmission({ emissive, stage: { context } }: Shading, factor: number): void {
  for (const name of emissive) {
    const { args } = context.transaction.access(name, 'material');
    context.transaction.edit(name, 'material', { args: { ...args, emissive_strength: factor } });
  }
}

/** Stores the material. Its displacement counts only where the material's output is connected to it. */
export function previewMaterial(shading: Shading, name: string, shader: Prim, displaces: boolean): string {
  const textures = new Textures(shading);
  const scalar = (input: string, otherwise: number): number => numbersOf(shader, input, 1)?.[0] ?? otherwise;
  /** The two parameters for an input: a factor, which is 1 where there is a map, and the map. */
  const pair = (input: string, factor: string, texture: string, otherwise?: number | number[]): Args => {
    const map = textures.fed(shader, input, 4);
    const isColor = input.endsWith('Color');
    const given = textures.constant(shader, input, isColor ? 3 : 1);
    return { [factor]: map ? (isColor ? [1, 1, 1] : 1) : (given ?? otherwise), [texture]: map };
  };
  const reflection = (): Args => {
    const strongest = [1, 1, 1].map((x) => x / REFLECTIVITY);
    if (scalar('useSpecularWorkflow', 0)) {
      const given = pair('specularColor', 'specular_color_factor', 'specular_color_texture', [0, 0, 0]);
      const factor = (given.specular_color_factor as number[]).map((x) => x / REFLECTIVITY);
      return { ...given, specular_color_factor: factor, metallic_factor: 0 };
    }
    const ior = textures.fed(shader, 'ior', 1);
    const mapped = ior && textures.call(shader, 'reflectivity', { ior });
    return {
      ...pair('metallic', 'metallic_factor', 'metallic_texture', 0),
      ...(mapped
        ? { specular_color_factor: strongest, specular_color_texture: mapped }
        : { ior: numbersOf(shader, 'ior', 1)?.[0] }),
    };
  };

  const opacity = pair('opacity', 'base_alpha', 'alpha_texture');
  const threshold = textures.input(shader, 'opacityThreshold', 1);
  const isMasked = typeof threshold === 'number' ? threshold > 0 : threshold !== undefined;
  const isBlended = !isMasked && (opacity.alpha_texture !== undefined || Number(opacity.base_alpha) < 1);
  const args: Args = {
    ...pair('diffuseColor', 'base_color_factor', 'base_color_texture', [0.18, 0.18, 0.18]),
    ...pair('emissiveColor', 'emissive_factor', 'emissive_texture'),
    ...pair('roughness', 'roughness_factor', 'roughness_texture', 0.5),
    ...pair('clearcoat', 'clearcoat_factor', 'clearcoat_texture'),
    ...pair(
      'clearcoatRoughness',
      'clearcoat_roughness_factor',
      'clearcoat_roughness_texture',
      scalar('clearcoat', 0) ? 0.01 : undefined,
    ),
    ...reflection(),
    ...(isMasked && { ...opacity, alpha_mode: 'MASK', alpha_cutoff: threshold }),
    ...(isBlended && {
      ...opacity,
      alpha_mode: 'BLEND',
      alpha_keeps_gloss: tokenOf(shader, 'opacityMode') !== 'presence',
    }),
    normal_texture: textures.fed(shader, 'normal', 4, 'normal'),
    displacement: (displaces && textures.input(shader, 'displacement', 1)) || undefined,
    double_sided: true,
  };
  const stored = shading.store(name, { kind: 'material', mdl: PBR, args: definedOnly(args) }, shader.at);
  if ((args.emissive_factor as number[] | undefined)?.some(Boolean)) shading.emissive.add(stored);
  return stored;
}
