import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { fingerprintsOf } from '../../src/farm/fingerprint.js';
import { mismatch } from '../../src/farm/stamp.js';
import { readPicture } from '../../src/image/read.js';
import { render } from '../../src/index.js';
import { packagePath } from '../../src/io/files.js';
import { memoryLimits } from '../../src/io/memory.js';
import { loadScene } from '../../src/scene/load.js';
import { BACKENDS } from '../support/run.js';
import { folderWith, use } from '../support/scenes.js';
import { noisy, renderTo } from './support.js';

const QUICK = { backend: BACKENDS[0], threads: 1, spp: 2, report() {} };
const savedBy = (message) => /The image is saved as '(.*)' instead/.exec(message)?.[1];
const messageOf = (promise) =>
  promise.then(
    () => 'it went well',
    ({ message }) => message,
  );

/** Runs the command in a folder, under a limit of bash's `ulimit`. */
function limited(limit, cwd, ...args) {
  const command = [process.execPath, packagePath('bin/mdltrace.js'), ...args];
  return spawnSync('bash', ['-c', `ulimit ${limit}; exec "$@"`, 'bash', ...command], { cwd, encoding: 'utf8' });
}

describe('an image that cannot be written at the end', () => {
  /** Makes a folder of the test the working folder. */
  function workIn(path) {
    const spy = vi.spyOn(process, 'cwd').mockReturnValue(path);
    onTestFinished(() => spy.mockRestore());
  }

  test.each([
    ['out.png', {}],
    ['part.exr', { part: { index: 1, count: 2 } }],
  ])('%s goes to the working folder if its own is gone', async (name, options) => {
    const path = folderWith({ 'scene.json': noisy(), 'gone/.keep': '' });
    workIn(path());
    await renderTo(path('scene.json'), path(name), options);
    const onSampling = () => rmSync(path('gone'), { recursive: true });
    const message = await messageOf(renderTo(path('scene.json'), path(`gone/${name}`), { ...options, onSampling }));
    expect(message).toContain(`cannot write '${path(`gone/${name}`)}': no such file or folder`);
    expect(dirname(savedBy(message))).toBe(path());
    expect(readFileSync(savedBy(message)).equals(readFileSync(path(name)))).toBe(true);
  });

  test('save puts it beside a path that is taken, and keeps all layers for a name that is wrong', async () => {
    const path = folderWith({ 'scene.json': noisy(), 'taken.pfm/.keep': '' });
    const image = await render(path('scene.json'), QUICK);
    const [beside, whole] = [
      savedBy(await messageOf(image.save(path('taken.pfm')))),
      savedBy(await messageOf(image.save(path('a.jpg')))),
    ];
    expect(beside).toMatch(/taken\.rescued-\w+\.pfm$/);
    expect((await readPicture(beside)).layers[0].data[0]).toBe(image.layers[0].data[0]);
    expect((await readPicture(whole)).layers).toEqual(expect.arrayContaining(image.layers));
  });

  test('a merge that has no room anywhere says so, and leaves no piece of a file', async () => {
    const path = folderWith({ 'scene.json': noisy({ size: 32, spp: 2 }) });
    await renderTo(path('scene.json'), path('1.exr'), { part: { index: 1, count: 1 } });
    mkdirSync(path('out'));
    const { status, stderr } = limited('-f 8', path('out'), 'merge', '../1.exr', '-o', 'out.pfm');
    expect([status, readdirSync(path('out'))]).toEqual([1, []]);
    expect(stderr).toMatch(/cannot write 'out.pfm': the file is larger than allowed\n {2}Nor could the image be saved/);
  });
});

describe('memory', () => {
  test.skipIf(process.platform !== 'linux')(
    'an image that ulimit has no room for is refused before its first sample',
    () => {
      const path = folderWith({ 'scene.json': noisy({ size: [3840, 2160] }) });
      const { status, stderr } = limited('-d 1050000', path(), 'render', 'scene.json', '-o', 'a.exr', '--threads', '1');
      expect([status, stderr]).toEqual([
        1,
        expect.stringMatching(
          /^mdltrace: error: an image of 3840x2160 needs \d+ MiB more memory, and ulimit -d leaves/,
        ),
      ]);
    },
  );

  const limitsWith = (files) =>
    memoryLimits((path) => files[path] ?? '')
      .slice(1)
      .map(({ free }) => free);

  test('each cgroup of version 2 above the process counts, less what it holds apart from cached files', () => {
    const files = {
      '/proc/self/cgroup': '0::/slurm/job/step\n',
      '/proc/self/mountinfo':
        '22 1 8:1 / / rw - ext4 /dev/a rw\n30 22 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n',
      '/sys/fs/cgroup/slurm/job/memory.max': '1000\n',
      '/sys/fs/cgroup/slurm/job/memory.stat': 'anon 300\nfile 600\nshmem 20\nanon_thp 7\n',
      '/sys/fs/cgroup/slurm/job/step/memory.max': 'max\n',
    };
    expect(limitsWith(files)).toEqual([680]);
  });

  test("a container's cgroup of version 1 is at the top of its mount", () => {
    const files = {
      '/proc/self/cgroup': '5:cpu:/other\n4:memory:/docker/abc\n',
      '/proc/self/mountinfo':
        '39 36 0:35 /other /cg/cpu rw - cgroup cgroup rw,cpu\n40 36 0:36 /docker/abc /cg/memory ro - cgroup cgroup rw,memory\n',
      '/cg/memory/memory.limit_in_bytes': '5000\n',
      '/cg/memory/memory.stat': 'rss 1\ntotal_cache 900\ntotal_rss 400\ntotal_rss_huge 3\n',
    };
    expect(limitsWith(files)).toEqual([4600]);
  });

  test('an image is saved without a copy of its film, and has the same pixels once it has one', async () => {
    const path = folderWith({ 'scene.json': noisy({ size: [500, 70] }) });
    const image = await render(path('scene.json'), { ...QUICK, spp: 1 });
    const saved = async (stem) => {
      const names = ['png', 'exr', 'hdr', 'pfm'].map((extension) => path(`${stem}.${extension}`));
      for (const name of names) await image.save(name, { exposure: 'auto' });
      return Buffer.concat(names.map((name) => readFileSync(name)));
    };
    const before = await saved('a');
    expect(Object.getOwnPropertyDescriptor(image, 'layers').value).toBeUndefined();
    const { data } = { ...image }.layers[0];
    expect(before.equals(await saved('b'))).toBe(true);
    // libpng, through sharp, checks the checksums of the strips.
    await image.save(path('c.png'), { exposure: 0 });
    const [png, pfm] = [await readPicture(path('c.png')), await readPicture(path('a.pfm'))].map(
      ({ layers }) => layers[0].data,
    );
    const rgb = data.filter((_, i) => i % 4 < 3);
    expect(Buffer.from(pfm.buffer).equals(Buffer.from(rgb.buffer))).toBe(true);
    expect(png.every((x, i) => Math.abs(x - Math.min(rgb[i], 1)) < 0.005)).toBe(true);
  });
});

describe('a stored render of another scene names', () => {
  const stampOf = async (changes) => {
    const scene = await loadScene(folderWith({ 'scene.json': noisy(changes) })('scene.json'));
    return {
      ...fingerprintsOf(scene),
      region: { x: 0, y: 0, width: 1, height: 1 },
      firstSample: 0,
      integrator: 'path' as const,
    };
  };
  const lamp = { type: 'sphere', position: [2, 2, 2], intensity: 30 };

  test.each([
    [{ lights: [{ ...lamp, intensity: 31 }] }, 'lights'],
    [{ lights: [{ ...lamp, position: [2, 2, 3] }] }, 'lights'],
    [{ lights: [] }, 'lights'],
    [{ materials: { it: use('matte', { tint: 0.6 }) } }, 'materials'],
  ])('%j as its %s', async (changes, side) => {
    expect(mismatch(await stampOf({}), await stampOf(changes))).toBe(
      `is from another scene, which differs in its ${side}`,
    );
  });

  test('both, if an earlier release has stored too little to tell', async () => {
    const old = { ...(await stampOf({})), sides: undefined };
    expect(mismatch(old, await stampOf({}))).toBeUndefined();
    expect(mismatch(old, await stampOf({ lights: [{ ...lamp, intensity: 31 }] }))).toMatch(/materials, or in a light/);
  });
});
