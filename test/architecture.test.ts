import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../src/io/files.js';

/** What each folder may import, as docs/architecture.md has it. */
const BASE = ['io', 'image', 'mdl'];
const TRACER = [...BASE, 'jit', 'scene', 'tracer'];
const ALLOWED = {
  io: [],
  image: ['io'],
  mdl: ['io', 'image'],
  jit: BASE,
  scene: BASE,
  tracer: TRACER,
  inspect: TRACER,
  cuda: TRACER,
  farm: TRACER,
  preview: [...TRACER, 'api'],
  distill: [...TRACER, 'inspect', 'cuda'],
  api: [...TRACER, 'inspect', 'cuda', 'farm', 'distill'],
  cli: [...TRACER, 'inspect', 'cuda', 'farm', 'preview', 'distill', 'api'],
};

test('imports point one way', () => {
  const files = readdirSync(packagePath('src'), { recursive: true, encoding: 'utf8' }).filter((file) =>
    /\/.*\.ts$/.test(file),
  );
  const edges = files.flatMap((file) =>
    [...readFileSync(packagePath(`src/${file}`), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g)].map(
      ([, target]) => ({
        file,
        from: file.split('/')[0],
        to: join(dirname(file), target).split('/')[0],
      }),
    ),
  );
  expect(edges.length).toBeGreaterThan(500);
  expect(edges.filter(({ from, to }) => from !== to && !ALLOWED[from]?.includes(to))).toEqual([]);
});

test('only src/mdl imports from the checker; other code has mdl/checked.ts', () => {
  const importers = readdirSync(packagePath('src'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .filter((file) => /['/]check\/[\w-]+\.js'/.test(readFileSync(packagePath(`src/${file}`), 'utf8')));
  expect(importers).toContain('mdl/checked.ts');
  expect(importers.filter((file) => !file.startsWith('mdl/'))).toEqual([]);
});
