import { join } from 'node:path';
import { expect, test } from 'vitest';
import { floatsOf } from '../../src/jit/layout.js';
import { loadResources } from '../../src/mdl/material.js';
import { loadScene } from '../../src/scene/load.js';
import { featuresOf } from '../../src/tracer/world/materials/features.js';
import { MaterialTable } from '../../src/tracer/world/materials/table.js';
import { deviation, folderWith, renderScene, sceneOf } from '../support/scenes.js';

const RESOURCES = join(import.meta.dirname, '../conformance/data/resources');
const files = {
  'tiles.mdl': `mdl 1.8; import ::df::*; import ::state::*; import ::tex::*;
    export material tile(color tint, uniform texture_2d image = texture_2d(), color glow = color(0.0),
        uniform bool a = false, uniform bool b = false, uniform bool c = false) = let {
      color base = tex::texture_isvalid(image) ? tint * tex::texel_color(image, int2(0)) : tint;
      bsdf plain = df::diffuse_reflection_bsdf(base);
      bsdf first = a ? df::tint(color(0.5), plain) : plain;
      bsdf second = b ? df::weighted_layer(0.75, first) : first;
    } in material(surface: material_surface(
      c ? df::tint(color(0.9), color(1.0), second) : second, material_emission(df::diffuse_edf(), glow)));`,
  // One texel each, of 0.25 and of 0.5.
  ...Object.fromEntries(
    [0.25, 0.5].map((value) => [
      `${value}.pfm`,
      Buffer.concat([Buffer.from('PF\n1 1\n-1.0\n'), Buffer.from(new Float32Array(3).fill(value).buffer)]),
    ]),
  ),
};

/** A row of unit squares under a white sky, one to a pixel, so that each pixel is its material's albedo plus its glow. */
function rowOf(instances) {
  const count = instances.length;
  return {
    size: [count, 1],
    spp: 256,
    film: { filter: 'box' },
    camera: { position: [0, 0, 1000], fov: (2 * Math.atan(0.5 / 1000) * 180) / Math.PI },
    environment: { color: [1, 1, 1] },
    materials: Object.fromEntries(instances.map((args, i) => [`m${i}`, { mdl: 'tiles.mdl::tile', args }])),
    objects: instances.map((_, i) => ({
      shape: 'cube',
      material: `m${i}`,
      scale: 0.5,
      translate: [i + 0.5 - count / 2, 0, -0.5],
    })),
  };
}

async function tableOf(instances, editable = false) {
  const scene = await loadScene(folderWith({ ...files, 'scene.json': sceneOf(rowOf(instances)) })('scene.json'), {
    report() {},
  });
  const materials = scene.objects.map(({ material }) => material);
  const resources = await loadResources(
    materials.map(({ graph }) => graph),
    () => {},
  );
  const uses = new Map(materials.map((material) => [material, { meshes: true }]));
  return { table: new MaterialTable(uses, resources, editable), materials, resources };
}

test('500 instances that differ in values and textures have a few kernels, and only those that emit are lights', async () => {
  const instances = Array.from({ length: 500 }, (_, i) => ({
    tint: [i / 500, 0.3, 0.4],
    ...(i % 3 > 0 && { image: ['0.25.pfm', '0.5.pfm', join(RESOURCES, 'waves.png')][(i % 7) % 3] }),
    glow: i % 100 === 0 ? i + 2 : 0,
    a: (i & 1) > 0,
    b: (i & 2) > 0,
    c: (i & 4) > 0,
  }));
  const { table, resources } = await tableOf(instances);
  expect(table.kernels.length).toBeLessThanOrEqual(6);
  const emits = table.kernels.map((kernel) => featuresOf(kernel, resources).emits);
  expect(table.kernelOf.map((kernel) => emits[kernel])).toEqual(instances.map(({ glow }) => glow > 0));
});

test('each instance of a shared kernel is rendered with its own values', async () => {
  const instances = [0, 1, 2, 3, 4, 5].map((i) => ({
    tint: [0.2 + i / 10, 0.9 - i / 10, 0.5],
    image: i % 2 ? '0.25.pfm' : '0.5.pfm',
    glow: i > 3 ? i / 4 + 0.1 : 0,
  }));
  expect((await tableOf(instances)).table.kernels).toHaveLength(2);
  const { pixel } = await renderScene(rowOf(instances), { files });
  for (const [i, { tint, image, glow }] of instances.entries()) {
    const expected = tint.map((channel) => channel * Number.parseFloat(image) + glow / Math.PI);
    expect(deviation(pixel(i, 0), expected)).toBeLessThan(0.06);
  }
});

test('instances whose textures are all missing share a kernel', async () => {
  const { table, resources } = await tableOf([
    { tint: 0.2, image: 'lost.png' },
    { tint: 0.3, image: 'gone.png' },
  ]);
  expect(table.kernels.map((kernel) => featuresOf(kernel, resources).emits)).toEqual([false]);
});

test('an editable scene takes new values, unless they change its code or its lights', async () => {
  const { table, materials } = await tableOf(
    [{ tint: 0.25 }, { tint: 0 }, { tint: 0.25, a: true }, { tint: 0.25, glow: 3 }],
    true,
  );
  const tint = () => floatsOf(table.words)[table.words[1]];
  expect([table.update(0, materials[2]), table.update(0, materials[3]), tint()]).toEqual([false, false, 0.25]);
  expect([table.update(0, materials[1]), tint()]).toEqual([true, 0]);
});
