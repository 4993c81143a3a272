// Distilled materials as a GLB file, each on a sphere.
import { Document, Logger, type Material, NodeIO, type Texture } from '@gltf-transform/core';
import * as khr from '@gltf-transform/extensions';
import { writeAtomically } from '../io/files.js';
import { formula, valuesOf } from '../mdl/distill/algebra.js';
import { type MetallicRoughness, metallicRoughnessOf } from '../mdl/distill/metallic-roughness.js';
import { type Graph, partAt } from '../mdl/graph.js';
import type { CompiledMaterial } from '../mdl/material.js';
import { primitiveOf } from '../scene/formats/gltf/export-meshes.js';
import { withMikkTangents } from '../scene/geometry/mikktspace.js';
import { makeShape } from '../scene/geometry/shapes.js';
import { type FloatCanvas, soleTexelOf } from './bake.js';
import { bakeMaps, encodePng, type TextureOptions } from './textures.js';

type Rgb = [number, number, number];

/** What glTF multiplies: a factor for each channel, and a texture unless they are all that there is. */
interface Slot {
  readonly factors: number[];
  readonly texture: Texture | null;
}

const EXTENSIONS = [
  khr.KHRMaterialsClearcoat,
  khr.KHRMaterialsEmissiveStrength,
  khr.KHRMaterialsIOR,
  khr.KHRMaterialsSpecular,
  khr.KHRMaterialsTransmission,
  khr.KHRMaterialsVolume,
];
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

function slotOf(document: Document, material: string, name: string, canvas: FloatCanvas): Slot {
  const sole = soleTexelOf(canvas);
  const isNormal = /normal$/i.test(name);
  const factors = isNormal ? [] : factorOut(canvas);
  if (sole && (!isNormal || sole[2] === 1)) return { factors, texture: null };
  const image = encodePng(canvas, COLOR_MAPS.includes(name));
  return { factors, texture: document.createTexture(`${material}_${name}`).setImage(image).setMimeType('image/png') };
}

const unit = (x: number): number => Math.min(x, 1);

function addTransmission(document: Document, material: Material, graph: Graph, slot: Slot, ior: number): void {
  const transmission = document.createExtension(khr.KHRMaterialsTransmission).createTransmission();
  transmission.setTransmissionFactor(unit(slot.factors[0])).setTransmissionTexture(slot.texture);
  material.setExtension('KHR_materials_transmission', transmission);
  material.setExtension('KHR_materials_ior', document.createExtension(khr.KHRMaterialsIOR).createIOR().setIOR(ior));
  if (material.getDoubleSided()) return;
  const volume = document.createExtension(khr.KHRMaterialsVolume).createVolume().setThicknessFactor(2);
  const absorption = valuesOf(partAt(graph, 'volume.absorption_coefficient')) ?? [0];
  const distance = 1 / Math.max(...absorption);
  if (distance > 0 && distance < Infinity)
    volume
      .setAttenuationDistance(distance)
      .setAttenuationColor(absorption.map((x) => unit(Math.exp(-x * distance))) as Rgb);
  material.setExtension('KHR_materials_volume', volume);
}

async function addMaterial(
  document: Document,
  { name, graph }: CompiledMaterial,
  options: TextureOptions,
): Promise<Material> {
  const model = metallicRoughnessOf(graph);
  const normal = partAt(graph, 'geometry.normal');
  const maps = Object.entries(mapsOf(model)).flatMap(([key, value]) =>
    value ? [[key, { value, normal }] as const] : [],
  );
  const canvases = await bakeMaps(name, new Map(maps), options);
  const slots: Record<string, Slot> = {};
  for (const [key, canvas] of canvases) slots[key] = slotOf(document, name, key, canvas);
  const { baseColor, metallicRoughness, emissive, specular, clearcoat } = slots;

  const strength = Math.max(...emissive.factors, 1);
  const hasHoles = baseColor.factors[3] < 1 || canvases.get('baseColor')?.data.some((x, i) => i % 4 === 3 && x < 1);
  const material = document
    .createMaterial(name)
    .setBaseColorFactor(baseColor.factors.map(unit) as [...Rgb, number])
    .setBaseColorTexture(baseColor.texture)
    .setAlphaMode(hasHoles ? 'BLEND' : 'OPAQUE')
    .setDoubleSided(Boolean(valuesOf(partAt(graph, 'thin_walled'))?.[0]))
    .setRoughnessFactor(unit(metallicRoughness.factors[1]))
    .setMetallicFactor(unit(metallicRoughness.factors[2]))
    .setMetallicRoughnessTexture(metallicRoughness.texture)
    .setNormalTexture(slots.normal?.texture ?? null)
    .setEmissiveFactor(emissive.factors.map((x) => x / strength) as Rgb)
    .setEmissiveTexture(emissive.texture);
  if (strength > 1) {
    const extension = document.createExtension(khr.KHRMaterialsEmissiveStrength).createEmissiveStrength();
    material.setExtension('KHR_materials_emissive_strength', extension.setEmissiveStrength(strength));
  }
  if (specular.texture || specular.factors.some((x) => Math.abs(x - 1) > 1e-3)) {
    const extension = document.createExtension(khr.KHRMaterialsSpecular).createSpecular();
    extension.setSpecularFactor(unit(specular.factors[3])).setSpecularTexture(specular.texture);
    extension.setSpecularColorFactor(specular.factors.slice(0, 3) as Rgb).setSpecularColorTexture(specular.texture);
    material.setExtension('KHR_materials_specular', extension);
  }
  if (clearcoat.factors[0] > 0) {
    const extension = document.createExtension(khr.KHRMaterialsClearcoat).createClearcoat();
    extension.setClearcoatFactor(unit(clearcoat.factors[0])).setClearcoatTexture(clearcoat.texture);
    extension.setClearcoatRoughnessFactor(unit(clearcoat.factors[1])).setClearcoatRoughnessTexture(clearcoat.texture);
    material.setExtension(
      'KHR_materials_clearcoat',
      extension.setClearcoatNormalTexture(slots.clearcoatNormal?.texture ?? null),
    );
  }
  if (metallicRoughness.factors[0] > 0) addTransmission(document, material, graph, metallicRoughness, model.ior);
  return material;
}

export async function writeGlb(
  path: string,
  materials: readonly CompiledMaterial[],
  options: TextureOptions,
): Promise<void> {
  const document = new Document().setLogger(new Logger(Logger.Verbosity.SILENT));
  document.createBuffer();
  const scene = document.createScene();
  const sphere = primitiveOf(document, withMikkTangents(makeShape('sphere')));
  for (const [i, material] of materials.entries()) {
    const primitive = sphere.clone().setMaterial(await addMaterial(document, material, options));
    const mesh = document.createMesh(material.name).addPrimitive(primitive);
    const x = SPACING * (i - (materials.length - 1) / 2);
    scene.addChild(document.createNode(material.name).setMesh(mesh).setTranslation([x, 0, 0]));
  }
  sphere.dispose();
  document.getRoot().setDefaultScene(scene).getAsset().generator = 'mdltrace';
  for (const texture of document.getRoot().listTextures()) if (texture.listParents().length < 2) texture.dispose();
  const io = new NodeIO().setLogger(document.getLogger()).registerExtensions(EXTENSIONS);
  writeAtomically(path, await io.writeBinary(document));
}
