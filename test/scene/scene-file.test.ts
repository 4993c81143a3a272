import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { jsonSchema } from '../../src/scene/formats/json/schema.js';
import { areaOf, boxAround, load, MODULE, png, QUAD_OBJ, refusal, rounded, textOf } from './support.js';

const paint = (args = {}) => ({ mdl: '::m::paint', args });
const BASE = { camera: { position: [0, 0, 4] }, materials: { red: paint({ tint: [1, 0, 0] }) } };
const CUBE = { shape: 'cube', material: 'red' };
const filesOf = (scene, more = {}) => ({ 's.json': { ...BASE, ...scene }, 'm.mdl': MODULE, ...more });
const tinted = (tint, more = {}) => filesOf({ materials: { red: paint({ tint }) }, objects: [CUBE], ...more });

test('an error shows its file, line and column, and the nearest known key', async () => {
  expect(await refusal({ 's.json': '{\n  // a comment\n  "camra": {},\n}' })).toBe(
    `s.json:3:3: error: unknown key 'camra'; did you mean 'camera'?\n  "camra": {},\n  ^^^^^^^`,
  );
});

test.each([
  [{ version: 2 }, 'reads scenes of version 1'],
  [{ camera: { position: [0, 0, 0] } }, 'the same point'],
  [{ camera: { position: [0, 1, 0] } }, "looks along its 'up'"],
  [{ film: { width: 0 } }, 'film.width'],
  [{ objects: [{ shape: 'spere', material: 'red' }] }, "did you mean 'sphere'?"],
  [{ objects: [{ shape: 'cube' }] }, "'objects[0].material' is missing"],
  [{ objects: [{ ...CUBE, material: 'rde' }] }, "no material 'rde'; did you mean 'red'?"],
  [{ objects: [{ ...CUBE, mesh: 'a.obj' }] }, 'exactly one of'],
  [{ objects: [{ ...CUBE, radius: 2 }] }, "use 'scale'"],
  [{ objects: [{ ...CUBE, scale: [1, 0, 1] }] }, 'no scale may be 0'],
  [{ objects: [{ mesh: 'gone.obj', material: 'red' }] }, "cannot read 'gone.obj': no such file"],
  [
    {
      objects: [
        {
          curves: [
            [
              [0, 0, 0],
              [0, 1, 0],
            ],
          ],
          material: 'red',
        },
      ],
    },
    "curves need a 'radius'",
  ],
  [{ groups: { tree: {} }, objects: [{ group: 'tre' }] }, "did you mean 'tree'?"],
  [{ groups: { a: { objects: [{ group: 'a' }] } } }, "'a' contains itself"],
  [{ materials: { red: {} } }, "'materials.red.mdl' is missing"],
  [{ materials: { red: paint({ tnit: 1 }) } }, "no parameter 'tnit'; did you mean 'tint'?"],
  [{ materials: { red: paint({ tint: [1, 2] }) } }, 'expected a list of 3'],
  [{ materials: { red: paint({ kind: 'shiney' }) } }, "did you mean 'shiny'?"],
  [{ materials: { red: paint({ tint: 'colr(1)' }) } }, "'colr'"],
  [{ materials: { red: paint({ tint: { mdl: '::m::both', args: { c: 1 } } }) } }, 'add "field": "first"'],
  [
    { materials: { red: paint({ tint: { mdl: '::m::both', args: { c: 1 }, field: 'frist' } }) } },
    "did you mean 'first'?",
  ],
  [{ materials: { red: { mdl: '::m::both', args: { c: 1 } } } }, 'is not a material'],
  [{ calls: { a: { mdl: '::math::abs', args: { a: { call: 'a' } } } } }, "'a' contains itself"],
  [{ environment: { call: '::math::abs(1.0)' } }, 'an environment gives a color'],
  [{ lights: [{ type: 'spot', position: [0, 0, 0], target: [0, 0, 0] }] }, 'no direction'],
])('%j is refused at its place', async (scene, cause) => {
  const [line] = (await refusal(filesOf(scene))).split('\n');
  expect(line).toMatch(/^s\.json:\d+:\d+: error: /);
  expect(line).toContain(cause);
});

test('groups nest, share their geometry, and take the outermost material', async () => {
  const { objects, lights } = await load(
    filesOf({
      materials: { red: paint(), blue: paint() },
      groups: {
        one: {
          objects: [{ ...CUBE, scale: 0.5, data: { a: 1, b: 2 } }],
          lights: [{ type: 'point', position: [0, 1, 0] }],
        },
        two: {
          objects: [{ group: 'one', instances: [{ translate: [2, 0, 0] }, { material: 'blue', data: { b: 3 } }] }],
        },
      },
      objects: [{ group: 'two', scale: 2, translate: [0, 10, 0] }],
    }),
  );
  expect(objects.map(boxAround)).toEqual([
    [3, 9, -1, 5, 11, 1],
    [-1, 9, -1, 1, 11, 1],
  ]);
  expect(
    objects.map(({ material, id, data }) => [material.name, id, data.get('a').values[0], data.get('b').values[0]]),
  ).toEqual([
    ['red', 1, 1, 2],
    ['blue', 2, 1, 3],
  ]);
  expect(objects[0].geometry).toBe(objects[1].geometry);
  expect(lights.map(({ transform }) => rounded(transform.slice(12, 15)))).toEqual([
    [4, 12, 0],
    [0, 12, 0],
  ]);
});

test('a billion instances and a billion calls are refused without being expanded', async () => {
  const levels = (each) => Object.fromEntries(Array.from({ length: 31 }, (_, i) => [`n${i}`, each(i && `n${i - 1}`)]));
  const groups = levels((group) => ({ objects: group ? [{ group }, { group }] : [CUBE] }));
  expect(await refusal(filesOf({ groups, objects: [{ group: 'n30' }] }))).toContain('at most 2000000');
  const calls = levels((call) =>
    call ? { expression: 'a + b', args: { a: { call }, b: { call } } } : { expression: 'color(1.0)' },
  );
  expect(await refusal(tinted({ call: 'n30' }, { calls }))).toContain('more than 100000 calls');
});

describe('arguments', () => {
  const graphOf = async (files, options = {}) => textOf((await load(files, options)).objects[0].material.graph);

  test.each([
    [{ mdl: '::m::both', args: { c: [0.25, 0.5, 1] }, field: 'first' }, {}],
    [{ expression: 'color(0.25, 0.5, 1.0) * (far / 1e10)', args: { far: 1e10 } }, {}],
    [{ call: 'half' }, { half: { expression: 'c * 0.5', args: { c: 'color(0.5, 1.0, 2.0)' } } }],
    [
      { mdl: '::math::lerp', args: { a: { call: 'c' }, b: { call: 'c' }, l: 0.5 } },
      { c: { expression: 'color(0.25, 0.5, 1.0)' } },
    ],
  ])('the call %j gives its value', async (tint, calls) => {
    expect(await graphOf(tinted(tint, { calls }))).toBe(await graphOf(tinted([0.25, 0.5, 1])));
  });

  test('a texture is the same by name and by path', async () => {
    const withImage = (image, textures = {}) =>
      filesOf({ textures, materials: { red: paint({ image }) }, objects: [CUBE] }, { 'a b/é.png': png(1, 2, 3, 4) });
    const byName = await graphOf(withImage({ texture: 'red' }, { red: { file: 'a b\\é.png', gamma: 'linear' } }));
    expect(byName).toMatch(/texture_2d\([\da-f]{32}, ::tex::gamma_linear\)/);
    expect(byName).toBe(await graphOf(withImage({ file: 'a b/é.png', gamma: 'linear' })));
  });

  test('--set replaces one', async () => {
    expect(await graphOf(tinted(1), { set: new Map([['red.tint', 'color(0.25)']]) })).toBe(await graphOf(tinted(0.25)));
    expect(await refusal(tinted(1), { set: new Map([['tnit', '1']]) })).toContain("did you mean 'tint'?");
  });
});

describe('includes', () => {
  test('bring their objects, names and camera, and keep their own modules', async () => {
    const { objects, camera } = await load({
      's.json': {
        include: [{ file: 'sub/part.json', prefix: 'p.' }],
        materials: { red: paint() },
        objects: [CUBE, { ...CUBE, material: 'p.red' }],
      },
      'm.mdl': MODULE,
      'sub/part.json': { ...BASE, materials: { red: paint() }, objects: [{ mesh: 'quad.obj', material: 'red' }] },
      'sub/m.mdl': MODULE.replace('color(0.5)', 'color(0.125)'),
      'sub/quad.obj': QUAD_OBJ,
    });
    expect(objects.map(({ material }) => [material.name, textOf(material.graph).includes('0.125')])).toEqual([
      ['red', false],
      ['p.red', true],
      ['p.red', true],
    ]);
    expect(camera.position).toEqual([0, 0, 4]);
  });

  test('report where they were included from', async () => {
    const message = await refusal({
      'a.json': '{\n"include": ["b.json"]}',
      'b.json': '{\n\n"include": ["c.obj"]}',
      'c.obj': 'v 0 0 x',
    });
    expect(message).toMatch(/^c\.obj:1:7: error: .*\n {2}included from b\.json:3\n {2}included from a\.json:2$/s);
  });

  test('cannot form a circle or an endless row', async () => {
    expect(await refusal({ 'a.json': { include: ['b.json'] }, 'b.json': { include: ['./a.json'] } })).toContain(
      'a.json includes b.json includes a.json',
    );
    const row = Object.fromEntries(Array.from({ length: 40 }, (_, i) => [`${i}.json`, { include: [`${i + 1}.json`] }]));
    expect(await refusal(row)).toContain('more than 32 files');
  });
});

test('a mesh of any format is one object with a material, and keeps its parts without', async () => {
  const more = { 'two.usda': '#usda 1.0\ndef Cube "a" {}\ndef Cube "b" { double size = 4 }\ndef SphereLight "c" {}' };
  const merged = await load(filesOf({ objects: [{ mesh: 'two.usda', material: 'red' }] }, more));
  expect(merged.objects.map(areaOf)).toEqual([[0, 0, 0, 24 + 96]]);
  expect((await load(filesOf({ objects: [{ mesh: 'two.usda' }] }, more))).objects).toHaveLength(3);
});

test('the published JSON Schema is current, and the manual has its keys and a scene that loads', async () => {
  const [published, manual] = ['scene.schema.json', 'scenes.md'].map((name) =>
    readFileSync(packagePath(`docs/${name}`), 'utf8'),
  );
  expect(JSON.parse(published)).toEqual(jsonSchema());
  const keysOf = (node) =>
    typeof node === 'object' && node
      ? [...Object.keys(node.properties ?? {}), ...Object.values(node).flatMap(keysOf)]
      : [];
  expect(
    keysOf(jsonSchema()).filter((key) => !new RegExp(`[\`".]${key.replace('$', '\\$')}[\`".]`).test(manual)),
  ).toEqual([]);
  expect((await load({ 's.json': /```jsonc\n(.*?)```/s.exec(manual)[1] })).objects).toHaveLength(4);
});
