import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { runTask } from '../../src/farm/task.js';
import { readPicture } from '../../src/image/read.js';
import { packagePath } from '../../src/io/files.js';
import { loadScene } from '../../src/scene/load.js';
import { BACKENDS } from '../support/run.js';
import { sceneOf, use } from '../support/scenes.js';

/** Noise, edges and background, so that every layer has something in it. */
export const noisy = (changes = {}) =>
  sceneOf({
    size: [12, 8],
    spp: 24,
    maxBounces: 3,
    materials: { it: use('matte', { tint: 0.5 }) },
    objects: [
      { shape: 'cube', material: 'it', scale: 0.3, rotate: [20, 30, 0], id: 3 },
      { shape: 'cube', material: 'it', scale: 0.3, translate: [0.4, 0.2, -1], id: 5 },
    ],
    environment: { color: [0.2, 0.3, 0.4] },
    lights: [{ type: 'sphere', position: [2, 2, 2], intensity: 30 }],
    ...changes,
  });

/** Renders a scene file to a file, in this process. */
export async function renderTo(scene, output, { spp = undefined, ...options } = {} as any) {
  const warnings = [];
  const load = async () => {
    const loaded = await loadScene(scene);
    return { ...loaded, render: { ...loaded.render, spp: spp ?? loaded.render.spp } };
  };
  const report = ({ message }) => warnings.push(message);
  return { ...(await runTask(load, { output, backend: BACKENDS[0], threads: 1, report, ...options })), warnings };
}

export async function until(condition) {
  while (!condition()) await sleep(5);
}

/** Starts the command. `ended` gives its status, the signal that killed it, and its output. */
export function start(args, options = {} as any) {
  const env = { ...process.env, MDLTRACE_DEBUG: '', ...options.env };
  const child = spawn(process.execPath, [packagePath('bin/mdltrace.js'), ...args], { ...options, env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (output[name] += text));
  return { child, ended: once(child, 'close').then(([status, signal]) => ({ status, signal, ...output })) };
}

/** Every channel of every layer, within the rounding of the floats that parts are stored as. */
export async function expectSamePicture(actualPath, expectedPath) {
  const [actual, expected] = [await readPicture(actualPath), await readPicture(expectedPath)];
  const names = ({ layers }) => layers.map(({ name, channels }) => `${name}.${channels}`);
  expect(names(actual)).toEqual(names(expected));
  expect(actual.attributes).toEqual(expected.attributes);
  for (const [i, { name, data }] of expected.layers.entries()) {
    const worst = actual.layers[i].data.reduce(
      (max, x, k) => Math.max(max, Math.abs(x - data[k]) / (Math.abs(data[k]) + 0.1)),
      0,
    );
    expect(
      data.some((x) => x !== 0),
      name,
    ).toBe(true);
    expect(worst, name).toBeLessThan(1e-6);
  }
}

/** What a shell, Slurm, a glob or a page would each take for syntax. */
export const HOSTILE = `it's "a" $(touch pwned) \`touch pwned\` $HOME %j \\n *;<b>\nEND_OF_JOB\n#SBATCH --bad\r\ntouch pwned`;
