// The golden test of the manual, as a user runs it: with vitest, in a new project that has installed the tarball.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { readPicture } from '../src/image/read.js';
import { packagePath } from '../src/io/files.js';
import { newProject } from './support/project.js';
import { NO_CLANG } from './support/run.js';

const { project, run, install } = newProject();
const [, EXAMPLE] = /```ts\n([^`]*toMatchGolden[^`]*)```/.exec(readFileSync(packagePath('docs/testing.md'), 'utf8'));
const folder = join(project, 'test/golden');
const golden = join(folder, 'paint.exr');

function setTint(gain) {
  writeFileSync(
    join(project, 'paints.mdl'),
    `mdl 1.7; import ::df::*;
    export material paint(color tint = color(0.7, 0.3, 0.1) * ${gain.toFixed(2)}) = material(surface: material_surface(
      df::fresnel_layer(1.5, 1.0, df::simple_glossy_bsdf(0.2), df::diffuse_reflection_bsdf(tint))));`,
  );
}

/** Vitest knows a CI by any of many variables, so it gets only those that rendering needs. */
function vitest(args = [], env = {}) {
  const needed = /^(PATH|HOME|TMPDIR|XDG_CACHE_HOME|MDLTRACE_.*)$/;
  const unset = Object.keys(process.env).flatMap((name) => (needed.test(name) ? [] : [[name, undefined]]));
  const command = [join(project, 'node_modules/vitest/vitest.mjs'), 'run', ...args];
  const { status, stdout, stderr } = run(process.execPath, command, {
    ...Object.fromEntries(unset),
    NO_COLOR: '1',
    ...env,
  });
  return { status, output: stdout + stderr };
}

const PASSES = { status: 0, output: expect.stringContaining('1 passed') };

beforeAll(() => {
  install(['vitest']);
  mkdirSync(join(project, 'test'));
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(project, 'test/paint.test.ts'), EXAMPLE);
});

beforeEach(() => {
  rmSync(folder, { recursive: true, force: true });
  setTint(1);
});

test('it has under 15 lines, and its types check', () => {
  expect(EXAMPLE.trim().split('\n').length).toBeLessThan(15);
  const wrong = `import 'mdltrace/vitest'; import { expect } from 'vitest';
    // @ts-expect-error
    await expect(0).toMatchGolden('a.exr', { samples: 1 });`;
  writeFileSync(join(project, 'wrong.ts'), wrong);
  const options = ['--strict', '--noEmit', '--skipLibCheck', '--module', 'nodenext', 'test/paint.test.ts', 'wrong.ts'];
  expect(run(packagePath('node_modules/.bin/tsc'), options)).toEqual({ status: 0, stdout: '', stderr: '' });
});

test.skipIf(NO_CLANG)('in CI, a missing golden image fails and is not written', () => {
  expect(vitest([], { CI: 'true' })).toEqual({
    status: 1,
    output: expect.stringContaining('there is no golden image'),
  });
  expect(existsSync(folder)).toBe(false);
});

test.skipIf(NO_CLANG)('it passes, fails for a 3% change of tint, and follows --update', async () => {
  expect(vitest()).toEqual(PASSES);
  const first = readFileSync(golden);
  expect((await readPicture(golden)).attributes['mdltrace:spp']).toBe(`${8 * Number(/spp: (\d+)/.exec(EXAMPLE)[1])}`);
  for (const gain of [0.97, 1.03]) {
    setTint(gain);
    expect(vitest()).toEqual({
      status: 1,
      output: expect.stringMatching(/differs? from.*most at \d+,\d+.*paint\.difference\.png/s),
    });
    expect(readdirSync(folder)).toEqual(['paint.actual.exr', 'paint.difference.png', 'paint.exr']);
  }
  expect(readFileSync(golden).equals(first)).toBe(true);
  expect(vitest(['--update'])).toEqual(PASSES);
  expect(readFileSync(golden).equals(first)).toBe(false);
  expect(readdirSync(folder)).toEqual(['paint.exr']);
  expect(vitest([], { CI: 'true' })).toEqual(PASSES);
});
