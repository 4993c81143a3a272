import { describe, expect, test } from 'vitest';
import { LinkUnit } from '../../src/index.js';
import { buildValue, compiled, expectClose, RUNNABLE, withClang } from './support.js';

const run = async (name, options, state) => (await buildValue(name, options)).at(state).value('f');
const llvm = async (name, options) =>
  (await new LinkUnit({ target: 'llvm', ...options }).add(compiled(name)).build()).code;

test('an unknown target, option or value is an error', () => {
  expect(() => new LinkUnit({ target: 'nativ' })).toThrow("did you mean 'native'");
  expect(() => new LinkUnit({ target: 'native', fastmath: true })).toThrow("did you mean 'fast_math'");
  expect(() => new LinkUnit({ target: 'native', write_bitcode: true })).toThrow("no option 'write_bitcode'");
  expect(() => new LinkUnit({ target: 'llvm', opt_level: 3 })).toThrow("'opt_level' cannot be 3");
  expect(() => new LinkUnit({ target: 'llvm', internal_space: 'world' })).toThrow('coordinate_object');
});

withClang('opt_level', async () => {
  expect(await llvm('fused', { opt_level: 0 })).toContain('alloca');
  expect(await llvm('fused', { opt_level: 2 })).not.toContain('alloca');
  expectClose(
    await run('warp', { opt_level: 0 }, { text_coords: [0.6, 0.4] }),
    await run('warp', {}, { text_coords: [0.6, 0.4] }),
  );
});

withClang('fast_math', async () => {
  expect(await llvm('fused', {})).toContain('fmul contract');
  expect(await llvm('fused', { fast_math: false })).not.toContain('contract');
});

withClang('enable_simd', async () => {
  expect(await llvm('fused', {})).toMatch(/<\d x float>/);
  expect(await llvm('fused', { enable_simd: false })).not.toMatch(/<\d x float>/);
});

withClang('write_bitcode', async () => {
  expect(await llvm('fused', {})).toContain('@fused_value(');
  expect([...(await llvm('fused', { write_bitcode: true })).subarray(0, 4)]).toEqual([0x42, 0x43, 0xc0, 0xde]);
});

describe.each(RUNNABLE)('on %s', (target) => {
  const build = (name, options?) => buildValue(name, { target, ...options });
  const runAt = (name, options?, state?) => run(name, { target, ...options }, state);

  test('compile_constants', async () => {
    expect(await runAt('constant')).toEqual([0.25]);
    const code = await build('constant', { compile_constants: false });
    expect(code.functions).toEqual([]);
    expect(code.constants).toMatchObject([{ name: 'f', value: [0.25] }]);
  });

  test('internal_space', async () => {
    const state = { position: [1, 2, 3], object_to_world: [0, 2, 0, 10, 1, 0, 0, 20, 0, 0, 1, 30] };
    expect(await runAt('world_position', {}, state)).toEqual([1, 2, 3]);
    expect(await runAt('world_position', { internal_space: 'coordinate_object' }, state)).toEqual([14, 21, 33]);
  });

  test('num_texture_spaces', async () => {
    expect(await runAt('second_space', { num_texture_spaces: 2 }, { text_coords: [1, 2, 3, 4, 5, 6] })).toEqual([
      6, 7, 8,
    ]);
    expect(await runAt('second_space', { num_texture_spaces: 1 }, { text_coords: [1, 2, 3] })).toEqual([1, 1, 1]);
  });

  test('fold_meters_per_scene_unit', async () => {
    const state = { position: [2, 0, 0], meters_per_scene_unit: 5 };
    expect(await runAt('meters', { meters_per_scene_unit: 3 }, state)).toEqual([6]);
    expect(await runAt('meters', { fold_meters_per_scene_unit: false }, state)).toEqual([10]);
  });

  test('enable_exceptions', async () => {
    const checked = { enable_exceptions: true };
    const at = (x) => ({ position: [x, 0, 0] });
    expect(await runAt('table', {}, at(8))).toEqual([0]);
    expect(await runAt('table', checked, at(7))).toEqual([49]);
    await expect(runAt('table', checked, at(8))).rejects.toThrow('out of bounds');
    expect(await runAt('quotient', {}, at(0))).toEqual([0]);
    await expect(runAt('quotient', checked, at(0))).rejects.toThrow('divided by zero');
    const guarded = await new LinkUnit({ target, ...checked })
      .add(compiled('guarded'), ['geometry.cutout_opacity'])
      .build();
    expect([0, 3].map((x) => guarded.at(at(x)).value('guarded_geometry_cutout_opacity')[0])).toEqual([0, 0.25]);
  });

  test('enable_ro_segment', async () => {
    expect((await build('table', { enable_ro_segment: true })).readOnlyData).toHaveLength(0);
    const code = await build('table', { enable_ro_segment: true, max_const_data: 16 });
    const segment = new Float32Array(code.readOnlyData.buffer);
    expect([...segment]).toEqual([0, 1, 4, 9, 16, 25, 36, 49]);
    segment[3] = -1;
    expect(code.at({ position: [3, 0, 0] }).value('f')).toEqual([-1]);
  });

  test('texture_runtime_with_derivs averages a lookup over its footprint', async () => {
    const [plain, derived] = await Promise.all([
      build('picture'),
      build('picture', { texture_runtime_with_derivs: true }),
    ]);
    const lookup = (u, v) => plain.at({ text_coords: [u, v] }).value('f');
    expectClose(derived.at({ text_coords: [0.3, 0.6, 0] }).value('f'), lookup(0.3, 0.6));
    const steps = [-0.375, -0.125, 0.125, 0.375];
    const taps = steps.flatMap((x) => steps.map((y) => lookup(0.3 + 0.2 * x, 0.6 + 0.1 * x + 0.3 * y)));
    const mean = [0, 1, 2].map((channel) => taps.reduce((sum, tap) => sum + tap[channel], 0) / 16);
    expectClose(derived.at({ text_coords: [0.3, 0.6, 0, 0.2, 0.1, 0, 0, 0.3, 0] }).value('f'), mean, 1e-4);
  });
});
