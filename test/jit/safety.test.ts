import { describe, expect, test } from 'vitest';
import { BACKENDS, runMdl } from '../support/run.js';

const LEAST = -(2 ** 31);
const targets = BACKENDS.flatMap((backend) =>
  ({ native: [1, 4, 16], wasm: [4], js: [1] })[backend].map((lanes) => ({ backend, lanes })),
);
const module = (text) => `mdl 1.10; import ::math::*;\n${text}`;

describe.each(targets)('on $backend at $lanes lanes', (target) => {
  const run = (text, inputs) => runMdl(module(text), 'f', inputs, { ...target, dialect: false });

  test('no division, shift or conversion traps', async () => {
    const results = await run('export int4 f(int a, int b, float x) = int4(a / b, a % b, a << b, int(x));', [
      [7, 0, Number.NaN],
      [LEAST, -1, 1e20],
      [-7, 34, -2.9],
    ]);
    expect(results).toEqual([
      [0, 0, 7, LEAST],
      [LEAST, 0, 0, LEAST],
      [0, -7, -28, -2],
    ]);
  });

  test('out of range, a read gives zero and a write does nothing', async () => {
    const source = `
      const int[300] table(${Array.from({ length: 300 }, (_, i) => 1000 + i)});
      export int4 f(int i) {
        int[3] few(1, 2, 3); int[40] many; float3 v(1.0);
        few[i] += 10; many[i] = 5; v[i] = 0.0;
        int sum = 0;
        for (int k = 0; k < 40; ++k) sum += many[k];
        return int4(few[i] + few[0], many[i] + sum, table[i], int(v.x + v.y + v.z));
      }`;
    expect(await run(source, [[2], [39], [-1], [2 ** 31 - 1], [LEAST]])).toEqual([
      [14, 10, 1002, 2],
      [1, 10, 1039, 3],
      ...new Array(3).fill([1, 0, 0, 3]),
    ]);
  });

  test('a loop that does not end in one lane is named, and not the short one inside it', async () => {
    const source = `export int f(int n) {
      int sum = 0;
      while (n != 0) {
        for (int k = 0; k < (n & 3); ++k) sum += k;
        n = n > 0 ? n - 1 : n;
      }
      return sum;
    }`;
    expect(await run(source, [[3], [0]])).toEqual([4, 0]);
    await expect(run(source, [[3], [-1], [2]])).rejects.toThrow(/snippet\.mdl:4:7: error: a loop in f did not end/);
  });
});

const withArrays = (count) => {
  const names = Array.from({ length: count }, (_, k) => `a${k}`);
  const body = names.map((name) => `float[8192] ${name}; ${name}[i] = 1.0;`).join(' ');
  return module(`export float f(int i, int j) { ${body} return ${names.map((name) => `${name}[j]`).join(' + ')}; }`);
};

test('large local arrays fit the stack, up to a limit', async () => {
  expect(
    await runMdl(withArrays(8), 'f', [
      [5, 5],
      [5, 6],
    ]),
  ).toEqual([8, 0]);
  await expect(runMdl(withArrays(17), 'f', [])).rejects.toThrow(/local arrays of f hold more than 131072 scalars/);
});

test('calls that fan out are refused, with the function', async () => {
  const chain = Array.from({ length: 40 }, (_, k) => `float g${k + 1}(float x) = g${k}(g${k}(x) + 1.0);`).join('\n');
  const source = module(`float g0(float x) = x * x;\n${chain}\nexport float f(float x) = g40(x);`);
  await expect(runMdl(source, 'f', [], { backend: 'js' })).rejects.toThrow(
    /error: 'g\d+' has more than 20000000 operations/,
  );
});
