import { readFileSync } from 'node:fs';
import { Document, NodeIO } from '@gltf-transform/core';
import { EXTMeshoptCompression, KHRDracoMeshCompression } from '@gltf-transform/extensions';
import draco from 'draco3dgltf';
import validator from 'gltf-validator';
import { MeshoptEncoder } from 'meshoptimizer';
import { describe, expect, test } from 'vitest';
import { Database, exportToBuffer } from '../../src/index.js';
import { toDataUri } from '../../src/io/uri.js';
import { convertScene } from '../../src/scene/convert.js';
import { PBR_PATHS } from '../../src/scene/formats/gltf/pbr.js';
import { deviation, folderWith, renderScene } from '../support/scenes.js';
import {
  areaOf,
  argumentsOf,
  boxAround,
  essence,
  load,
  loadPath,
  MODULE,
  png,
  refusal,
  rounded,
  textOf,
} from './support.js';

const POSITIONS = [0, 0, 0, 2, 0, 0, 0, 1, 0, 2, 1, 0];
const IMAGE = { images: [{ uri: toDataUri(png(10, 20, 30, 255), 'image/png') }], textures: [{ source: 0 }] };

/** A strip of two triangles, whose u runs against x. Accessor 3 has the positions too. */
function gltfOf(json = {}, primitive = {}) {
  const bytes = Buffer.from(
    Float32Array.from([...POSITIONS, ...[0, 1, 2, 3].flatMap(() => [0, 0, 1]), 1, 1, 0, 1, 1, 0, 0, 0]).buffer,
  );
  const accessor = (byteOffset, type) => ({ bufferView: 0, byteOffset, type, count: 4, componentType: 5126 });
  return {
    asset: { version: '2.0' },
    buffers: [{ uri: toDataUri(bytes), byteLength: bytes.length }],
    bufferViews: [{ buffer: 0, byteLength: bytes.length }],
    accessors: [accessor(0, 'VEC3'), accessor(48, 'VEC3'), accessor(96, 'VEC2'), accessor(0, 'VEC3')],
    meshes: [{ primitives: [{ attributes: { POSITION: 0, NORMAL: 1, TEXCOORD_0: 2 }, mode: 5, ...primitive }] }],
    nodes: [{ mesh: 0 }],
    ...json,
  };
}

const withMaterial = (material, more = {}) => gltfOf({ ...IMAGE, materials: [material], ...more }, { material: 0 });

/** Converts the first file, checks the result with the Khronos validator, and loads both. */
async function throughGltf(files, name = 'out/b.glb') {
  const pathOf = folderWith({ ...files, 'out/.keep': '' });
  const first = pathOf(Object.keys(files)[0]);
  await convertScene(first, pathOf(name));
  const { issues } = await validator.validateBytes(new Uint8Array(readFileSync(pathOf(name))));
  expect(issues.messages.filter(({ severity }) => severity === 0)).toEqual([]);
  return { before: await loadPath(first), after: await loadPath(pathOf(name)), bytes: readFileSync(pathOf(name)) };
}

test('nodes place meshes, cameras and lights', async () => {
  const quarterAboutY = [0, Math.SQRT1_2, 0, Math.SQRT1_2];
  const { objects, camera, film, lights } = await load({
    'a.gltf': gltfOf({
      nodes: [
        { children: [1, 2], translation: [0, 5, 0], rotation: quarterAboutY },
        { mesh: 0, scale: [2, 2, 2] },
        { camera: 0, translation: [0, 0, 3], extensions: { KHR_lights_punctual: { light: 0 } } },
        { mesh: 0, extensions: { EXT_mesh_gpu_instancing: { attributes: { TRANSLATION: 3 } } } },
        { mesh: 0, scale: [0, 0, 0] },
      ],
      cameras: [{ perspective: { yfov: Math.PI / 3, aspectRatio: 2 } }],
      extensions: {
        KHR_lights_punctual: {
          lights: [
            { type: 'spot', intensity: 4, color: [1, 0.5, 0], spot: { innerConeAngle: 0.25, outerConeAngle: 0.5 } },
          ],
        },
      },
    }),
  });
  expect([objects.length, boxAround(objects[0]), areaOf(objects[0]), boxAround(objects[4])]).toEqual([
    5,
    [0, 5, -4, 0, 7, 0],
    [8, 0, 0, 8],
    [2, 1, 0, 4, 2, 0],
  ]);
  expect(new Set(objects.map(({ geometry }) => geometry)).size).toBe(1);
  expect(rounded([...camera.position, ...camera.target, camera.fov, film.width / film.height])).toEqual([
    3, 5, 0, 2, 5, 0, 60, 2,
  ]);
  expect(rounded([...lights[0].transform.slice(8, 11), ...lights[0].intensity, ...lights[0].cone])).toEqual([
    -1, 0, 0, 4, 2, 0, 0.25, 0.5,
  ]);
});

test("a node's weights morph its mesh", async () => {
  const { objects } = await load({
    'a.gltf': gltfOf({ nodes: [{ mesh: 0, weights: [0.5] }] }, { targets: [{ POSITION: 3 }] }),
  });
  expect(boxAround(objects[0])).toEqual([0, 0, 0, 3, 1.5, 0]);
});

test('v points up, and a normal map brings tangents along u', async () => {
  const { uvs, tangents } = (await load({ 'a.gltf': withMaterial({ normalTexture: { index: 0 } }) })).objects[0]
    .geometry;
  expect([uvs[0].subarray(0, 2), tangents.subarray(0, 4)].map(rounded)).toEqual([
    [1, 0],
    [-1, 0, 0, -1],
  ]);
});

test.each([
  ['Draco', KHRDracoMeshCompression],
  ['meshopt', EXTMeshoptCompression],
])('%s is unpacked, and a GLB that is cut off is refused', async (_, extension: any) => {
  await MeshoptEncoder.ready;
  const io = new NodeIO().registerExtensions([extension]);
  io.registerDependencies({ 'draco3d.encoder': await draco.createEncoderModule(), 'meshopt.encoder': MeshoptEncoder });
  const document = new Document();
  document.createExtension(extension).setRequired(true);
  const buffer = document.createBuffer();
  const accessor = (array, type) => document.createAccessor('', buffer).setArray(array).setType(type);
  const primitive = document.createPrimitive().setAttribute('POSITION', accessor(Float32Array.from(POSITIONS), 'VEC3'));
  document.createMesh().addPrimitive(primitive.setIndices(accessor(Uint16Array.of(0, 1, 2, 2, 1, 3), 'SCALAR')));
  const bytes = await io.writeBinary(document);
  expect(areaOf((await load({ 'a.bin': bytes })).objects[0])[2]).toBeCloseTo(2, 3);
  for (const length of [8, 100, bytes.length - 4])
    expect(await refusal({ 'a.glb': bytes.subarray(0, length) })).toMatch(/^a\.glb: error: the file is cut off/);
});

test.each([
  [{ asset: { version: '1.0' } }, 'only glTF 2'],
  [{ nodes: [{ mesh: 3 }] }, 'there is no entry 3'],
  [{ nodes: [{ children: [1] }, { children: [0] }], scenes: [{ nodes: [0] }] }, 'among its own children'],
  [{ bufferViews: [{ buffer: 0, byteLength: 40 }] }, 'reach beyond the 40 bytes'],
  [{ buffers: [{ uri: toDataUri(Buffer.alloc(8)), byteLength: 128 }] }, 'the buffer is cut off'],
  [{ buffers: [{ uri: 'https://example.com/a.bin', byteLength: 128 }] }, 'nothing is downloaded'],
  [{ extensionsRequired: ['ACME_mesh_compression'] }, 'needs the extension ACME_mesh_compression'],
  [{ materials: [{ emissiveFactor: 'color(1)' }] }, "no value for 'emissiveFactor'"],
])('%j is refused at its place', async (json, cause) => {
  expect(await refusal({ 'a.gltf': withMaterial({}, json) })).toMatch(
    new RegExp(`^a\\.gltf:\\d+:\\d+: error: .*${cause}`),
  );
});

describe('materials', () => {
  test('every key reaches its parameter, and comes back as plain glTF', async () => {
    const material: any = { pbrMetallicRoughness: { baseColorFactor: [0.1, 0.2, 0.3, 0.4] } };
    const special = { alpha_mode: 'MASK', double_sided: true, ior: 1.25, iridescence_ior: 1.75 };
    const texture = () => ({ index: 0, extensions: { KHR_texture_transform: { rotation: 1 } } });
    for (const [parameter, path] of PBR_PATHS) {
      const value = parameter.endsWith('_texture')
        ? texture()
        : /color|emissive_factor/.test(parameter)
          ? [0.25, 0.5, 1]
          : 0.75;
      path.slice(0, -1).reduce((owner, key) => Object.assign(owner, { [key]: owner[key] ?? {} })[key], material)[
        path.at(-1)
      ] = special[parameter] ?? value;
    }
    const { before, after, bytes } = await throughGltf({ 'a.gltf': withMaterial(material) });
    expect(Object.keys(argumentsOf(before.objects[0]))).toEqual(expect.arrayContaining([...PBR_PATHS.keys()]));
    expect(String(bytes)).not.toContain('NV_materials_mdl');
    const described = ({ objects }) => JSON.stringify(argumentsOf(objects[0])).replace(/[^"]*#images/g, '');
    expect(described(after)).toBe(described(before));
  });

  test('NV_materials_mdl takes an embedded module, operators, accessors and enums', async () => {
    const [color, float] = [{ typeName: 'color' }, { typeName: 'float' }];
    const functionCalls = [
      {
        module: 0,
        functionName: 'paint',
        type: { typeName: 'material' },
        arguments: [
          { name: 'tint', functionCall: 1 },
          { name: 'kind', type: { module: 0, typeName: 'finish' }, value: 'shiny' },
        ],
      },
      {
        functionName: 'operator*',
        type: color,
        arguments: [
          { name: 'x', functionCall: 2 },
          { name: 'y', type: float, value: 0.5 },
        ],
      },
      { module: 0, functionName: 'pair.first', type: color, arguments: [{ name: 's', functionCall: 3 }] },
      {
        module: 0,
        functionName: 'both',
        type: { module: 0, typeName: 'pair' },
        arguments: [{ name: 'c', type: color, value: [1, 0.5, 0] }],
      },
    ];
    const modules = [{ uri: toDataUri(Buffer.from(MODULE), 'application/vnd.mdl'), modulePath: 'lib/m.mdl' }];
    const gltf = withMaterial(
      { extensions: { NV_materials_mdl: { functionCall: 0 } } },
      { extensions: { NV_materials_mdl: { modules, functionCalls } } },
    );
    const { before, after } = await throughGltf({ 'a.gltf': gltf });
    for (const { objects } of [before, after])
      expect(textOf(objects[0].material.graph)).toContain('bsdf(color(0.5, 0.25, 0.0), 1.0,');
  });

  test('NV_materials_mdl names only public modules, and keeps what the defaults of a struct read', async () => {
    const module = `${MODULE} export struct twice { color a; color b = 2.0 * a; };`;
    const tints = [
      'twice(color(0.1)).b + twice(color(0.2)).b',
      '::base::checker_texture().tint * color(float[](400, 700), float[](0.2, 0.8))',
    ];
    const scene = {
      materials: Object.fromEntries(tints.map((tint, i) => [`m${i}`, { mdl: 'm.mdl::paint', args: { tint } }])),
      objects: tints.map((_, i) => ({ shape: 'cube', material: `m${i}` })),
    };
    const { before, after, bytes } = await throughGltf({ 'a.json': scene, 'm.mdl': module }, 'out/b.gltf');
    const graphsIn = ({ objects }) => objects.map(({ material }) => textOf(material.graph));
    expect(graphsIn(after)).toEqual(graphsIn(before));
    const { modules } = JSON.parse(String(bytes)).extensions.NV_materials_mdl;
    expect(modules.map(({ uri }) => uri).sort()).toEqual(['../m.mdl', 'mdl:///base.mdl']);
  });

  test("a material's fallback is what programs without MDL see", async () => {
    const transaction = new Database().begin();
    transaction.store('plain', { kind: 'material', mdl: '::mdltrace::gltf::pbr', args: { roughness_factor: 0.25 } });
    transaction.store('own', { kind: 'material', mdl: '::mdltrace::defaults::matte', fallback: 'plain' });
    const { bytes } = await exportToBuffer(transaction, { elements: ['own'] }, 'a.gltf');
    expect(JSON.parse(String(bytes)).materials).toMatchObject([
      {
        name: 'own',
        pbrMetallicRoughness: { roughnessFactor: 0.25 },
        extensions: { NV_materials_mdl: { functionCall: 0 } },
      },
    ]);
  });

  test('a white furnace hides white glass and metal, and shows emission and a texture as they are', async () => {
    const pbr = (args) => ({ mdl: '::mdltrace::gltf::pbr', args });
    const texel = {
      mdl: '::mdltrace::gltf::texel',
      args: { texture: 'a.png', nearest: true, scale: 0, offset: [0.3, 0] },
    };
    const materials = {
      glass: pbr({ metallic_factor: 0, roughness_factor: 0, transmission_factor: 1, thickness_factor: 1 }),
      metal: pbr({
        roughness_factor: 0,
        base_color_texture: texel,
        emissive_factor: [0, 0, 0.5],
        emissive_strength: 2,
      }),
    };
    const objects = [
      { shape: 'sphere', material: 'glass', translate: [-1, 0, 0] },
      { shape: 'cube', material: 'metal', translate: [1.1, 0, 0] },
    ];
    const camera = { type: 'orthographic', position: [0, 0, 9], height: 2 };
    const scene = { size: [8, 4], spp: 64, camera, environment: { color: 1 }, materials, objects };
    const { pixel } = await renderScene(scene, { files: { 'a.png': png(255, 188, 0, 255, 0, 0, 0, 255) } });
    expect(deviation(pixel(6, 2), [1, 0.5029, 1])).toBeLessThan(0.01);
    expect(pixel(1, 2)[0]).toBeCloseTo(1, 1);
  });
});

test.each(['out/b.glb', 'out/b.gltf'])(
  'a scene of ours keeps its meshes, MDL, lights and camera in %s',
  async (name) => {
    const scene = {
      searchPaths: ['lib'],
      camera: { position: [1, 2, 3], fov: 25 },
      materials: {
        a: {
          mdl: '::pack::m::paint',
          args: { image: 'a.png', tint: 'color(::state::normal() * 0.5) + both(color(0.1)).first', kind: 'shiny' },
        },
      },
      objects: [{ shape: 'cube', material: 'a', rotate: [0, 30, 0], instances: [{}, { scale: [3, 1, -1] }] }],
      lights: [
        { type: 'spot', position: [1, 2, 3], color: [1, 2, 4] },
        { type: 'rectangle', position: [0, 4, 0], intensity: 9 },
      ],
    };
    const { before, after } = await throughGltf(
      { 'a.json': scene, 'lib/pack/m.mdl': MODULE, 'a.png': png(1, 2, 3, 4) },
      name,
    );
    expect(after.objects.map(boxAround)).toEqual(before.objects.map(boxAround));
    expect(textOf(after.objects[0].material.graph)).toBe(textOf(before.objects[0].material.graph));
    expect(essence(after).lights).toEqual(essence(before).lights);
    expect(rounded([...after.camera.position, after.camera.fov])).toEqual([1, 2, 3, 25]);
  },
);

describe('an animation', () => {
  /** Its keys are at 0 and at 2 seconds. */
  function animated(path, values, interpolation = 'LINEAR', copies = 1) {
    const json = gltfOf();
    const bytes = Buffer.from(Float32Array.from([0, 2, ...values]).buffer);
    const [width, type] = path === 'rotation' ? [4, 'VEC4'] : [3, 'VEC3'];
    json.buffers.push({ uri: toDataUri(bytes), byteLength: bytes.length });
    json.bufferViews.push({ buffer: 1, byteLength: bytes.length });
    json.accessors.push(
      { bufferView: 1, byteOffset: 0, type: 'SCALAR', count: 2, componentType: 5126 },
      { bufferView: 1, byteOffset: 8, type, count: values.length / width, componentType: 5126 },
    );
    const animation = {
      channels: [{ sampler: 0, target: { node: 0, path } }],
      samplers: [{ input: 4, output: 5, interpolation }],
    };
    return { 'a.gltf': { ...json, animations: new Array(copies).fill(animation) } };
  }
  const SLIDE = [1, 0, 0, 9, 0, 0];

  test.each([
    ['LINEAR', SLIDE, 3],
    ['STEP', SLIDE, 1],
    // Hermite's weights at a quarter are 27/32 and 5/32, and 9/64 of the two seconds for the first tangent.
    ['CUBICSPLINE', [0, 0, 0, 1, 0, 0, 4, 0, 0, 0, 0, 0, 9, 0, 0, 0, 0, 0], 3.375],
  ])('is interpolated as %s', async (interpolation, values, x) => {
    const { objects } = await load(animated('translation', values, interpolation), { frame: 12 });
    expect(objects[0].transform[12]).toBe(x);
  });

  test('turns along the arc', async () => {
    const { objects } = await load(animated('rotation', [0, 0, 0, 1, 0, 0, Math.SQRT1_2, Math.SQRT1_2]), {
      frame: 2,
      fps: 3,
    });
    expect(rounded(objects[0].transform.slice(0, 2))).toEqual(rounded([Math.sqrt(0.75), 0.5]));
  });

  test('plays only for a frame, and not together with another of the same node', async () => {
    const files = animated('translation', SLIDE, 'LINEAR', 2);
    const [still, late] = [await load(files), await load(files, { frame: 999 })];
    expect([still.objects[0].transform[12], late.objects[0].transform[12]]).toEqual([0, 9]);
    expect(late.warnings).toEqual([expect.stringContaining("'animation 1' is skipped")]);
  });

  test('with too few values is refused at its place', async () => {
    expect(await refusal(animated('translation', [1, 0, 0]), { frame: 1 })).toMatch(
      /^a\.gltf:\d+:\d+: error: .*for each of 2 times/,
    );
  });
});
