import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { Database, exportToBuffer, importScene } from '../../src/index.js';
import { convertScene } from '../../src/scene/convert.js';
import { folderWith } from '../support/scenes.js';
import { essence, load, loadPath, MODULE, png, QUAD_OBJ, textOf } from './support.js';
import { STAGE, usda } from './usd-samples.js';

const OURS = {
  'a.json': {
    include: ['sub/b.json'],
    camera: { type: 'orthographic', position: [1, 2, 3] },
    environment: { image: 'a.png', rotate: [0, 20, 0], intensity: 2 },
    materials: {
      own: { mdl: '::m::paint', args: { image: 'texture_2d("./a.png")' } },
      path: { mdl: 'm.mdl::paint', args: { image: 'a.png' } },
    },
    groups: {
      g: {
        objects: [{ shape: 'plane', fur: { count: 3, length: 1, radius: [0.1, 0] } }],
        lights: [{ type: 'disk', position: [0, 1, 0] }],
      },
    },
    objects: [
      {
        group: 'g',
        material: 'own',
        id: 7,
        data: { heat: [1, 2] },
        instances: [{ scale: 2 }, { rotate: [9, 0, 0], material: 'path' }],
      },
      {
        mesh: {
          positions: [
            [0, 0, 0],
            [1, 0, 0],
            [0, 1, 0],
          ],
          faces: [[0, 1, 2]],
          data: { 'a b': [1, 2, 16777217] },
        },
        material: 'own',
        priority: 2,
      },
    ],
    lights: [{ type: 'spot', position: [1, 2, 3], target: [0, 0, 0] }],
  },
  'm.mdl': MODULE,
  'a.png': png(1, 2, 3, 255),
  'sub/b.json': { materials: { other: { mdl: '::m::paint' } }, objects: [{ shape: 'cube', material: 'other' }] },
  'sub/m.mdl': MODULE.replace('color(0.5)', 'color(0.125)'),
};

test.each([
  ['our own format', OURS],
  [
    'OBJ',
    {
      'a.obj': `mtllib a.mtl\nusemtl a\n${QUAD_OBJ}l 1 3\np 2`,
      'a.mtl': 'newmtl a\nmap_Kd a.png\nbump a.png',
      'a.png': png(1, 2, 3, 255),
    },
  ],
  ['USD', STAGE],
  [
    'USD curves with data named like the columns of PLY',
    {
      'a.usda': usda(`def BasisCurves "c" { token type = "linear"; int[] curveVertexCounts = [2]; float[] widths = [0.5]
        point3f[] points = [(0, 0, 0), (1, 1, 0)]; float[] primvars:radius = [7, 8] (interpolation = "vertex") }`),
    },
  ],
  [
    'a USD package',
    {
      'a.usdz': zipSync(
        Object.fromEntries(Object.entries(STAGE).map(([name, content]) => [name, Buffer.from(content)])),
      ),
    },
  ],
])('%s is the same scene in a scene file in another folder', async (_, files) => {
  const [from, to] = [folderWith(files)(Object.keys(files)[0]), folderWith()('b.json')];
  await convertScene(from, to);
  const converted = await loadPath(to);
  expect(essence(converted)).toEqual(essence(await loadPath(from)));
  expect(converted.codes).toEqual([]);
});

test('glTF is the same scene in a string', async () => {
  const pathOf = folderWith({
    'a.obj': `mtllib a.mtl\nusemtl a\nvt 1 1\n${QUAD_OBJ}`,
    'a.mtl': 'newmtl a\nmap_Kd a.png',
    'a.png': png(1, 2, 3, 255),
  });
  await convertScene(pathOf('a.obj'), pathOf('a.glb'));
  const transaction = new Database().begin();
  const { bytes } = await exportToBuffer(transaction, await importScene(transaction, pathOf('a.glb')), 'a.json');
  const [before, after] = [await loadPath(pathOf('a.glb')), await load({ 'a.json': String(bytes) })].map(essence);
  expect([after.objects, after.camera]).toEqual([before.objects, before.camera]);
});

test('a call that both the environment and a material use is written for both', async () => {
  const transaction = new Database().begin();
  const call = transaction.store('blue', { kind: 'call', expression: 'color(0.25, 0.5, 1.0)' });
  const options = transaction.store('options', { kind: 'options', environment: { tint: [1, 1, 1], call } });
  transaction.store('paint', { kind: 'material', mdl: '::mdltrace::defaults::matte', args: { tint: { call } } });
  const { bytes } = await exportToBuffer(transaction, { options, elements: ['paint'] }, 'a.json');
  const scene = await load({
    'a.json': { ...JSON.parse(String(bytes)), objects: [{ shape: 'cube', material: 'paint' }] },
  });
  for (const { graph } of [scene.environment, scene.objects[0].material])
    expect(textOf(graph)).toContain('color(0.25, 0.5, 1.0)');
});
