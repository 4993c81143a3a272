import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import * as api from '../../src/index.js';
import { packagePath } from '../../src/io/files.js';
import { folderWith, mdltrace } from '../support/scenes.js';
import { boxAround, loadPath, QUAD_OBJ } from './support.js';

const { Database, Formats, Reader, Writer, exportScene, exportToBuffer, importScene } = api;
const group = (...members: string[]) => ({ kind: 'group', members }) as const;

describe('a transaction', () => {
  test('shows its changes to those that begin after its commit, and none after an abort', () => {
    const database = new Database();
    const [first, beside, aborted] = [database.begin(), database.begin(), database.begin()];
    first.store('a', group());
    aborted.store('b', group());
    first.commit();
    aborted.abort();
    expect([beside.names(), database.begin().names()]).toEqual([[], ['a']]);
    expect(() => first.access('a')).toThrow('committed or aborted');
    beside.store('a', group());
    expect(() => beside.commit()).toThrow("another transaction has changed 'a'");
  });

  test('removes an element once nothing refers to it', () => {
    const database = new Database();
    const change = (action) => {
      const transaction = database.begin();
      action(transaction);
      transaction.commit();
      return database.begin().names();
    };
    change((t) => [t.store('leaf', group()), t.store('branch', group('leaf')), t.store('root', group('branch'))]);
    expect(change((t) => [t.remove('leaf'), t.remove('branch')])).toEqual(['leaf', 'branch', 'root']);
    expect(change((t) => t.edit('root', 'group', { members: [] }))).toEqual(['root']);
    expect(() => change((t) => t.store('b', group('gone')))).toThrow("'b' refers to 'gone'");
  });
});

test('readers and writers take blocks, lines and positions', () => {
  const writer = new Writer();
  writer.writeLine('size ?');
  writer.write(`${'x'.repeat(9000)}\r\nend`);
  writer.seek(5);
  writer.write(Uint8Array.of(0x37));
  const reader = new Reader(writer.bytes);
  expect([String(reader.lookahead(4)), reader.readLine()]).toEqual(['size', 'size 7']);
  const recorded = reader.position;
  expect([reader.readLine().length, reader.readLine(), reader.readLine()]).toEqual([9000, 'end', undefined]);
  reader.seek(recorded);
  expect(String(reader.read(2))).toBe('xx');
  expect(() => reader.read(9999)).toThrow('cut off');
});

test.each([
  ['a b/é#%.obj', 'a%20b/%C3%A9%23%25.obj'],
  ['/data/a.obj', 'file:///data/a.obj'],
  ['C:\\My Files\\a.obj', 'file:///C:/My%20Files/a.obj'],
  ['\\\\server\\share\\a.obj', 'file://server/share/a.obj'],
])('%s is the URI %s', (filename, uri) => {
  expect(api.filenameToUri(filename)).toBe(uri);
  expect(api.uriToFilename(uri)).toBe(filename.replaceAll('\\', '/'));
});

describe('an import', () => {
  test('chooses by magic header, then extension, then priority', async () => {
    const formats = new Formats();
    const importer = (name, more) => ({
      name,
      version: '1',
      extensions: ['.obj'],
      import: (context) => ({ root: context.add(name, group()) }),
      ...more,
    });
    formats.addImporter(importer('high', { priority: 2 }));
    formats.addImporter(importer('low', { priority: 1 }));
    formats.addImporter(importer('magic', { extensions: [], recognizes: (head) => head.startsWith('MAGIC') }));
    const rootOf = async (text, name) =>
      (await importScene(new Database().begin(), new Reader(text, name), { formats })).root;
    expect([await rootOf('MAGIC', 'a.obj'), await rootOf('other', 'A.OBJ')]).toEqual(['magic', 'high']);
    await expect(rootOf('other', 'a.fbx')).rejects.toMatchObject({
      messages: [{ severity: 'error', code: 'unknown-format' }],
    });
  });

  test('prefixes and lists its elements, and leaves nothing if it fails', async () => {
    const transaction = new Database().begin();
    const { elements, messages } = await importScene(transaction, new Reader(`usemtl x\n${QUAD_OBJ}`, 'a.obj'), {
      prefix: 'p/',
      listElements: true,
    });
    expect(elements).toEqual(['p/x faces', 'p/scene']);
    expect(messages).toMatchObject([{ severity: 'warning', code: 'missing-material' }]);
    const broken = new Reader('{ "groups": { "g": {} }, "objects": [{ "group": "g" }, { "group": "h" }] }');
    await expect(importScene(transaction, broken)).rejects.toBeInstanceOf(api.ExchangeError);
    expect(transaction.names()).toEqual(elements);
  });
});

describe('an export', () => {
  const transaction = new Database().begin();
  for (const [name, ...members] of [['p/root', 'p/b', 'p/a'], ['p/b', 'p/a'], ['p/a'], ['other']])
    transaction.store(name, group(...members));
  const stamp = transaction.timeStamp();
  transaction.edit('p/b', 'group', {});
  const formats = new Formats();
  const list = (context) => context.writer.write(context.elements.map((name) => context.nameOf(name)).join());
  formats.addExporter({ name: 'list', version: '1', extensions: ['.txt'], export: list });
  const fail = (context) => [context.attach('a.bin', Buffer.of(1)), context.fail('no')] && undefined;
  formats.addExporter({ name: 'bad', version: '1', extensions: ['.bad'], export: fail });

  test.each([
    [{}, 'p/a,p/b,p/root'],
    [{ stripPrefix: 'p/' }, 'a,b,root'],
    [{ recurse: false }, 'p/root'],
    [{ timeStamp: stamp }, 'p/b'],
  ])('with %j writes %s', async (options, text) => {
    expect(
      String((await exportToBuffer(transaction, { root: 'p/root' }, 'a.txt', { formats, ...options })).bytes),
    ).toBe(text);
  });

  test('that fails leaves no file', async () => {
    const pathOf = folderWith();
    await expect(exportScene(transaction, { root: 'p/root' }, pathOf('a.bad'), { formats })).rejects.toMatchObject({
      messages: [{ code: 'unsupported' }],
    });
    expect(readdirSync(pathOf())).toEqual([]);
  });
});

test("the manual's plug-in converts a file", async () => {
  const [, plugin] = /## Plug-ins.*?```js\n(.*?)```/s.exec(readFileSync(packagePath('docs/formats.md'), 'utf8'));
  const pathOf = folderWith({ 'balls.mjs': plugin, 'a.balls': '0 0 0 1\n5 0 0 2\n', 'bad.mjs': 'export default 1' });
  const convert = (file) => mdltrace(['convert', 'a.balls', '-o', 'a.json', '--plugin', file], { cwd: pathOf() });
  expect(convert('balls.mjs')).toMatchObject({ status: 0, stderr: expect.stringMatching(/no camera.*no light/s) });
  expect((await loadPath(pathOf('a.json'))).objects.map(boxAround)).toEqual([
    [-1, -1, -1, 1, 1, 1],
    [3, -2, -2, 7, 2, 2],
  ]);
  expect(convert('bad.mjs')).toMatchObject({
    status: 1,
    stderr: 'bad.mjs: error: cannot load the plug-in: its default export must be a function\n',
  });
});

describe('resources', () => {
  const canvasOf = (data) => ({ width: 2, height: 1, channels: 3, data }) as const;
  const again = async (canvas, name, options?) => {
    const path = folderWith()(name);
    await api.exportCanvas(canvas, path, options);
    return (await api.importCanvas(path)).data;
  };

  test.each([
    ['a.png', Uint8Array.of(0, 1, 2, 128, 254, 255)],
    ['a.webp', Uint8Array.of(0, 1, 2, 128, 254, 255)],
    ['a.png', Uint16Array.of(0, 1, 2, 30001, 65534, 65535)],
    ['a.TIF', Uint16Array.of(0, 1, 2, 30001, 65534, 65535)],
    ['a.exr', Float32Array.of(0, 1e-9, 0.3, 1, 7, 1e9)],
  ])('a canvas keeps its samples in %s', async (name, data) => {
    expect([...(await again(canvasOf(data), name))]).toEqual([...data]);
  });

  test('floats become 16 bits of sRGB in PNG, and quality trades size', async () => {
    expect([...(await again(canvasOf(Float32Array.of(0, 0.5, 1, 2, -1, 0)), 'a.png'))]).toEqual([
      0, 48192, 65535, 65535, 0, 0,
    ]);
    const pathOf = folderWith();
    const noise = { width: 32, height: 32, channels: 1, data: new Uint8Array(1024).map((_, i) => i * i * 7) } as const;
    for (const quality of [10, 90]) await api.exportCanvas(noise, pathOf(`${quality}.jpg`), { quality });
    expect(readFileSync(pathOf('10.jpg')).length).toBeLessThan(readFileSync(pathOf('90.jpg')).length);
  });

  test('a measurement and a light profile come back as they were', () => {
    const pathOf = folderWith();
    const measurement = api.importMeasurement(packagePath('test/conformance/data/resources/paint.mbsdf'));
    api.exportMeasurement(measurement, pathOf('a.mbsdf'));
    expect(api.importMeasurement(pathOf('a.mbsdf'))).toEqual(measurement);
    const profile = api.importLightProfile(packagePath('test/conformance/data/resources/lamp.ies'));
    api.exportLightProfile(profile, pathOf('a.ies'));
    expect(api.importLightProfile(pathOf('a.ies'))).toEqual(profile);
  });
});
