import { readdirSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { render } from '../../src/index.js';
import { packagePath } from '../../src/io/files.js';
import { prebuiltOr } from '../../src/jit/prebuilt.js';
import { declarationsOf } from '../../src/tracer/wave/modules.js';
import { folderWith, mdltrace, sceneOf, use } from '../support/scenes.js';

const FOLDER = packagePath('dist/bundle/prebuilt');
const files = () => readdirSync(FOLDER).map((name) => readFileSync(`${FOLDER}/${name}`, 'utf8'));

test('what the build has made serves only the compiler that made it', () => {
  const [module, { madeBy }] = ['tracer/wave/records', JSON.parse(files()[0])];
  const askAs = (compiler) =>
    prebuiltOr(
      ['declarations', module],
      () => compiler,
      () => 'computed',
    );
  expect(askAs(madeBy)).toEqual(declarationsOf(module));
  expect(askAs('another')).toBe('computed');
});

test('it names no folder of the machine that built it', () => {
  expect(files().filter((text) => text.includes('did not end')).length).toBeGreaterThan(0);
  expect(files().filter((text) => text.includes(packagePath('')))).toEqual([]);
});

test('a first render without clang lowers only its material, and has the bits of one that lowers everything', async () => {
  const scene = sceneOf({ materials: { it: use('matte') }, objects: [{ shape: 'torus', material: 'it' }], spp: 4 });
  const path = folderWith({ 'scene.json': { ...scene, environment: { color: 1 } } });
  const env = { MDLTRACE_CACHE: path('cache'), MDLTRACE_CLANG: 'none' };
  expect(mdltrace(['render', 'scene.json', '-q', '-o', 'a.pfm'], { cwd: path(), env })).toMatchObject({ stderr: '' });
  const memos = readdirSync(path('cache')).filter((name) => name.endsWith('.memo'));
  // The tracer's stages have several hundred kilobytes.
  expect(memos.reduce((sum, name) => sum + statSync(path(`cache/${name}`)).size, 0)).toBeLessThan(50_000);
  // Tests run the compiler's TypeScript, for which nothing is prebuilt.
  await (await render(path('scene.json'), { backend: 'wasm' })).save(path('b.pfm'));
  expect(readFileSync(path('a.pfm'))).toEqual(readFileSync(path('b.pfm')));
});
