import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadScene } from '../../src/scene/load.js';
import { render } from '../../src/tracer/render.js';
import { BACKENDS, NO_CLANG } from '../support/run.js';
import { folderWith, mdltrace, renderScene } from '../support/scenes.js';
import { HOSTILE, noisy } from './support.js';

/** What would also end a string, a comment or a template in C, GLSL, LLVM IR, PTX or JavaScript. */
const TEXT = `${HOSTILE} */ \${pwned} "); pwned(); <script>pwned</script>`;
const MODULE = `mdl 1.7; import ::anno::*; import ::df::*; import ::scene::*;
  export material it(uniform string name = ${JSON.stringify(TEXT)}) [[ anno::description(${JSON.stringify(TEXT)}) ]] =
    material(surface: material_surface(emission: material_emission(df::diffuse_edf(),
      color(3.14159265 * scene::data_lookup_float(name, 9.0)))));`;

test.each(BACKENDS)('on %s, hostile names of a folder, a material and scene data are only names', async (backend) => {
  const objects = [{ shape: 'plane', material: TEXT, rotate: [90, 0, 0], data: { [TEXT]: 2 } }];
  const folder = HOSTILE.replaceAll('\\', '');
  const scene = { size: 1, spp: 1, searchPaths: [folder], materials: { [TEXT]: { mdl: '::m::it' } }, objects };
  const { mean } = await renderScene(scene, { files: { [`${folder}/m.mdl`]: MODULE }, backend, threads: 1 });
  expect(mean[0]).toBeCloseTo(2, 4);
});

test.for(['llvm', 'glsl'])('no hostile text gets into %s as code', (target, { skip }) => {
  skip(target === 'llvm' && NO_CLANG);
  const path = folderWith({ [`${HOSTILE}/m.mdl`]: MODULE });
  const { status, stderr } = mdltrace(['compile', '::m::it', '-p', HOSTILE, '--target', target, '-o', 'out'], {
    cwd: path(),
  });
  expect(status, stderr).toBe(0);
  const code = readFileSync(path('out'), 'utf8').replace(target === 'llvm' ? /c?"[^"\n]*"|;.*/g : /\/\/.*/g, '');
  expect(code).toMatch(/define |void |vec3 /);
  expect(code).not.toMatch(/pwned|SBATCH/);
});

test('no hostile name becomes markup in the page of a gallery', () => {
  const path = folderWith({ [`${HOSTILE}/m.mdl`]: MODULE, [`${HOSTILE}/bad.mdl`]: `mdl 1.7; <b>` });
  mdltrace(['gallery', HOSTILE, '-o', 'out.html', '--size', '1x1', '--spp', '1'], { cwd: path() });
  const page = readFileSync(path('out.html'), 'utf8');
  expect(page).toContain('$(touch pwned)');
  expect(page).not.toMatch(/<b>\n|<script>pwned|"a"/);
});

test.each([
  ['an index past the end', ({ indices }) => ({ indices: indices.with(4, 2 ** 31) }), /uses the index 2147483648/],
  ['a vertex that is NaN', ({ positions }) => ({ positions: positions.with(7, NaN) }), /not finite: number 2/],
  ['too few normals', () => ({ normals: new Float32Array(3) }), /but normals for 1/],
  [
    'a fibre that starts at the last vertex',
    ({ positions }) => ({
      kind: 'curves',
      normals: positions,
      indices: Uint32Array.of(positions.length / 3 - 1, 0, 0),
    }),
    /uses the index/,
  ],
])('a mesh with %s, as a plug-in might make, is refused', async (_, damage, message) => {
  const scene = await loadScene(folderWith({ 'scene.json': noisy() })('scene.json'));
  const [object] = scene.objects;
  const objects = [{ ...object, geometry: { ...object.geometry, ...damage(object.geometry) } }];
  const options = { backend: BACKENDS[0], threads: 1, layers: false, report: () => {} };
  await expect(render(() => ({ ...scene, objects }) as any, options)).rejects.toThrow(message);
});

test('a displacement that is not finite names its material', async () => {
  const module = `mdl 1.7; import ::math::*; import ::state::*;
    export material it() = material(geometry: material_geometry(float3(math::sqrt(state::position().x))));`;
  const objects = [{ shape: 'cube', material: 'bumpy', subdivide: 0 }];
  const scene = { size: 1, spp: 1, materials: { bumpy: { mdl: './m.mdl::it' } }, objects };
  await expect(renderScene(scene, { files: { 'm.mdl': module }, threads: 1 })).rejects.toThrow(
    /scene.json:\d+:\d+: error: the displacement of material 'bumpy' is not finite/,
  );
});

const FUR = { count: 5e6, segments: 8, length: 1, radius: 1 };

test.each([
  ['an image', { size: 32768 }, /at most 268435456 pixels/],
  [
    'subdivision',
    { objects: [11, 11].map((subdivide, i) => ({ shape: 'cube', smooth: i > 0, subdivide, material: 'it' })) },
    /more than 100000000 in the scene/,
  ],
  [
    'fur',
    { objects: [{ shape: 'cube', material: 'it', fur: { count: 5e6, segments: 64, length: 1, radius: 1 } }] },
    /more than 50000000 segments/,
  ],
  [
    'fur in all',
    { objects: [1, 2].map((seed) => ({ shape: 'cube', material: 'it', fur: { ...FUR, seed } })) },
    /more than 50000000 segments/,
  ],
  [
    'fur in instances',
    {
      groups: { pelt: { objects: [{ shape: 'cube', material: 'it', fur: FUR, instances: [{}, {}] }] } },
      objects: [{ group: 'pelt', instances: [{}, {}, {}] }],
    },
    /more than 250000000 vertices/,
  ],
])('too much of %s is refused before it is allocated', async (_, changes, message) => {
  const before = process.memoryUsage().arrayBuffers;
  await expect(renderScene(noisy(changes), { threads: 1 })).rejects.toThrow(message);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 27);
});
