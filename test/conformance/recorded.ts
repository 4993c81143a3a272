// What NVIDIA's MDL SDK 2025 computes for the modules in data/, at the points there.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { probe, readPoints } from '../../src/inspect/probe.js';
import { packagePath } from '../../src/io/files.js';
import { compileMaterial } from '../../src/mdl/material.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';

const folder = packagePath('test/conformance/data');
const points = readPoints(`${folder}/points.json`);
const library = new ModuleLibrary({ searchPaths: [folder] });

/** Where the SDK's value breaks the specification, the right one for a point. docs/math.md lists them. */
const CORRECTED = {
  // The SDK's sign() of a positive int is 0.
  integers_value: ([x, , z], { position }) => [x, Math.sign(Math.trunc(position[1] * 9)) + 0, z],
  // Its isfinite() is true for an infinity.
  finite_value: ([x, , z], { position }) => [x, Number(Math.floor(position[1] + 0.5) !== 0), z],
};

/** Albedos are Monte Carlo estimates in [0, 1], so their bound is absolute. The rest is relative. */
function isClose(field, expected, actual, tolerance) {
  const [want, got] = [[expected].flat(), [actual].flat()];
  const relative = tolerance * (Math.max(...want.map(Math.abs)) + 0.05);
  const bound = field.endsWith('ance') ? Math.max(0.006, tolerance / 2) : relative;
  return want.every((x, i) => Math.abs(got[i] - x) <= bound);
}

export const SUITES = ['language', 'library', 'base_module', 'emission', 'scattering'];

/** Each material's name, and what was recorded of it. */
export const casesOf = (suite): [string, any][] =>
  Object.entries(JSON.parse(readFileSync(`${folder}/${suite}.json`, 'utf8')));

/** Where a back end departs from the recorded values. */
export async function differences(suite, name, { tolerance, ...fields }, backend, withAlbedos) {
  const albedoSamples = fields.reflectance && withAlbedos ? 65536 : 0;
  const report = (warning) => expect.fail(warning.message);
  const material = compileMaterial(library, `::${suite}::${name}`);
  const results = await probe(material, points, { backend, albedoSamples, report });
  return Object.entries<any[]>(fields)
    .filter(([field]) => albedoSamples > 0 || !field.endsWith('ance'))
    .flatMap(([field, values]) =>
      values.map((value, i) => ({
        field,
        point: i,
        expected: CORRECTED[name]?.(value, points[i]) ?? value,
        actual: results[i][field],
      })),
    )
    .filter(({ field, expected, actual }) => expected !== null && !isClose(field, expected, actual, tolerance));
}
