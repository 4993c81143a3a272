import { spawnSync } from 'node:child_process';
import { getEventListeners } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { AbortError, bench, compare, Database, InputError, importScene, Library, render } from '../../src/index.js';
import { packagePath } from '../../src/io/files.js';
import { expectSamePicture, noisy } from '../farm/support.js';
import { BACKENDS, NO_CLANG } from '../support/run.js';
import { folderWith, mdltrace, use } from '../support/scenes.js';

const MODULE = packagePath('test/support/materials.mdl');
const QUICK = { backend: BACKENDS[0], threads: 1 };
const SMALL = { ...QUICK, width: 6, height: 4, spp: 4 };
const ENDLESS = { ...QUICK, spp: 2 ** 24 };

const matte = async (args = {}) => (await new Library().load(MODULE)).material('matte').call(args);
const sceneFile = (changes = {}) => folderWith({ 'scene.json': noisy(changes) });
const faultOf = (promise) =>
  promise.then(
    () => expect.unreachable('it did not fail'),
    (error) => error,
  );

/** Options that abort a render once some of it is done. */
function abortedUnderWay() {
  const controller = new AbortController();
  return { signal: controller.signal, onProgress: (done) => done > 0 && controller.abort('enough') };
}

describe('subjects', () => {
  test('a call, compiled or not, gives the image of its name with the same arguments', async () => {
    const named = await render(`${MODULE}::matte`, { ...SMALL, set: { tint: 'color(0.5, 0.25, 0)' } });
    const call = await matte({ tint: [0.5, 0.25, 0] });
    for (const subject of [call, call.compile(), call.compile({ classCompilation: true })])
      expect((await compare(await render(subject, SMALL), named, { maxRmse: 1e-6 })).failures).toEqual([]);
    const other = await matte();
    const set = await render(other, { ...SMALL, set: { tint: 'color(0.5, 0.25, 0)' } });
    expect(set.layers).toEqual(named.layers);
    expect(other.arguments).toEqual({});
    expect((await render(other, SMALL)).layers).not.toEqual(named.layers);
  });

  test('a transaction is taken as it is at the call, with its edits, and is left unchanged', async () => {
    const bare = { camera: undefined, lights: [], environment: undefined };
    const path = folderWith({
      'a.json': noisy(bare),
      'b.json': noisy({ ...bare, materials: { it: use('matte', { tint: 0.25 }) } }),
    });
    const options = { ...SMALL, report: () => {} };
    const transaction = new Database().begin();
    const scene = await importScene(transaction, path('a.json'));
    const [material] = transaction.names('material');
    transaction.edit(material, 'material', { args: { tint: 0.25 } });
    const stamp = transaction.timeStamp();
    const first = await render({ transaction, ...scene }, options);
    expect(transaction.timeStamp()).toBe(stamp);
    const second = render({ transaction, ...scene }, options);
    transaction.commit();
    const { layers } = await render(path('b.json'), options);
    expect([first.layers, (await second).layers]).toEqual([layers, layers]);
  });
});

describe('saving', () => {
  test.each([
    [
      'a.exr',
      { seed: 3, crop: { x: 1, y: 2, width: 5, height: 4 }, firstSample: 7 },
      '--seed 3 --crop 1,2,5,4 --first-sample 7',
    ],
    [
      'a.png',
      { exposure: 1, toneMap: 'filmic', set: { tint: 0.25 } },
      '--exposure 1 --tone-map filmic --set tint=0.25',
    ],
    ['a.pfm', { width: 5, height: 7, targetError: 0.05 }, '--size 5x7 --target-error 0.05'],
    ['part.exr', { part: { index: 2, count: 3 } }, '--part 2/3'],
  ])('%s has the bytes that the command writes', async (name, options: any, flags) => {
    const path = sceneFile();
    expect(mdltrace(['render', path('scene.json'), '-o', path(name), ...flags.split(' ')]).status).toBe(0);
    await (await render(path('scene.json'), { ...QUICK, ...options })).save(path(`api-${name}`));
    expect(readFileSync(path(`api-${name}`)).equals(readFileSync(path(name)))).toBe(true);
  });

  test('parts merge into the whole, and are saved only as EXR', async () => {
    const path = sceneFile();
    await render(path('scene.json'), { ...QUICK, output: path('whole.exr') });
    await render(path('scene.json'), { ...QUICK, part: { index: 1, count: 2 }, output: path('1.exr') });
    const part = await render(path('scene.json'), { ...QUICK, part: { index: 2, count: 2 } });
    await part.save(path('2.exr'));
    await expect(part.save(path('2.png'))).rejects.toThrow('a part must be an .exr file');
    expect(mdltrace(['merge', path('1.exr'), path('2.exr'), '-o', path('merged.exr')]).status).toBe(0);
    await expectSamePicture(path('merged.exr'), path('whole.exr'));
  });

  test('an output that holds no layers spares them', async () => {
    const path = sceneFile();
    const names = async (options) =>
      (await render(path('scene.json'), { ...SMALL, ...options })).layers.map(({ name }) => name);
    expect(await names({})).toEqual(['', 'error', 'albedo', 'normal', 'depth', 'object']);
    expect(await names({ output: path('a.png') })).toEqual(['']);
    expect(await names({ layers: false })).toEqual(['']);
  });

  test('a frame is the scene at its time', async () => {
    const materials = { it: use('shows_globals') };
    const [still, later] = [sceneFile({ materials }), sceneFile({ materials, time: 0.25 })];
    const { layers } = await render(later('scene.json'), SMALL);
    expect((await render(still('scene.json'), { ...SMALL, frame: 2, fps: 8 })).layers).toEqual(layers);
    expect((await render(still('scene.json'), SMALL)).layers).not.toEqual(layers);
  });
});

describe('running', () => {
  test('progress rises from 0 to 1', async () => {
    const shares = [];
    await render(sceneFile()('scene.json'), { ...QUICK, time: 0.4, onProgress: (done) => shares.push(done) });
    expect([shares[0], shares.at(-1)]).toEqual([0, 1]);
    expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  });

  test('an abort rejects with the image so far, and leaves a checkpoint that resumes exactly', async () => {
    const path = sceneFile();
    const [scene, checkpoint, options] = [path('scene.json'), path('saved'), abortedUnderWay()];
    const error = await faultOf(render(scene, { ...ENDLESS, ...options, checkpoint }));
    expect(error).toBeInstanceOf(AbortError);
    expect(error).toMatchObject({ name: 'AbortError', cause: 'enough' });
    expect(error.image.layers[0].data.some((value) => value > 0)).toBe(true);
    expect(getEventListeners(options.signal, 'abort')).toEqual([]);
    const more = { ...QUICK, spp: error.image.spp + 2048 };
    let resumed = 0;
    const image = await render(scene, { ...more, checkpoint, onResume: (samples) => (resumed = samples) });
    expect(resumed).toBeGreaterThan(0);
    expect(image.layers).toEqual((await render(scene, more)).layers);
  });

  test('an abort before sampling gives no image, and writes none', async () => {
    const path = sceneFile();
    const controller = new AbortController();
    const options = { ...ENDLESS, output: path('a.exr'), signal: controller.signal };
    const faults = [faultOf(render(path('scene.json'), options))];
    controller.abort();
    faults.push(faultOf(render(path('scene.json'), options)));
    const late = new AbortController();
    faults.push(
      faultOf(render(path('scene.json'), { ...options, signal: late.signal, onProgress: () => late.abort() })),
    );
    for (const { name, image } of await Promise.all(faults)) expect([name, image]).toEqual(['AbortError', undefined]);
    expect(existsSync(path('a.exr'))).toBe(false);
  });

  test('an exception of the progress callback ends the render, and is what it rejects with', async () => {
    const mine = new Error('mine');
    const onProgress = (done) => {
      if (done > 0) throw mine;
    };
    expect(await faultOf(render(sceneFile()('scene.json'), { ...ENDLESS, onProgress }))).toBe(mine);
  });

  test.each(NO_CLANG ? BACKENDS : [...BACKENDS, 'cuda-sim', 'optix-sim'])(
    'two renders at once on %s give the images that each gives alone',
    async (backend: any) => {
      const other = { materials: { it: use('mirror') }, objects: [{ shape: 'cube', material: 'it', scale: 0.4 }] };
      const scenes = [sceneFile(), sceneFile(other)].map((path) => path('scene.json'));
      // A target error makes several passes, between which the other render gets its turn.
      const options = { backend, threads: 1, width: 4, height: 3, spp: 48, targetError: 1e-6, report: () => {} };
      const layersOf = async (scene) => (await render(scene, options)).layers;
      const alone = [await layersOf(scenes[0]), await layersOf(scenes[1])];
      expect(alone[0]).not.toEqual(alone[1]);
      expect(await Promise.all(scenes.map(layersOf))).toEqual(alone);
    },
  );

  test('a program that renders, fails and aborts prints nothing, and keeps no thread or timer', () => {
    const path = folderWith({
      'scene.json': noisy(),
      'main.mjs': `import { render } from ${JSON.stringify(pathToFileURL(packagePath('dist/index.js')))};
        const alive = new Set();
        let started = 0;
        process.on('worker', (worker) => { started++; alive.add(worker); worker.on('exit', () => alive.delete(worker)); });
        const options = { backend: '${BACKENDS[0]}', threads: 2 };
        const controller = new AbortController();
        const outcomes = await Promise.allSettled([
          render('scene.json', options),
          render('missing.json', options),
          render('scene.json', { ...options, time: 1e4, signal: controller.signal, onProgress: (done) => done > 0 && controller.abort() }),
        ]);
        const timers = process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout');
        console.log(outcomes.map(({ reason }) => reason?.name).join(), started, alive.size, timers.length);`,
    });
    const { status, stdout, stderr } = spawnSync(process.execPath, ['main.mjs'], { cwd: path(), encoding: 'utf8' });
    expect({ status, stdout, stderr }).toEqual({ status: 0, stdout: ',InputError,AbortError 6 0 0\n', stderr: '' });
  });
});

describe('bad input', () => {
  test.each([
    [{ sede: 1 }, "render has no option 'sede'; did you mean 'seed'?"],
    [{ size: '4x4' }, "render has no option 'size'; did you mean 'width'?"],
    [{ spp: 0 }, /'spp' of render must be a whole number from 1 to \d+, not 0$/],
    [{ spp: '4' }, "not '4'"],
    [{ time: Number.NaN }, 'not NaN'],
    [{ seed: null }, 'not null'],
    [{ backend: 'natve' }, "did you mean 'native'?"],
    [{ searchPaths: 'folder' }, 'must be an array'],
    [{ set: { tint: [1, 0, 0] } }, "such as { tint: 'color(1, 0, 0)' }"],
    [{ set: { tnit: 1 } }, "did you mean 'tint'?"],
    [{ crop: { x: 0, y: 0, width: 4 } }, 'height: a whole number'],
    [{ crop: { x: 10, y: 0, width: 4, height: 4 } }, 'does not lie within the image'],
    [{ width: 4 }, "'width' needs 'height'"],
    [{ part: { index: 3, count: 2 } }, 'there is no part 3 of 2'],
    [{ part: { index: 1, count: 2 }, time: 1 }, "'part' cannot be used with 'time'"],
    [{ part: { index: 1, count: 2 }, layers: false }, 'always has the layers'],
    [{ signal: new AbortController() }, 'must be an AbortSignal'],
    [{ output: 'a.jpg' }, "cannot write 'a.jpg'"],
  ])('the options %o are refused', async (options: any, message) => {
    const error = await faultOf(render(sceneFile()('scene.json'), { ...QUICK, ...options }));
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });

  test('what is no subject is refused', async () => {
    const [call, math] = [await matte(), await new Library().definition('::math::luminance(color)')];
    for (const [subject, message] of [
      [undefined, 'not undefined'],
      [new Database().begin(), '{ transaction, root, camera, options }'],
      [{ transaction: new Database().begin(), root: 'none' }, "there is no element 'none'"],
      [call.definition, 'call() it first'],
      [matte(), 'await it first'],
      [math.call(), 'is not a material: it gives float'],
    ])
      await expect(render(subject as any, QUICK)).rejects.toThrow(message as string);
  });
});

describe('compare', () => {
  test('takes an image or a path on either side, and tells noise from a change', async () => {
    const path = sceneFile();
    const imageOf = (options) => render(path('scene.json'), { ...QUICK, spp: 256, ...options });
    const [reference, same, darker] = [
      await imageOf({}),
      await imageOf({ seed: 1 }),
      await imageOf({ set: { tint: 0.4 } }),
    ];
    await reference.save(path('reference.exr'));
    await same.save(path('same.exr'));
    const comparison = await compare(same, reference);
    expect([comparison.agree, comparison.rmse > 0, comparison.tests.length]).toEqual([true, true, 3]);
    expect(await compare(same, path('reference.exr'))).toEqual(comparison);
    expect(await compare(path('same.exr'), reference)).toEqual(comparison);
    expect((await compare(darker, reference, { output: path('difference.png') })).agree).toBe(false);
    expect(existsSync(path('difference.png'))).toBe(true);
    await expect(compare(same, reference, { tolerence: 1 } as any)).rejects.toThrow("did you mean 'tolerance'?");
    await expect(compare({ ...same, width: 3 }, reference)).rejects.toThrow('a value for each channel of each pixel');
  });
});

describe('bench', () => {
  test('times a call on each back end, in their order', async () => {
    const backends: any = NO_CLANG ? ['js', 'js'] : ['js', 'native', 'cuda-sim'];
    const timings = await bench(await matte(), { backends, report: () => {} });
    expect(timings.map(({ backend }) => backend)).toEqual(backends);
    for (const { nsPerHit, ratio } of timings) expect(ratio / (nsPerHit / timings[0].nsPerHit)).toBeCloseTo(1, 2);
  });

  test('refuses what it cannot use', async () => {
    await expect(bench((await matte()).compile({ classCompilation: true }))).rejects.toThrow('class-compiled');
    await expect(bench(await matte(), { spp: 4 })).rejects.toThrow("the option 'spp' is for a scene");
    await expect(bench(await matte(), { backends: [] })).rejects.toThrow('at least one back end');
    await expect(bench(await matte(), { backends: ['jss' as any] })).rejects.toThrow("did you mean 'js'?");
    await expect(bench(await matte(), { backend: 'js' } as any)).rejects.toThrow("did you mean 'backends'?");
  });
});
