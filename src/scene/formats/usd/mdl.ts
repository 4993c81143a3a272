// Shaders with an `info:mdl:sourceAsset`, as calls.
import { dirname, parse } from 'node:path';
import { isFile } from '../../../mdl/modules/roots.js';
import type { CallElement, Value } from '../../database/elements.js';
import { isAsset } from './layer.js';
import type { Prim } from './prim.js';
import { widthOf } from './primvars.js';
import { type Feed, feedOf, gammaOf, type Shading } from './shading.js';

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
      isAsset(each) ? (shading.texture({ ...given, value: each }, gamma) ?? '') : String(each);
    return Array.isArray(value) ? value.map(one) : one(value);
  }
  const scalars = [...(prim.numbers(name) as Float64Array)].map((x) => (type.startsWith('bool') ? x !== 0 : x));
  const tuples: Value[] =
    width === 1
      ? scalars
      : chunks(scalars, width).map((each) => (type.startsWith('matrix') ? chunks(each, Math.sqrt(width)) : each));
  return type.endsWith('[]') ? tuples : (tuples[0] ?? prim.fail(`expected ${width} numbers`, name));
}

/** A module beside its layer is named by its path. Others, such as @OmniPBR.mdl@, are left to the search roots. */
function moduleOf(shader: Prim): string {
  const { layers, context } = shader.stage;
  const { value, layer } = shader.resolve(SOURCE) ?? shader.fail(`it has no ${SOURCE}`);
  const asset = isAsset(value) ? value.asset.replaceAll('\\', '/') : '';
  if (!/\.mdle?\]?$/i.test(asset)) shader.fail('expected the path of an .mdl file', SOURCE);
  const file = layers.locate(layer, asset);
  if (file !== undefined && (isFile(file) || asset.startsWith('.'))) return file;
  if (file === undefined)
    context.warn(
      'missing-file',
      `'${asset}' is not a file, so a module of its name is looked for in the search roots`,
      shader.at,
    );
  return `::${(file === undefined ? parse(asset).base : asset).replace(/^\/+|\.mdle?$/gi, '').replaceAll('/', '::')}`;
}

/** The call of a shader, with the calls that feed it stored. */
export function mdlCall(shading: Shading, shader: Prim): CallElement {
  const { context, root } = shader.stage;
  const args: Record<string, Value> = {};
  for (const input of shader.propertyNames(INPUTS)) {
    const feed = feedOf(shader, input);
    // `in` is a keyword of MDL, so Omniverse's UsdTransform2d calls that input `st`.
    const name = input === `${INPUTS}in` ? 'st' : input.slice(INPUTS.length);
    if (name === RENDERER_INPUT) continue;
    if (feed && 'given' in feed) args[name] = inputValue(shading, name, feed);
    else if (feed && !isMdlShader(feed.shader))
      context.warn('skipped', `<${feed.shader.path}> is skipped: it feeds an MDL shader, but is none`, feed.shader.at);
    else if (feed) {
      const call = shading.once(feed.shader, 'mdl', () =>
        shading.store(feed.shader.path, mdlCall(shading, feed.shader), feed.shader.at),
      );
      args[name] = WHOLE.test(feed.output) ? { call } : { call, field: feed.output };
    }
  }
  const module = moduleOf(shader);
  const identifier =
    shader.token(`${SOURCE}:subIdentifier`) ||
    (/\.mdle$/i.test(module) ? 'main' : parse(module.replaceAll('::', '/')).name);
  const file = root.opinions[0].layer.path;
  const searchPaths = [dirname(file), ...(context.options.searchPaths ?? [])];
  return {
    kind: 'call',
    mdl: `${module}::${identifier.replace(/^[^(]*::/, '')}`,
    args,
    file,
    searchPaths,
    lenient: true,
  };
}
