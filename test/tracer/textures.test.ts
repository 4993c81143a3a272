// Images as materials and skies take them.
import { expect, test } from 'vitest';
import { encodeExr } from '../../src/image/exr/write.js';
import { dds, ktx2 } from '../image/samples.js';
import { runMdl } from '../support/run.js';
import { folderWith, renderFile, sceneOf } from '../support/scenes.js';

const near = (values) => values.map((value) => expect.closeTo(value, 1.7));
const CORNERS = [
  [-1, -1],
  [1, -1],
  [1, 1],
  [-1, 1],
];
const QUAD = `${CORNERS.map(([x, y]) => `v ${x} ${y} 0\nvt ${(x + 1) / 2} ${(y + 1) / 2}\n`).join('')}f 1/1 2/2 3/3 4/4\n`;

async function centre(scene, files, layer) {
  const path = folderWith({
    'scene.json': sceneOf({ size: 1, spp: 4, maxBounces: 1, ...scene }),
    'quad.obj': QUAD,
    ...files,
  });
  const { pixel } = await renderFile(path('scene.json'), { backend: 'js', threads: 1, integrator: 'path' });
  return pixel(0, 0, layer).slice(0, 3);
}

const TILTED = 'texture_2d("./tilt.dds")';
const facing = (normal) =>
  `material(surface: material_surface(df::diffuse_reflection_bsdf()), geometry: material_geometry(normal: ${normal}))`;

test.each([
  ['::base', 'import ::base::*; import ::df::*;', facing(`base::tangent_space_normal_texture(${TILTED})`)],
  ['OmniPBR', 'using ::OmniPBR import OmniPBR;', `OmniPBR(normalmap_texture: ${TILTED})`],
  [
    'UsdPreviewSurface',
    'using ::UsdPreviewSurface import UsdPreviewSurface; import ::tex::*;',
    `UsdPreviewSurface(normal: 2.0 * tex::lookup_float3(${TILTED}, float2(0.5)) - 1.0)`,
  ],
])('%s gives a normal map of two channels its z', async (_, imports, material) => {
  const files = {
    'tilt.dds': dds({ width: 1, height: 1, format: 51 }, Int8Array.of(76, 0)),
    'm.mdl': `mdl 1.7; ${imports} export material m() = ${material};`,
  };
  const scene = { materials: { m: { mdl: 'm.mdl::m' } }, objects: [{ mesh: 'quad.obj', material: 'm' }] };
  expect(await centre(scene, files, 'normal')).toEqual(near([0.6, 0, 0.8]));
});

test('so does MaterialX, also after lossy compression, and a map of three channels keeps its own', async () => {
  const source = `mdl 1.10; using ::mdltrace::materialx::geometry import normalmap;
    float3 f(float3 texel) = normalmap(texel, float2(1.0), float3(0.0, 0.0, 1.0), float3(1.0, 0.0, 0.0), float3(0.0, 1.0, 0.0));`;
  const texels = [0, 0.03, 0.8].map((blue) => [[0.8, 0.5, blue]]);
  expect(await runMdl(source, 'f', texels, { backend: 'js' })).toEqual(
    [
      [0.6, 0, 0.8],
      [0.6, 0, 0.8],
      [Math.SQRT1_2, 0, Math.SQRT1_2],
    ].map(near),
  );
});

test('so does glTF, from a KTX2 of KHR_texture_basisu', async () => {
  const uri = (bytes) => `data:application/octet-stream;base64,${Buffer.from(bytes).toString('base64')}`;
  const floats = Float32Array.of(-4, -4, 0, 4, -4, 0, 0, 4, 0, 0, 1, 1, 1, 0.5, 0);
  const asset = {
    asset: { version: '2.0' },
    extensionsRequired: ['KHR_texture_basisu'],
    extensionsUsed: ['KHR_texture_basisu'],
    scenes: [{ nodes: [0] }],
    nodes: [{ mesh: 0 }],
    meshes: [{ primitives: [{ attributes: { POSITION: 0, TEXCOORD_0: 1 }, material: 0 }] }],
    accessors: ['VEC3', 'VEC2'].map((type, i) => ({
      bufferView: 0,
      byteOffset: 36 * i,
      componentType: 5126,
      count: 3,
      type,
    })),
    bufferViews: [{ buffer: 0, byteLength: 60 }],
    buffers: [{ uri: uri(floats.buffer), byteLength: 60 }],
    materials: [{ normalTexture: { index: 0 } }],
    textures: [{ extensions: { KHR_texture_basisu: { source: 0 } } }],
    images: [
      { uri: uri(ktx2({ format: 16, width: 1, linear: true }, Uint8Array.of(204, 128))), mimeType: 'image/ktx2' },
    ],
  };
  expect(await centre({ objects: [{ mesh: 'a.gltf' }] }, { 'a.gltf': asset }, 'normal')).toEqual(near([0.6, 0, 0.8]));
});

test("an EXR's alpha is divided out of a material's color, and not out of the sky", async () => {
  const layers = [{ name: '', channels: [...'RGBA'], data: Float32Array.of(0.1, 0.2, 0.4, 0.5) }];
  const files = {
    'a.exr': encodeExr({ width: 1, height: 1, layers }, {}),
    'm.mdl': `mdl 1.7; import ::df::*; import ::tex::*; export material m() = material(surface: material_surface(
      df::diffuse_reflection_bsdf(tex::lookup_color(texture_2d("./a.exr"), float2(0.5)))));`,
  };
  const scene = { materials: { m: { mdl: 'm.mdl::m' } }, objects: [{ mesh: 'quad.obj', material: 'm' }] };
  expect(await centre(scene, files, 'albedo')).toEqual(near([0.2, 0.4, 0.8]));
  expect(await centre({ environment: { image: 'a.exr' } }, files, '')).toEqual(near([0.1, 0.2, 0.4]));
});
