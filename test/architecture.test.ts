import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../src/io/files.js';
import { widthOf } from '../src/jit/layout.js';
import { WALK_SIZES } from '../src/tracer/accel/wide.js';
import * as records from '../src/tracer/records.js';
import { kernelModule, kernelRecord } from '../src/tracer/stages.js';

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
  cuda: TRACER,
  farm: TRACER,
  preview: [...TRACER, 'api'],
  distill: [...TRACER, 'cuda'],
  api: [...TRACER, 'cuda', 'distill'],
  cli: [...TRACER, 'cuda', 'farm', 'preview', 'distill', 'api'],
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

test("the host's constants are the kernels'", () => {
  const { OBJECT_FLAGS, KEY_DEAD, KEY_ENVIRONMENT, FAR, DEEPEST_MEDIA } = records;
  for (const [name, value] of Object.entries({ ...OBJECT_FLAGS, KEY_DEAD, KEY_ENVIRONMENT, FAR: Math.fround(FAR) })) {
    expect([name, kernelModule('records').constants.get(name).value]).toEqual([name, value]);
  }
  for (const [name, value] of Object.entries(WALK_SIZES))
    expect([name, kernelModule('wide_trace').constants.get(name).value]).toEqual([name, value]);
  expect(kernelModule('media').constants.get('DEEPEST').value).toBe(DEEPEST_MEDIA);
});

test.each([
  ['geometry', 'HEADER_WORDS', 'records', 'object_header'],
  ['geometry', 'DETAIL_WORDS', 'records', 'object_detail'],
  ['geometry', 'SPACE_WORDS', 'records', 'vertex_space'],
  ['film', 'SUM_WORDS', 'records', 'sample_sum'],
  ['film', 'LAYER_WORDS', 'records', 'sample_layers'],
  ['media', 'MEDIUM_WORDS', 'media', 'medium'],
  ['lights', 'LIGHT_WORDS', 'lights', 'light'],
  ['light_tree', 'NODE_WORDS', 'light_tree', 'light_node'],
  ['wide_trace', 'WALKER_WORDS', 'wide_trace', 'walker'],
  ['wide_trace', 'FIND_WORDS', 'wide_trace', 'find'],
  ['bvh', 'NODE_WORDS', 'bvh', 'bvh_node'],
  ['::mdltrace::scene_data', 'ATTRIBUTE_WORDS', '::mdltrace::scene_data', 'attribute'],
])('%s steps by %s, the size of its record', (module, constant, home, record) => {
  expect(kernelModule(module).constants.get(constant).value).toBe(widthOf(kernelRecord(home, record)));
});
