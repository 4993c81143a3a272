// Where each parameter of ::mdltrace::gltf::pbr stands in a glTF material. The importer and the exporter share it.

export const PBR = '::mdltrace::gltf::pbr';
export const TEXEL = '::mdltrace::gltf::texel';

/** Each key is the parameter of that name in snake case. */
const KEYS: Record<string, string> = {
  '': 'normalTexture emissiveFactor emissiveTexture alphaMode alphaCutoff doubleSided',
  pbrMetallicRoughness: 'baseColorTexture metallicFactor roughnessFactor metallicRoughnessTexture',
  KHR_materials_anisotropy: 'anisotropyStrength anisotropyRotation anisotropyTexture',
  KHR_materials_clearcoat:
    'clearcoatFactor clearcoatTexture clearcoatRoughnessFactor clearcoatRoughnessTexture clearcoatNormalTexture',
  KHR_materials_diffuse_transmission:
    'diffuseTransmissionFactor diffuseTransmissionTexture diffuseTransmissionColorFactor diffuseTransmissionColorTexture',
  KHR_materials_dispersion: 'dispersion',
  KHR_materials_emissive_strength: 'emissiveStrength',
  KHR_materials_ior: 'ior',
  KHR_materials_iridescence:
    'iridescenceFactor iridescenceTexture iridescenceIor iridescenceThicknessMinimum iridescenceThicknessMaximum iridescenceThicknessTexture',
  KHR_materials_sheen: 'sheenColorFactor sheenColorTexture sheenRoughnessFactor sheenRoughnessTexture',
  KHR_materials_specular: 'specularFactor specularTexture specularColorFactor specularColorTexture',
  KHR_materials_transmission: 'transmissionFactor transmissionTexture',
  KHR_materials_volume: 'thicknessFactor attenuationDistance attenuationColor',
};

export const PBR_EXTENSIONS = Object.keys(KEYS).filter((owner) => owner.startsWith('KHR_'));

/** The way from a material to the value of each parameter. A texture comes before its scale. */
export const PBR_PATHS: ReadonlyMap<string, readonly string[]> = new Map([
  ...Object.entries(KEYS).flatMap(([owner, keys]) => {
    const way = owner.startsWith('KHR_') ? ['extensions', owner] : owner ? [owner] : [];
    return keys
      .split(' ')
      .map((key): [string, string[]] => [key.replace(/[A-Z]/g, '_$&').toLowerCase(), [...way, key]]);
  }),
  ['normal_scale', ['normalTexture', 'scale']],
  ['clearcoat_normal_scale', ['extensions', 'KHR_materials_clearcoat', 'clearcoatNormalTexture', 'scale']],
]);

export function isColorTexture(parameter: string): boolean {
  return /(color|emissive)_texture$/.test(parameter);
}

/** MDL's names for glTF's wrap modes. */
export const WRAPS: Record<number, string> = { 33071: 'wrap_clamp', 33648: 'wrap_mirrored_repeat' };
export const NEAREST = 9728;
