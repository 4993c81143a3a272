import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Gpu } from '../../src/cuda/gpu.js';
import { hostBytes } from '../../src/cuda/sim/memory.js';
import { simulatedPlatform } from '../../src/cuda/sim/platform.js';
import { comparePictures } from '../../src/image/compare.js';
import { validate } from '../../src/inspect/validate.js';
import { packagePath } from '../../src/io/files.js';
import { render } from '../../src/tracer/render.js';
import { TECHNIQUES } from '../integrators/scenes.js';
import { folderWith, sceneOf, use } from '../support/scenes.js';
import { assemble, loadSmall, NO_CLANG, PTXAS, QUIET, smallScene } from './support.js';

/** A simulated device that notes all PTX that its driver is given. */
function watchedPlatform() {
  const platform = simulatedPlatform();
  const seen = { links: [] as string[][], modules: new Set<string>() };
  const textAt = (address, bytes) => {
    const text = hostBytes(address, bytes).toString().replace(/\0$/, '');
    seen.modules.add(text);
    return text;
  };
  const before = (functions, name, watch) => {
    const original = functions[name];
    functions[name] = (...args) => {
      watch(...args);
      return original(...args);
    };
  };
  const [cuda, optix] = [platform.cuda(), platform.optix()];
  before(cuda, 'cuLinkCreate_v2', () => seen.links.push([]));
  before(cuda, 'cuLinkAddData_v2', (_state, _kind, data, bytes) => seen.links.at(-1).push(textAt(data, bytes)));
  before(optix.functions, 'optixModuleCreate', (...args) => textAt(args[3], args[4]));
  return { seen, platform: { ...platform, cuda: () => cuda, optix: () => optix } };
}

const SCENES = readdirSync(packagePath('scenes')).filter((name) => name.endsWith('.json'));
const MILK = {
  ...TECHNIQUES.manifolds.scene,
  materials: {
    ...TECHNIQUES.manifolds.scene.materials,
    glass: use('medium', { ior: 1.3, scattering: 5, absorption: 5 }),
  },
  lights: [{ type: 'point', position: [1, 3, -1], intensity: 30 }],
};
const NVLINK = PTXAS && join(dirname(realpathSync(PTXAS)), 'nvlink');

describe.skipIf(NO_CLANG)('the example scenes', () => {
  const { seen, platform } = NO_CLANG ? ({} as any) : watchedPlatform();
  const gpus = {};

  test.each(SCENES)('%s is the same with native, cuda-sim and optix-sim', async (name) => {
    const scene = await loadSmall(packagePath(`scenes/${name}`), { width: 32, height: 16 }, { spp: 8 });
    // The walks from the jade's long paths take minutes on the simulator. This way the path tracer is tested too.
    const integrator = name === 'showroom.json' ? 'path' : 'auto';
    const pictureOf = async (backend) =>
      (await render(() => scene, { ...QUIET, backend, integrator, layers: true })).picture;
    const reference = await pictureOf('native');
    for (const api of ['cuda', 'optix'] as const) {
      gpus[api] ??= await Gpu.open(platform, api);
      const { failures, tests, means } = comparePictures(
        { ...(await pictureOf(gpus[api])), attributes: { 'mdltrace:spp': '8' } },
        reference,
      );
      expect([api, failures]).toEqual([api, []]);
      expect(tests.length).toBeGreaterThan(1);
      // The random numbers are the same, so the two are much closer than their noise.
      expect(means[0] / means[1]).toBeCloseTo(1, 1);
    }
  });

  test.each(Object.entries({ ...TECHNIQUES, 'walks from a medium': { scene: MILK } }))(
    'a scene for %s passes validation on both',
    async (_, { scene: file }) => {
      const scene = await loadSmall(folderWith({ 'scene.json': sceneOf({ ...file, spp: 16 }) })('scene.json'));
      for (const api of ['cuda', 'optix'] as const) {
        gpus[api] ??= await Gpu.open(platform, api);
        const { failures, means } = (await validate(scene, ['native', gpus[api]], QUIET)).comparison;
        expect([api, failures]).toEqual([api, []]);
        expect(means[0] / means[1]).toBeCloseTo(1, 1);
      }
    },
  );

  test.skipIf(!PTXAS)('ptxas assembles every module of those renders, and nvlink links them (needs ptxas)', () => {
    const texts = [...seen.modules] as string[];
    for (const program of ['mdltrace_run', '__raygen__run', '__closesthit__', '__direct_callable__shade_'])
      expect(
        texts.some((text) => text.includes(program)),
        program,
      ).toBe(true);
    const objects = new Map(texts.map((text) => [text, assemble(text)]));
    for (const link of existsSync(NVLINK) ? seen.links : []) {
      const inputs = link.map((text) => objects.get(text));
      const { status, stderr } = spawnSync(NVLINK, ['-arch=sm_75', ...inputs, '-o', `${inputs[0]}.out`], {
        encoding: 'utf8',
      });
      expect([status, stderr]).toEqual([0, '']);
    }
  });
});

describe.skipIf(NO_CLANG).each(['cuda', 'optix'] as const)('%s-sim', (api) => {
  let opened: Promise<Gpu>;
  const open = () => {
    opened ??= Gpu.open(simulatedPlatform(), api);
    return opened;
  };

  test('finds the same first hits as the CPU, in an image of several units of work', async () => {
    const scene = await loadSmall(smallScene(), { width: 40, height: 28 }, { spp: 32, maxBounces: 1 });
    const gpu = await open();
    expect(40 * 28 * 32).toBeGreaterThan(gpu.slots);
    const { pictures, comparison } = await validate(scene, ['native', gpu], QUIET);
    expect(comparison.failures).toEqual([]);
    for (const name of ['depth', 'normal', 'albedo']) {
      const [a, b] = pictures.map(({ layers }) => layers.find((layer) => layer.name === name).data);
      expect(a.reduce((sum, x, i) => sum + Math.abs(x - b[i]), 0) / a.length, name).toBeLessThan(1e-4);
    }
  });

  test('fails validation when one instruction of a material is altered', async () => {
    const scene = await loadSmall(smallScene());
    const gpu = await open();
    expect((await validate(scene, ['native', gpu], QUIET)).comparison.failures).toEqual([]);

    // The first product with the red of the material's tint, 0.75, becomes a sum.
    const add = gpu.add;
    let altered = 0;
    gpu.add = (module) => {
      if (!module.names[0]?.includes('shade')) return add.call(gpu, module);
      const ptx = module.ptx.replace(/mul((?:\.rn)?\.f32\s[^;]*0f3F400000;)/, (_, rest) => `add${rest}`);
      altered += ptx.split('\n').filter((line, i) => line !== module.ptx.split('\n')[i]).length;
      return add.call(gpu, { ...module, ptx });
    };
    const { comparison } = await validate(scene, ['native', gpu], QUIET).finally(() => delete gpu.add);
    expect(altered).toBe(1);
    expect(comparison.failures.join('\n')).toMatch(/the means differ \(z = .* in R/);
  });

  test('shows the environment in a scene with no objects', async () => {
    const scene = await loadSmall(smallScene({ objects: [], materials: {} }), {}, { spp: 1 });
    const { picture } = await render(() => scene, { ...QUIET, backend: await open(), layers: false });
    expect([...picture.layers[0].data.subarray(0, 3)]).toEqual([1, 0.9, 0.8].map(Math.fround));
  });

  test('names a loop that does not end', async () => {
    const scene = await loadSmall(
      smallScene({ materials: { clay: use('endless') } }),
      { width: 2, height: 2 },
      { spp: 1 },
    );
    await expect(render(() => scene, { ...QUIET, backend: await open(), layers: false })).rejects.toThrow(
      /materials\.mdl:\d+:\d+: error: a loop in material '.*' did not end/,
    );
  });
});
