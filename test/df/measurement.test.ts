import { expect, test } from 'vitest';
import { packMeasurement } from '../../src/mdl/resources/measurement.js';
import { runMdl } from '../support/run.js';
import { direction, KERNEL_HEADER, mbsdf, mbsdfBlock, scratch, surface } from './support.js';

const { bound, write } = scratch();

// Lambertian on both sides.
const REFLECTION = mbsdfBlock('MBSDF_DATA', 4, 3, () => [0.1, 0.2, 0.4].map((albedo) => albedo / Math.PI));
const TRANSMISSION = mbsdfBlock('MBSDF_DATA_TRANSMISSION', 2, 5, () => 0.1 / Math.PI);
write('both.mbsdf', mbsdf(REFLECTION, TRANSMISSION));
write('opaque.mbsdf', mbsdf(REFLECTION));

const measured = (name, multiplier, mode) =>
  bound(surface(`measured_bsdf(bsdf_measurement("./${name}.mbsdf"), ${multiplier}, ${mode})`));

test.each([
  ['both', 1, 'scatter_reflect', [0.4, 0]],
  ['both', 1, 'scatter_transmit', [0, 0.1]],
  ['both', 1.5, 'scatter_reflect_transmit', [0.6, 0.15]],
  // The multiplier ends where the albedo of the chosen parts is 1.
  ['both', 100, 'scatter_reflect', [1, 0]],
  ['both', 100, 'scatter_transmit', [0, 1]],
  ['both', 100, 'scatter_reflect_transmit', [0.8, 0.2]],
  ['opaque', 1, 'scatter_reflect_transmit', [0.4, 0]],
])('%s.mbsdf times %f in the mode %s has the blue albedos %j', async (name, multiplier, mode, albedos) => {
  const source = `${KERNEL_HEADER} float f(material m, float3 k1, float3 k2) = evaluate(bsdf_of(m), from(k1), k2).value.z;`;
  const inputs = [60, 120].map((theta) => [direction(25), direction(theta, 100)]);
  const values = await runMdl(source, 'f', inputs, measured(name, multiplier, mode));
  expect(values).toEqual(albedos.map((albedo) => expect.closeTo((albedo * 0.5) / Math.PI, 5)));
});

test('directions that are not numbers read nothing outside the measurement', async () => {
  const source = `${KERNEL_HEADER} float2 f(material m, float3 k1, float3 k2) {
    bsdf b = bsdf_of(m);
    return float2(evaluate(b, from(k1), k2).pdf, sample(b, from(k1), float4(k2.x)).pdf);
  }`;
  const odd = [Number.NaN, Number.POSITIVE_INFINITY, -1e30].map((x) => [x, x, x]);
  const inputs = odd.flatMap((k) => [
    [k, direction(10)],
    [direction(10), k],
  ]);
  const results = await runMdl(
    source,
    'f',
    [...inputs, [direction(10), direction(10)]],
    measured('both', 1, 'scatter_reflect_transmit'),
  );
  expect(Math.min(...results.at(-1))).toBeGreaterThan(0);
});

const huge = Buffer.from(TRANSMISSION).fill(0xff, 29, 37);

test.each([
  [Buffer.from('P6\n'), /not an MBSDF file/],
  [Buffer.from('version https://git-lfs.github.com/spec/v1\n'), /Git LFS pointer/],
  [mbsdf(), /no block of data/],
  [mbsdf(REFLECTION.subarray(0, 16)), /cut off in the header/],
  [mbsdf(REFLECTION.subarray(0, -1)), /cut off: 4 × 4 × 3 values/],
  [mbsdf(huge), /cut off: 4294967295/],
  [mbsdf(mbsdfBlock('MBSDF_DATA', 0, 3, () => 0)), /resolution of 0 × 3/],
  [mbsdf(mbsdfBlock('MBSDF_DATA', 1, 1, () => Number.NaN)), /the value NaN at byte 56/],
])('fault %# is an error that names the file', (bytes, message) => {
  expect(() => packMeasurement(bytes, 'paint.mbsdf')).toThrow(message);
  expect(() => packMeasurement(bytes, 'paint.mbsdf')).toThrow(/^paint.mbsdf: error: /);
});
