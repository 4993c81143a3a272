// The stand-ins for Omniverse's core materials, against closed forms.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { probe } from '../../src/inspect/probe.js';
import { findFamilies } from '../../src/mdl/classes/families.js';
import { resourcesOf } from '../../src/mdl/graph.js';
import { compileMaterial } from '../../src/mdl/material.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { folderWith, mdltrace } from '../mdl/support.js';
import { load } from '../scene/support.js';
import { closeTo } from './base-support.js';

function png(width, ...texels) {
  const image = new PNG({ width, height: texels.length / width });
  image.data = Buffer.from(texels.flat());
  return PNG.sync.write(image);
}

const IMAGES = {
  // 0.2, 0.4, 0.6, 0.8
  'even.png': png(1, [51, 102, 153, 204]),
  // From the top left: red, green; blue, white.
  'four.png': png(2, [255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255, 255, 255, 255]),
  // 0.6, 0.2, 1 once decoded.
  'tilt.png': png(1, [204, 153, 255, 255]),
};
const [EVEN, FOUR, TILT] = Object.keys(IMAGES).map((name) => `texture_2d("./${name}", tex::gamma_linear)`);
const [RED, GREEN, BLUE] = [0, 1, 2].map((i) => [0, 0, 0].with(i, 1));
const grey = (x) => [x, x, x];
const unit = (v) => v.map((x) => x / Math.hypot(...v));
const Z = [0, 0, 1];
const POINT = { position: [0, 0, 0], normal: Z, tangentU: RED, tangentV: GREEN, uvw: [0.25, 0.25, 0], k1: Z, k2: Z };

const library = new ModuleLibrary();
const IMPORTS = ['OmniPBR', 'OmniPBR_Opacity', 'OmniPBR_ClearCoat', 'OmniGlass', 'OmniSurface', 'OmniSurfaceLite']
  .concat('OmniSurfaceBlend', 'OmniSurfacePresets', 'OmniSurface::OmniImage', 'OmniSurface::OmniShared')
  .concat('UsdPreviewSurface', 'gltf::pbr')
  .map((module) => `using ::${module} import *;`)
  .join(' ');

function compiled(...calls) {
  const materials = calls.map((call, i) => `export material m${i}() = ${call};`).join('\n');
  const root = folderWith({
    ...IMAGES,
    'm.mdl': `mdl 1.9; import ::base::*; import ::tex::*; ${IMPORTS} ${materials}`,
  });
  return calls.map((_, i) => compileMaterial(library, `${join(root, 'm.mdl')}::m${i}`));
}

async function at(call, point = {}, albedoSamples = 0): Promise<any> {
  const options = { backend: 'js', albedoSamples, report: ({ message }) => expect.unreachable(message) } as const;
  return (await probe(compiled(call)[0], [{ ...POINT, inside: false, ...point }], options))[0];
}

/** Seen head-on. */
const albedoOf = async (call, point = {}) => (await at(call, point, 4096)).reflectance;
/** Of a material that is purely diffuse. */
const colorOf = async (call, point = {}) => (await at(call, point)).bsdf.map((x) => x * Math.PI);

describe('OmniPBR', () => {
  test('a smooth dielectric reflects 4% over its color, and a metal its color', async () => {
    const smooth = 'reflection_roughness_constant: 0.0, diffuse_color_constant: color(0.0, 0.5, 1.0)';
    expect((await albedoOf(`OmniPBR(${smooth})`))[0]).toBeCloseTo(0.04, 2);
    expect(await albedoOf(`OmniPBR(${smooth}, metallic_constant: 1.0)`)).toEqual(closeTo([0, 0.5, 1]));
  });

  test('the color map is scaled, offset, tinted and occluded', async () => {
    const call = `OmniPBR(specular_level: 0.0, diffuse_texture: ${EVEN}, albedo_brightness: 0.5, albedo_add: 0.1,
      diffuse_tint: color(1.0, 1.0, 0.5), enable_ORM_texture: true, ORM_texture: ${EVEN}, ao_to_diffuse: 0.5)`;
    expect(await colorOf(call)).toEqual(closeTo([0.2 * 0.6, 0.3 * 0.6, 0.2 * 0.6]));
  });

  test('the ORM map gives a metal the peak of GGX', async () => {
    const { bsdf } = await at(`OmniPBR(specular_level: 0.0, diffuse_color_constant: color(1.0), ORM_texture: ${EVEN},
      enable_ORM_texture: true, reflection_roughness_texture_influence: 1.0, metallic_texture_influence: 1.0)`);
    expect(bsdf).toEqual(closeTo(grey(0.6 / (4 * Math.PI * 0.4 ** 4) + 0.4 / Math.PI), 3));
  });

  test.each([
    ['', {}, BLUE],
    ['texture_translate: float2(0.0, 0.5),', {}, RED],
    ['texture_scale: float2(3.0),', {}, GREEN],
    ['texture_rotate: 90.0,', {}, RED],
    ['project_uvw: true,', { position: [0.5, 0.75, 0] }, [0.5, 0.5, 0]],
  ])('%s places the map', async (args, point, expected) => {
    const call = `OmniPBR(${args} specular_level: 0.0, diffuse_texture: ${FOUR})`;
    expect(await colorOf(call, point)).toEqual(closeTo(expected));
  });

  test("a normal map is DirectX's, and the factor scales its slopes", async () => {
    const { normal } = await at(`OmniPBR(normalmap_texture: ${TILT}, bump_factor: 0.5)`);
    expect(normal).toEqual(closeTo(unit([0.3, -0.1, 1])));
  });

  test.each([
    ['OmniPBR(opacity_constant: 0.3)', 1],
    ['OmniPBR_Opacity(opacity_constant: 0.3)', 0.3],
    [`OmniPBR_Opacity(enable_opacity_texture: true, opacity_texture: ${EVEN}, opacity_mode: base::mono_alpha)`, 0.8],
    [`OmniPBR_Opacity(enable_opacity_texture: true, opacity_texture: ${EVEN}, opacity_threshold: 0.5)`, 0],
  ])('%s has the opacity %d', async (call, opacity) => {
    expect((await at(call)).opacity).toBeCloseTo(opacity, 5);
  });

  test('emission is masked, and off by default', async () => {
    const glow = `emissive_color: color(1.0), emissive_intensity: 10.0, emissive_mask_texture: ${EVEN}`;
    expect((await at(`OmniPBR(${glow})`)).intensity).toEqual(grey(0));
    expect((await at(`OmniPBR(${glow}, enable_emission: true)`)).intensity).toEqual(closeTo([2, 4, 6]));
  });

  test("a coat adds Fresnel's reflection", async () => {
    const black = 'specular_level: 0.0, diffuse_color_constant: color(0.0)';
    const albedo = await albedoOf(`OmniPBR_ClearCoat(${black}, enable_clearcoat: true, clearcoat_ior: 2.0)`);
    expect(albedo).toEqual(closeTo(grey(1 / 9), 2));
  });

  test.each([
    ['a few with fractions', 8, (i) => 0.1 + i / 10],
    ['many, also with zeros and ones,', 40, (i) => (i % 5) / 4],
  ])('%s share a kernel', (_, length, numberOf) => {
    const calls = Array.from(
      { length },
      (
        _,
        i,
      ) => `OmniPBR(diffuse_texture: ${i % 2 ? EVEN : FOUR}, normalmap_texture: ${TILT}, bump_factor: ${numberOf(i)},
        metallic_constant: ${numberOf(i)}, texture_rotate: ${i}, diffuse_tint: color(${numberOf(i + 1)}))`,
    );
    const descriptorOf = ({ path }) => [path.includes('even') ? 8 : 16, 1, 2, 2];
    expect(findFamilies(compiled(...calls), descriptorOf, () => 0)).toHaveLength(1);
  });
});

test.each([
  'OmniGlass(glass_ior: 1.5)',
  'OmniSurface(enable_specular_transmission: true, specular_transmission_weight: 1.0, specular_reflection_roughness: 0.0)',
  'gltf_material(metallic_factor: 0.0, roughness_factor: 0.0, transmission_factor: 1.0, thin_walled: false)',
  'UsdPreviewSurface(roughness: 0.0, opacity: 0.0, enable_specular_transmission: true)',
])('%s is specular glass', async (call) => {
  const { bsdf, pdf, reflectance, transmittance } = await at(call, {}, 4096);
  expect([bsdf, pdf]).toEqual([grey(0), 0]);
  expect([reflectance, transmittance]).toEqual(closeTo([grey(0.04), grey(0.96)], 2));
});

describe.each(['OmniSurface', 'OmniSurfaceLite'])('%s', (name) => {
  const matte = (args) => `${name}(diffuse_reflection_weight: 1.0, specular_reflection_weight: 0.0, ${args})`;

  test('a metal reflects its color head-on, whatever its edge', async () => {
    const call = `${name}(metalness: 1.0, specular_reflection_roughness: 0.0, diffuse_reflection_weight: 1.0,
      diffuse_reflection_color: color(0.5, 1.0, 0.0), specular_reflection_color: color(0.3))`;
    expect(await albedoOf(call)).toEqual(closeTo([0.5, 0.99, 0.01], 3));
  });

  test.each([
    ['uvw_s_offset: 0.5, uvw_t_offset: 0.5', GREEN],
    ['uvw_t_flip: true', RED],
    ['uvw_s_offset: 1.0, uvw_s_wrap: wrap_missing, uvw_missing_texture_color: color(0.5)', grey(0.5)],
    ['uvw_use_uv_coords: true, uvw_uv_coords: float2(0.75, 0.25)', grey(1)],
  ])('%s places the image', async (args, expected) => {
    expect(await colorOf(matte(`diffuse_reflection_color_image: ${FOUR}, ${args}`))).toEqual(closeTo(expected));
  });

  test('the coat filters the emission, which is a radiance in nits', async () => {
    const { edf, intensity } = await at(`${name}(emission_weight: 1.0, emission_mode: emission_nt, coat_weight: 1.0,
      emission_intensity_image: ${EVEN}, emission_intensity_image_alpha_mode: alpha_green, coat_color: color(0.5),
      coat_ior_preset: ior_crystal)`);
    expect(edf[0] * intensity[0]).toBeCloseTo(0.4 * 0.5 * (8 / 9), 4);
  });

  test('an image displaces along the normal', async () => {
    const { displacement } = await at(`${name}(geometry_displacement_image: ${EVEN}, geometry_displacement_scale: 2.0,
      geometry_displacement_scalar_zero_value: 0.5)`);
    expect(displacement).toEqual(closeTo([0, 0, 0.6]));
  });
});

describe("OmniSurface's medium", () => {
  test('glass has its color after its depth', async () => {
    const { absorption, scattering } = await at(`OmniSurface(enable_specular_transmission: true,
      specular_transmission_weight: 1.0, specular_transmission_scattering_depth: 2.0,
      specular_transmission_color: color(0.5, 1.0, 0.0))`);
    expect(absorption.map((x) => Math.exp(-2 * x))).toEqual(closeTo([0.5, 1, 0]));
    expect(scattering).toEqual(closeTo(grey(0), 2));
  });

  test('the subsurface has its free path, absorbs nothing if white, and scatters nothing if black', async () => {
    const { absorption, scattering } = await at(`OmniSurface(enable_diffuse_transmission: true, subsurface_weight: 1.0,
      subsurface_transmission_color: color(1.0, 0.0, 0.0), subsurface_scattering_color: color(1.0, 1.0, 2.0),
      subsurface_scale: 0.5)`);
    expect([absorption, scattering]).toEqual([closeTo([0, 2, 1], 3), closeTo([2, 0, 0], 3)]);
  });
});

test('OmniSurfaceBlend mixes by its image', async () => {
  const matte = (color) => `OmniPBR(specular_level: 0.0, diffuse_color_constant: color(${color}))`;
  const call = `OmniSurfaceBlend(${matte('1.0, 0.0, 0.0')}, ${matte('0.0, 1.0, 0.0')}, blend_weight_image: ${EVEN})`;
  expect(await colorOf(call)).toEqual(closeTo([0.2, 0.8, 0]));
});

test("gltf_material reads its textures in glTF's coordinates, and masks by their alpha", async () => {
  const call = `gltf_material(metallic_factor: 0.0, specular_factor: 0.0, alpha_mode: mask, base_alpha: 0.4,
    base_color_texture: gltf_texture_lookup(${FOUR}, scale: float2(3.0, 0.333333)), emissive_factor: color(0.5),
    emissive_texture: gltf_texture_lookup(${EVEN}), emissive_strength: 10.0)`;
  const { bsdf, opacity, edf, intensity } = await at(call);
  expect(bsdf.map((x) => x * Math.PI)).toEqual(closeTo(GREEN, 3));
  expect([opacity, ...intensity.map((x) => x * edf[0])]).toEqual(closeTo([0, 1, 2, 3]));
});

test('a stage renders with nothing installed, and says so once', () => {
  const shader = (name, module, identifier, inputs) => `def Shader "${name}" {
    uniform asset info:mdl:sourceAsset = @${module}@
    uniform token info:mdl:sourceAsset:subIdentifier = "${identifier}"
    ${inputs.join('\n')}
  }`;
  const quad = (name, x, shaders) => `def Material "${name}" {
    token outputs:mdl:surface.connect = </${name}/S.outputs:out>
    ${shaders.join('\n')}
  }
  def Mesh "${name}_quad" {
    uniform token subdivisionScheme = "none"
    int[] faceVertexCounts = [4]
    int[] faceVertexIndices = [0, 1, 2, 3]
    point3f[] points = [(${x}, -9, -5), (${x + 9}, -9, -5), (${x + 9}, 9, -5), (${x}, 9, -5)]
    texCoord2f[] primvars:st = [(0.25, 0.25)] (interpolation = "constant")
    rel material:binding = </${name}>
  }`;
  const preview = (name, identifier, ...inputs) => shader(name, 'UsdPreviewSurface.mdl', identifier, inputs);
  const stage = `#usda 1.0
  def Camera "camera" {}
  def DomeLight "dim" { float inputs:intensity = 1e-6 }
  ${quad('A', -9, [
    shader('S', '/isaac-sim/kit/mdl/core/Base/OmniPBR.mdl', 'OmniPBR', [
      'bool inputs:excludeFromWhiteMode = 0',
      'bool inputs:enable_emission = 1',
      'color3f inputs:emissive_color = (1, 0, 0)',
      'float inputs:emissive_intensity = 100',
    ]),
  ])}
  ${quad('B', 0, [
    preview('S', 'UsdPreviewSurface', 'color3f inputs:emissiveColor.connect = </B/T.outputs:rgb>'),
    preview(
      'T',
      'UsdUVTexture',
      'asset inputs:file = @./four.png@',
      'float2 inputs:st.connect = </B/X.outputs:result>',
    ),
    preview('X', 'UsdTransform2d', 'float2 inputs:in.connect = </B/P.outputs:result>', 'float2 inputs:scale = (3, 3)'),
    preview('P', 'UsdPrimvarReader_float2', 'string inputs:varname = "st"'),
  ])}`;
  const root = folderWith({ ...IMAGES, 'stage.usda': stage });
  const options = ['--size', '8x1', '--spp', '1', '--threads', '1', '--backend', 'js', '--exposure', '0'];
  const { stderr } = mdltrace(root, 'render', 'stage.usda', '-o', 'out.png', ...options);
  expect(stderr.match(/note|warning|error:/g)).toEqual(['note']);
  const { data } = PNG.sync.read(readFileSync(join(root, 'out.png')));
  expect([...data.subarray(0, 3), ...data.subarray(28, 31)]).toEqual([255, 0, 0, 0, 255, 0]);
});

test.each([
  ['normalmap_texture', '', 'linear'],
  ['ORM_texture', '', 'linear'],
  ['ORM_texture', '(colorSpace = "sRGB")', 'srgb'],
  ['diffuse_texture', '', 'default'],
])("a stage's %s %s has the gamma %s", async (input, meta, gamma) => {
  const stage = `#usda 1.0
  def Material "M" {
    asset inputs:image = @./even.png@ ${meta}
    token outputs:mdl:surface.connect = </M/S.outputs:out>
    def Shader "S" {
      uniform asset info:mdl:sourceAsset = @OmniPBR.mdl@
      bool inputs:enable_ORM_texture = 1
      asset inputs:${input}.connect = </M.inputs:image>
    }
  }
  def Cube "c" { rel material:binding = </M> }`;
  const [{ material }] = (await load({ 'a.usda': stage, ...IMAGES })).objects;
  expect(resourcesOf(material.graph).flatMap((each) => (each.path ? each.gamma : []))).toEqual([gamma]);
});
