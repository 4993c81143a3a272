import { spawnSync } from 'node:child_process';
import { existsSync, realpathSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect } from 'vitest';
import { findClang } from '../../src/jit/toolchain.js';
import { loadScene } from '../../src/scene/load.js';
import { folderWith, sceneOf, use } from '../support/scenes.js';

export const NO_CLANG = !findClang() && !process.env.CI;

export const PTXAS = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'ptxas'))
  .find((path) => existsSync(path));

/** The folder of the CUDA toolkit's cuda.h. */
export const CUDA_INCLUDE = [process.env.CUDA_HOME, PTXAS && dirname(dirname(realpathSync(PTXAS))), '/usr/local/cuda']
  .filter(Boolean)
  .map((home) => join(home, 'include'))
  .find((folder) => existsSync(join(folder, 'cuda.h')));

export function clang(args: string[], input = '') {
  const { status, stderr } = spawnSync(findClang(), args, { input, encoding: 'utf8' });
  expect(stderr).toBe('');
  expect(status).toBe(0);
}

/**
 * OptiX supplies its intrinsics itself, undeclared, and some have several results, which `ptxas -c` cannot express.
 * So each result becomes a call of a declared function with the same arguments. All other text stays as it is.
 */
function declareIntrinsics(ptx: string) {
  const declarations = new Set<string>();
  const registersOf = (list = '') => list.match(/%\w+/g) ?? [];
  const typeOf = (register) => {
    const [family] = /%[a-z]+/i.exec(register);
    return new RegExp(`\\.reg\\s+(\\.\\w+)[^;]*${family}\\b`).exec(ptx)[1].replace(/[fu]/, 'b');
  };
  const body = ptx.replace(/call\s*(?:\(([^()]*)\),)?\s*(_optix_\w+),\s*\(([^()]*)\);/g, (_, outputs, name, inputs) => {
    const parameters = registersOf(inputs).map((register, i) => `.reg ${typeOf(register)} p${i}`);
    const calls = (outputs ? registersOf(outputs) : ['']).map((result) => {
      declarations.add(`.extern .func ${result && `(.reg ${typeOf(result)} r)`} ${name}(${parameters});\n`);
      return `call ${result && `(${result}),`} ${name}, (${inputs});`;
    });
    return calls.join('\n');
  });
  return body.replace('.address_size 64\n', (header) => header + [...declarations].join(''));
}

/** Assembles a module to a relocatable object, without a warning. Gives the object's path. */
export function assemble(ptx: string, sm = 75) {
  const path = folderWith({ 'module.ptx': declareIntrinsics(ptx) });
  const args = ['-c', '-O1', `-arch=sm_${sm}`, path('module.ptx'), '-o', path('module.cubin')];
  const { status, stderr } = spawnSync(PTXAS, args, { encoding: 'utf8' });
  expect(stderr).toBe('');
  expect(status).toBe(0);
  return path('module.cubin');
}

export const QUIET = { threads: 1, report: () => {} };

/** A mesh, instances of another and some curves, which is all that an acceleration structure can hold. */
export function smallScene(more = {}) {
  const fur = { count: 60, length: 0.5, radius: [0.06, 0.02], segments: 2 };
  const scene = sceneOf({
    size: 16,
    spp: 16,
    maxBounces: 3,
    camera: { position: [0, 2, 6], fov: 30 },
    environment: { color: [1, 0.9, 0.8] },
    materials: { clay: use('matte', { tint: [0.75, 0.5, 0.25] }) },
    objects: [
      { shape: 'plane', material: 'clay', scale: 3, translate: [0, -0.6, 0] },
      {
        shape: 'torus',
        material: 'clay',
        scale: 0.6,
        instances: [{ translate: [1, 0, 0] }, { rotate: [70, 20, 0], scale: [-1, 1, 2] }],
      },
      { shape: 'sphere', material: 'clay', scale: 0.3, translate: [-1, 0.3, 0], fur },
    ],
    ...more,
  });
  return folderWith({ 'scene.json': scene })('scene.json');
}

export async function loadSmall(path: string, film = {}, render = {}) {
  const scene = await loadScene(path);
  return { ...scene, film: { ...scene.film, ...film }, render: { ...scene.render, ...render } };
}
