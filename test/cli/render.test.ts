import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { Progress } from '../../src/io/progress.js';
import { BACKENDS } from '../support/run.js';
import { folderWith, mdltrace, sceneOf, use } from '../support/scenes.js';

const MATERIALS = packagePath('test/support/materials.mdl');
/** The upper half of the view glows. */
const SCENE = sceneOf({
  size: 2,
  spp: 4,
  materials: { lamp: use('lamp', { radiance: [0.5, 0.002, 2] }) },
  objects: [{ shape: 'plane', material: 'lamp', rotate: [90, 0, 0], translate: [0, 1, 0] }],
});

function readPfm(path) {
  const bytes = readFileSync(path);
  const [header] = /^PF\n\d+ \d+\n-1(\.0)?\n/.exec(bytes.toString('latin1'));
  return [...new Float32Array(new Uint8Array(bytes.subarray(header.length)).buffer)];
}

describe('render', () => {
  test('writes sRGB to a PNG, and radiance to a PFM from the bottom up', () => {
    const path = folderWith({ 'scene.json': SCENE });
    for (const name of ['out.png', 'out.pfm'])
      expect(mdltrace(['render', path('scene.json'), '-o', path(name)]).status).toBe(0);
    expect([...PNG.sync.read(readFileSync(path('out.png'))).data.subarray(4, 12)]).toEqual([
      188, 7, 255, 255, 0, 0, 0, 255,
    ]);
    expect(readPfm(path('out.pfm')).slice(3, 9)).toEqual([0, 0, 0, 0.5, 0.002, 2].map((x) => expect.closeTo(x, 5)));
  });

  test("shows a material on the preview scene, with --set's values", () => {
    const path = folderWith();
    const args = [
      '--set',
      'radiance=color(3, 2, 1)',
      '--size',
      '9x9',
      '--spp',
      '2',
      '--crop',
      '4,4,1,1',
      '-o',
      path('out.pfm'),
    ];
    expect(mdltrace(['render', `${MATERIALS}::lamp`, ...args]).status).toBe(0);
    expect(readPfm(path('out.pfm'))).toEqual([3, 2, 1].map((x) => expect.closeTo(x, 4)));
  });

  test('uses JavaScript where there is neither clang nor WebAssembly, and says so in one line', () => {
    const path = folderWith({ 'scene.json': SCENE, 'plain.cjs': 'delete globalThis.WebAssembly;' });
    const { status, stderr } = mdltrace(['render', path('scene.json'), '-q', '-o', path('out.pfm')], {
      env: { PATH: '', MDLTRACE_CLANG: '', NODE_OPTIONS: `--require ${JSON.stringify(path('plain.cjs'))}` },
    });
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(
        /^mdltrace: warning: this Node.js has no WebAssembly.*JavaScript.*no clang found.*install.*\n$/,
      ),
    ]);
    expect(readPfm(path('out.pfm'))[6]).toBeCloseTo(0.5, 5);
  });

  const textured = `mdl 1.7; import ::df::*; import ::tex::*;
    export material m(uniform float k = 1.0) = material(surface: material_surface(df::diffuse_reflection_bsdf(
      k * tex::lookup_color(texture_2d("./a.png"), float2(0.5)) + tex::lookup_color(texture_2d("./b.png"), float2(0.5)))));`;
  const withLamp = (lamp) => ({ ...SCENE, materials: { lamp } });

  test.each([
    [
      'a wrong key',
      { ...SCENE, camera: { postion: [0, 0, 1] } },
      /scene\.json:\d+:5: error: unknown key 'postion'; did you mean 'position'\?/,
    ],
    [
      'a missing mesh',
      { ...SCENE, objects: [{ mesh: 'gone.obj', material: 'lamp' }] },
      /scene\.json:\d+:\d+: error: .*gone\.obj.*no such file/,
    ],
    [
      'an MDL error',
      withLamp({ mdl: '::bad::m' }),
      /bad\.mdl:2:32: error: .*'thin_waled'; did you mean 'thin_walled'\?/,
    ],
    [
      'missing textures',
      withLamp({ mdl: '::textured::m' }),
      /a\.png' is missing.*b\.png' is missing.*--allow-missing/s,
    ],
    [
      'a varying value for a uniform parameter',
      withLamp({ mdl: '::textured::m', args: { k: 'state::position().x' } }),
      /'k' is uniform/,
    ],
    ['a failing compiler', SCENE, /error: the compiler '.*clang' failed: it exited with 3\n {2}out of cheese/],
  ])('refuses %s with one message, and leaves the output as it was', (name, scene, message) => {
    const path = folderWith({
      'scene.json': scene,
      'out.png': 'precious',
      'bad.mdl': 'mdl 1.7;\nexport material m() = material(thin_waled: true);',
      'textured.mdl': textured,
      clang: '#!/bin/sh\necho out of cheese >&2\nexit 3\n',
    });
    chmodSync(path('clang'), 0o755);
    const before = readdirSync(path());
    const env = name === 'a failing compiler' ? { MDLTRACE_CLANG: path('clang') } : {};
    const { status, stderr } = mdltrace(['render', path('scene.json'), '-o', path('out.png')], { env });
    expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(stderr.match(/error:/g)).toHaveLength(name === 'missing textures' ? 3 : 1);
    expect(stderr).not.toMatch(/\n\s+at /);
    expect([readFileSync(path('out.png'), 'utf8'), readdirSync(path())]).toEqual(['precious', before]);
  });

  test('goes on without textures if allowed', () => {
    const path = folderWith({ 'scene.json': withLamp({ mdl: '::textured::m' }), 'textured.mdl': textured });
    const { status, stderr } = mdltrace(['render', path('scene.json'), '-o', path('out.pfm'), '--allow-missing']);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/warning: the texture '.\/a\.png' is missing/)]);
  });

  test.each([[['--spp', '0']], [['--size', '64']], [['--backend', 'vulkan']], [['--sp', '1']]])(
    'exits with 2 for %j',
    (args) => {
      expect(mdltrace(['render', 'scene.json', '-o', 'out.png', ...args]).status).toBe(2);
    },
  );
});

test('progress is a bar on a terminal and plain lines in a log', () => {
  const show = (isTTY) => {
    let [text, seconds] = ['', 0];
    const progress = new Progress({ isTTY, write: (more) => (text += more) }, () => seconds, 'xterm');
    for (; seconds <= 30; seconds++) progress.update(seconds / 120);
    return text;
  };
  expect(show(false)).toBe('rendering: 10%, 1 min 48 s left\nrendering: 20%, 1 min 36 s left\n');
  expect(show(true).split('\r').at(-1)).toBe(`${'█'.repeat(8)}${'░'.repeat(22)} 25%, 1 min 30 s left\x1b[K`);
});

test('probe prints the materials that it can, and fails for one that it cannot', () => {
  const points = packagePath('test/conformance/data/points.json');
  const { status, stdout, stderr } = mdltrace([
    'probe',
    `${MATERIALS}::mate`,
    `${MATERIALS}::matte`,
    '--points',
    points,
    '--albedo-samples',
    '300',
  ]);
  expect([status, stderr]).toEqual([1, expect.stringContaining("did you mean 'matte'?")]);
  expect(JSON.parse(stdout).points[0].reflectance).toEqual([1, 1, 1].map((x) => expect.closeTo(x, 4)));
});

test("bench prints the contract's fields", () => {
  const result = JSON.parse(mdltrace(['bench', `${MATERIALS}::matte`, '--json', '--lanes', '4']).stdout);
  expect(Object.keys(result)).toEqual(['material', 'lanes', 'compileMs', 'nsPerHit', 'backend', 'ratio']);
  expect(result).toMatchObject({ material: `${MATERIALS}::matte`, lanes: 4 });
});

test('bench puts back ends side by side, for a material and for a scene', () => {
  const backends = [BACKENDS[0], 'js'];
  const bench = (...args) => mdltrace(['bench', ...args, '--backends', backends.join()]);
  const [, names, times, ratios] = bench(`${MATERIALS}::matte`).stdout.split('\n');
  const numbersIn = (line) => line.match(/[\d.]+/g).map(Number);
  expect(names.trim().split(/ +/)).toEqual(backends);
  expect(numbersIn(ratios)[0]).toBe(1);
  expect(numbersIn(ratios)[1] / (numbersIn(times)[1] / numbersIn(times)[0])).toBeCloseTo(1, 1);
  const scene = packagePath('scenes/lamps.json');
  const lines = bench(scene, '--json', '--size', '6x4', '--spp', '2').stdout.trim().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toMatchObject(
    backends.map((backend) => ({ scene, backend, width: 6, height: 4, spp: 2, nsPerSample: expect.any(Number) })),
  );
  expect(mdltrace(['bench', scene, '--backends', 'natve'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("did you mean 'native'?"),
  });
});

test('gallery shows each material, keeps names as text, and says what failed', () => {
  const good = `mdl 1.7; import ::anno::*; import ::df::*;
    export material a() [[ anno::display_name("<script>x</script>") ]] = material(surface: material_surface(df::diffuse_reflection_bsdf()));
    export material b(color tint) = material();`;
  const path = folderWith({ 'mdl/good.mdl': good, 'mdl/bad.mdl': 'mdl 1.7; export material c() = 1 < 2;' });
  const { status, stderr } = mdltrace(['gallery', path('mdl'), '-o', path('out.html'), '--size', '8x8', '--spp', '1']);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/1 of 3 shown\n.*bad\.mdl:1:\d+: error/)]);
  const page = readFileSync(path('out.html'), 'utf8');
  expect(PNG.sync.read(Buffer.from(/base64,([^"]+)/.exec(page)[1], 'base64')).width).toBe(8);
  expect(page).toMatch(/1 &#60; 2.*&#60;script&#62;x.*no default for tint/s);
  expect(page).not.toContain('<script>');
});

test('a missing texture is blamed on the file that names it', () => {
  const path = folderWith({
    'a.obj': 'mtllib a.mtl\nusemtl it\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3',
    'a.mtl': 'newmtl it\nmap_Kd gone.png',
  });
  const { status, stderr } = mdltrace(['render', 'a.obj', '-o', 'a.pfm', '--size', '2x2'], { cwd: path() });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^a\.mtl: error: .*gone\.png/m)]);
});
