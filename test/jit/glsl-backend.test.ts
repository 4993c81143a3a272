import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { probe } from '../../src/inspect/probe.js';
import { GLSL_BACKEND as backend } from '../../src/jit/glsl/backend.js';
import { sharedGpu } from '../../src/jit/glsl/gpu.js';
import { compileMdl, runMdl } from '../support/run.js';
import { mdltrace } from '../support/scenes.js';
import { DATA, expectClose, material, NO_GL, POINTS } from './glsl-support.js';

const HEAD = 'mdl 1.8; import ::math::*;\n';
const pairs = (values) => values.flatMap((a) => values.map((b) => [a, b]));

async function expectSameAsJs(source, inputs) {
  const expected = await runMdl(HEAD + source, 'f', inputs, { backend: 'js' });
  expect(await runMdl(HEAD + source, 'f', inputs, { backend })).toEqual(expected);
}

describe.skipIf(NO_GL)('the glsl back end', () => {
  test('defines integer operations that GLSL leaves undefined', async () => {
    const source = `int high(int a, int b) [[ intrinsic("multiply_high") ]];
      int reversed(int a) [[ intrinsic("reverse_bits") ]];
      int[16] f(int a, int b) = int[16](a / b, a % b, a << b, a >> b, a >>> b, a * b, -a, ~a, a / -1, a / 7, a % 7,
        a << 33, a + -2147483647 - 1, a + (-2147483647 - 1), high(a, b), reversed(a));`;
    await expectSameAsJs(source, pairs([0, 1, -1, 7, -9, 31, 32, 65, 2 ** 31 - 1, -(2 ** 31)]));
  });

  test('converts and compares floats out of range', async () => {
    const source = `int[7] f(float a, float b) = int[7](int(a), int(double(a) * 3.0d), int(a < b), int(a >= b), int(a != b),
      int(!(a < b)), int(math::isnan(a)));`;
    await expectSameAsJs(source, pairs([0, -2.75, 2 ** 31, -(2 ** 31), 1e9, 1e30, Infinity, -Infinity, Number.NaN]));
  });

  test('keeps the order of arithmetic', async () => {
    const source = `float[4] f(float a, float b) =
      float[4]((a + 1e6) - 1e6, a + b - a < b ? 1.0 : 0.0, math::sin(a), float(double(a) + 1e12d - 1e12d));`;
    await expectSameAsJs(source, pairs([0.1, -2.7, 1234.567, 3e7]));
  });

  test('changes the variables of a loop all at once, and reads arrays in order', async () => {
    const source = `const bool[5] ODD(false, true, false, true, false);
      int4 f(int n, int m) {
        int a = 1, b = 2, c = 3;
        int[20] seen;
        for (int i = 0; i < n; ++i) {
          int old = a, before = seen[i % 20];
          a = b; b = c * 2 + old; c = old;
          seen[i % 20] = i;
          seen[m] += before;
          for (int j = 0; j < m; ++j) if (ODD[j]) ++c;
        }
        return int4(a, b, c, seen[m]);
      }`;
    await expectSameAsJs(source, pairs([0, 1, 2, 5, 19, 45]));
  });

  test('runs a long loop to its end or reports it, and never cuts it short', async () => {
    const source = `${HEAD}int f(int n) {
      int x = 0;
      for (int i = 0; i != n; i += 2) x = (5 * x + i) & 0xffff;
      return x;
    }`;
    const [run, reference] = await Promise.all(
      [backend, 'js'].map((each) => compileMdl(source, 'f', { backend: each })),
    );
    expect(run([[120_000], [4]])).toEqual(reference([[120_000], [4]]));
    expect(() => run([[4], [1]])).toThrow(/snippet.mdl:4:7: error: a loop in f did not end within/);
    if (sharedGpu().name.includes('llvmpipe'))
      expect(() => run([[140_000]])).toThrow(/the iterations that llvmpipe .* allows/);
    else expect(run([[140_000]])).toEqual(reference([[140_000]]));
    expect(run([[10]])).toEqual(reference([[10]]));
  });

  test('refuses code that the driver would inline without end', async () => {
    const doubling = Array.from({ length: 14 }, (_, i) => `float g${i + 1}(float x) = g${i}(g${i}(x) + 0.5);`);
    const source = `${HEAD}float g0(float x) = math::sin(x); ${doubling.join(' ')} float f(float x) = g14(x);`;
    await expect(compileMdl(source, 'f', { backend })).rejects.toThrow(/too many for the glsl back end/);
  });

  test('keeps the driver loaded through garbage collections', () => {
    const script = `import { sharedGpu } from './dist/jit/glsl/gpu.js';
      const [gpu, words] = [sharedGpu(), new Int32Array(1)];
      for (let i = 0; i < 3; i++) await new Promise((resolve) => setTimeout(resolve, 1, gc()));
      gpu.use('#version 450\\nlayout(local_size_x = 1) in; layout(binding = 0) buffer B { int x; }; void main() { x = 7; }');
      gpu.upload(0, words); gpu.dispatch(1); gpu.download(0, words);
      console.log(words.join());`;
    const { stdout } = spawnSync(process.execPath, ['--expose-gc', '--input-type=module', '-e', script], {
      encoding: 'utf8',
    });
    expect(stdout).toBe('7\n');
  });

  test.each([
    ['language', 'doubles'],
    ['library', 'tex_texel_value'],
    ['scattering', 'ggx_smith_glass'],
    ['scattering', 'measured'],
    ['emission', 0],
    ['base_module', 0],
  ])('gives the recorded values of %s %s', async (suite, which) => {
    const cases = JSON.parse(readFileSync(`${DATA}/${suite}.json`, 'utf8'));
    const name = typeof which === 'number' ? Object.keys(cases)[which] : which;
    const { tolerance, ...fields } = cases[name];
    const albedoSamples = fields.reflectance ? 65536 : 0;
    const results = await probe(material(`::${suite}::${name}`), POINTS, { backend, albedoSamples, report() {} });
    expect.hasAssertions();
    for (const [field, values] of Object.entries<any>(fields)) {
      for (const [i, value] of values.entries()) {
        if (value === null) continue;
        if (!/ance$/.test(field)) expectClose(results[i][field], value, tolerance);
        else
          for (const c of [0, 1, 2])
            expect(Math.abs(results[i][field][c] - value[c])).toBeLessThan(Math.max(0.006, tolerance / 2));
      }
    }
  });
});

test('without EGL, probe says what to install', () => {
  const args = ['probe', '::language::doubles', '-p', DATA, '--points', `${DATA}/points.json`, '--backend', 'glsl'];
  const { status, stderr } = mdltrace(args, { env: { MDLTRACE_EGL: 'no-such-library.so' } });
  expect(status).toBe(1);
  expect(stderr).toMatch(/error: the glsl back end needs OpenGL 4.5.*\n.*apt install libegl1/);
});
