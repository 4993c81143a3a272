// A model at survey coordinates looks from its camera as it does at the origin.
import { expect, test } from 'vitest';
import { toDataUri } from '../../src/io/uri.js';
import { convertScene } from '../../src/scene/convert.js';
import { tripleAt } from '../../src/scene/geometry/meshes.js';
import { add, subtract, transformPoint } from '../../src/scene/geometry/transforms.js';
import { folderWith, renderScene, use } from '../support/scenes.js';
import { load, loadPath, rounded } from './support.js';

const SITE = [500000.03, 5400000.07, 312.5] as const;
const TRIANGLE = [
  [0, 0, 0],
  [0.2, 0, 0],
  [0, 0.1, 0.05],
] as const;
const materials = { m: { mdl: '::mdltrace::defaults::matte' } };
const cornersAt = (site) => TRIANGLE.map((corner) => add(site, corner));
const objAt = (site) =>
  `${cornersAt(site)
    .map((corner) => `v ${corner.join(' ')}\n`)
    .join('')}f 1 2 3\n`;
const around = (site, objects) => ({
  camera: { position: add(site, [0, 0, 1]), target: site },
  lights: [{ type: 'point', position: add(site, [0.3, 0, 1]) }],
  materials,
  objects,
});

function plyAt(site, format, type) {
  const head = `ply\nformat ${format} 1.0\nelement vertex 3\n${[...'xyz'].map((axis) => `property ${type} ${axis}\n`).join('')}element face 1\nproperty list uchar uchar vertex_indices\nend_header\n`;
  if (format === 'ascii')
    return `${head}${cornersAt(site)
      .map((corner) => `${corner.join(' ')}\n`)
      .join('')}3 0 1 2\n`;
  return Buffer.concat([
    Buffer.from(head),
    Buffer.from(Float64Array.from(cornersAt(site).flat()).buffer),
    Buffer.of(3, 0, 1, 2),
  ]);
}

const gltfAt = (site) => ({
  asset: { version: '2.0' },
  buffers: [{ uri: toDataUri(Buffer.from(Float32Array.from(TRIANGLE.flat()).buffer)), byteLength: 36 }],
  bufferViews: [{ buffer: 0, byteLength: 36 }],
  accessors: [{ bufferView: 0, type: 'VEC3', count: 3, componentType: 5126 }],
  meshes: [{ primitives: [{ attributes: { POSITION: 0 } }] }],
  nodes: [{ mesh: 0, translation: site }],
});

const usdAt = (site) => `#usda 1.0
(
  metersPerUnit = 1
  upAxis = "Y"
)
def Mesh "m" {
  double3 xformOp:translate = (${site})
  uniform token[] xformOpOrder = ["xformOp:translate"]
  uniform token subdivisionScheme = "none"
  point3f[] points = [${TRIANGLE.map((corner) => `(${corner})`)}]
  int[] faceVertexCounts = [3]
  int[] faceVertexIndices = [0, 1, 2]
}`;

/** The first object's vertices and the lights, as the tracer's floats have them, measured from the camera. */
function seen({ camera, objects: [{ geometry, transform }], lights }) {
  const vertices = [...geometry.indices].map((i) => transformPoint(transform, tripleAt(geometry.positions, i)));
  const points = [...vertices, ...lights.map((light) => light.transform.slice(12, 15))];
  return points.map((point) => rounded(subtract(point.map(Math.fround), camera.position.map(Math.fround))));
}

const MODELS = [
  ['a.obj', objAt],
  ['text.ply', (site) => plyAt(site, 'ascii', 'float')],
  ['doubles.ply', (site) => plyAt(site, 'binary_little_endian', 'double')],
  ['a.gltf', gltfAt],
  ['a.usda', usdAt],
] as const;

test.each(MODELS)('%s keeps its shape by itself, in a scene file, and as a mesh of one', async (name, at) => {
  const uses = [
    () => ({}),
    (site) => ({ 's.json': around(site, [{ mesh: name }]) }),
    (site) => ({ 's.json': around(site, [{ mesh: name, material: 'm' }]) }),
  ];
  for (const scene of uses) {
    const [near, far] = [[0, 0, 0], SITE].map((site) => load({ ...scene(site), [name]: at(site) }));
    expect(seen(await far)).toEqual(seen(await near));
  }
});

test.each([
  ['a mesh', (site) => ({ mesh: { positions: cornersAt(site), faces: [[0, 1, 2]] } })],
  ['curves', (site) => ({ curves: [cornersAt(site)], radius: 0.01 })],
  ['a shape', (site) => ({ shape: 'cube', scale: 0.1, translate: site })],
])('%s of a scene file does, beside a stray object at the origin, and after convert', async (_, at) => {
  const sceneAt = (site) => ({
    's.json': around(site, [
      { ...at(site), material: 'm' },
      { shape: 'cube', material: 'm' },
    ]),
  });
  const [near, path] = [seen(await load(sceneAt([0, 0, 0]))), folderWith(sceneAt(SITE))];
  await convertScene(path('s.json'), path('t.json'));
  for (const name of ['s.json', 't.json']) expect(seen(await loadPath(path(name)))).toEqual(near);
});

test.each([
  ['a building in millimetres', [40000, 0, 9000], 1000, [40000, 0, 15000]],
  ['a far camera', [0, 0, 0], 1, [0, 0, 1e7]],
])('%s stays where it is', async (_, site, scale, position) => {
  const objects = [{ shape: 'cube', translate: site, scale, material: 'm' }];
  const scene = await load({ 's.json': { camera: { position, target: site }, materials, objects } });
  expect([scene.camera.position, scene.objects[0].transform.slice(12, 15)]).toEqual([position, site]);
});

test('instances and their shadows are rendered as at the origin', async () => {
  const imageAt = async (site) => {
    const instances = [-0.1, 0.1].map((x) => ({ translate: add(site, [x, 0, x]) }));
    const scene = {
      ...around(site, [{ shape: 'sphere', scale: 0.1, material: 'm', instances }]),
      materials: { m: use('matte', { tint: 0.5 }) },
      lights: [{ type: 'point', position: add(site, [0.5, 0, 0.5]), intensity: 2 }],
      spp: 16,
    };
    return (await renderScene(scene, { integrator: 'path', threads: 1 })).mean[0];
  };
  const near = await imageAt([0, 0, 0]);
  expect(near).toBeGreaterThan(0.01);
  expect((await imageAt(SITE)) / near).toBeCloseTo(1, 2);
});
