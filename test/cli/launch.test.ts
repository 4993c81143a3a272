import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folderWith, mdltrace, sceneOf, use } from '../support/scenes.js';

const SCENE = sceneOf({
  spp: 4,
  environment: { color: 1 },
  materials: { it: use('matte', { tint: [0.8, 0.5, 0.2] }) },
  objects: [{ shape: 'torus', material: 'it' }],
});

test('a render has the same bytes from the modules, from the bundle, and after its cache is damaged', () => {
  const path = folderWith({ 'scene.json': SCENE });
  const render = (env = {}) => {
    const options = { cwd: path(), env: { MDLTRACE_CACHE: path('cache'), ...env } };
    const { status, stderr } = mdltrace(['render', 'scene.json', '-o', 'out.pfm'], options);
    expect(status, stderr).toBe(0);
    return readFileSync(path('out.pfm'));
  };
  const entries = (pattern) => readdirSync(path('cache')).filter((name) => pattern.test(name));

  const expected = render({ MDLTRACE_DEBUG: '1' });
  expect(entries(/\.v8$/)).toEqual([]);
  expect(render()).toEqual(expected);
  expect(entries(/\.v8$/)).toHaveLength(1);
  expect(render()).toEqual(expected);

  for (const pattern of [/\.so$/, /\.(v8|memo)$/]) {
    for (const name of entries(pattern)) {
      const bytes = readFileSync(path(`cache/${name}`));
      writeFileSync(path(`cache/${name}`), bytes.fill(0xcc, bytes.length >> 1));
    }
    expect(render()).toEqual(expected);
  }
});
