import { readdirSync, readFileSync } from 'node:fs';
import { NodeIO } from '@gltf-transform/core';
import { ALL_EXTENSIONS } from '@gltf-transform/extensions';
import { validateBytes } from 'gltf-validator';
import { expect, test } from 'vitest';
import { compileMaterial } from '../../src/mdl/material.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { loadScene } from '../../src/scene/load.js';
import { folderWith, mdltrace, renderFile, sceneOf } from '../support/scenes.js';
import { HEADER, meanDifference, POINTS, probed } from './support.js';

const SOURCE = `${HEADER}
float waves(float n) {
    float3 uvw = state::texture_coordinate(0);
    return 0.5 + 0.5 * math::sin(n * math::TWO_PI * uvw.x + 1.0) * math::cos(math::TWO_PI * uvw.y + 2.0);
}
float3 tilt(float3 along, float n) = math::normalize(state::normal() + (waves(n) - 0.5) * along);
export material tiles() = material(
    surface: material_surface(
        df::custom_curve_layer(0.04, layer: df::microfacet_ggx_smith_bsdf(0.2), normal: tilt(state::texture_tangent_v(0), 1.0),
            base: df::weighted_layer(waves(1.0),
                df::microfacet_ggx_smith_bsdf(0.2 + 0.2 * waves(2.0), tint: color(0.9, 0.7, 0.3)),
                df::diffuse_reflection_bsdf(color(waves(3.0), 0.3, 1.0 - waves(2.0))))),
        material_emission(df::diffuse_edf(), color(2.0, 0.0, 0.5) * waves(1.0))),
    geometry: material_geometry(normal: tilt(state::texture_tangent_u(0), 2.0)));
export material glass() = material(
    ior: color(1.4),
    surface: material_surface(df::specular_bsdf(color(0.9), df::scatter_reflect_transmit)),
    volume: material_volume(absorption_coefficient: color(2.0, 1.0, 0.0)),
    geometry: material_geometry(cutout_opacity: waves(1.0)));
export material solid() = material(surface: material_surface(df::diffuse_reflection_bsdf(color(state::position().z + state::position().x))));
export material lost() = material(surface: material_surface(df::diffuse_reflection_bsdf(base::file_texture(texture_2d("lost.png")).tint)));
`;

function distillIn(pathOf, names: string, ...args: string[]) {
  const materials = names.split(' ').map((name) => `source.mdl::${name}`);
  return mdltrace(['distill', ...materials, '--backend', 'wasm', ...args], { cwd: pathOf() });
}

test('a baked procedural material has the values of the original, and renders like it', async () => {
  const pathOf = folderWith({ 'source.mdl': SOURCE });
  const run = distillIn(pathOf, 'tiles', '--target', 'ue4', '-o', 'baked.mdl', '--bake', '128', '--samples', '1');
  expect([run.status, run.stderr]).toEqual([0, '']);
  expect(run.stdout).toMatch(
    /^source.mdl::tiles: ue4, albedo error 0\.0\d+ in reflectance, 0\.0000 in transmittance\n$/,
  );
  expect(readFileSync(pathOf('baked.mdl'), 'utf8')).not.toContain('waves');
  expect(readdirSync(pathOf())).toEqual(
    expect.arrayContaining(['baked.tiles.diffuse_tint.png', 'baked.tiles.emission.exr']),
  );

  const valuesIn = (module) => probed(compileMaterial(new ModuleLibrary(), `${pathOf(module)}::tiles`), 0, POINTS);
  const [original, baked] = [await valuesIn('source.mdl'), await valuesIn('baked.mdl')];
  for (const field of ['bsdf', 'normal', 'intensity'])
    expect(meanDifference(original, baked, field), field).toBeLessThan(0.005);

  const pictureOf = async (module) => {
    const scene = sceneOf({
      camera: { position: [0, 3, 1], target: [0, 0, 0], fov: 25 },
      environment: { color: [1, 1, 1] },
      materials: { it: { mdl: `${pathOf(module)}::tiles` } },
      objects: [{ shape: 'plane', material: 'it' }],
      spp: 128,
      maxBounces: 1,
    });
    const { data } = await renderFile(folderWith({ 'scene.json': scene })('scene.json'), {
      backend: 'wasm',
      threads: 1,
    });
    return [{ data: [...data] }];
  };
  expect(meanDifference(await pictureOf('source.mdl'), await pictureOf('baked.mdl'), 'data')).toBeLessThan(0.01);
});

test('a glTF file passes the Khronos validator, and reads back as the materials that it was made from', async () => {
  const pathOf = folderWith({ 'source.mdl': SOURCE });
  const run = distillIn(
    pathOf,
    'tiles glass',
    '--target',
    'transmissive_pbr',
    '-o',
    'out.glb',
    '--bake',
    '128',
    '--json',
  );
  expect([run.status, run.stderr]).toEqual([0, '']);
  expect(JSON.parse(run.stdout.split('\n')[1])).toMatchObject({
    material: 'source.mdl::glass',
    target: 'transmissive_pbr',
  });
  const bytes = new Uint8Array(readFileSync(pathOf('out.glb')));
  const { issues } = await validateBytes(bytes);
  expect(issues.messages.filter(({ severity }) => severity < 2)).toEqual([]);

  const [, glass] = (await new NodeIO().registerExtensions(ALL_EXTENSIONS).readBinary(bytes)).getRoot().listMaterials();
  expect(String(Buffer.from(bytes))).not.toContain('NV_materials_mdl');
  const volume: any = glass.getExtension('KHR_materials_volume');
  expect([glass.getAlphaMode(), volume.getAttenuationDistance(), volume.getAttenuationColor()[1]]).toEqual([
    'BLEND',
    0.5,
    expect.closeTo(Math.exp(-0.5)),
  ]);

  const { objects } = await loadScene(pathOf('out.glb'), {});
  for (const [i, name] of ['tiles', 'glass'].entries()) {
    const original = await probed(compileMaterial(new ModuleLibrary(), `${pathOf('source.mdl')}::${name}`), 2048);
    const read = await probed(objects[i].material, 2048);
    // glTF has one color for the metal and the dielectric, and its own Fresnel terms.
    for (const field of ['reflectance', 'transmittance'])
      expect(meanDifference(original, read, field), field).toBeLessThan(0.05);
    for (const field of ['intensity', 'opacity'])
      expect(meanDifference(original, read, field), field).toBeLessThan(0.01);
  }
});

test('what a texture cannot hold is a warning, and a missing image stops the baker', () => {
  const pathOf = folderWith({ 'source.mdl': SOURCE });
  const run = distillIn(pathOf, 'solid lost', '--target', 'diffuse', '-o', 'out.mdl', '--bake', '4');
  expect(run.stderr).toMatch(
    /warning: solid reads the position.*diffuse_tint.*error: the texture 'lost.png' is missing/s,
  );
  expect([run.status, readdirSync(pathOf())]).toEqual([1, ['source.mdl']]);
});

test.each([
  ['glass', ['--target', 'ue5', '-o', 'out.mdl'], 2, /diffuse, diffuse_glossy, specular_glossy, ue4, transmissive_pbr/],
  ['glass', ['--target', 'ue4', '-o', 'source.mdl'], 1, /would replace the module of 'source.mdl::glass'/],
  ['glass glass', ['--target', 'ue4', '-o', 'out.mdl'], 1, /second material named 'glass'/],
])('distilling %s with %j is refused', (names, args, status, message) => {
  const run = distillIn(folderWith({ 'source.mdl': SOURCE }), names, ...args);
  expect(run).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(message) });
});
