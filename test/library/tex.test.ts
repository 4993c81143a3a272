import { writeFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import { beforeAll, describe, expect, test } from 'vitest';
import { srgbToLinear } from '../../src/image/canvas.js';
import { fromHalf } from '../../src/image/half.js';
import { ResourcePool } from '../../src/mdl/resources/pool.js';
import { bytesOf, dds, ktx2, scratchFolder } from '../image/samples.js';
import { BACKENDS, runMdl } from '../support/run.js';

const path = scratchFolder();
const closeTo = (values, digits = 5) =>
  values.map((v) => (Array.isArray(v) ? closeTo(v, digits) : expect.closeTo(v, digits)));

/** Rows are listed from the top. */
function greyFloats(name, width, values, shape = {}) {
  const height = values.length / width / (shape.cube ? 6 : (shape.slices ?? 1));
  writeFileSync(path(name), dds({ width, height, format: 41, ...shape }, Float32Array.from(values)));
}

const HALVES = Uint16Array.of(0x3c00, 0xc100, 0x0001, 0x7bff, 0x7c00, 0x3555, 0x0000, 0x3800);
const SHORTS = Uint16Array.of(0, 1, 32768, 65535, 40000, 2, 3, 4);
const BYTES = Uint8Array.of(0, 1, 128, 255, 200, 2, 3, 4);

/** Each holds eight samples: two RGBA texels, or eight grey ones. */
const STORED = [
  [BYTES, 28, 61, (v) => v / 255],
  [SHORTS, 11, 56, (v) => v / 65535],
  [HALVES, 10, 54, fromHalf],
  [Float32Array.of(1e-20, -2, 3, 0.5, 1e20, 6, 7, 8), 2, 41, (v) => v],
];

/** Five RGB texels, which start at every place in a word. */
const PACKED = [23, 84, 90, 106].map((format, i) => {
  const [samples, , , decode] = STORED[i];
  return { format, decode, samples: samples.constructor.from({ length: 15 }, (_, k) => samples[k % 8]) };
});

beforeAll(() => {
  for (const { format, samples } of PACKED)
    writeFileSync(path(`${format}.ktx2`), ktx2({ format, width: 5, linear: true }, samples));
  for (const [samples, rgba, grey] of STORED) {
    writeFileSync(path(`${rgba}.dds`), dds({ width: 2, height: 1, format: rgba }, samples));
    writeFileSync(path(`${grey}.dds`), dds({ width: 8, height: 1, format: grey }, samples));
  }
  const ramp = Uint8Array.from({ length: 1024 }, (_, i) => i >> 2);
  writeFileSync(path('ramp.png'), PNG.sync.write({ width: 256, height: 1, data: bytesOf(ramp) }));
  greyFloats('grid.dds', 4, [50, 60, 70, 80, 10, 20, 30, 40]);
  greyFloats('dim.dds', 1, [0.5]);
  greyFloats('tile_u0_v0.dds', 2, [1, 2]);
  greyFloats('tile_u-1_v2.dds', 1, [3]);
  writeFileSync(path('tile_u1_v0.dds'), dds({ width: 1, height: 1, format: 61 }, Uint8Array.of(128)));
  for (const frame of [2, 3, 5]) greyFloats(`film${frame}.dds`, 1, [10 * frame]);
  greyFloats('volume.dds', 2, [3, 4, 1, 2, 7, 8, 5, 6], { slices: 2 });
  greyFloats(
    'cube.dds',
    2,
    Array.from({ length: 24 }, (_, i) => 10 * (i >> 2) + (i & 3)),
    { cube: true },
  );
  writeFileSync(path('mesh.ptx'), 'Ptex');
});

const flat = (name, more = '') => `texture_2d("./${name}"${more})`;
const GRID = flat('grid.dds');
const TILES = flat('tile<UVTILE0>.dds');
const FILM = flat('film<#>.dds');
const VOLUME = 'texture_3d("./volume.dds")';
const CUBE = 'texture_cube("./cube.dds")';

describe.each(BACKENDS)('%s', (backend) => {
  /** For each input, the values of the expressions. */
  const run = (type, parameters, expressions, inputs) => {
    const source = `mdl 1.10; using ::tex import *;
      ${type}[${expressions.length}] f(${parameters}) = ${type}[](${expressions.join(', ')});`;
    return runMdl(source, 'f', inputs, { backend, path: path('snippet.mdl'), dialect: false });
  };

  test('every stored type reads back, as RGBA and as grey', async () => {
    const names = STORED.flatMap(([, rgba, grey]) => [rgba, grey]);
    const texels = names.map((name) => `texel_float4(${flat(`${name}.dds`, ', gamma_linear')}, int2(x, 0))`);
    const results = await run(
      'float4',
      'int x',
      texels,
      [0, 1, 2, 3, 4, 5, 6, 7].map((x) => [x]),
    );
    for (const [i, [samples, , , decode]] of STORED.entries()) {
      const expected = [...samples].map((v) => (i < 2 && v % 255 !== 0 ? expect.closeTo(decode(v), 6) : decode(v)));
      expect([...results[0][2 * i], ...results[1][2 * i]]).toEqual(expected);
      expect(results[2][2 * i]).toEqual([0, 0, 0, 0]);
      expect(results.map((row) => row[2 * i + 1])).toEqual(expected.map((v) => [v, v, v, 1]));
    }
  });

  test('RGB reads back from three samples a texel, with an alpha of 1', async () => {
    const texels = PACKED.map(({ format }) => `texel_float4(${flat(`${format}.ktx2`)}, int2(x, 0))`);
    const results = await run('float4', 'int x', texels, [[0], [1], [2], [3], [4]]);
    for (const [i, { samples, decode }] of PACKED.entries()) {
      const expected = [...samples].map((v) => (i < 2 ? expect.closeTo(decode(v), 6) : decode(v)));
      expect(results.map((row) => row[i])).toEqual(results.map((_, x) => [...expected.slice(3 * x, 3 * x + 3), 1]));
    }
  });

  test('integers are sRGB by default, floats only if declared so, and alpha never', async () => {
    const textures = [
      flat('ramp.png'),
      flat('ramp.png', ', gamma_srgb, "A"'),
      flat('ramp.png', ', gamma_default, "G"'),
    ];
    const texels = [
      ...textures.map((texture) => `texel_float4(${texture}, int2(x, 0))`),
      ...['', ', gamma_srgb'].map((gamma) => `texel_float4(${flat('dim.dds', gamma)}, int2(0))`),
    ];
    const results = await run(
      'float4',
      'int x',
      texels,
      Array.from({ length: 256 }, (_, x) => [x]),
    );
    for (const [x, [[red, , , alpha], [selectedAlpha], [green]]] of results.entries()) {
      expect(Math.abs(red - srgbToLinear(x / 255))).toBeLessThanOrEqual(2e-5 * red);
      expect([alpha, selectedAlpha, green]).toEqual(closeTo([x / 255, x / 255, red], 6));
    }
    expect(results[255][0]).toEqual([1, 1, 1, 1]);
    expect([results[0][3][0], results[0][4][0]]).toEqual(closeTo([0.5, 0.214041]));
  });

  test('the wrap modes, from the bottom left', async () => {
    const lookups = ['clamp', 'repeat', 'mirrored_repeat', 'clip'].map(
      (mode) => `lookup_float(${GRID}, uv, wrap_${mode}, wrap_${mode})`,
    );
    const table = [
      [
        [0.125, 0.25],
        [10, 10, 10, 10],
      ],
      [
        [0.5, 0.5],
        [45, 45, 45, 45],
      ],
      [
        [0, 0.25],
        [10, 25, 10, 10],
      ],
      [
        [1.125, 0.75],
        [80, 50, 80, 0],
      ],
      [
        [-0.375, -0.25],
        [10, 70, 20, 0],
      ],
      [
        [2.375, 0.25],
        [40, 20, 20, 0],
      ],
    ];
    expect(
      await run(
        'float',
        'float2 uv',
        lookups,
        table.map(([uv]) => [uv]),
      ),
    ).toEqual(closeTo(table.map(([, row]) => row)));
  });

  test('a crop wraps within its part', async () => {
    const lookup = `lookup_float(${GRID}, uv, crop_u: float2(0.5, 1.0), crop_v: float2(0.5, 1.0))`;
    const inputs = [0.25, 0.75, 1, 1.25].map((u) => [[u, 0.1]]);
    expect(await run('float', 'float2 uv', [lookup], inputs)).toEqual([[70], [80], [75], [70]]);
  });

  test('tiles may differ in size and type, and a missing one is zero', async () => {
    const expressions = [
      `lookup_float(${TILES}, uv)`,
      `float(width(${TILES}, tile))`,
      `texel_float(${TILES}, int2(0), tile)`,
    ];
    const inputs = [
      [0.99, 0.5],
      [-0.5, 2.5],
      [1.5, 0.5],
      [0.5, 1.5],
      [2.5, 0.5],
    ].map((uv) => [uv, uv.map(Math.floor)]);
    const encoded = srgbToLinear(128 / 255);
    expect(await run('float', 'float2 uv, int2 tile', expressions, inputs)).toEqual(
      closeTo([
        [2, 2, 1],
        [3, 1, 3],
        [encoded, 1, encoded],
        [0, 0, 0],
        [0, 0, 0],
      ]),
    );
  });

  test('frames blend, and are zero outside the sequence', async () => {
    const expressions = [
      `lookup_float(${FILM}, float2(0.5), frame: t)`,
      `texel_float(${FILM}, int2(0), frame: t)`,
      `lookup_float(${flat('dim.dds')}, float2(0.5), frame: t)`,
      `float(10 * first_frame(${FILM}) + last_frame(${FILM}))`,
    ];
    const expected = [
      [0, 0],
      [20, 20],
      [22.5, 20],
      [15, 30],
      [0, 0],
      [50, 50],
      [0, 50],
    ].map((row) => [...row, 0.5, 25]);
    expect(
      await run(
        'float',
        'float t',
        expressions,
        [1.5, 2, 2.25, 3.5, 4, 5, 5.5].map((t) => [t]),
      ),
    ).toEqual(expected);
  });

  test('a volume', async () => {
    const expressions = [
      `lookup_float(${VOLUME}, p, wrap_w: wrap_clip)`,
      `texel_float(${VOLUME}, int3(2.0 * p))`,
      `float(depth(${VOLUME}))`,
    ];
    const inputs = [
      [0.25, 0.25, 0.25],
      [0.75, 0.25, 0.75],
      [0.5, 0.5, 0.5],
      [0.25, 0.25, 1.25],
    ].map((p) => [p]);
    expect(await run('float', 'float3 p', expressions, inputs)).toEqual([
      [1, 1, 2],
      [6, 6, 2],
      [4.5, 8, 2],
      [0, 0, 2],
    ]);
  });

  test("a cube's faces lie as in Direct3D", async () => {
    // Toward the top right texel of each face.
    const corners = [
      [2, 1, -1],
      [-2, 1, 1],
      [1, 2, -1],
      [1, -2, 1],
      [1, 1, 2],
      [-1, 1, -2],
    ];
    const values = await run(
      'float',
      'float3 d',
      [`lookup_float(${CUBE}, d)`],
      corners.map((d) => [d]),
    );
    expect(values.flat()).toEqual([1, 11, 21, 31, 41, 51]);
  });

  test('no coordinate, crop or frame reads anything but the texture', async () => {
    const crops = ['1.0, 1.0', '0.9, -3e38', '-3e38, 3e38', '0.0 / 0.0, 2.0'];
    const wild = [NaN, Infinity, -Infinity, 3e38, -3e38, 2 ** 31, -(2 ** 31), -1e-30, 0, 1];
    const expressions = [
      ...['clamp', 'repeat', 'mirrored_repeat', 'clip'].map(
        (mode, i) => `lookup_float(${GRID}, float2(a, b), wrap_${mode}, wrap_${mode}, float2(${crops[i]}))`,
      ),
      `lookup_float(${TILES}, float2(a, b))`,
      `lookup_float(${FILM}, float2(a), frame: b)`,
      `lookup_float(${VOLUME}, float3(a, b, a))`,
      `lookup_float(${CUBE}, float3(a, b, b))`,
      `texel_float(${TILES}, int2(i, 0), int2(0, i))`,
      `texel_float(${VOLUME}, int3(i))`,
    ];
    const inputs = wild.flatMap((a) => wild.map((b, k) => [a, b, [2 ** 31 - 1, -(2 ** 31), -1, 65536][k % 4]]));
    const values = await run('float', 'float a, float b, int i', expressions, inputs);
    expect(values.flat().filter((value) => !(value === 0 || (value >= 0.2 && value <= 80)))).toEqual([]);
  });

  test('an invalid texture is zero in all', async () => {
    const expressions = ['2d(), float2(x)', '3d(), float3(x)', 'cube(), float3(x)', 'ptex()'].map(
      (rest) => `lookup_float4(texture_${rest})`,
    );
    const facts =
      'float4(width(texture_2d()), texture_isvalid(texture_2d()), depth(texture_3d()), last_frame(texture_2d()))';
    expect((await run('float4', 'float x', [...expressions, facts], [[0.5]])).flat(2)).toEqual(Array(20).fill(0));
  });

  test.each([
    ['lookup_float(texture_ptex("./mesh.ptx"))', /Ptex textures are not supported/],
    ['lookup_float(texture_cube("./grid.dds"), float3(x))', /grid\.dds' is no cube map/],
    [`lookup_float(${flat('grid.dds', ', gamma_linear, "Q"')}, float2(x))`, /grid\.dds.*no channel 'Q'/],
  ])('%s is refused', async (expression, message) => {
    await expect(run('float', 'float x', [expression], [[0]])).rejects.toThrow(message);
  });
});

test('the pool reads a file once for its header and once for its pixels, stores it once, and keeps it in place when more is loaded', async () => {
  let reads = 0;
  const texture = (name, gamma) => {
    const read = () => {
      reads++;
      return dds({ width: 2, height: 1, format: 28 }, BYTES);
    };
    const files = [{ path: name, u: 0, v: 0, frame: 0, read }];
    return { kind: 'texture_2d', path: name, files, tiled: false, animated: false, gamma, selector: '' };
  };
  const pool = new ResourcePool();
  await pool.load([texture('a', 'linear'), texture('a', 'srgb'), texture('a', 'linear')]);
  const [offset] = pool.describe(texture('a', 'linear'));
  expect([reads, pool.describe(texture('a', 'srgb'))[0], pool.words().buffer]).toEqual([
    2,
    offset,
    expect.any(SharedArrayBuffer),
  ]);
  await pool.load([texture('b', 'linear')]);
  for (const at of [offset, pool.describe(texture('b', 'linear'))[0]]) {
    expect([...bytesOf(pool.words().subarray(at, at + 2))]).toEqual([...BYTES]);
  }
});
