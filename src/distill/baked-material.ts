// A distilled material whose varying inputs are read from textures.

import { toLinear } from '../image/canvas.js';
import { encodeExr } from '../image/exr/write.js';
import { constant, NOWHERE } from '../mdl/builders.js';
import { zeroOf } from '../mdl/constant/operations.js';
import { compileExpression, type Graph, partAt } from '../mdl/graph.js';
import type { Resource, ResourceFile } from '../mdl/tree.js';
import { COLOR, FLOAT } from '../mdl/types.js';
import { type FloatCanvas, type Subject, soleTexelOf, subjectAt } from './bake.js';
import { formula, isCallOf, number, rgb } from './reduce/algebra.js';
import { rewritten, withPart } from './reduce/draft.js';
import type { Inputs } from './reduce/shapes.js';
import { bakeMaps, encodePng, type TextureOptions } from './textures.js';

/** The inputs that every target keeps. */
const KEPT: Inputs = {
  normal: 'geometry.normal',
  opacity: 'geometry.cutout_opacity',
  displacement: 'geometry.displacement',
  emission: 'surface.emission.intensity',
};

interface Input extends Subject {
  readonly name: string;
  readonly path: string;
}

const isDirection = ({ name, value }: Input): boolean => value.type.name === 'float3' && !name.endsWith('displacement');

/** A vector by its coordinates along the tangents and the shading normal, which may lean. Directions span 0 to 1. */
function stored(input: Input): Graph {
  const { value: v } = input;
  if (v.type.name !== 'float3') return v;
  const n = formula`state::normal()`;
  const z = formula`${v}.z / math::max(${n}.z, 1e-3)`;
  const local = formula`float3(${v}.x - ${z} * ${n}.x, ${v}.y - ${z} * ${n}.y, ${z})`;
  return isDirection(input) ? formula`0.5 + 0.5 * math::normalize(${local})` : local;
}

function restored(input: Input, texel: Graph): Graph {
  if (input.value.type.name !== 'float3') return texel;
  const local = isDirection(input) ? formula`2.0 * ${texel} - 1.0` : texel;
  const v = formula`${local}.x * state::texture_tangent_u(0) + ${local}.y * state::texture_tangent_v(0) + ${local}.z * state::normal()`;
  return isDirection(input) ? formula`math::normalize(${v})` : v;
}

/** PNG where the values fit: colors in 8 bits of sRGB, and data in 16 linear ones. Otherwise EXR. */
function textureOf(canvas: FloatCanvas, isColor: boolean, stem: string): Resource {
  const fits = canvas.data.every((x) => x >= -1e-5 && x <= 1 + 1e-5);
  const encode = (): Uint8Array => {
    if (fits) return encodePng(canvas, isColor, isColor ? 8 : 16);
    const layer = { name: '', channels: ['R', 'G', 'B'], data: toLinear(canvas, 3) };
    return encodeExr({ width: canvas.width, height: canvas.height, layers: [layer] }, {});
  };
  const bytes = encode();
  const path = `${stem}.${fits ? 'png' : 'exr'}`;
  const none = zeroOf({ kind: 'resource', name: 'texture_2d' }) as Resource;
  return {
    ...none,
    path,
    files: [{ path, u: 0, v: 0, frame: 0, read: () => bytes }],
    gamma: fits && isColor ? 'srgb' : 'linear',
  };
}

const TEXTURE_2D = formula`texture_2d()`.type;

function lookup({ value: { type } }: Input, resource: Resource): Graph {
  const texture = constant(TEXTURE_2D, resource, NOWHERE);
  const uv = formula`float2(state::texture_coordinate(0).x, state::texture_coordinate(0).y)`;
  if (type === FLOAT) return formula`tex::lookup_float(${texture}, ${uv})`;
  return type === COLOR
    ? formula`tex::lookup_color(${texture}, ${uv})`
    : formula`tex::lookup_float3(${texture}, ${uv})`;
}

/**
 * Whether an input needs a texture. A constant needs none, nor does the state's normal or tangent, nor one operator
 * applied to constants and other inputs.
 */
function needsBaking(value: Graph, all: ReadonlySet<Graph>): boolean {
  if (value.kind === 'binary' && value.type.name !== 'float3')
    return ![value.left, value.right].every((side) => side.kind === 'constant' || all.has(side));
  return value.kind !== 'constant' && !['normal', 'texture_tangent_u'].some((name) => isCallOf(value, '::state', name));
}

export interface BakedMaterial {
  readonly graph: Graph;
  /** They are not written yet. */
  readonly files: readonly ResourceFile[];
}

/** The paths of the textures start with `prefix`, and go on with the input's name. */
export async function bakeMaterial(
  { name: material, graph }: { name: string; graph: Graph },
  paths: Inputs,
  prefix: string,
  options: TextureOptions,
): Promise<BakedMaterial> {
  const all = Object.entries({ ...paths, ...KEPT }).map(
    ([name, path]): Input => ({ name, path, ...subjectAt(graph, path) }),
  );
  const values = new Set(all.map(({ value }) => value));
  const isFirst = ({ value, normal }: Input, i: number): boolean =>
    all.findIndex((other) => other.value === value && other.normal === normal) === i;
  const inputs = all.filter((input, i) => isFirst(input, i) && needsBaking(input.value, values));
  const maps = new Map(inputs.map((input) => [input.name, { ...input, value: stored(input) }]));
  const canvases = await bakeMaps(material, maps, options);

  const files: ResourceFile[] = [];
  const replacementOf = (input: Input): Graph => {
    const canvas = canvases.get(input.name) as FloatCanvas;
    const { type } = input.value;
    const texel = soleTexelOf(canvas);
    if (!texel) {
      const texture = textureOf(canvas, type === COLOR, prefix + input.name);
      files.push(...texture.files);
      return restored(input, lookup(input, texture));
    }
    if (isDirection(input) && Math.hypot(texel[0] - 0.5, texel[1] - 0.5) < 1e-5) return formula`state::normal()`;
    return type === FLOAT ? number(texel[0]) : restored(input, { ...rgb(texel), type });
  };
  const replacements = new Map(inputs.map((input) => [input, replacementOf(input)]));

  // `state::normal()` is the mesh's normal inside `geometry`, and `geometry.normal` outside it. So the same expression
  // may need a different texture in each place.
  const rewrite = (part: Graph, inGeometry: boolean): Graph =>
    rewritten(part, (node) =>
      replacements.get(inputs.find(({ value, normal }) => value === node && !normal === inGeometry) as Input),
    );
  const geometry = rewrite(partAt(graph, 'geometry'), true);
  return { graph: compileExpression(withPart(rewrite(graph, false), 'geometry', geometry)), files };
}
