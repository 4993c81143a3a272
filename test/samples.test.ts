// Samples of the manual, run as a user would run them. Those of api.md and scenes.md are tested beside their code.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readPicture } from '../src/image/read.js';
import { packagePath } from '../src/io/files.js';
import { folderWith, mdltrace } from './support/scenes.js';

function blocksOf(page, language) {
  const text = readFileSync(packagePath(`docs/${page}.md`), 'utf8');
  return [...text.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, block]) => block);
}

/** A folder that has the package and its scenes. */
function projectWith(files = {}) {
  const path = folderWith(files);
  mkdirSync(path('node_modules'));
  symlinkSync(packagePath(''), path('node_modules/mdltrace'));
  symlinkSync(packagePath('scenes'), path('scenes'));
  return path;
}

function runTypeScript(path) {
  const run = (file, ...args) => spawnSync(file, args, { cwd: path(), encoding: 'utf8' });
  const options = ['--strict', '--module', 'nodenext', '--target', 'es2022', 'main.mts'];
  expect(run(packagePath('node_modules/.bin/tsc'), ...options)).toMatchObject({ status: 0, stdout: '' });
  expect(run(process.execPath, 'main.mjs')).toMatchObject({ status: 0 });
}

const typeScriptOf = (page) => ({ 'main.mts': blocksOf(page, 'ts').join('\n') });

test('authoring.md writes a module with both of its materials', () => {
  const path = projectWith(typeScriptOf('authoring'));
  runTypeScript(path);
  const { stdout } = mdltrace(['list', 'mine.mdl', '--short', '-p', 'scenes/materials'], { cwd: path() });
  expect(stdout).toBe('::mine::red_plastic\n::mine::dusty\n');
});

test('distilling.md bakes a pattern', async () => {
  const path = projectWith(typeScriptOf('distilling'));
  runTypeScript(path);
  const [{ data }] = (await readPicture(path('bricks.exr'))).layers;
  expect(new Set(data).size).toBeGreaterThan(100);
});

test('formats.md changes the roughness of a glTF material, and nothing else', () => {
  const args = { base_color_factor: [1, 0.5, 0.25], roughness_factor: 0.75 };
  const path = projectWith({
    ...typeScriptOf('formats'),
    'a.json': {
      materials: { wood: { mdl: '::mdltrace::gltf::pbr', args }, cloth: { mdl: '::mdltrace::defaults::matte' } },
      objects: ['wood', 'cloth'].map((material) => ({ shape: 'cube', material })),
    },
  });
  mdltrace(['convert', 'a.json', '-o', 'chair.glb'], { cwd: path() });
  runTypeScript(path);
  const { materials } = JSON.parse(readFileSync(path('chair.json'), 'utf8'));
  expect(materials.wood.args).toMatchObject({ ...args, roughness_factor: 0.2 });
});

test("glsl.md's command writes the functions that its shader calls", () => {
  const path = projectWith();
  const [command] = blocksOf('glsl', 'sh')[0].split('\n');
  const { prototypes } = JSON.parse(mdltrace(command.split(' ').slice(1), { cwd: path() }).stdout);
  const called = blocksOf('glsl', 'glsl')[0].match(/gold_\w+/g);
  expect(Object.keys(prototypes)).toEqual(expect.arrayContaining(called));
});
