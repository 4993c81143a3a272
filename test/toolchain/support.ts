import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { findProgram } from '../../src/jit/clang/programs.js';
import { findClang } from '../../src/jit/toolchain.js';
import { folderWith } from '../support/scenes.js';

/** A test that is skipped if a tool is missing, except in CI. The stand-ins are shell scripts. */
export const testWith = (...tools) =>
  test.runIf(process.env.CI || (process.platform === 'linux' && tools.every(Boolean)));

export const CLANG = findClang();

/** A program of the LLVM that has the tests' clang. */
export const llvmTool = (name) => CLANG && findProgram(name, [dirname(realpathSync(CLANG))]);

export const output = (tool, ...args) => execFileSync(tool, args, { encoding: 'utf8' });

/** The programs that a variable lists. CI has to give them. */
export function listedIn(variable) {
  const paths = process.env[variable]?.split(delimiter).filter(Boolean) ?? [];
  return paths.length > 0 ? paths : [undefined];
}

export const script = (body) => ({ body });
export const linkTo = (target) => ({ target });
/** What macOS's stub does without the developer tools. */
export const FAILING = script('echo "xcrun: error: invalid active developer path" >&2; exit 1');

/** A folder with scripts and links. Gives a path in it. */
export function standIns(programs: Record<string, any>) {
  const path = folderWith();
  for (const [name, { body, target }] of Object.entries(programs)) {
    mkdirSync(dirname(path(name)), { recursive: true });
    if (target) symlinkSync(target, path(name));
    else writeFileSync(path(name), `#!/bin/sh\n${body}\n`);
    if (!target) chmodSync(path(name), 0o755);
  }
  return path;
}

/** Node's arguments that have the project take this system for another. Paths and processes stay those of Linux. */
export function posingAs(platform) {
  const preload = `
    const children = require('node:child_process');
    const { spawnSync } = children;
    const pose = (value) => Object.defineProperty(process, 'platform', { value });
    // Node.js would look for cmd.exe.
    children.spawnSync = (...args) => {
      pose('linux');
      try { return spawnSync(...args); } finally { pose('${platform}'); }
    };
    pose('${platform}');`;
  return ['--require', folderWith({ 'pose.cjs': preload })('pose.cjs')];
}

/** The same in this process, until the test ends. */
export function poseAs(platform) {
  const real = process.platform;
  Object.defineProperty(process, 'platform', { value: platform });
  onTestFinished(() => void Object.defineProperty(process, 'platform', { value: real }));
}

/** Runs a command with no other variables than `env`. `node` is what comes before the script. */
export function runBare(args, env, node = [process.execPath]) {
  const [program, ...rest] = [...node, packagePath('bin/mdltrace.js'), ...args];
  return spawnSync(program, rest, { encoding: 'utf8', timeout: 200_000, env: { MDLTRACE_INSTALLATIONS: '', ...env } });
}

const POINTS = packagePath('test/conformance/data/points.json');

/** The cheapest command that compiles, loads and runs a kernel. */
export const PROBE = ['probe', '::mdltrace::defaults::matte', '--points', POINTS];

/** That `PROBE` has ended well, and has printed Lambert's law for a grey of 0.5. */
export function expectLambert({ status, stdout, stderr }) {
  expect(status, stderr).toBe(0);
  const [{ normal, k2 }] = JSON.parse(readFileSync(POINTS, 'utf8'));
  const cosine = normal.reduce((sum, x, i) => sum + x * k2[i], 0);
  expect(JSON.parse(stdout).points[0].bsdf[0]).toBeCloseTo((0.5 * cosine) / Math.PI, 5);
}

/** The names of the functions that a DLL exports. */
export function exportsOfDll(path) {
  return [...output(llvmTool('llvm-readobj'), '--coff-exports', path).matchAll(/Name: (\w+)/g)].map(([, name]) => name);
}

export const COMPILE = ['compile', `${join(packagePath('test/support'), 'materials.mdl')}::matte`];
