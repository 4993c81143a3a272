// Scenes with so many things that they are kept in another form.
import { describe, expect, test } from 'vitest';
import { fingerprintOf } from '../../src/farm/fingerprint.js';
import { LazyList } from '../../src/io/list.js';
import { Database } from '../../src/scene/database/database.js';
import { importScene } from '../../src/scene/exchange/import.js';
import { flattenScene } from '../../src/scene/flatten/flatten.js';
import { loadScene } from '../../src/scene/load.js';
import { BACKENDS } from '../support/run.js';
import { folderWith, renderFile } from '../support/scenes.js';
import { refusal } from './support.js';
import { QUAD, stage, usda } from './usd-samples.js';

const COUNT = 9000;
const each = (make, count = COUNT) => Array.from({ length: count }, (_, i) => make(i));
const MATTE = '::mdltrace::defaults::matte';

const SCENE_FILE = {
  camera: { position: [0, 0, 9] },
  materials: { a: { mdl: MATTE }, b: { mdl: MATTE, args: { tint: 0.25 } } },
  groups: { pair: { objects: [{ shape: 'plane' }, { shape: 'cube', translate: [0, 1, 0], id: 7 }] } },
  objects: [
    { shape: 'cube', material: 'a' },
    {
      group: 'pair',
      material: 'a',
      scale: 0.5,
      data: { age: 2 },
      instances: each((i) => ({
        translate: [i, i < 5000 ? 1 : i / 3, 0],
        ...(i % 3 === 1 && { rotate: [0, i, 0], material: 'b' }),
        ...(i % 5 === 2 && { id: 2 ** 30 + i, data: { color: [i / 7, 0, 1] } }),
        ...(i % 7 === 3 && { data: { age: 2 ** 24 + 1 + 2 * i } }),
      })),
    },
  ],
  lights: [{ type: 'sphere', position: [0, 5, 0] }],
};

const STAGE = usda(`def Camera "eye" {} def PointInstancer "p" {
  def Cube "cube" {} def "nothing" {} def "pair" { def Mesh "a" { ${QUAD} } def Sphere "b" {} }
  rel prototypes = [</p/cube>, </p/nothing>, </p/pair>]
  int[] protoIndices = [${each((i) => i % 3, 2 * COUNT)}]
  point3f[] positions = [${each((i) => `(${i / 10}, 0, -9)`, 2 * COUNT)}]
  float3[] scales = [${each((i) => `(1, ${i % 11}, 1)`, 2 * COUNT)}]
  float[] primvars:age = [${each((i) => i, 2 * COUNT)}] (interpolation = "vertex")
  int64[] invisibleIds = [0, 5, 9]
}`);

test.each([
  ['a.json', JSON.stringify(SCENE_FILE)],
  ['a.usda', STAGE],
])('the listed instances of %s are the same scene, whether they are elements or packed', async (name, text) => {
  const path = folderWith({ [name]: text })(name);
  const transaction = new Database().begin();
  const plain = flattenScene(transaction, await importScene(transaction, path));
  expect(transaction.names('instance').length).toBeGreaterThan(COUNT);
  const packed = await loadScene(path);
  expect([plain.objects instanceof LazyList, packed.objects instanceof LazyList]).toEqual([false, true]);
  expect(fingerprintOf(packed)).toEqual(fingerprintOf(plain));
  for (const i of [9001, 2, 9000, plain.objects.length - 1, 0])
    expect(packed.objects.at(i)).toMatchObject({ id: plain.objects[i].id, transform: plain.objects[i].transform });
});

test.each(BACKENDS)('very many small meshes become instances that keep their own data, on %s', async (backend) => {
  const side = 110;
  const cell = (i) => [i % side, Math.floor(i / side)];
  const scene = {
    camera: { type: 'orthographic', position: [54.5, 54.5, 9], target: [54.5, 54.5, 0], height: side },
    film: { width: side, height: side },
    render: { spp: 1, maxBounces: 1 },
    materials: { a: { mdl: MATTE } },
    objects: [
      {
        shape: 'cube',
        material: 'a',
        scale: 0.5,
        instances: each(
          (i) => ({ translate: [...cell(i), 0], data: { color: [...cell(i).map((x) => x / 128), 1] } }),
          side ** 2,
        ),
      },
    ],
  };
  const { pixel } = await renderFile(folderWith({ 'a.json': scene })('a.json'), { backend, integrator: 'path' });
  for (const i of [0, 1, 5555, side ** 2 - 1]) {
    const [x, y] = cell(i);
    expect(pixel(x, side - 1 - y, 'albedo')).toEqual([x / 128, y / 128, 1]);
  }
});

test.each([
  ['{ "translate": [1, 2] }', /^a\.json:1502:16: error: objects\[0\]\.instances\[1500\]\.translate: expected/],
  ['{ "scale": 0 }', /^a\.json:1502:1: error: the transform flattens the object/],
  ['{ /* mine */ "material": "c", }', /^a\.json:1502:26: error: the scene has no material 'c'/],
  ['{ "id": 1, "id": 2 }', /^a\.json:1502:12: error: the key 'id' is given twice/],
])('a fault in a long list is reported at its place: %s', async (instance, message) => {
  const instances = each((i) => (i === 1500 ? instance : '{}'), 2000).join(',\n');
  const text = `{ "materials": { "a": { "mdl": "${MATTE}" } }, "objects": [{ "shape": "cube", "material": "a", "instances": [\n${instances}] }] }`;
  expect(await refusal({ 'a.json': text })).toMatch(message);
});

describe('in a large layer', () => {
  const crowd = each((i) => `class "c${i}" {}`, 11_000).join('\n');
  const cube = (name, ...lines) => `def Cube "${name}" {\n${lines.join('\n')}\n}`;

  test('equal lines are shared, but not what later lines add to them', async () => {
    const [size, scale] = ['double size = 4', 'double size.timeSamples = { 0: 8 }'];
    const { objects } = await stage(
      [crowd, cube('a', size, scale), cube('b', size), cube('c', size, scale), cube('d', size)].join('\n'),
    );
    expect(objects.map(({ transform }) => transform[0])).toEqual([4, 2, 4, 2]);
  });

  test('a fault in a shared line is reported for each prim', async () => {
    const { warnings } = await stage(
      [cube('a', 'double size = inf'), cube('b', 'double size = inf'), crowd].join('\n'),
    );
    expect(warnings.filter((text) => text.includes('a prim is skipped'))).toEqual([
      expect.stringContaining('</a.size>'),
      expect.stringContaining('</b.size>'),
    ]);
  });
});
