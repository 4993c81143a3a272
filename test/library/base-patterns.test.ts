import { describe, expect, test } from 'vitest';
import { BACKENDS } from '../support/run.js';
import { closeTo, mean, spread, valuesOf } from './base-support.js';

const POINTS = spread(200, -3, 3);
const UNCLAMPED = 'noise_threshold_high: 0.0';
const shifted = (axis, by) => POINTS.map((point) => point.map((x, i) => (i === axis ? x + by : x)));

describe('a bump follows the slope of its color texture', () => {
  const worley = [0, 1, 4, 5, 6, 7, 8, 9].map((mode) => ['worley', `mode: ${mode}, metric: ${mode % 3}, ${UNCLAMPED}`]);
  test.each([
    ['perlin', `noise_levels: 3, noise_phase: 2.0, ${UNCLAMPED}`],
    ['perlin', 'absolute_noise: true, apply_marble: true, noise_threshold_low: 0.2, noise_threshold_high: 0.9'],
    ['perlin', 'noise_distortion: float3(1.0, -2.0, 0.5)'],
    ['flow', 'levels: 2, phase: 0.3, absolute_noise: true', 1],
    ['worley', `edge: 0.6, ${UNCLAMPED}`],
    ...worley,
  ])('%s(%s)', async (noise, args, sign = -1) => {
    const step = 1e-3;
    const around = [shifted(0, step), shifted(0, -step), shifted(1, step), shifted(1, -step)].flat();
    const heights = await valuesOf('float', `${noise}_noise_texture(${args}).mono`, around);
    const normals = await valuesOf('float3', `${noise}_noise_bump_texture(factor: 10.0, ${args})`, POINTS);
    const slope = (axis, i) => (heights[400 * axis + i] - heights[400 * axis + 200 + i]) / (2 * step);
    const agreeing = normals.filter((n, i) => [0, 1].every((k) => Math.abs(n[k] / n[2] - sign * slope(k, i)) < 0.01));
    // The others have a crease within the step.
    expect(agreeing.length).toBeGreaterThan(190);
    expect(mean(normals.map(([x]) => Math.abs(x)))).toBeGreaterThan(0.1);
  });
});

describe('Perlin noise', () => {
  test('is one half on the lattice, and repeats after 256 cells', async () => {
    const lattice = POINTS.map((point) => point.map(Math.round));
    const values = await valuesOf('float', 'perlin_noise_texture().mono', [...lattice, ...POINTS, ...shifted(1, -256)]);
    expect(values.slice(0, 200)).toEqual(closeTo(Array(200).fill(0.5)));
    expect(values.slice(400)).toEqual(closeTo(values.slice(200, 400), 3));
  });

  test('is continuous in its phase, and changes with it', async () => {
    const at = (phase) => `perlin_noise_texture(noise_phase: ${phase}, noise_levels: 2).mono`;
    const rows = await valuesOf('float4', `float4(${[0.9999, 1.0, 1.0001, 1.4].map(at)})`, POINTS);
    expect(rows.map(([a, , c]) => [a, c])).toEqual(
      closeTo(
        rows.map(([, b]) => [b, b]),
        3,
      ),
    );
    expect(mean(rows.map(([, b, , d]) => Math.abs(b - d)))).toBeGreaterThan(0.05);
  });

  test('has no octaves at a negative level, and is the first color at a size of 0', async () => {
    const both =
      'perlin_noise_texture(noise_levels: -1).mono, perlin_noise_texture(color1: color(0.2), size: 0.0).mono';
    expect(await valuesOf('float2', `float2(${both})`, [POINTS[1]])).toEqual(closeTo([[0.5, 0.2]]));
  });
});

test('flow noise comes back after a full turn of its phase, and is inverted after half of one', async () => {
  const at = (phase) => `flow_noise_texture(phase: ${phase}).mono`;
  const rows = await valuesOf('float3', `float3(${[0.1, 1.1, 0.6].map(at)})`, POINTS);
  expect(rows).toEqual(closeTo(rows.map(([a]) => [a, a, 1 - a])));
});

test('Worley distances are ordered by rank and by metric, and the gap is bounded by that of the sites', async () => {
  const at = ([mode, metric]) => `worley_noise_texture(mode: ${mode}, metric: ${metric}, ${UNCLAMPED}).mono`;
  const cases = [
    [0, 2],
    [0, 0],
    [0, 1],
    [8, 1],
    [10, 1],
  ];
  for (const row of await valuesOf('float[5]', `float[](${cases.map(at)})`, POINTS)) {
    expect(row.slice(0, 4)).toEqual(row.slice(0, 4).sort((a, b) => a - b));
    expect(row[3] - row[2]).toBeLessThanOrEqual(row[4] + 1e-5);
  }
});

test('a Worley flake ends at its maximum size, in its color and its normal', async () => {
  const args = 'noise_type: 1, maximum_size: 0.5';
  const fields = `worley_noise_texture().mono, flake_noise_texture(${args}).mono, flake_noise_bump_texture(${args}).x`;
  const rows = await valuesOf('float3', `float3(${fields})`, POINTS);
  expect(rows.map(([, shine, tilt]) => [shine > 0, tilt !== 0])).toEqual(rows.map(([d]) => [d <= 0.5, d <= 0.5]));
});

test('tiles cover what the grout leaves, and missing tiles take their share of that', async () => {
  const args = 'number_of_rows: 20.0, number_of_columns: 40.0, grout_width: 0.005, grout_height: 0.0025';
  const both = `tile_texture(${args}).mono, tile_texture(${args}, missing_tile_amount: 0.5).mono`;
  const rows = await valuesOf('float2', `float2(${both})`, spread(4000, -1, 1));
  expect([0, 1].map((k) => mean(rows.map((row) => row[k])))).toEqual(closeTo([0.6 * 0.9, 0.3 * 0.9], 1));
});

test('a checker splits each unit at its position, and is grey on a blurred edge', async () => {
  const points = [
    [0.1, 0.1, 0],
    [0.5, 0.1, 0],
    [-0.5, -0.5, 0],
    [0.1, 0.1, 0.5],
    [0.25, 0.1, 0],
    [0.225, 0.1, 0],
  ];
  const values = await valuesOf('float', 'checker_texture(blur: 0.05, checker_position: 0.25).mono', points);
  expect(values).toEqual(closeTo([0, 1, 0, 1, 0.5, 0.25]));
});

test.each([
  ['linear', (t) => t],
  ['off', () => 0],
  ['ease_in', (t) => 1 - Math.cbrt((1 - t) ** 2)],
  ['ease_out', (t) => Math.cbrt(t * t)],
  ['ease_in_out', (t) => (t < 0.5 ? Math.cbrt((t * t) / 2) : 1 - Math.cbrt((1 - t) ** 2 / 2))],
])('a gradient leaves its second stop by the mode %s', async (mode, curve) => {
  const modes = ['linear', mode, 'off'].map((name) => `gradient_interpolation_${name}`);
  const call = `gradient3_recolor(float[](1.0, 2.0, 4.0), color[](color(3.0), color(0.0), color(1.0)),
    gradient_interpolation_mode[](${modes}), position: state::position().x).mono`;
  const values = await valuesOf(
    'float',
    call,
    [0, 1.5, 2.4, 3.6, 9].map((x) => [x, 0, 0]),
  );
  expect(values).toEqual(closeTo([3, 1.5, curve(0.2), curve(0.8), 1]));
});

test.skipIf(!BACKENDS.includes('native'))('the noises are the same in vector lanes as in JavaScript', async () => {
  const all = `float[](
    perlin_noise_bump_texture(noise_levels: 2, noise_phase: 0.3).x, flow_noise_texture(levels: 2).mono,
    worley_noise_texture(mode: 2).mono, worley_noise_texture(edge: 0.5).mono, flake_noise_texture().mono)`;
  const expected = await valuesOf('float[5]', all, POINTS);
  expect(await valuesOf('float[5]', all, POINTS, { backend: 'native' })).toEqual(closeTo(expected, 3));
});
