import { describe, expect, test } from 'vitest';
import { Finder } from '../../src/scene/exchange/finder.js';
import { folderWith, mdltrace } from '../support/scenes.js';
import { boxAround, load, MODULE, png, QUAD_OBJ, refusal } from './support.js';
import { usda } from './usd-samples.js';

const FILES = [
  'scene/maps/wood.png',
  'scene/wood.png',
  'scene/cafe\u0301.png',
  'root/Base/Wood/oak.png',
  'mirror/a b/wood.png',
];

function finderIn() {
  const pathOf = folderWith(Object.fromEntries(FILES.map((name) => [name, 'x'])));
  const guesses = [];
  const finder = new Finder({
    searchPaths: [pathOf('root')],
    map: { 'omniverse://server/': pathOf('nothing'), 'omniverse://server/Library': pathOf('mirror') },
    report: ({ message }) => guesses.push(message),
  });
  const find = (given) => finder.find(given, { from: pathOf('scene/a.usda') })?.slice(pathOf().length + 1);
  return { find, guesses };
}

test.each([
  ['maps/wood.png', FILES[0], 0],
  ['Base/Wood/oak.png', FILES[3], 0],
  ['omniverse://server/Library/a%20b/wood.png', FILES[4], 0],
  ['MAPS\\Wood.PNG', FILES[0], 1],
  ['caf\u00e9.png', FILES[2], 1],
  ['D:\\work\\maps\\wood.png', FILES[0], 1],
  ['../../../other/wood.png', FILES[1], 1],
  ['https://example.com/Materials/Base/Wood/oak.png?version=2', FILES[3], 1],
  ['other/wood.png', undefined, 0],
  ['https://example.com/pine.png', undefined, 0],
])('%s means %s, with %d guesses however often it is named', (given, expected, count) => {
  const { find, guesses } = finderIn();
  expect([find(given), find(given), guesses.length]).toEqual([expected, expected, count]);
});

describe('every format finds its files so', () => {
  const IMAGE = png(1, 2, 3, 255);
  test.each([
    [
      'a.json',
      {
        objects: [{ mesh: 'C:/art/Q.obj', material: 'm' }],
        materials: { m: { mdl: 'C:/art/m.mdl::paint', args: { image: 'C:/art/t.png' } } },
      },
      3,
    ],
    ['a.obj', `mtllib C:\\art\\q.mtl\nusemtl m\n${QUAD_OBJ}`, 2],
    ['a.usda', usda('def "r" (references = @https://example.com/q.usda@</c>) {}'), 1],
  ])('%s', async (name, content, guesses) => {
    const { objects, codes } = await load({
      [name]: content,
      'q.obj': QUAD_OBJ,
      'q.mtl': 'newmtl m\nmap_Kd /home/someone/t.png\n',
      'q.usda': usda('def Cube "c" { double size = 4 }'),
      'm.mdl': MODULE,
      't.png': IMAGE,
    });
    expect([boxAround(objects[0])[3], codes.filter((code) => code === 'guessed').length]).toEqual([2, guesses]);
  });
});

test.each([
  '<!DOCTYPE html><html><body>404</body></html>',
  '<?xml version="1.0"?>\n<Error><Code>AccessDenied</Code></Error>',
])("a server's page in place of a layer is called that: %s", async (page) => {
  expect(await refusal({ 'a.usda': usda('(subLayers = [@b.usd@])'), 'b.usd': page })).toMatch(
    /'b\.usd' is .*(page|server's error)/,
  );
});

test('deps lists what a scene needs, and --map finds what it marks as missing', () => {
  const cwd = folderWith({
    'a.usda': usda(`(subLayers = [@b.usda@, @omniverse://server/c.usda@]) def Cube "c" { rel material:binding = </m> }
      def Material "m" { token outputs:mdl:surface.connect = <s.outputs:out>
        def Shader "s" { asset info:mdl:sourceAsset = @OmniPBR.mdl@; asset inputs:diffuse_texture = @t.png@; asset inputs:ao_texture = @gone.png@ } }`),
    'b.usda': usda(''),
    't.png': png(1, 2, 3, 255),
    'mirror/c.usda': usda(''),
  })();
  const { stdout, status } = mdltrace(['deps', 'a.usda'], { cwd });
  expect(status).toBe(0);
  for (const line of [
    /^module +::OmniPBR .*stand-in/m,
    /^file .*b\.usda$/m,
    /^resource .*t\.png$/m,
    /^missing .*gone\.png/m,
    /^missing .*omniverse:/m,
  ])
    expect(stdout).toMatch(line);
  const mapped = mdltrace(['deps', 'a.usda', '--map', 'omniverse://server=mirror'], { cwd }).stdout;
  expect([/^file .*mirror.c\.usda$/m.test(mapped), mapped.includes('omniverse:')]).toEqual([true, false]);
});
