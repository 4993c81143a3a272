// Mesh files as programs and people leave them: what they mean, what is harmless in them, and what is damage.
import { describe, expect, test } from 'vitest';
import { formatDiagnostic } from '../../src/io/diagnostics.js';
import { toDataUri } from '../../src/io/uri.js';
import { resourcesOf } from '../../src/mdl/graph.js';
import { convertScene } from '../../src/scene/convert.js';
import { folderWith } from '../support/scenes.js';
import { areaOf, argumentsOf, essence, load, loadPath, png, QUAD_OBJ, refusal, rounded } from './support.js';

/** The scene, and the first line of each warning without the folder. */
async function withWarnings(files) {
  const lines = [];
  const report = (each) =>
    /^no-/.test(each.code) ||
    lines.push(
      formatDiagnostic(each)
        .split('\n')[0]
        .replace(/^\S*\//, ''),
    );
  return { ...(await load(files, { report })), lines };
}

const colorsOf = ({ objects }) => rounded(objects[0].geometry.data.get('color').values);
const filesOf = ({ material }) => resourcesOf(material.graph).map(({ path }) => path.replace(/.*\//, ''));
const withMtl = (mtl, more = {}) => ({
  'a.obj': `mtllib a.mtl\nusemtl m\n${QUAD_OBJ}`,
  'a.mtl': `newmtl m\n${mtl}\n`,
  ...more,
});
/** 200, 100 and 50 of 255 in sRGB, by the formula of IEC 61966-2-1. */
const ORANGE = [0.5776, 0.1274, 0.0319];

const XYZ = ['float x', 'float y', 'float z'];
const LIST = 'list uchar int vertex_indices';
const CORNERS = ['0 0 0', '2 0 0', '0 1 0', '2 1 0'];

/** Each element is its properties and its rows. */
function plyOf(elements: Record<string, string[][]>, comments = []) {
  const header = Object.entries(elements).flatMap(([name, [properties, rows]]) => [
    `element ${name} ${rows.length}`,
    ...properties.map((each) => `property ${each}`),
  ]);
  const rows = Object.values(elements).flatMap(([, own]) => own);
  return [
    'ply',
    'format ascii 1.0',
    ...comments.map((each) => `comment ${each}`),
    ...header,
    'end_header',
    ...rows,
    '',
  ].join('\n');
}

describe('a # in OBJ and MTL', () => {
  test.each([
    [
      ['Material #1', 'Material #2'],
      ['Material #1', 'Material #2'],
    ],
    [
      ['#a', 'b#'],
      ['#a', 'b#'],
    ],
    [
      ['a', 'b'],
      ['a # the first', 'b #2'],
    ],
    [
      ['a # red', 'b #2 # green'],
      ['a', 'b #2'],
    ],
    [
      ['a # red', 'b # green'],
      ['a # left', 'b # right'],
    ],
  ])('the materials %j are used as %j', async (declared, used) => {
    const { objects, warnings } = await load({
      'a.obj': `mtllib a.mtl # made by hand\n${used.map((name) => `usemtl ${name}\n${QUAD_OBJ}`).join('')}`,
      'a.mtl': declared.map((name, i) => `newmtl ${name}\nKd ${i} 1 0 # a color\n`).join(''),
    });
    expect(objects.map((object) => argumentsOf(object).base_color_factor)).toEqual([
      'color(0.0, 1.0, 0.0)',
      'color(1.0, 1.0, 0.0)',
    ]);
    expect(warnings).toEqual([]);
  });

  test('another number is another material', async () => {
    const files = { 'a.obj': `mtllib a.mtl\nusemtl Material #2\n${QUAD_OBJ}`, 'a.mtl': 'newmtl Material #1\nKd 1 0 0' };
    expect((await load(files)).warnings).toEqual(["no MTL file has the material 'Material #2', so it is grey"]);
  });

  test.each([
    ['Map #1.png', 'Map #1.png'],
    ['#1.png', '#1.png'],
    ['-s 2 2 v1.0 #2.png # see b.png', 'v1.0 #2.png'],
    ['a.png #1.png', 'a.png'],
  ])("'map_Kd %s' names '%s'", async (line, file) => {
    const { objects } = await load({
      'a.obj': `mtllib lib #1.mtl\nusemtl m\n${QUAD_OBJ}`,
      'lib #1.mtl': `newmtl m\nmap_Kd ${line}`,
      [file]: png(1, 2, 3, 255),
    });
    expect(filesOf(objects[0])).toEqual([file]);
  });
});

describe('vertex colors', () => {
  test.each(['0.784314 0.392157 0.196078', '200 100 50', '200.0 100.0 50.0 255', '51400 25700 12850'])(
    "OBJ's %s are sRGB, and a vertex without one is white",
    async (color) => {
      const scene = await load({ 'a.obj': `v 0 0 0\nv 1 0 0 ${color}\nv 0 1 0\nf 1 2 3` });
      expect(colorsOf(scene)).toEqual([1, 1, 1, ...ORANGE, 1, 1, 1]);
    },
  );

  test.each([
    ['uchar', '200 100 50'],
    ['ushort', '200 100 50'],
    ['ushort', '51400 25700 12850'],
    ['int', '51400 25700 12850'],
    ['float', '200 100 50'],
    ['float', ORANGE.join(' ')],
  ])("PLY's %s %s", async (type, color) => {
    const colors = ['red', 'green', 'blue'].map((name) => `${type} ${name}`);
    const text = plyOf({
      vertex: [[...XYZ, ...colors], CORNERS.map((at) => `${at} ${color}`)],
      face: [[LIST], ['3 0 1 2']],
    });
    expect(colorsOf(await load({ 'a.ply': text })).slice(0, 3)).toEqual(ORANGE);
  });

  test("a scene file's bright colors stay linear through convert", async () => {
    const mesh = {
      positions: [
        [0, 0, 0],
        [1, 0, 0],
        [0, 1, 0],
      ],
      faces: [[0, 1, 2]],
      data: {
        color: [
          [200, 0, 0],
          [0, 1, 0],
          [0, 0, 1],
        ],
      },
    };
    const path = folderWith({
      'a.json': { objects: [{ mesh, material: 'm' }], materials: { m: { mdl: '::mdltrace::defaults::matte' } } },
    });
    await convertScene(path('a.json'), path('b.json'));
    expect(colorsOf(await loadPath(path('b.json')))[0]).toBe(200);
  });
});

describe('maps', () => {
  test.each(['norm -bm 0.25 a_n.png', 'map_Bump -BM 0.25 a_n.png', 'bump a_n.png -bm 0.25'])(
    '%s has its strength',
    async (line) => {
      const { objects } = await load(withMtl(line, { 'a_n.png': png(128, 128, 255, 255) }));
      expect(argumentsOf(objects[0]).normal_scale).toBe('0.25');
    },
  );

  test.each([
    ['an alpha', 'map_d a.png', [255, 255, 255, 255, 255, 255, 255, 0], 'A'],
    ['an opaque alpha', 'map_d a.png', [255, 255, 255, 255, 0, 0, 0, 255], ''],
    ['a chosen channel', 'map_d -imfchan g a.png', [255, 255, 255, 255, 255, 0, 255, 0], 'G'],
  ])('map_d of an image with %s', async (_, line, texels, selector) => {
    const { objects } = await load(withMtl(line, { 'a.png': png(...texels) }));
    expect(resourcesOf(objects[0].material.graph).map((each) => each.selector)).toEqual([selector]);
  });
});

describe('a harmless line', () => {
  const VERTICES = QUAD_OBJ.replace(/f .*\n/, '');

  test.each([
    [`${QUAD_OBJ}v 9 9 9\nf 1 5\nf 2\n`, '7:1: warning: a face of fewer than three corners is skipped (2 in all)'],
    [`${QUAD_OBJ}f\nv\nvt \nmtllib\nl\nusemtl\ns\ng\n`, '6:1: warning: an empty statement is skipped (5 in all)'],
    [`${QUAD_OBJ}l 1\n`, '6:1: warning: a line of one point is skipped (1 in all)'],
    [
      `${QUAD_OBJ}cstype bspline\ndeg 1\ncurv 0 1 1 2\nparm u 0 0 1 1\nend\n`,
      '8:1: warning: a free-form curve or surface is skipped (1 in all)',
    ],
    [`${QUAD_OBJ}\0\0\0\n\x1a`, '6:1: warning: a NUL or end-of-file character is skipped (4 in all)'],
    [QUAD_OBJ.replaceAll('\n', '\0\n'), '1:8: warning: a NUL or end-of-file character is skipped (5 in all)'],
    [`${QUAD_OBJ}vw 0 0 1\nvw 1 0 1\n`, "6:1: warning: the OBJ statement 'vw' is skipped (2 in all)"],
    [`${QUAD_OBJ}v nan 0 -inf\n`, '6:1: warning: a vertex that is not finite is skipped (1 in all)'],
    [
      `${VERTICES}vn -nan(ind) 1.#QNAN0 0\nvn 0 1\nf 1//1 2//1 3//2 4//2`,
      "5:1: warning: a normal that is not finite gives way to its face's (2 in all)",
    ],
    [
      `${VERTICES}f 1//1 2//2 3//0 4//-1`,
      "5:3: warning: a normal that the file lacks gives way to its face's (4 in all)",
    ],
    [`${VERTICES}f 1/1 2/1 3/1 4/1`, '5:3: warning: a texture coordinate that the file lacks is taken as 0 (4 in all)'],
  ])('in the OBJ %j leaves the quad as it is', async (text, warning) => {
    const scene = await withWarnings({ 'a.obj': text });
    expect(scene.lines).toEqual([`a.obj:${warning}`]);
    expect(essence(scene)).toEqual(essence(await load({ 'a.obj': QUAD_OBJ })));
  });

  test.each([
    ['after the faces', 'f 1//1 2//1 3//1\nvn 0 0.6 0.8'],
    ['after an empty one that is not counted', 'vn\nvn 0 0.6 0.8\nf 1//1 2//1 3//1'],
    ['after an empty one that is counted', 'vn\nvn 0 0.6 0.8\nf 1//2 2//2 3//2'],
  ])('a normal is found %s', async (_, text) => {
    const { normals } = (await load({ 'a.obj': VERTICES + text })).objects[0].geometry;
    expect(rounded(normals.subarray(0, 3))).toEqual([0, 0.6, 0.8]);
  });

  test('without any normals, the smoothing groups decide', async () => {
    const { objects } = await load({
      'a.obj': 'v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\ns 1\nf 1//1 2//2 3//3\nf 1//4 4//5 2//6',
    });
    expect(rounded(objects[0].geometry.normals.subarray(0, 3))).toEqual(rounded([0, Math.SQRT1_2, Math.SQRT1_2]));
  });

  test.each([
    ['Ns\nmap_Kd\nmap_Ks .', 'an empty statement is skipped (3 in all)'],
    ['Ns nan\nKs 1 1', 'a statement whose numbers are too few or not finite is skipped (2 in all)'],
    ['// a comment', "the MTL statement '//' is skipped (1 in all)"],
    ['\0', 'a NUL or end-of-file character is skipped (1 in all)'],
  ])('in the MTL %j leaves the material as it is', async (text, warning) => {
    const scene = await withWarnings(withMtl(`Kd 1 0 0\n${text}`));
    expect(scene.lines).toEqual([`a.mtl:3:1: warning: ${warning}`]);
    expect(essence(scene)).toEqual(essence(await load(withMtl('Kd 1 0 0'))));
  });

  test('in a PLY file is named by its line', async () => {
    const vertices = [...CORNERS.map((at, i) => `${at} ${i % 2 ? 'nan 0 1' : '0 0 1'}`), 'nan nan nan 0 0 1'];
    const normal = ['float nx', 'float ny', 'float nz'];
    const scene = await withWarnings({
      'a.ply': `${plyOf({ vertex: [[...XYZ, ...normal], vertices], face: [[LIST], ['4 0 1 3 2', '2 0 1']] })}\0`,
    });
    expect(scene.lines).toEqual([
      "a.ply:14:1: warning: a normal that is not finite gives way to its face's (2 in all)",
      'a.ply:17:1: warning: a vertex that is not finite is skipped (1 in all)',
      'a.ply:19:1: warning: a face of fewer than three corners is skipped (1 in all)',
    ]);
    expect(areaOf(scene.objects[0])).toEqual([0, 0, 2, 2]);
    expect(rounded(scene.objects[0].geometry.normals).slice(0, 6)).toEqual([0, 0, 1, 0, 0, 0]);
    expect(scene.camera.position.every(Number.isFinite)).toBe(true);
  });

  test('a point cloud goes without the points that its scanner has not seen', async () => {
    const { objects } = await load({ 'a.ply': plyOf({ vertex: [XYZ, ['nan nan nan', ...CORNERS]] }) });
    expect(objects[0].geometry.indices.length / 3).toBe(4);
  });

  test('in a glTF file is named by its primitive', async () => {
    const floats = Float32Array.of(0, 0, 0, 2, 0, 0, 0, 1, 0, NaN, 0, 0, 0, 0, 1, NaN, 1, 0, 0, 0, 1, 0, 0, 1);
    const bytes = Buffer.concat([Buffer.from(floats.buffer), Buffer.alloc(16, 255)]);
    const accessor = (byteOffset, type, componentType = 5126) => ({
      bufferView: 0,
      byteOffset,
      type,
      count: 4,
      componentType,
    });
    const gltf = {
      asset: { version: '2.0' },
      buffers: [{ uri: toDataUri(bytes), byteLength: bytes.length }],
      bufferViews: [{ buffer: 0, byteLength: bytes.length }],
      accessors: [accessor(0, 'VEC3'), accessor(48, 'VEC3'), accessor(96, 'VEC4', 5121)],
      meshes: [{ primitives: [{ attributes: { POSITION: 0, NORMAL: 1, COLOR_0: 2, TANGENT: 1 } }] }],
    };
    const scene = await withWarnings({ 'a.gltf': `${JSON.stringify(gltf)}\0\0` });
    expect(scene.lines.join('\n')).toMatch(/^a.gltf:1:\d+: warning: a NUL .* \(2 in all\)/);
    for (const flaw of ['a normal that is not finite', 'a vertex that is not finite', 'does not fit'])
      expect(scene.lines.find((line) => line.includes(flaw))).toContain('(1 in all, from meshes[0].primitives[0]');
    expect(areaOf(scene.objects[0])).toEqual([0, 0, 1, 1]);
    expect(colorsOf(scene)[0]).toBe(1);
  });
});

test.each([
  ['half a line', { 'a.obj': `${QUAD_OBJ}0.5 0.25\n` }, 'a.obj:6:1: error: this is not a statement of an OBJ file'],
  ['a block of zeros', { 'a.obj': `${QUAD_OBJ}\0\0\0\0 1 2\nf 1 2 3` }, 'a.obj:6:1: error: this is not a statement'],
  ['a word for a number', { 'a.obj': `${QUAD_OBJ}vn 0 x 1` }, 'a.obj:6:6: error: expected a finite number'],
  ['a face at NaN', { 'a.obj': QUAD_OBJ.replace('2 1 0', '2 nan 0') }, 'a.obj:3:1: error: vertex 3 is not finite'],
  ['nothing but a curve', { 'a.obj': 'v 0 0 0\nv 1 0 0\ncurv 0 1 1 2' }, 'a.obj:3:1: error: free-form curves'],
  ['prose', { 'a.obj': 'Dear reader,\nthis is no model' }, 'a.obj:1:1: error: this is not a statement'],
  ['prose for materials', withMtl('', { 'a.mtl': 'Dear reader' }), 'a.mtl:1:1: error: this is not a statement'],
  [
    'a PLY face at NaN',
    { 'a.ply': plyOf({ vertex: [XYZ, CORNERS.with(1, 'inf 0 0')], face: [[LIST], ['3 0 1 2']] }) },
    'a.ply:11:1: error: vertex 1 is not finite',
  ],
])('a file with %s is damaged', async (_, files, message) => {
  expect(await refusal(files)).toContain(message);
});

describe('PLY', () => {
  test.each([[['4 0 1 2 3']], [['8 0 1 2 -1 2 1 3 -1']], [['3 0 1 2', '3 2 1 3']], [['9 0 1 2 2 2 2 2 1 3']]])(
    'the strips %j cover the quad, and face its front',
    async (rows) => {
      const { objects, warnings } = await load({
        'a.ply': plyOf({ vertex: [XYZ, CORNERS], tristrips: [['list int int vertex_indices'], rows] }),
      });
      expect([areaOf(objects[0]), objects[0].geometry.indices.length, warnings]).toEqual([[0, 0, 2, 2], 6, []]);
    },
  );

  test('a file may have strips beside its faces', async () => {
    const text = plyOf({ vertex: [XYZ, CORNERS], face: [[LIST], ['3 0 1 2']], tristrips: [[LIST], ['3 2 1 3']] });
    expect(areaOf((await load({ 'a.ply': text })).objects[0])).toEqual([0, 0, 2, 2]);
  });

  test('each face has the image of its texnumber, or none', async () => {
    const rows = ['4 0 1 3 2 8 0 0 1 0 1 1 0 1 1', '3 0 1 2 6 0 0 0.5 0 0 1 0', '3 0 1 2 0 -1'];
    const text = plyOf({ vertex: [XYZ, CORNERS], face: [[LIST, 'list uchar float texcoord', 'int texnumber'], rows] }, [
      'TextureFile a.png',
      'TextureFile b #2.png',
    ]);
    const { objects } = await load({ 'a.ply': text, 'a.png': png(1, 1, 1, 255), 'b #2.png': png(2, 2, 2, 255) });
    expect(objects.map((object) => [filesOf(object), areaOf(object)[3], object.geometry.uvs[0][2]])).toEqual([
      [['b #2.png'], 2, 1],
      [['a.png'], 1, 0.5],
      [[], 1, 0],
    ]);
  });
});
