import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../src/io/files.js';
import { folderWith } from './support/scenes.js';
import { posingAs } from './toolchain/support.js';

/** Runs the set-up on a PATH that has no clang, and only stand-ins for the tools that it calls. */
function setUp(aptGet: string, env = {}, nodeArgs = []) {
  const script = (body) => `#!/bin/sh\n${body}\n`;
  const path = folderWith({
    npm: script(''),
    sudo: script('shift; exec "$@"'),
    'apt-get': script(`echo "$*" >> "$PATH/log"\n${aptGet}`),
    log: '',
  });
  for (const name of readdirSync(path())) chmodSync(path(name), 0o755);
  const { status, stderr } = spawnSync(process.execPath, [...nodeArgs, packagePath('scripts/setup.js')], {
    encoding: 'utf8',
    env: { PATH: path(), ...env },
  });
  return { status, stderr, installed: readFileSync(path('log'), 'utf8').match(/--yes .*/g) };
}

const onLinux = test.runIf(process.platform === 'linux');

onLinux('the set-up installs the newest clang that apt has, and says so', () => {
  const { status, stderr, installed } = setUp('case "$*" in *clang-19*|*clang-18*) exit 100;; esac');
  expect([status, installed]).toEqual([0, [expect.stringContaining('clang-17 lld-17')]]);
  expect(stderr).toContain('installing clang-17, lld-17');
});

onLinux.each([
  ['apt cannot be run', 'exit 1', {}],
  ['it is told to install nothing', '', { MDLTRACE_NO_INSTALL: '1' }],
])('the set-up prints the command and goes on if %s', (_, aptGet, env) => {
  const { status, stderr, installed } = setUp(aptGet, env);
  expect([status, installed]).toEqual([0, null]);
  expect(stderr).toContain('try: sudo apt-get install clang-19 lld-19');
});

onLinux.each([
  ['win32', 'winget install LLVM.LLVM'],
  ['darwin', 'xcode-select --install'],
])('on %s the set-up leaves sudo and apt-get alone, and advises: %s', (platform, advice) => {
  const { status, stderr, installed } = setUp('', {}, posingAs(platform));
  expect([status, installed, stderr]).toEqual([0, null, expect.stringContaining(advice)]);
  expect(stderr).not.toContain('apt-get');
});
