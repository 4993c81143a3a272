import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { loadScene } from '../../src/scene/load.js';
import { render } from '../../src/tracer/render.js';
import { BACKENDS } from './run.js';

/** Writes files into a folder that goes when the test ends. An object is written as JSON. Gives a path in it. */
export function folderWith(files: Record<string, any> = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'mdltrace-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const pathOf = (name = '') => join(folder, name);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(pathOf(name)), { recursive: true });
    const plain = typeof content === 'string' || content instanceof Uint8Array;
    writeFileSync(pathOf(name), plain ? content : JSON.stringify(content, null, 2));
  }
  return pathOf;
}

export function mdltrace(args: string[], options: Record<string, any> = {}) {
  const env = { ...process.env, MDLTRACE_DEBUG: '', ...options.env };
  return spawnSync(process.execPath, [packagePath('bin/mdltrace.js'), ...args], { encoding: 'utf8', ...options, env });
}

/** A material of test/support/materials.mdl. */
export const use = (name: string, args = {}) => ({ mdl: `::materials::${name}`, args });

/** A scene file's content, with small defaults and the tests' materials on its search path. */
export function sceneOf({ size = 8, spp = 256, maxBounces = 256, ...scene }: Record<string, any>) {
  const [width, height = width] = [size].flat();
  return {
    searchPaths: [packagePath('test/support'), packagePath('scenes/materials')],
    camera: { position: [0, 0, 4], fov: 20 },
    render: { spp, maxBounces },
    ...scene,
    film: { width, height, ...scene.film },
  };
}

/** A camera that sees one point, from a direction. */
export function lookingAt(target: number[], from: number[] = [0.3, 1, 0.4]) {
  return { position: target.map((x, i) => x + from[i]), target, up: [1, 0.1, 0.2], fov: 0.001 };
}

export async function renderFile(path: string, options: Record<string, any> = {}) {
  const warnings = [];
  const adjust = (scene) => ({
    ...scene,
    film: { ...scene.film, ...options.film },
    render: { ...scene.render, ...options.render },
  });
  const scene = adjust(await loadScene(path, options));
  const report = (warning) => warnings.push([warning.message, ...(warning.notes ?? [])].join('\n'));
  const rendered = await render(() => scene, { backend: BACKENDS[0], threads: 2, layers: true, report, ...options });
  const { width, layers } = rendered.picture;
  const layer = (name) => layers.find((each) => each.name === name);
  const pixel = (x, y, name = '') => {
    const { data, channels } = layer(name);
    return [...data.subarray((y * width + x) * channels.length, (y * width + x + 1) * channels.length)];
  };
  const { data, channels } = layer('');
  const mean = [0, 1, 2].map(
    (c) => data.reduce((sum, x, i) => (i % channels.length === c ? sum + x : sum), 0) / (data.length / channels.length),
  );
  return { ...rendered, warnings, pixel, mean, data };
}

export function renderScene(scene: Record<string, any>, { files, ...options }: Record<string, any> = {}) {
  return renderFile(folderWith({ 'scene.json': sceneOf(scene), ...files })('scene.json'), options);
}

/** The largest relative difference between a color and another, or a grey. */
export function deviation(actual: number[], expected: number | number[]) {
  return Math.max(
    ...[0, 1, 2].map((c) => Math.abs(actual[c] / (typeof expected === 'number' ? expected : expected[c]) - 1)),
  );
}

/** A wide model without a camera, in a plug-in's format, and the arguments that show it in a tall image. */
export const WIDE_MODEL = {
  args: ['a.bar', '--plugin', 'bar.mjs', '--size', '6x18', '--spp', '16'],
  files: {
    'a.bar': '',
    'bar.json': JSON.stringify({
      objects: [{ shape: 'cube', scale: [4, 1, 1], material: 'black' }],
      materials: { black: { mdl: '::mdltrace::defaults::matte', args: { tint: 0 } } },
    }),
    'bar.mjs': `export default (formats) => formats.addImporter({
      name: 'bar', version: '1', extensions: ['.bar'],
      import: async (context) => ({ root: (await context.include('bar.json')).root }),
    });`,
  },
};
