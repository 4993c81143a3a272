// Shaders with an `info:mdl:sourceAsset`, as calls.
import { dirname, parse } from 'node:path';
import { standInEnding } from '../../../mdl/modules/stand-ins.js';
import type { CallElement, Value } from '../../database/elements.js';
import { isForeign } from '../../exchange/finder.js';
import { isAsset, widthOf } from './layer.js';
import { followsOmniverse } from './omniverse.js';
import type { Prim } from './prim.js';
import { type Feed, feedOf, gammaOf, type Shading } from './shading.js';
import { isTextureShader, Textures } from './textures.js';

const SOURCE = 'info:mdl:sourceAsset';
const INPUTS = 'inputs:';
/** The outputs that stand for a whole result. Any other names a field of it. */
const WHOLE = /^(out|output|result|surface|displacement|volume|)$/;

/** An input that Omniverse's renderer gives to every shader, and that is no parameter. */
const RENDERER_INPUT = 'excludeFromWhiteMode';

/** Inputs whose images hold no colors: normal maps, and OmniPBR's other maps of numbers. */
const DATA_MAP = /normal_?(map|image|texture)|^(ORM|reflectionroughness|metallic|ao)_texture$/i;

export function isMdlShader(shader: Prim): boolean {
  return isAsset(shader.resolve(SOURCE)?.value);
}

function chunks<T>(values: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.floor(values.length / size) }, (_, i) => values.slice(i * size, (i + 1) * size));
}

function inputValue(shading: Shading, parameter: string, { prim, name, given }: Extract<Feed, { prim: Prim }>): Value {
  const { value, type } = given;
  const gamma = gammaOf(prim.propertyMeta(name, 'colorSpace') ?? (DATA_MAP.test(parameter) ? 'raw' : 'auto'));
  const width = widthOf(type);
  if (width === undefined) {
    const one = (each: typeof value): Value =>
      isAsset(each)
        ? (shading.texture({ layer: given.layer, source: given.source, value: each }, gamma) ?? '')
        : String(each);
    return Array.isArray(value) ? value.map(one) : one(value);
  }
  const scalars = [...(prim.numbers(name) as Float64Array)].map((x) => (type.startsWith('bool') ? x !== 0 : x));
  const tuples: Value[] =
    width === 1
      ? scalars
      : chunks(scalars, width).map((each) => (type.startsWith('matrix') ? chunks(each, Math.sqrt(width)) : each));
  return type.endsWith('[]') ? tuples : (tuples[0] ?? prim.fail(`expected ${width} numbers`, name));
}

/** A module that is found is named by its path. Others, such as @OmniPBR.mdl@, are left to archives and stand-ins. */
function moduleOf(shader: Prim): string {
  const { layers } = shader.stage;
  const { value, layer, source } = shader.resolve(SOURCE) ?? shader.fail(`it has no ${SOURCE}`);
  const asset = isAsset(value) ? value.asset.replaceAll('\\', '/') : '';
  if (!/\.mdle?\]?$/i.test(asset)) shader.fail('expected the path of an .mdl file', SOURCE);
  const file = layers.find(layer, asset, source.at);
  if (file !== undefined) return file;
  const names = asset.replace(/\.mdle?$/i, '').split('/');
  if (!isForeign(asset) && !asset.startsWith('.')) return `::${names.join('::')}`;
  const core = standInEnding(names);
  return core ? `::${core.join('::')}` : layers.locate(layer, asset);
}

function searchPathsOf({ stage: { root, context } }: Prim): string[] {
  return [dirname(root.opinions[0].layer.path), ...(context.options.searchPaths ?? [])];
}

/** What a UsdUVTexture or a primvar reader gives to an input of the type that the stage declares. */
function fromTexture(shading: Shading, shader: Prim, input: string, source: Prim): Value | undefined {
  const textures = new Textures(shading);
  const [name, type = 'color3f'] = [input.slice(INPUTS.length), shader.declaration(input)?.type];
  if (type === 'asset') return textures.image(source, DATA_MAP.test(name) ? 'normal' : 'data');
  return textures.fed(shader, name, Math.min(widthOf(type) ?? 3, 4));
}

/** The call of a shader, with the calls that feed it stored. */
export function mdlCall(shading: Shading, shader: Prim): CallElement {
  const { stage } = shader;
  const args: Record<string, Value> = {};
  for (const input of shader.propertyNames(INPUTS)) {
    const feed = feedOf(shader, input);
    // `in` is a keyword of MDL, so Omniverse's UsdTransform2d calls that input `st`.
    const name = input === `${INPUTS}in` ? 'st' : input.slice(INPUTS.length);
    if (name === RENDERER_INPUT) continue;
    if (feed && 'given' in feed) {
      const value = stage.tolerate('an input', () => inputValue(shading, name, feed));
      if (value !== undefined) args[name] = value;
    } else if (feed && !isMdlShader(feed.shader)) {
      const value = isTextureShader(feed.shader)
        ? fromTexture(shading, shader, input, feed.shader)
        : feed.shader.warn('it is skipped: it feeds an MDL shader, but is neither MDL nor a texture or primvar of USD');
      if (value !== undefined) args[name] = value;
    } else if (feed) {
      const call = shading.once(feed.shader, 'mdl', () =>
        shading.store(feed.shader.path, mdlCall(shading, feed.shader), feed.shader.at),
      );
      args[name] = WHOLE.test(feed.output) ? { call } : { call, field: feed.output };
    }
  }
  const intensity = Number(
    args.enable_emission ? args.emissive_intensity : args.emission_weight && args.emission_intensity,
  );
  if (intensity && followsOmniverse(shader)) shading.brightest = Math.max(shading.brightest, intensity);
  const module = moduleOf(shader);
  const identifier =
    shader.token(`${SOURCE}:subIdentifier`) ||
    (/\.mdle$/i.test(module) ? 'main' : parse(module.replaceAll('::', '/')).name);
  return {
    kind: 'call',
    mdl: `${module}::${identifier.replace(/^[^(]*::/, '')}`,
    args,
    file: stage.root.opinions[0].layer.path,
    searchPaths: searchPathsOf(shader),
    lenient: true,
  };
}
