import { describe, expect, test } from 'vitest';
import { RULES } from '../../src/distill/reduce/rules.js';
import { distill, distillTargets } from '../../src/index.js';
import { packagePath } from '../../src/io/files.js';
import { digestOf } from '../../src/mdl/digest.js';
import { printGraphs } from '../../src/mdl/edit/print/graph.js';
import { compileCall, partAt } from '../../src/mdl/graph.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { materialOf, meanDifference, outline, probed, SHAPES, TARGETS } from './support.js';

const byRules = (material, target, options = {}) => distill(material, target, { fit: false, ...options });
const valueAt = ({ graph }, path) => (partAt(graph, path) as any).value;
const inputOf = (distilled, name) => valueAt(distilled, distilled.inputs[name]);
const near = (values) => values.map((value) => expect.closeTo(value, 5));

const MATTE = 'df::diffuse_reflection_bsdf(color(0.2, 0.4, 0.6))';
const U = 'state::texture_coordinate(0).x';
const TILTED = 'math::normalize(state::normal() + 0.2 * state::texture_tangent_u(0))';
const ggx = (args) => `df::microfacet_ggx_vcavities_bsdf(${args})`;
const mix = (t, a, b) =>
  `df::normalized_mix(df::bsdf_component[](df::bsdf_component(${t}, ${a}), df::bsdf_component(1.0 - ${t}, ${b})))`;

test('every BSDF of ::df has a rule', () => {
  const bsdfs = [...new ModuleLibrary().builtin('::df').functions].filter(([, overloads]) =>
    overloads.some(({ exported, returnType }) => exported && returnType.name === 'bsdf'),
  );
  expect(Object.keys(RULES).sort()).toEqual(bsdfs.map(([name]) => name).sort());
});

// DISTILL_MODULES names more modules to try, which are searched in MDL_USER_PATH.
const MODULES = [
  packagePath('test/conformance/data/scattering.mdl'),
  ...(process.env.DISTILL_MODULES?.split(' ') ?? []),
];

test.each(MODULES)("each material of %s takes each target's shape, keeps it, and is valid MDL", async (module) => {
  const library = new ModuleLibrary();
  const materials = [...library.load(module).functions.values()]
    .flat()
    .filter(({ exported, returnType }) => exported && returnType.name === 'material')
    .filter(({ parameters }) => parameters.every(({ initializer }) => initializer))
    .map((definition) => ({ name: definition.name, graph: compileCall(definition, []) }));
  expect(materials.length).toBeGreaterThan(0);
  for (const target of TARGETS) {
    const results = await Promise.all(materials.map((material) => byRules(material, target)));
    for (const result of results) {
      expect(outline(partAt(result.graph, 'surface.scattering')), `${result.name} as ${target}`).toMatch(
        SHAPES[target],
      );
      expect((await distill(result, target)).graph).toBe(result.graph);
    }
    const printed = new ModuleLibrary().loadText('::printed', {
      path: 'printed.mdl',
      text: printGraphs(results, { library }).text,
    });
    expect(materials.filter(({ name }) => !printed.functions.has(name))).toEqual([]);
  }
});

describe("a material in a target's form", () => {
  const pbr = (body) =>
    `df::custom_curve_layer(0.05, 0.9, 4.0, 0.7, ${ggx('0.05')}, df::weighted_layer(1.0, ${mix(
      `0.8 * math::frac(${U})`,
      ggx('0.2, 0.4, color(0.9, 0.6, 0.3)'),
      `df::custom_curve_layer(0.06, 1.0, 5.0, 0.8, ${ggx('0.3')}, ${body})`,
    )}))`;
  const FORMS = {
    diffuse: `df::diffuse_reflection_bsdf(color(0.2, ${U}, 0.6), 0.5)`,
    diffuse_glossy: `df::fresnel_layer(1.6, 0.8, df::simple_glossy_bsdf(0.3), ${MATTE})`,
    specular_glossy: `df::custom_curve_layer(0.1, 0.9, 3.0, 0.8, ${ggx('0.3, 0.2, color(0.9, 0.8, 0.7)')}, ${MATTE})`,
    ue4: pbr(MATTE),
    transmissive_pbr: pbr(mix('0.3', ggx('0.1, mode: df::scatter_transmit'), MATTE)),
  };

  test.each(TARGETS)('is left as it is by %s', async (target) => {
    const material = materialOf(FORMS[target]);
    expect(await distill(material, target)).toMatchObject({ albedoError: { reflectance: 0, transmittance: 0 } });
    expect((await distill(material, target)).graph).toBe(material.graph);
  });

  test.each(TARGETS)(
    'is rebuilt with the same values by the rules of %s, when a white tint hides the form',
    async (target) => {
      const material = materialOf(`df::tint(color(1.0), ${FORMS[target]})`);
      const [before, after] = [await probed(material), await probed(await byRules(material, target))];
      expect(after.flatMap(({ bsdf }) => bsdf)).toEqual(near(before.flatMap(({ bsdf }) => bsdf)));
    },
  );
});

test('a textured input stays the expression that it was', async () => {
  const tint = `math::saturate(color(${U}, 0.5, 0.5))`;
  const material = materialOf(`df::fresnel_layer(1.5, 1.0, df::specular_bsdf(), df::diffuse_reflection_bsdf(${tint}))`);
  const { graph, inputs } = await distill(material, 'ue4');
  expect(digestOf(partAt(graph, inputs.diffuse_tint))).toBe(
    digestOf(partAt(material.graph, 'surface.scattering.base.tint')),
  );
});

test('a metal and a dielectric under a coat each find their place', async () => {
  const metal = 'df::directional_factor(color(0.9, 0.6, 0.3), base: df::microfacet_ggx_smith_bsdf(0.2))';
  const plastic = `df::fresnel_layer(2.0, 1.0, df::microfacet_ggx_smith_bsdf(0.4), ${MATTE})`;
  const coated = `df::fresnel_layer(1.5, 0.5, df::specular_bsdf(), df::weighted_layer(0.25, ${metal}, ${plastic}))`;
  const result = await byRules(materialOf(coated), 'ue4');
  const expected = {
    coat_weight: [0.5],
    coat_normal_reflectivity: [0.04],
    metal_weight: [0.25],
    metal_tint: [0.9, 0.6, 0.3],
    metal_roughness_u: [0.2],
    specular_normal_reflectivity: [1 / 9],
    specular_roughness_u: [0.4],
    diffuse_tint: [0.2, 0.4, 0.6],
  };
  for (const [name, values] of Object.entries(expected))
    expect([inputOf(result, name)].flat(), name).toEqual(near(values));
});

test.each([
  [undefined, 0.04],
  [0.5, 0.5],
])('with a top layer weight of %s, a white top has the part %s of the diffuse color', async (topLayerWeight, part) => {
  const material = materialOf(`df::fresnel_layer(1.8, 1.0, df::simple_glossy_bsdf(0.3), ${MATTE})`);
  const result = await distill(material, 'diffuse', { topLayerWeight });
  expect(valueAt(result, 'surface.scattering.tint')).toEqual(near([0.2, 0.4, 0.6].map((x) => x * (1 - part) + part)));
});

test("a layer's normal is folded into the global one, unless that is turned off or the target has a place for it", async () => {
  const material = materialOf(`df::weighted_layer(1.0, df::dusty_diffuse_reflection_bsdf(), normal: ${TILTED})`);
  const normalsOf = async (each) => (await probed(each)).flatMap(({ normal }) => normal);
  const [flat, tilted] = [
    await normalsOf(material),
    await normalsOf(materialOf(MATTE, `geometry: material_geometry(normal: ${TILTED})`)),
  ];
  expect(await normalsOf(await byRules(material, 'diffuse'))).toEqual(near(tilted));
  expect(await normalsOf(await byRules(material, 'diffuse', { layerNormal: false }))).toEqual(flat);
  const { graph, inputs } = await byRules(material, 'ue4');
  expect(digestOf(partAt(graph, inputs.under_normal))).toBe(
    digestOf(partAt(material.graph, 'surface.scattering.normal')),
  );
});

test.each(TARGETS)('%s keeps the normal, the emission and the cutout, and distills the back', async (target) => {
  const material = materialOf(
    `df::sheen_bsdf(0.5), material_emission(df::spot_edf(4.0, global_distribution: false), color(${U}))`,
    `thin_walled: true, backface: material_surface(df::specular_bsdf()),
     geometry: material_geometry(cutout_opacity: math::frac(${U}), normal: ${TILTED})`,
  );
  const result = await byRules(material, target);
  const [before, after] = [await probed(material), await probed(result)];
  for (const field of ['normal', 'edf', 'intensity', 'opacity']) expect(meanDifference(before, after, field)).toBe(0);
  expect(outline(partAt(result.graph, 'backface.scattering'))).toMatch(SHAPES[target]);
});

test.each([
  `state::object_id() == 0 ? ${MATTE} : df::specular_bsdf()`,
  `bsdf[](df::specular_bsdf(), ${MATTE})[state::object_id() + 1]`,
  `df::weighted_layer(float(state::object_id()), df::specular_bsdf(mode: state::object_id() == 0 ? df::scatter_reflect : df::scatter_transmit), ${MATTE})`,
])('a choice that is made while rendering is followed: %s', async (bsdf) => {
  const result = await byRules(materialOf(bsdf), 'transmissive_pbr');
  expect(meanDifference(await probed(materialOf(MATTE)), await probed(result), 'bsdf')).toBeLessThan(1e-6);
});

test('without transmission, the light that a volume scatters back becomes diffuse', async () => {
  const volume = 'volume: material_volume(df::anisotropic_vdf(), color(0.0, 1.0, 9.0), color(9.0, 9.0, 1.0))';
  const result = await byRules(materialOf('df::diffuse_transmission_bsdf()', volume), 'ue4');
  // The spherical albedos of half-spaces of isotropic scatterers with the albedos 1, 0.9 and 0.1.
  expect(inputOf(result, 'diffuse_tint')).toEqual([1, 0.478, 0.022].map((x) => expect.closeTo(x, 2)));
});

test('the targets are listed, and an unknown one is an error that lists them', async () => {
  expect(distillTargets().map(({ name }) => name)).toEqual(TARGETS);
  for (const name of distillTargets().flatMap(({ requiredModules }) => requiredModules))
    expect(new ModuleLibrary().load(name).builtin).toBe(true);
  await expect(distill(materialOf(MATTE), 'ue5')).rejects.toThrow(new RegExp(`'ue5'.*${TARGETS.join(', ')}`, 's'));
});
