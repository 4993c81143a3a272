import { describe, expect, test } from 'vitest';
import { areaOf, argumentsOf, boxAround, essence, load, png, QUAD_OBJ, refusal, rounded } from './support.js';

describe('OBJ', () => {
  test('a concave polygon with negative indices and a continued line keeps its area and its front', async () => {
    const { objects } = await load({
      'a.obj': 'v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\ng l\nf -6 -5 -4 \\\n -3 -2 -1',
    });
    expect(areaOf(objects[0])).toEqual([0, 0, 3, 3]);
    const dart = await load({ 'a.obj': 'v 2 0 0\nv 0.5 0.5 0\nv 0 2 0\nv 0 0 0\nf 1 2 3 4' });
    expect(areaOf(dart.objects[0])).toEqual([0, 0, 1, 1]);
  });

  test('corners have their own coordinates, normals and colors', async () => {
    const text = 'v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 0 0 0 1\nvt 0.5 0.25\nvt 1\nvn 0 0.6 0.8\nf 1/2/1 2/1/1 3/1/1';
    const { uvs, normals, data } = (await load({ 'a.obj': text })).objects[0].geometry;
    expect([uvs[0], normals.subarray(0, 3), data.get('color').values].map(rounded)).toEqual([
      [1, 0, 0.5, 0.25, 0.5, 0.25],
      [0, 0.6, 0.8],
      [1, 0, 0, 0, 1, 0, 0, 0, 1],
    ]);
  });

  test('a smoothing group shares normals', async () => {
    const { normals } = (await load({ 'a.obj': 'v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\ns 1\nf 1 2 3\nf 1 4 2' }))
      .objects[0].geometry;
    expect(rounded(normals.subarray(0, 3))).toEqual(rounded([0, Math.SQRT1_2, Math.SQRT1_2]));
  });

  const OBJ = `mtllib my lib.mtl\nvt 0 0\nusemtl à b\n${QUAD_OBJ}usemtl lamp\nf 1 2 3\nusemtl à b\nf 1 3 4\n`;
  const MTL = 'newmtl à b\nKd 0.5 0.25 1\nNs 30\nd 0.5\nmap_Kd -s 2 2 1 maps/é b.png\nnewmtl lamp\nKe 4 4 4\n';
  const filesOf = (save = (text) => text) => ({
    'A.OBJ': save(OBJ),
    'my lib.mtl': save(MTL),
    'maps/é b.png': png(9, 9, 9, 255),
  });

  test('MTL gives each material its faces, and its lamp stands in for a light', async () => {
    const { objects, codes } = await load(filesOf());
    expect(objects.map((object) => [object.material.name, areaOf(object)[3]])).toEqual([
      ['à b', 3],
      ['lamp', 1],
    ]);
    expect(argumentsOf(objects[0])).toMatchObject({
      base_color_factor: 'color(0.5, 0.25, 1.0)',
      roughness_factor: '0.5',
      base_alpha: '0.5',
    });
    expect(codes).toEqual(['no-camera']);
  });

  test.each([
    ['a byte-order mark', (text) => `\ufeff${text}`],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['Latin-1', (text) => Buffer.from(text, 'latin1')],
    ['CRLF and tabs', (text) => text.replace(/^(\w+) /gm, '\t$1\t').replaceAll('\n', ' \r\n')],
    ['backslashes', (text) => text.replaceAll('/', '\\')],
  ])('%s changes nothing', async (_, save) => {
    expect(essence(await load(filesOf(save)))).toEqual(essence(await load(filesOf())));
  });

  test('a missing MTL file is one warning', async () => {
    expect((await load({ 'a.obj': OBJ })).warnings).toEqual(["cannot find 'my lib.mtl', so its materials are grey"]);
  });

  test.each([
    ['v 0 0 0\nv 1 0', 'a.obj:2:6: error: expected a number, but the line ends'],
    ['v 0 0 0\nf 1 1 2', 'a.obj:2:7: error: there is no vertex 2'],
    ['v 0 0 0\nf 1 1', 'a.obj:2:1: error: a face needs at least three corners'],
    ['v 0,5 0 0', 'with a point for the decimals'],
    ['', 'a.obj: error: the file has no vertices'],
  ])('%j is refused', async (text, message) => {
    expect(await refusal({ 'a.obj': text })).toContain(message);
  });
});

describe('PLY', () => {
  const VERTICES = [
    [0, 0, 0, 255],
    [2, 0, 0, 0],
    [2, 1, 0, 188],
    [0, 1, 0, 0],
  ];
  const plyOf = (format: string) => {
    const properties = ['float x', 'float y', 'double z', 'uchar red', 'uchar green', 'uchar blue', 'short heat'].map(
      (each) => `property ${each}`,
    );
    const header = [
      'ply',
      `format ${format} 1.0`,
      'element vertex 4',
      ...properties,
      'element face 1',
      'property list uchar int vertex_indices',
      'end_header\n',
    ];
    const rows = [
      ...VERTICES.map(([x, y, z, c]) => [
        ['Float32', x],
        ['Float32', y],
        ['Float64', z],
        ['Uint8', c],
        ['Uint8', 0],
        ['Uint8', 0],
        ['Int16', -x],
      ]),
      [['Uint8', 4], ...[0, 1, 2, 3].map((i) => ['Int32', i])],
    ];
    if (format === 'ascii')
      return Buffer.from(
        header.join('\n') + rows.map((row) => `${row.map(([, value]) => value).join(' ')}\n`).join(''),
      );
    const fields = rows.flat().map(([type, value]: any) => {
      const view = new DataView(new ArrayBuffer(type.replace(/\D+/, '') / 8));
      view[`set${type}`](0, value, format.includes('little'));
      return Buffer.from(view.buffer);
    });
    return Buffer.concat([Buffer.from(header.join('\n')), ...fields]);
  };

  test.each(['ascii', 'binary_little_endian', 'binary_big_endian'])(
    '%s is read, and refused wherever it is cut off',
    async (format) => {
      const bytes = plyOf(format);
      const [object] = (await load({ 'a.ply': bytes })).objects;
      expect(areaOf(object)).toEqual([0, 0, 2, 2]);
      expect(rounded(object.geometry.data.get('color').values).filter(Boolean)).toEqual([1, 0.5029]);
      expect([...object.geometry.data.get('heat').values]).toEqual([0, -2, -2, 0]);
      for (let length = 0; length < bytes.length - 1; length += 7)
        expect(await refusal({ 'a.ply': bytes.subarray(0, length) })).toMatch(/^a\.ply.*: error: /);
    },
  );

  test('a count that the file does not hold is refused, as is a vertex that it lacks', async () => {
    const text = String(plyOf('ascii'));
    expect(await refusal({ 'a.ply': text.replace('face 1', 'face 100000000') })).toContain('cut off');
    expect(await refusal({ 'a.ply': text.replace('4 0 1 2 3', '3 0 1 -1') })).toContain('the vertex -1');
  });

  test('without faces, the vertices are balls', async () => {
    const [object] = (await load({ 'a.ply': String(plyOf('ascii')).replace('face 1', 'face 0') })).objects;
    expect([object.geometry.kind, object.geometry.indices.length / 3, boxAround(object)[4]]).toEqual(['curves', 4, 1]);
  });
});

test('the default camera sees all of a model, and fills the picture with it', async () => {
  const { camera, environment } = await load({ 'a.obj': 'v 1000 0 0\nv 1002 0 0\nv 1000 50 0\nf 1 2 3' });
  const angleTo = (point) => {
    const [a, b] = [point, camera.target].map((each) => each.map((x, i) => x - camera.position[i]));
    return (
      (Math.acos(a.reduce((sum, x, i) => sum + x * b[i], 0) / Math.hypot(...a) / Math.hypot(...b)) * 180) / Math.PI
    );
  };
  const widest = Math.max(angleTo([1000, 50, 0]), angleTo([1002, 0, 0]));
  expect(widest / (camera.fov / 2)).toBeLessThan(1);
  expect(widest / (camera.fov / 2)).toBeGreaterThan(0.85);
  expect(environment.graph).toBeDefined();
});
