// UsdUVTexture, UsdTransform2d and the primvar readers, as calls of ::mdltrace::usd.
import { encodingOf } from '../../../image/header.js';
import { findFiles } from '../../../mdl/modules/resources.js';
import { Search } from '../../../mdl/modules/search.js';
import type { TextureElement, Value } from '../../database/elements.js';
import { definedOnly } from '../../database/references.js';
import { isAsset } from './layer.js';
import type { Prim } from './prim.js';
import { feedOf, gammaOf, type Shading, tokenOf } from './shading.js';

export type Args = Record<string, Value | undefined>;
/** A normal is brought back to the range of a texel. */
type Use = 'data' | 'normal';

const WRAPS = new Map(Object.entries({ clamp: 'wrap_clamp', mirror: 'wrap_mirrored_repeat', black: 'wrap_clip' }));
const CHANNELS = ['r', 'g', 'b', 'a'];

/** A shader's id. MaterialX has the same shaders under longer ones. */
function idOf(shader: Prim): string {
  return shader
    .token('info:id')
    .replace(/^ND_(?=Usd)|_23$/g, '')
    .replace(/_vector(?=[234]$)/, '_float')
    .replace(/_integer$/, '_int');
}

export function isTextureShader(shader: Prim): boolean {
  return /^Usd(UVTexture|Transform2d|PrimvarReader_(float[234]?|normal|vector|point|int))$/.test(idOf(shader));
}

/** A constant input as `count` numbers. One number stands for all, and an alpha that is lacking is 1. */
export function numbersOf(shader: Prim, input: string, count: number): number[] | undefined {
  const reached = feedOf(shader, `inputs:${input}`);
  const feed = reached && 'given' in reached ? reached : { prim: shader, name: `inputs:${input}` };
  if (!feed.prim.resolve(feed.name)) return undefined;
  return shader.stage.tolerate('an input', () => {
    const given = feed.prim.numbers(feed.name) ?? [];
    if (given.length === 0 || given.length > 4 || !given.every(Number.isFinite))
      feed.prim.fail(`expected ${count > 1 ? `${count} finite numbers` : 'a finite number'}`, feed.name);
    return Array.from({ length: count }, (_, i) => given[given.length === 1 ? 0 : i] ?? Number(i === 3));
  });
}

/** What `auto` means: sRGB for an image that says so or has colors of 8 bits. The default does that for integers. */
function automaticGamma(path: string): TextureElement['gamma'] {
  const [tile] = findFiles([new Search([]).onDisk(path)]).files;
  const { bits = 8, colors = 3, isTagged = false } = (tile && encodingOf(tile.path)) ?? {};
  return isTagged || (bits === 8 && colors === 3) ? 'default' : 'linear';
}

export class Textures {
  constructor(private readonly shading: Shading) {}

  call(shader: Prim, name: string, args: Args): { call: string } {
    const element = { kind: 'call', mdl: `::mdltrace::usd::${name}`, args: definedOnly(args) } as const;
    return { call: this.shading.store(shader.path, element, shader.at) };
  }

  /** An input of `width` numbers, if a shader feeds it. */
  fed(owner: Prim, input: string, width: number, use: Use = 'data'): Value | undefined {
    const feed = feedOf(owner, `inputs:${input}`);
    if (!feed || !('shader' in feed)) return undefined;
    const { shader, output } = feed;
    const id = idOf(shader);
    if (!isTextureShader(shader)) {
      shader.stage.context.warn('skipped', `shaders with the id '${shader.token('info:id')}' are skipped`, shader.at);
      return undefined;
    }
    const isPair = id === 'UsdTransform2d' || id.endsWith('float2');
    const given = this.shading.once(shader, `${output} ${use}`, () =>
      isPair
        ? this.coordinates(shader)
        : id === 'UsdUVTexture'
          ? this.texture(shader, output, use)
          : this.primvar(shader, use),
    );
    if (!given || (isPair && width === 2)) return given;
    const value = isPair ? this.call(shader, 'widened', { value: given }) : given;
    return width === 1
      ? { ...value, field: 'x' }
      : width === 4
        ? value
        : this.call(shader, width === 2 ? 'rg' : 'rgb', { value });
  }

  /** An input's own value. It counts also where it is connected, if that gives nothing. */
  constant(owner: Prim, input: string, width: number): Value | undefined {
    const numbers = numbersOf(owner, input, width);
    return width === 1 ? numbers?.[0] : numbers;
  }

  input(owner: Prim, input: string, width: number): Value | undefined {
    return this.fed(owner, input, width) ?? this.constant(owner, input, width);
  }

  /** A float2. */
  private coordinates(shader: Prim): { call: string } {
    if (idOf(shader) !== 'UsdTransform2d')
      return this.call(shader, 'coordinates', { name: tokenOf(shader, 'varname') });
    return this.call(shader, 'transform', {
      st: this.fed(shader, 'in', 2),
      rotation: this.input(shader, 'rotation', 1),
      scale: this.input(shader, 'scale', 2),
      translation: this.input(shader, 'translation', 2),
    });
  }

  /** A float4. */
  private primvar(shader: Prim, use: Use): { call: string } {
    const id = idOf(shader);
    const [name, width]: [string, number] = id.endsWith('_float')
      ? ['scalar_primvar', 1]
      : id.endsWith('_int')
        ? ['whole_primvar', 1]
        : id.endsWith('4')
          ? ['wide_primvar', 4]
          : ['primvar', 3];
    const fallback = this.input(shader, 'fallback', width) ?? (width === 1 ? 0 : new Array(width).fill(0));
    const value = this.call(shader, name, { name: tokenOf(shader, 'varname'), fallback });
    return use === 'normal' ? this.call(shader, 'as_texel', { normal: value }) : value;
  }

  /** The image of a UsdUVTexture. Normals are never colors, whatever their file looks like. */
  image(shader: Prim, use: Use): Value | undefined {
    const file = feedOf(shader, 'inputs:file');
    if (file && 'shader' in file) return shader.warn('it is skipped: its file must be a constant');
    if (!file || !isAsset(file.given.value) || !file.given.value.asset) return undefined;
    const { context, layers } = shader.stage;
    const { layer, source } = file.given;
    const path = layers.find(layer, file.given.value.asset, source.at);
    if (path === undefined && context.allowsMissing) {
      const missing = layers.locate(layer, file.given.value.asset);
      return void context.warn(
        'missing-file',
        `a texture is left out: cannot find '${missing}'`,
        source.at ?? layer.path,
      );
    }
    const stated = [tokenOf(shader, 'sourceColorSpace'), file.prim.propertyMeta(file.name, 'colorSpace')].map(gammaOf);
    const otherwise = (): TextureElement['gamma'] =>
      use === 'normal' ? 'linear' : path ? automaticGamma(path) : 'default';
    return this.shading.texture(file.given, stated.find((gamma) => gamma !== 'default') ?? otherwise());
  }

  /** A float4: a color, or one channel in all four components. Nothing if it has neither an image nor a fallback. */
  private texture(shader: Prim, output: string, use: Use): { call: string } | undefined {
    const [file, fallback] = [this.image(shader, use), this.input(shader, 'fallback', 4)];
    if (!file && (!fallback || use === 'normal')) return undefined;
    let [scale, bias] = [this.input(shader, 'scale', 4), this.input(shader, 'bias', 4)];
    // Some programs leave out the scale and the bias that a normal map needs, which is then a texel already.
    const isSigned = use === 'normal' && (scale ?? bias) !== undefined;
    const isFolded = isSigned && [scale, bias].every((each) => each === undefined || Array.isArray(each));
    if (isFolded) {
      scale = ((scale ?? [1, 1, 1, 1]) as number[]).map((x) => x / 2);
      bias = ((bias ?? [0, 0, 0, 0]) as number[]).map((x) => (x + 1) / 2);
    }
    const value = this.call(shader, 'uv_texture', {
      file: file ?? '',
      st: this.fed(shader, 'st', 2),
      wrap_s: WRAPS.get(tokenOf(shader, 'wrapS')),
      wrap_t: WRAPS.get(tokenOf(shader, 'wrapT')),
      scale,
      bias,
      fallback,
      channel: CHANNELS.includes(output) ? CHANNELS.indexOf(output) : undefined,
    });
    return isSigned && !isFolded ? this.call(shader, 'as_texel', { normal: value }) : value;
  }
}
