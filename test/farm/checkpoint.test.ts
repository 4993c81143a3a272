import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readCheckpoint } from '../../src/farm/checkpoint-file.js';
import { readPicture } from '../../src/image/read.js';
import { checkWritable, packagePath } from '../../src/io/files.js';
import { addSamples } from '../../src/tracer/film/add-samples.js';
import { createFilm } from '../../src/tracer/film/create.js';
import { clearTornPixels, sampleCounts } from '../../src/tracer/film/film.js';
import { CPU_SIZES } from '../../src/tracer/threads/device.js';
import { planMemory } from '../../src/tracer/wave/memory.js';
import { Workspace } from '../../src/tracer/wave/workspace.js';
import { seeded } from '../fuzz/mutate.js';
import { folderWith } from '../support/scenes.js';
import { noisy, renderTo, start, until } from './support.js';

/** More than any test waits for, so a render is still running whenever it is stopped. */
const ENDLESS = 2 ** 24;

function countsIn(checkpoint) {
  const film = createFilm(readCheckpoint(checkpoint).region, true);
  readCheckpoint(checkpoint, () => film);
  return sampleCounts(film);
}

const savedIn = (checkpoint) => (existsSync(checkpoint) ? readCheckpoint(checkpoint).samples : 0);

/** Goes on a little from the checkpoint, and compares with a render that has none. */
async function expectResumesExactly(path) {
  const spp = countsIn(path('saved')).most + 3;
  const onResume = vi.fn();
  await renderTo(path('scene.json'), path('resumed.exr'), { spp, checkpoint: path('saved'), onResume });
  await renderTo(path('scene.json'), path('unbroken.exr'), { spp, threads: 2 });
  expect(onResume).toHaveBeenCalledOnce();
  expect(readFileSync(path('resumed.exr')).equals(readFileSync(path('unbroken.exr')))).toBe(true);
}

const endless = (path, ...more) =>
  start(['render', 'scene.json', '-o', 'out.exr', '--spp', `${ENDLESS}`, '--checkpoint', 'saved', ...more], {
    cwd: path(),
  });

test('a render that is killed at 20 random moments ends in the bytes of an unbroken one', async () => {
  const path = folderWith({ 'scene.json': noisy({ size: [48, 40] }) });
  const random = seeded(10);
  for (let kill = 0; kill < 20; kill++) {
    const before = savedIn(path('saved'));
    const { child, ended } = endless(path, '--checkpoint-every', '0', '--threads', `${1 + (kill % 2)}`);
    // Every fourth is killed while it starts, compiles or reads the checkpoint.
    if (kill % 4 === 3) await sleep(random(600));
    else await until(() => savedIn(path('saved')) > before || child.exitCode !== null);
    await sleep(random(120));
    child.kill('SIGKILL');
    expect(await ended).toMatchObject({ signal: 'SIGKILL' });
  }
  writeFileSync(path('.saved.0123456789ab.tmp'), 'half a checkpoint');
  await expectResumesExactly(path);
  expect(readdirSync(path()).filter((name) => name.startsWith('.saved'))).toEqual([]);
}, 900_000);

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
] as const)('%s saves the checkpoint and the image so far', async (signal, code) => {
  const path = folderWith({ 'scene.json': noisy() });
  const { child, ended } = endless(path, '--checkpoint-every', '0.05', '--threads', '1');
  await until(() => savedIn(path('saved')) > 1024 || child.exitCode !== null);
  child.kill(signal);
  const { status, stderr } = await ended;
  expect([status, stderr]).toEqual([code, expect.stringContaining(`stopped by ${signal}`)]);
  expect((await readPicture(path('out.exr'))).attributes['mdltrace:spp']).toBe(`${countsIn(path('saved')).fewest}`);
  await expectResumesExactly(path);
});

test('a render stopped within its first pass keeps the tiles that it has', async () => {
  const path = folderWith({ 'scene.json': noisy({ size: 2048, spp: 64 }) });
  const stop = new AbortController();
  const crop = { x: 512, y: 512, width: 1024, height: 1024 };
  const options = {
    crop,
    checkpoint: path('saved'),
    signal: stop.signal,
    onProgress: (done) => done > 0 && stop.abort(),
  };
  expect(await renderTo(path('scene.json'), path('out.pfm'), options)).toMatchObject({
    finished: false,
    empty: false,
  });
  expect(countsIn(path('saved'))).toMatchObject({ fewest: 0, most: 64 });
});

test('a thread that dies ends the render with an error and a checkpoint that resumes exactly', async () => {
  const path = folderWith({ 'scene.json': noisy() });
  const workers = [];
  const note = (worker) => workers.push(worker);
  process.on('worker', note);
  onTestFinished(() => void process.off('worker', note));
  const onProgress = (done) => done > 0 && workers[0].terminate();
  const options = { spp: ENDLESS, threads: 2, checkpoint: path('saved'), onProgress };
  await expect(renderTo(path('scene.json'), path('out.exr'), options)).rejects.toThrow(
    /a render thread died.*\n.*resumes from '.*saved'/,
  );
  await expectResumesExactly(path);
});

test('a pixel that was half added is emptied, and the ones before it are kept', () => {
  const film = createFilm({ x: 0, y: 0, width: 3, height: 1 }, false);
  const workspace = new Workspace('js', planMemory({ streams: {} }, CPU_SIZES), {});
  const { samples } = workspace.buffers;
  // Samples of radiance 1. The second one of the second pixel has a fault, and noting that ends the thread.
  for (let slot = 0; slot < 6; slot++) new Float32Array(samples.buffer).fill(1, 4 * slot, 4 * slot + 3);
  samples[4 * 3 + 3] = 1;
  const dying = { get: () => expect.unreachable('death') } as any;
  const unit = { corner: [0, 0], width: 3, height: 1, first_sample: 0, samples: 2 } as const;
  expect(() => addSamples(film, unit, workspace, dying, 2)).toThrow('death');
  clearTornPixels(film);
  expect([[...film.counts], [0, 6, 12].map((at) => film.sums[at])]).toEqual([
    [2, 0, 0],
    [2, 0, 0],
  ]);
  addSamples(film, unit, workspace, new Map(), 2);
  expect([[...film.counts], [0, 6, 12].map((at) => film.sums[at])]).toEqual([
    [2, 2, 2],
    [2, 2, 2],
  ]);
});

test('a finished render goes on to more samples, in another format, and never to fewer', async () => {
  const path = folderWith({ 'scene.json': noisy(), saved: '' });
  await renderTo(path('scene.json'), path('first.png'), { spp: 5, checkpoint: path('saved') });
  await expectResumesExactly(path);
  const fewer = await renderTo(path('scene.json'), path('out.exr'), { spp: 2, checkpoint: path('saved') });
  expect(fewer).toMatchObject({
    samples: 8,
    warnings: [expect.stringContaining('has 8 samples a pixel, more than the 2')],
  });
});

test('resuming a render that has nothing left to do ends its threads safely, whenever that catches them', async () => {
  const path = folderWith({ 'scene.json': noisy({ spp: 1 }) });
  for (let delay = 0; delay < 200; delay += 25) {
    const onSampling = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, delay);
    const options = { checkpoint: path('saved'), threads: 2, onSampling };
    expect(await renderTo(path('scene.json'), path('out.pfm'), options)).toMatchObject({ samples: 1, finished: true });
  }
});

test('a render to a target error that has reached it takes no further sample', async () => {
  const path = folderWith({ 'scene.json': noisy({ spp: ENDLESS }) });
  const run = () => renderTo(path('scene.json'), path('out.exr'), { targetError: 0.02, checkpoint: path('saved') });
  const { samples } = await run();
  expect((await run()).samples).toBe(samples);
});

test('a checkpoint that is foreign, damaged or of a later version is refused and kept', async () => {
  const path = folderWith({ 'scene.json': noisy(), 'other.json': noisy({ environment: { color: [1, 1, 1] } }) });
  await renderTo(path('scene.json'), path('out.exr'), { checkpoint: path('saved') });
  const good = readFileSync(path('saved'));
  const cases = [
    [good, /another scene, which differs in its environment/, 'other.json'],
    [good, /is of the pixels 0,0,12,8, not of 1,0,2,2/, 'scene.json', { crop: { x: 1, y: 0, width: 2, height: 2 } }],
    [good, /starts at sample 0, not at 12/, 'scene.json', { part: { index: 2, count: 2 } }],
    [good, /more than the 12/, 'scene.json', { part: { index: 1, count: 2 } }],
    [good.with(good.length - 999, 77), /checksum is wrong/],
    [good.subarray(0, 5000), /it has 5000 bytes/],
    [good.subarray(0, 10), /cut short/],
    [good, /with --integrator auto, not with path/, 'scene.json', { integrator: 'path' }],
    [good.with(20, 3), /version 3 .* later mdltrace/],
    [Buffer.from('{ "my": "notes" }'), /not a checkpoint/],
  ] as any[];
  for (const [bytes, message, scene = 'scene.json', options] of cases) {
    writeFileSync(path('saved'), bytes);
    await expect(renderTo(path(scene), path('out.exr'), { checkpoint: path('saved'), ...options })).rejects.toThrow(
      message,
    );
    expect(readFileSync(path('saved')).equals(bytes)).toBe(true);
  }
});

test('files that cannot be written are found before sampling', async () => {
  const path = folderWith({ 'scene.json': noisy() });
  const onSampling = vi.fn();
  const run = (output, checkpoint) =>
    renderTo(path('scene.json'), path(output), { checkpoint: path(checkpoint), onSampling });
  await expect(run('absent/out.exr', 'saved')).rejects.toThrow(/cannot write '.*out.exr': no such file or folder/);
  await expect(run('out.exr', 'scene.json/saved')).rejects.toThrow(/cannot write '.*saved': a part of the path/);
  await expect(run('out.exr', 'out.exr')).rejects.toThrow(/need two files/);
  expect(onSampling).not.toHaveBeenCalled();
  expect(() => checkWritable(path('out.exr'), 2 ** 70)).toThrow(/it needs .* MiB, and the disk has .* MiB free/);
  expect(readdirSync(path())).toEqual(['scene.json']);
});

test('a disk that fills leaves the last good checkpoint, and the render still gives its image', async () => {
  const path = folderWith({ 'scene.json': noisy() });
  await renderTo(path('scene.json'), path('out.exr'), { checkpoint: path('saved') });
  const good = readFileSync(path('saved'));
  // A limit of 8 KiB on files has room for the image, and breaks off a checkpoint half way.
  const command = [process.execPath, packagePath('bin/mdltrace.js'), 'render', 'scene.json', '-o', 'out.pfm'];
  const args = ['--spp', '3000', '--threads', '1', '--checkpoint', 'saved', '--checkpoint-every', '0'];
  const { status, stderr } = spawnSync('bash', ['-c', 'ulimit -f 8; exec "$@"', 'bash', ...command, ...args], {
    cwd: path(),
    encoding: 'utf8',
  });
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/warning: cannot write 'saved'.*error: cannot write 'saved'/s),
  ]);
  expect(readFileSync(path('saved')).equals(good)).toBe(true);
  expect(readdirSync(path()).sort()).toEqual(['out.exr', 'out.pfm', 'saved', 'scene.json']);
});
