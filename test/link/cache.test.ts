import { execFile } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, statSync, truncateSync, utimesSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, onTestFinished, vi } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { hostCpu } from '../../src/jit/cpu.js';
import { compileLibrary } from '../../src/jit/toolchain.js';
import { folderWith, mdltrace } from '../support/scenes.js';
import { FILE, withClang } from './support.js';

const source = (n) => `define i32 @f() {\nret i32 ${n}\n}\n`;
const compileArgs = (output) => ['compile', `${FILE}::fused`, '--target', 'native', '-o', output];

withClang('an entry is reused, and made again once it is truncated', async () => {
  const folder = folderWith()();
  const [path, same] = await Promise.all([compileLibrary(source(1), folder), compileLibrary(source(1), folder)]);
  const [whole, { ino }] = [readFileSync(path), statSync(path)];
  expect(same).toBe(path);
  expect(statSync(await compileLibrary(source(1), folder)).ino).toBe(ino);
  truncateSync(path, whole.length - 100);
  expect(readFileSync(await compileLibrary(source(1), folder))).toEqual(whole);
});

withClang('nodes with different CPUs have different entries', async () => {
  const folder = folderWith()();
  const [cpu, { identity }] = [hostCpu(), hostCpu()];
  const here = await compileLibrary(source(1), folder);
  onTestFinished(() => void Object.assign(cpu, { identity }));
  Object.assign(cpu, { identity: identity.replace(/ \w+$/, '') });
  expect(await compileLibrary(source(1), folder)).not.toBe(here);
  expect(existsSync(here)).toBe(true);
});

withClang('beyond its bound, the cache drops what was used longest ago, and nothing that is not its own', async () => {
  const pathOf = folderWith({
    'notes.txt': 'mine',
    [`${'0'.repeat(32)}.so`]: new Uint8Array(600_000),
    [`${'1'.repeat(32)}.so`]: new Uint8Array(600_000),
  });
  const [oldest, old] = ['0', '1'].map((digit) => pathOf(`${digit.repeat(32)}.so`));
  for (const [hours, path] of [
    [9, pathOf('notes.txt')],
    [5, oldest],
    [2, old],
  ]) {
    utimesSync(path, new Date(), new Date(Date.now() - hours * 3_600_000));
  }
  vi.stubEnv('MDLTRACE_CACHE_SIZE', '1');
  onTestFinished(() => void vi.unstubAllEnvs());
  const added = await compileLibrary(source(2), pathOf());
  expect([oldest, old, added, pathOf('notes.txt')].map(existsSync)).toEqual([false, true, true, true]);
});

withClang('two processes fill one cache at once, which only their user can enter', async () => {
  const pathOf = folderWith();
  const env = { ...process.env, MDLTRACE_CACHE: pathOf('cache'), MDLTRACE_DEBUG: '' };
  const run = (name) =>
    promisify(execFile)(process.execPath, [packagePath('bin/mdltrace.js'), ...compileArgs(pathOf(name))], { env });
  await Promise.all([run('a.so'), run('b.so')]);
  expect(readFileSync(pathOf('a.so'))).toEqual(readFileSync(pathOf('b.so')));
  expect(readdirSync(pathOf('cache')).filter((name) => /\.(so|tmp)$/.test(name))).toHaveLength(1);
  expect(statSync(pathOf('cache')).mode & 0o777).toBe(0o700);

  chmodSync(pathOf('cache'), 0o777);
  const { status, stderr } = mdltrace(compileArgs(pathOf('c.so')), { env: { ...env, XDG_CACHE_HOME: pathOf('own') } });
  expect([status, stderr]).toEqual([0, expect.stringContaining('other users can write to it')]);
  expect(readdirSync(pathOf('own/mdltrace')).filter((name) => name.endsWith('.so'))).toHaveLength(1);
});
