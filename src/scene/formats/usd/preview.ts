// UsdPreviewSurface, as a call of the glTF material. Its textures and readers are calls of ::mdltrace::usd.
import type { CallElement, Value } from '../../database/elements.js';
import { definedOnly } from '../../database/references.js';
import { PBR } from '../gltf/pbr.js';
import type { Prim } from './prim.js';
import { feedOf, gammaOf, type Shading } from './shading.js';

type Args = Record<string, Value | undefined>;

const WRAPS = new Map(Object.entries({ clamp: 'wrap_clamp', mirror: 'wrap_mirrored_repeat', black: 'wrap_clip' }));
const CHANNELS = ['r', 'g', 'b', 'a'];
const NAMES = ['UsdPreviewSurface', 'ND_UsdPreviewSurface_surfaceshader'];

export function isPreviewSurface(shader: Prim): boolean {
  return NAMES.includes(shader.token('info:id'));
}

function numbersOf(shader: Prim, input: string, count?: number): number[] | undefined {
  const feed = feedOf(shader, `inputs:${input}`);
  if (!feed || !('given' in feed)) return undefined;
  return count ? feed.prim.tuple(feed.name, count) : [...(feed.prim.numbers(feed.name) ?? [])];
}

function tokenOf(shader: Prim, input: string): string {
  const feed = feedOf(shader, `inputs:${input}`);
  return feed && 'given' in feed ? feed.prim.token(feed.name) : '';
}

class PreviewReader {
  constructor(private readonly shading: Shading) {}

  private call(shader: Prim, name: string, args: Args): Value {
    return {
      call: this.shading.store(
        shader.path,
        { kind: 'call', mdl: `::mdltrace::usd::${name}`, args: definedOnly(args) },
        shader.at,
      ),
    };
  }

  private skip(shader: Prim): undefined {
    shader.stage.context.warn('skipped', `shaders with the id '${shader.token('info:id')}' are skipped`, shader.at);
  }

  /** A float2. */
  private coordinates(owner: Prim, input: string): Value | undefined {
    const feed = feedOf(owner, `inputs:${input}`);
    if (!feed || !('shader' in feed)) return undefined;
    const { shader } = feed;
    return this.shading.once(shader, 'coordinates', () => {
      const id = shader.token('info:id');
      if (id === 'UsdPrimvarReader_float2')
        return this.call(shader, 'coordinates', { name: tokenOf(shader, 'varname') });
      if (id !== 'UsdTransform2d') return this.skip(shader);
      const [rotation, scale, translation] = [
        numbersOf(shader, 'rotation', 1)?.[0],
        numbersOf(shader, 'scale', 2),
        numbersOf(shader, 'translation', 2),
      ];
      return this.call(shader, 'transform', { st: this.coordinates(shader, 'in'), rotation, scale, translation });
    });
  }

  /** A float4: a color, or one channel in all four components. A normal is brought back to the range of a texel. */
  map(owner: Prim, input: string): Value | undefined {
    const feed = feedOf(owner, `inputs:${input}`);
    if (!feed || !('shader' in feed)) return undefined;
    const { shader, output } = feed;
    const id = shader.token('info:id');
    if (/^UsdPrimvarReader_(float3?|normal|vector|point)$/.test(id)) {
      const [r = 0, g = r, b = r] = numbersOf(shader, 'fallback') ?? [];
      return this.call(shader, id.endsWith('float') ? 'scalar_primvar' : 'primvar', {
        name: tokenOf(shader, 'varname'),
        fallback: id.endsWith('float') ? r : [r, g, b],
      });
    }
    if (id !== 'UsdUVTexture') return this.skip(shader);
    const file = feedOf(shader, 'inputs:file');
    const isColor = input.endsWith('Color');
    const declared = gammaOf(
      tokenOf(shader, 'sourceColorSpace') ||
        (file && 'given' in file && file.prim.propertyMeta(file.name, 'colorSpace')),
    );
    const gamma = declared === 'default' && !isColor ? 'linear' : declared;
    const [scale, bias] = [numbersOf(shader, 'scale', 4), numbersOf(shader, 'bias', 4)];
    // Some programs leave out the scale and the bias that a normal map needs, which is then a texel already.
    const halves = input === 'normal' && (scale ?? bias) !== undefined;
    return this.call(shader, 'uv_texture', {
      file: (file && 'given' in file && this.shading.texture(file.given, gamma)) || '',
      st: this.coordinates(shader, 'st'),
      wrap_s: WRAPS.get(tokenOf(shader, 'wrapS')),
      wrap_t: WRAPS.get(tokenOf(shader, 'wrapT')),
      scale: halves ? (scale ?? [1, 1, 1, 1]).map((x) => x / 2) : scale,
      bias: halves ? (bias ?? [0, 0, 0, 0]).map((x) => (x + 1) / 2) : bias,
      fallback: numbersOf(shader, 'fallback', 4),
      channel: CHANNELS.includes(output) ? CHANNELS.indexOf(output) : undefined,
    });
  }
}

export function previewCall(shading: Shading, shader: Prim): CallElement {
  const reader = new PreviewReader(shading);
  const scalar = (input: string, otherwise: number): number => numbersOf(shader, input, 1)?.[0] ?? otherwise;
  /** The two parameters for an input: a factor, which is 1 where there is a map, and the map. */
  const pair = (input: string, factor: string, texture: string, otherwise?: number | number[]): Args => {
    const map = reader.map(shader, input);
    const isColor = input.endsWith('Color');
    const given = isColor ? numbersOf(shader, input, 3) : numbersOf(shader, input, 1)?.[0];
    return { [factor]: map ? (isColor ? [1, 1, 1] : 1) : (given ?? otherwise), [texture]: map };
  };
  if (reader.map(shader, 'displacement') ?? scalar('displacement', 0))
    shader.stage.context.warn('skipped', "UsdPreviewSurface's displacement is skipped", shader.at);

  const opacity = pair('opacity', 'base_alpha', 'alpha_texture');
  const threshold = scalar('opacityThreshold', 0);
  const coverage =
    threshold > 0 ? 'MASK' : opacity.alpha_texture || Number(opacity.base_alpha) < 1 ? 'BLEND' : undefined;
  const specular = scalar('useSpecularWorkflow', 0)
    ? pair('specularColor', 'specular_color_factor', 'specular_color_texture', [0, 0, 0])
    : undefined;
  const args = {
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
    // The glTF material multiplies its specular color by 0.04, the reflectivity at its default index of refraction.
    ...(specular
      ? {
          ...specular,
          specular_color_factor: (specular.specular_color_factor as number[]).map((x) => x / 0.04),
          metallic_factor: 0,
        }
      : { ...pair('metallic', 'metallic_factor', 'metallic_texture', 0), ior: numbersOf(shader, 'ior', 1)?.[0] }),
    ...(coverage && { ...opacity, alpha_mode: coverage, alpha_cutoff: threshold || undefined }),
    normal_texture: reader.map(shader, 'normal'),
    double_sided: true,
  };
  return { kind: 'material', mdl: PBR, args: definedOnly(args) };
}
