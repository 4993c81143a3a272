import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { folderWith, use } from '../support/scenes.js';
import { startCluster, whyNoCluster } from './cluster.js';
import { expectSamePicture, HOSTILE, noisy, renderTo, start } from './support.js';

describe.skipIf(whyNoCluster)(`a real Slurm on loopback${whyNoCluster ? ` (skipped: ${whyNoCluster})` : ''}`, () => {
  let cluster: Awaited<ReturnType<typeof startCluster>>;
  beforeAll(async () => {
    cluster = await startCluster();
  });
  afterAll(() => cluster?.stop());
  const submit = (args, cwd, env = {}) => start(['submit', ...args], { cwd, env: { ...cluster.env, ...env } }).ended;

  test('listens on nothing else', () => {
    const sockets = ['tcp', 'tcp6'].flatMap((table) => readFileSync(`/proc/net/${table}`, 'utf8').split('\n'));
    for (const port of cluster.ports) {
      const listening = new RegExp(`: (\\w+):${port.toString(16).padStart(4, '0')} \\w+:0000 0A`, 'i');
      expect(sockets.flatMap((line) => listening.exec(line)?.[1] ?? [])).toEqual([expect.stringMatching(/^\w{6}7F$/)]);
    }
  });

  test('merges to the local image, though one task is killed and one preempted, and all names are hostile', async () => {
    const [scene, image] = [`${HOSTILE}.json`, `${HOSTILE}.exr`];
    // A pass has 1024 samples, so each part has three.
    const path = folderWith({ [`${HOSTILE}/${scene}`]: noisy({ spp: 9000 }) });
    const cwd = path(HOSTILE);
    await renderTo(join(cwd, scene), path('local.exr'));
    const args = [scene, '-o', image, '--parts', '3', '--checkpoint-every', '0', '--wait', '--', '--partition=open'];
    const { status, stderr } = await submit(args, cwd, {
      NODE_OPTIONS: `--import=${packagePath('test/farm/sabotage.js')}`,
    });
    expect(status, stderr).toBe(0);
    await expectSamePicture(join(cwd, image), path('local.exr'));

    const parts = join(cwd, `${image}.parts`);
    const folder = join(parts, readdirSync(parts)[0]);
    const logs = [1, 2, 3].map((task) => readFileSync(join(folder, `task-${task}.log`), 'utf8'));
    expect(logs.map((log) => /resuming at \d+ spp/.test(log))).toEqual([false, true, true]);
    expect(logs[2]).toContain('stopped by SIGTERM');
    expect(readdirSync(path(), { recursive: true }).filter((name) => /(\/pwned|\.checkpoint)$/.test(name))).toEqual([]);
  });

  test('shows the log of a task that fails', async () => {
    const path = folderWith({
      'scene.json': noisy({
        size: 1,
        spp: 1,
        materials: { it: use('endless') },
        camera: { position: [0, 0, 4], fov: 1 },
      }),
    });
    const { status, stderr } = await submit(['scene.json', '--parts', '1', '--wait', '--', '-p', 'open'], path());
    expect(stderr).toMatch(/task-1\.log: error.*did not end.*these tasks did not finish: 1\n/s);
    expect(status).toBe(1);
  });

  test("passes on sbatch's refusal, and queues nothing", async () => {
    const path = folderWith({ 'scene.json': noisy() });
    const { status, stderr } = await submit(['scene.json', '--parts', '2', '--', '--partition=absent'], path());
    expect([status, stderr]).toEqual([1, expect.stringMatching(/did not take the jobs\n.*invalid partition/s)]);
    expect(cluster.run('squeue', '--noheader', '--states=pending')).toBe('');
  });
});
