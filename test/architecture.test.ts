import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../src/io/files.js';
import { widthOf } from '../src/jit/layout.js';
import { kernelModule, kernelRecord } from '../src/tracer/wave/modules.js';
import * as records from '../src/tracer/wave/records.js';
import { WALK_SIZES } from '../src/tracer/world/accel/wide.js';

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

test("the host's constants are the kernels'", () => {
  const { OBJECT_FLAGS, KEY_DEAD, KEY_ENVIRONMENT, FAR, DEEPEST_MEDIA } = records;
  for (const [name, value] of Object.entries({ ...OBJECT_FLAGS, KEY_DEAD, KEY_ENVIRONMENT, FAR: Math.fround(FAR) })) {
    expect([name, kernelModule('tracer/wave/records').constants.get(name).value]).toEqual([name, value]);
  }
  for (const [name, value] of Object.entries(WALK_SIZES))
    expect([name, kernelModule('tracer/world/accel/wide_trace').constants.get(name).value]).toEqual([name, value]);
  expect(kernelModule('tracer/world/media').constants.get('DEEPEST').value).toBe(DEEPEST_MEDIA);
});

test.each([
  ['tracer/world/geometry', 'HEADER_WORDS', 'tracer/wave/records', 'object_header'],
  ['tracer/world/geometry', 'DETAIL_WORDS', 'tracer/wave/records', 'object_detail'],
  ['tracer/world/geometry', 'SPACE_WORDS', 'tracer/wave/records', 'vertex_space'],
  ['tracer/film/film', 'SUM_WORDS', 'tracer/wave/records', 'sample_sum'],
  ['tracer/film/film', 'LAYER_WORDS', 'tracer/wave/records', 'sample_layers'],
  ['tracer/world/media', 'MEDIUM_WORDS', 'tracer/world/media', 'medium'],
  ['tracer/world/lights/lights', 'LIGHT_WORDS', 'tracer/world/lights/lights', 'light'],
  ['tracer/world/lights/light_tree', 'NODE_WORDS', 'tracer/world/lights/light_tree', 'light_node'],
  ['tracer/world/accel/wide_trace', 'WALKER_WORDS', 'tracer/world/accel/wide_trace', 'walker'],
  ['tracer/world/accel/wide_trace', 'FIND_WORDS', 'tracer/world/accel/wide_trace', 'find'],
  ['tracer/world/accel/bvh', 'NODE_WORDS', 'tracer/world/accel/bvh', 'bvh_node'],
  ['::mdltrace::scene_data', 'ATTRIBUTE_WORDS', '::mdltrace::scene_data', 'attribute'],
])('%s steps by %s, the size of its record', (module, constant, home, record) => {
  expect(kernelModule(module).constants.get(constant).value).toBe(widthOf(kernelRecord(home, record)));
});
