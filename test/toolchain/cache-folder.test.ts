// Each command runs in namespaces of its own, where it can be any user and have any mounts.
import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { folderWith } from '../support/scenes.js';
import { CLANG, COMPILE, expectLambert, PROBE, runBare, testWith } from './support.js';

const withNamespaces = testWith(CLANG, spawnSync('unshare', ['-rm', 'true']).status === 0);

const AS_NOBODY = ['unshare', '--map-user=54321', '--map-group=54321', process.execPath];
const NATIVE = [...PROBE, '--backend', 'native'];

function machine() {
  const path = folderWith();
  for (const name of ['named', 'home', 'tmp']) mkdirSync(path(name), { mode: 0o700 });
  const env = { PATH: process.env.PATH, TMPDIR: path('tmp'), HOME: path('home'), MDLTRACE_CACHE: path('named') };
  /** Runs a command with these folders mounted with an option. */
  const runWith = (option, names, args) => {
    const mounts = names.map((name) => `mount --bind ${name} ${name} && mount -o remount,bind,${option} ${name} && `);
    const shell = ['sh', '-c', `cd "$0" && ${mounts.join('')} exec "$@"`, path()];
    return runBare(args, env, ['unshare', '-rm', ...shell, process.execPath]);
  };
  const libraries = (name) => readdirSync(path(name), { recursive: true }).filter((file) => /\.so$/.test(`${file}`));
  return { path, env, runWith, libraries };
}

withNamespaces.each([
  ['no HOME', undefined],
  ['a HOME that cannot be written', '/proc'],
])('a user with no passwd entry and %s has a cache among the temporary files', (_, HOME) => {
  const { env, libraries } = machine();
  const result = runBare(NATIVE, { ...env, HOME, MDLTRACE_CACHE: '', MDLTRACE_INSTALLATIONS: undefined }, AS_NOBODY);
  expectLambert(result);
  expect([result.stderr, libraries('tmp')]).toEqual(['', [expect.stringMatching(/^mdltrace-54321\//)]]);
});

withNamespaces.each([
  ['ro', 'it cannot be written: the file system is read-only'],
  ['noexec', 'its file system lets no code run (noexec)'],
])('a cache that is mounted %s gives way to another folder', (option, reason) => {
  const { path, runWith, libraries } = machine();
  const result = runWith(option, ['named', 'home'], NATIVE);
  expectLambert(result);
  expect(result.stderr).toContain(
    `compiled code is kept in '${path('tmp')}/mdltrace-0'\n  ${path('named')}: ${reason}\n`,
  );
  expect(['named', 'home', 'tmp'].map((name) => libraries(name).length)).toEqual([0, 0, 1]);
});

withNamespaces('so does one whose mode forbids writing', () => {
  const { path, env, libraries } = machine();
  chmodSync(path('named'), 0o500);
  const result = runBare(NATIVE, env, AS_NOBODY);
  expectLambert(result);
  expect([result.stderr, libraries('home').length]).toEqual([expect.stringContaining('permission denied'), 1]);
});

withNamespaces('where no folder lets code run, wasm is used, and native code can still be made for others', () => {
  const { path, runWith } = machine();
  const run = (args) => runWith('noexec', ['named', 'home', 'tmp'], args);
  expect(run(NATIVE)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/can be run; set MDLTRACE_CACHE.*noexec/s),
  });
  const result = run(PROBE);
  expectLambert(result);
  expect(result.stderr).toMatch(/^mdltrace: warning: the back end wasm is used: .*noexec/s);
  const { cache, native, wasm } = JSON.parse(run(['doctor', '--json']).stdout);
  expect([cache.found, native.found, wasm.found]).toEqual([false, false, true]);
  expect(run([...COMPILE, '--target', 'native', '-o', path('a.so')])).toMatchObject({ status: 0, stderr: '' });
});

withNamespaces('where no folder can be written, wasm is used, and native code that the cache has still runs', () => {
  const { env, runWith } = machine();
  const run = (args) => runWith('ro', ['named', 'home', 'tmp'], args);
  expect(run(NATIVE)).toMatchObject({ status: 1, stderr: expect.stringMatching(/set MDLTRACE_CACHE.*read-only/s) });
  const result = run(PROBE);
  expectLambert(result);
  expect(result.stderr).toMatch(/^mdltrace: warning: the back end wasm is used: .*read-only/s);
  expectLambert(runBare(NATIVE, env));
  expectLambert(run(NATIVE));
});
