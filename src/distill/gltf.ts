// Distilled materials as a scene of glTF materials on spheres, which the scene exporter writes.

import { type Graph, partAt } from '../mdl/graph.js';
import type { CompiledMaterial } from '../mdl/material.js';
import { Database, type Transaction } from '../scene/database/database.js';
import type { Value } from '../scene/database/elements.js';
import { definedOnly } from '../scene/database/references.js';
import { exportScene } from '../scene/exchange/export.js';
import { isColorTexture, PBR, TEXEL } from '../scene/formats/gltf/pbr.js';
import { withMikkTangents } from '../scene/geometry/mikktspace.js';
import { makeShape } from '../scene/geometry/shapes.js';
import { place } from '../scene/geometry/transforms.js';
import { type FloatCanvas, soleTexelOf } from './bake.js';
import { formula, valuesOf } from './reduce/algebra.js';
import { type MetallicRoughness, metallicRoughnessOf } from './reduce/metallic-roughness.js';
import { bakeMaps, encodePng, type TextureOptions } from './textures.js';

/** Arguments of the glTF material. A texture is a PNG file. */
type Arguments = Record<string, Value | Uint8Array | undefined>;

/** One input of a glTF material: a factor for each channel, times a texture if the input varies. */
interface Slot {
  readonly factors: number[];
  readonly texture?: Uint8Array;
}

const COLOR_MAPS = ['baseColor', 'emissive', 'specular'];
/** From the centre of one sphere, of radius 1, to the next. */
const SPACING = 2.5;

/** The textures of glTF, with each value in the channel where it belongs. */
function mapsOf(m: MetallicRoughness): Record<string, Graph | undefined> {
  const withAlpha = (c: Graph, alpha: Graph): Graph =>
    formula`float4(float3(${c}).x, float3(${c}).y, float3(${c}).z, ${alpha})`;
  const encoded = (normal?: Graph): Graph | undefined => normal && formula`0.5 + 0.5 * math::normalize(${normal})`;
  return {
    baseColor: withAlpha(m.baseColor, m.alpha),
    metallicRoughness: formula`float3(${m.transmission}, ${m.roughness}, ${m.metallic})`,
    normal: encoded(m.normal),
    emissive: m.emissive,
    specular: withAlpha(m.specularColor, m.specular),
    clearcoat: formula`float3(${m.clearcoat}, ${m.clearcoatRoughness}, 0.0)`,
    clearcoatNormal: encoded(m.clearcoatNormal),
  };
}

/** Each channel's greatest value becomes its factor, so that the texture spends its bits on what varies. */
function factorOut({ data, channels }: FloatCanvas): number[] {
  const factors = new Array(channels).fill(0);
  for (let i = 0; i < data.length; i++)
    if (data[i] > factors[i % channels] && data[i] < Infinity) factors[i % channels] = data[i];
  for (let i = 0; i < data.length; i++) data[i] /= factors[i % channels] || 1;
  return factors;
}

function slotOf(name: string, canvas: FloatCanvas): Slot {
  const sole = soleTexelOf(canvas);
  const isNormal = /normal$/i.test(name);
  const factors = isNormal ? [] : factorOut(canvas);
  if (sole && (!isNormal || sole[2] === 1)) return { factors };
  return { factors, texture: encodePng(canvas, COLOR_MAPS.includes(name)) };
}

const unit = (x: number): number => Math.min(x, 1);

function volumeOf(graph: Graph): Arguments {
  const absorption = valuesOf(partAt(graph, 'volume.absorption_coefficient')) ?? [0];
  const distance = Math.fround(1 / Math.max(...absorption));
  const absorbs = distance > 0 && distance < Infinity;
  return {
    // The sphere's diameter.
    thickness_factor: 2,
    attenuation_distance: absorbs ? distance : undefined,
    attenuation_color: absorbs ? absorption.map((x) => unit(Math.exp(-x * distance))) : undefined,
  };
}

/** Each extension of glTF has arguments only if the material needs it. */
async function bakeArguments({ name, graph }: CompiledMaterial, options: TextureOptions): Promise<Arguments> {
  const model = metallicRoughnessOf(graph);
  const normal = partAt(graph, 'geometry.normal');
  const maps = Object.entries(mapsOf(model)).flatMap(([key, value]) =>
    value ? [[key, { value, normal }] as const] : [],
  );
  const canvases = await bakeMaps(name, new Map(maps), options);
  const slots = Object.fromEntries([...canvases].map(([key, canvas]) => [key, slotOf(key, canvas)]));
  const { baseColor, metallicRoughness, emissive, specular, clearcoat } = slots;
  const [transmission, roughness, metallic] = metallicRoughness.factors.map(unit);
  const hasHoles = baseColor.factors[3] < 1 || canvases.get('baseColor')?.data.some((x, i) => i % 4 === 3 && x < 1);
  const thin = Boolean(valuesOf(partAt(graph, 'thin_walled'))?.[0]);
  return {
    base_color_factor: baseColor.factors.slice(0, 3).map(unit),
    base_alpha: unit(baseColor.factors[3]),
    base_color_texture: baseColor.texture,
    alpha_mode: hasHoles ? 'BLEND' : undefined,
    double_sided: thin || undefined,
    roughness_factor: roughness,
    metallic_factor: metallic,
    metallic_roughness_texture: metallicRoughness.texture,
    normal_texture: slots.normal?.texture,
    emissive_factor: emissive.factors,
    emissive_texture: emissive.texture,
    ...((specular.texture || specular.factors.some((x) => Math.abs(x - 1) > 1e-3)) && {
      specular_factor: unit(specular.factors[3]),
      specular_texture: specular.texture,
      specular_color_factor: specular.factors.slice(0, 3),
      specular_color_texture: specular.texture,
    }),
    ...(clearcoat.factors[0] > 0 && {
      clearcoat_factor: unit(clearcoat.factors[0]),
      clearcoat_texture: clearcoat.texture,
      clearcoat_roughness_factor: unit(clearcoat.factors[1]),
      clearcoat_roughness_texture: clearcoat.texture,
      clearcoat_normal_texture: slots.clearcoatNormal?.texture,
    }),
    ...(transmission > 0 && {
      transmission_factor: transmission,
      transmission_texture: metallicRoughness.texture,
      ior: model.ior,
      ...(!thin && volumeOf(graph)),
    }),
  };
}

function storeMaterial(transaction: Transaction, name: string, given: Arguments): void {
  const stored = (parameter: string, value: Arguments[string]): Value | undefined => {
    if (!(value instanceof Uint8Array)) return value;
    const [image, call] = ['image', 'texel'].map((part) => `${name} ${parameter} ${part}`);
    const gamma = isColorTexture(parameter) ? 'srgb' : 'linear';
    transaction.store(image, { kind: 'texture', file: image, bytes: value, gamma });
    transaction.store(call, { kind: 'call', mdl: TEXEL, args: { texture: { texture: image } } });
    return { call };
  };
  const args = Object.fromEntries(Object.entries(given).map(([key, value]) => [key, stored(key, value)]));
  transaction.store(name, { kind: 'material', mdl: PBR, args: definedOnly(args) });
}

/** The names of the materials are identifiers, so no other element can have one of them. */
export async function writeGlb(
  path: string,
  materials: readonly CompiledMaterial[],
  options: TextureOptions,
): Promise<void> {
  const transaction = new Database().begin();
  const geometry = withMikkTangents(makeShape('sphere'));
  const elements: string[] = [];
  for (const [i, material] of materials.entries()) {
    const { name } = material;
    const [item, placed] = [`${name} sphere`, `${name} placed`];
    const transform = place({ translate: [SPACING * (i - (materials.length - 1) / 2), 0, 0] });
    storeMaterial(transaction, name, await bakeArguments(material, options));
    transaction.store(item, { kind: 'mesh', geometry, material: name });
    transaction.store(placed, { kind: 'instance', item, transform });
    elements.push(placed);
  }
  await exportScene(transaction, { elements }, path, { report: options.warn });
}
