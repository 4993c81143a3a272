import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { HEADER, scratch } from './support.js';

const module = scratch().write(
  'paints.mdl',
  `${HEADER}
  export material bright(float gain = 1.0) = material(surface: material_surface(unbounded_mix(bsdf_component[](
    bsdf_component(gain * state::texture_coordinate(0).x, specular_bsdf())))));
  export material nothing() = material();`,
);

const audit = (name, ...args) =>
  spawnSync(process.execPath, [packagePath('bin/mdltrace.js'), 'audit', `${module}::${name}`, ...args], {
    encoding: 'utf8',
  });

test('a sound material passes, with a plot of its albedo', () => {
  const { status, stdout } = audit('bright');
  expect(stdout).toContain(`  60°  0.500  0.500  0.500  ${'#'.repeat(20)}${' '.repeat(20)}|`);
  expect(stdout.match(/^ok /gm)).toHaveLength(4);
  expect(status).toBe(0);
});

test('a material that creates energy fails, at the given point and arguments', () => {
  const { status, stdout } = audit('bright', '--set', 'gain=2', '--uv', '0.52,0', '--json');
  const failed = JSON.parse(stdout).checks.filter(({ passed }) => !passed);
  expect(failed).toEqual([{ name: 'energy', passed: false, detail: expect.stringContaining('reaches 1.040') }]);
  expect(status).toBe(1);
});

test('a material that scatters nothing is said to', () => {
  expect(audit('nothing')).toMatchObject({ status: 0, stdout: expect.stringContaining('scatters no light') });
});

test('bad usage exits with 2', () => {
  expect(audit('bright', '--uv', '1').status).toBe(2);
});
