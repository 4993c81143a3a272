import { afterEach, describe, expect, test, vi } from 'vitest';
import { render } from '../../src/index.js';
import * as kernel from '../../src/jit/kernel.js';
import * as engine from '../../src/jit/wasm/engine.js';
import { Heap } from '../../src/jit/wasm/heap.js';
import { runMdl } from '../support/run.js';
import { folderWith, sceneOf, use } from '../support/scenes.js';
import { FunctionWriter, randomFrom } from './random-functions.js';

const HEAD = 'mdl 1.10; import ::math::*;\n';
const [LEAST, MOST] = [-(2 ** 31), 2 ** 31 - 1];

async function expectAsJavaScript(source, name, inputs, options = {}) {
  const [expected, actual] = await Promise.all(
    ['js', 'wasm'].map((backend) => runMdl(source, name, inputs, { backend, contract: false, ...options })),
  );
  expect(actual).toEqual(expected);
  return actual;
}

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

describe.each([true, false])('with relaxed SIMD %s', (relaxed) => {
  const choose = () => vi.spyOn(engine, 'hasRelaxedSimd').mockReturnValue(relaxed && engine.hasRelaxedSimd());

  test('the operators that WebAssembly lacks are exact at the ends of their range', async () => {
    choose();
    const source = `${HEAD}
      int high(int a, int b) [[ intrinsic("multiply_high") ]];
      int reversed(int a) [[ intrinsic("reverse_bits") ]];
      export int[16] f(int a, int b, float x) = int[16](
        a / b, a % b, a / 8, a % 8, a / -7, a % 1000, a << b, a >> b, a >>> b, 5 << b, high(a, b), reversed(a),
        int(x), int(double(x) * 3.0d), int(double(a) / 3.0d < double(x)), math::float_bits_to_int(float(double(a) * 0.1d)));`;
    const ints = [0, 1, -1, 7, -9, 31, 33, 65537, MOST, LEAST, LEAST + 1];
    const floats = [0, -0.9, 2.5, 2 ** 31 - 128, 2 ** 31, -(2 ** 31), 1e30, Number.NaN, -Infinity];
    const inputs = ints.flatMap((a, i) => ints.map((b, k) => [a, b, floats[(i + k) % floats.length]]));
    await expectAsJavaScript(source, 'f', inputs);
  });

  test('random functions give the same bits', async () => {
    choose();
    const random = randomFrom(relaxed ? 101 : 102);
    const inputs = Array.from({ length: 37 }, (_, i) => [random.nextInt(-20, 40), i / 8 - 2, random.nextInt(-9, 9)]);
    await expectAsJavaScript(new FunctionWriter(random).module(6), 'all', inputs, { dialect: false });
  });

  test('a product is fused with its sum only where the engine can, and only if that is allowed', async () => {
    choose();
    // The square needs 25 bits, so rounding it loses the 1.
    const run = (contract) =>
      runMdl(`${HEAD}export float f(float a, float b) = b - a * a;`, 'f', [[4097, 4097 ** 2 - 1]], {
        backend: 'wasm',
        contract,
      });
    expect(await run(false)).toEqual([0]);
    expect(await run(true)).toEqual([relaxed ? -1 : 0]);
  });
});

test('doubles lie in tables and in local arrays', async () => {
  const source = `${HEAD}
    const double[6] table(0.1d, -2.0d, 1e300d, 3.5d, 1e-300d, 7.0d);
    export double3 f(int i, int k) {
      double[20] all;
      bool[20] odd;
      for (int n = 0; n < k; ++n) { all[n] = table[(n + i) % 6]; odd[n + i] = n % 2 == 1; }
      all[i] += 0.25d;
      return double3(all[i], all[k - 1], odd[k] ? all[2] : table[i]);
    }`;
  await expectAsJavaScript(
    source,
    'f',
    Array.from({ length: 23 }, (_, i) => [i % 7, (5 * i) % 19]),
  );
});

test('a function may take, give and hold more values than an engine allows', async () => {
  const arrays = Array.from({ length: 6 }, (_, k) => k);
  const source = `${HEAD}
    float[1200] moved(float[1200] a, int by) {
      float[1200] b;
      for (int i = 0; i < 1200; ++i) b[(i + by) % 1200] = a[i];
      return b;
    }
    float[8000] ramp(float x) { float[8000] a; for (int i = 0; i < 8000; ++i) a[i] = x + float(i); return a; }
    float pick(float[8000] a, int i) = a[i];
    export float2 f(float x, int by) {
      float[1200] a;
      for (int i = 0; i < 1200; ++i) a[i] = x * float(i);
      float[1200] b = moved(a, by);
      return float2(b[1199], pick(ramp(x + 1.0), by) + ${arrays.map((k) => `pick(ramp(x * ${k}.5), by)`).join(' * ')});
    }`;
  const [[last]] = await expectAsJavaScript(
    source,
    'f',
    [
      [2, 1],
      [3, 500],
      [0.5, 1100],
    ],
    { dialect: false },
  );
  expect(last).toBe(2 * 1198);
});

test('a heap knows its own arrays after it has grown, and as another thread sees it', () => {
  const [heap, other] = [new Heap(), new Heap()];
  const early = heap.allocate(5).fill(7);
  const late = new Heap(heap.memory).allocate(1 << 20);
  expect([early, late, structuredClone(early)].map((each) => heap.adopt(each) === each)).toEqual([true, true, true]);
  expect([other.holds(early), heap.holds(new Int32Array(1 << 16))]).toEqual([false, false]);
  expect([...other.adopt(early)]).toEqual([7, 7, 7, 7, 7]);
  expect(late.byteOffset).toBeGreaterThanOrEqual(early.byteOffset + early.byteLength);
});

describe('a render', () => {
  const scene = () =>
    folderWith({
      'scene.json': sceneOf({
        materials: { it: use('matte'), shiny: use('mirror') },
        objects: [
          { shape: 'sphere', material: 'it', scale: 0.5, instances: [{}, { translate: [0.7, 0, 0] }] },
          { shape: 'cube', material: 'shiny', translate: [0, -1, 0] },
        ],
      }),
    })('scene.json');
  const options = { width: 20, height: 12, spp: 8, backend: 'wasm' } as const;

  test('has the same bits for any number of threads', async () => {
    const [one, three] = await Promise.all([1, 3].map((threads) => render(scene(), { ...options, threads })));
    expect(three.layers).toEqual(one.layers);
  });

  test('has the same bits where its buffers lie on both sides of 2 GiB', async () => {
    const expected = await render(scene(), { ...options, threads: 1 });
    // What is never touched costs no memory.
    const heapFor = vi.spyOn(kernel, 'heapFor').mockImplementation(() => {
      const heap = new Heap();
      heap.allocate(2 ** 29 - 2 ** 21);
      return heap;
    });
    expect((await render(scene(), { ...options, threads: 1 })).layers).toEqual(expected.layers);
    expect(heapFor.mock.results[0].value.usedBytes).toBeGreaterThan(2 ** 31);
  });

  test('goes on with the threads that its memory has room for', async () => {
    const small = { ...options, integrator: 'path' } as const;
    const expected = await render(scene(), { ...small, threads: 1 });
    vi.stubEnv('MDLTRACE_WASM_MEMORY', '80');
    const warnings = [];
    const image = await render(scene(), { ...small, threads: 4, report: ({ message }) => warnings.push(message) });
    expect(warnings).toEqual([expect.stringContaining('2 of the 4 threads')]);
    expect([image.backend, image.layers]).toEqual(['wasm', expected.layers]);
  });

  // The first is too little for the thread that prepares the scene, and the second for those that render it.
  test.each([
    [2, 1],
    [32, 2],
  ])('that has only %i MiB for %i threads says so, and goes on with js', async (megabytes, threads) => {
    const small = { ...options, width: 4, height: 3, spp: 2, integrator: 'path' } as const;
    const expected = await render(scene(), { ...small, threads: 1, backend: 'js' });
    vi.stubEnv('MDLTRACE_WASM_MEMORY', String(megabytes));
    const warnings = [];
    const image = await render(scene(), { ...small, threads, report: ({ message }) => warnings.push(message) });
    expect(warnings).toEqual([expect.stringMatching(`too large for the wasm .* js is used.* ${megabytes} MiB`)]);
    expect([image.backend, image.layers]).toEqual(['js', expected.layers]);
  });
});
