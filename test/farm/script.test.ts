import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { words } from '../../src/farm/slurm/shell.js';
import { packagePath } from '../../src/io/files.js';
import { folderWith, mdltrace } from '../support/scenes.js';
import { HOSTILE, noisy } from './support.js';

test('bash reads any quoted text back as it was, from one line', () => {
  const unit = fc.constantFrom(...'\'"\\$`(){}*?~!#;&|<> \n\r\t\x01\x7f\x85=aé0n€😀');
  const texts = [HOSTILE, ...fc.sample(fc.string({ unit }), { seed: 10, numRuns: 1000 })];
  expect(words(texts)).not.toMatch(/[\r\n]/);
  const printed = execFileSync('bash', [], {
    input: `printf '%s\\0' ${words(texts)}`,
    cwd: folderWith()(),
    encoding: 'utf8',
  });
  expect(printed.split('\0').slice(0, -1)).toEqual(texts);
});

test('the script of --dry-run submits an array over frames and parts, with the options as they were given', () => {
  const path = folderWith({
    'scene.json': noisy({ size: 4 }),
    'bin/sbatch':
      '#!/bin/sh\nn=$(ls "$JOBS" | wc -l); cat > "$JOBS/$n.sh"; printf "%s\\0" "$@" > "$JOBS/$n.args"; echo "7$n;far"',
    'jobs/.keep': '',
    [`${HOSTILE}/.keep`]: '',
  });
  chmodSync(path('bin/sbatch'), 0o755);
  const options = [
    '--parts',
    '2',
    '--frames',
    '5-6',
    '--seed',
    '-3',
    '--threads',
    '3',
    '-p',
    HOSTILE,
    '--exposure',
    '1',
  ];
  const { stdout: script } = mdltrace(
    ['submit', 'scene.json', '-o', 'f#.png', ...options, '--dry-run', '--', `--comment=${HOSTILE}`],
    { cwd: path() },
  );
  expect(readdirSync(path())).toHaveLength(4);
  const bash = (input, env) =>
    execFileSync('bash', [], { input, cwd: path(), encoding: 'utf8', stdio: 'pipe', env: { ...process.env, ...env } });
  expect(bash(script, { PATH: `${path('bin')}:${process.env.PATH}`, JOBS: path('jobs') })).toBe('70;far 72;far\n');
  const job = (name) => readFileSync(path(`jobs/${name}`), 'utf8');
  expect(job('0.args').split('\0')).toEqual(
    expect.arrayContaining([`--comment=${HOSTILE}`, '--array=1-4', '--cpus-per-task=3']),
  );
  expect(job('2.args').split('\0')).toEqual(
    expect.arrayContaining([`--comment=${HOSTILE}`, '--dependency=afterok:70']),
  );

  for (const task of ['1', '2', '3', '4']) bash(job('0.sh'), { SLURM_ARRAY_TASK_ID: task });
  bash(job('2.sh'), {});
  mdltrace(['render', 'scene.json', '-o', 'local.png', '--seed', '-3', '--exposure', '1'], { cwd: path() });
  expect(['f5.png', 'f6.png'].map((name) => readFileSync(path(name)))).toEqual(
    new Array(2).fill(readFileSync(path('local.png'))),
  );
  expect(readdirSync(path())).not.toContain('pwned');
}, 900_000);

test('a submission that the first release began goes on in its folder, with the path tracer', () => {
  const path = folderWith();
  const scriptOf = () =>
    mdltrace(['submit', packagePath('test/farm/version-1/scene.json'), '-o', 'a.exr', '--parts', '2', '--dry-run'], {
      cwd: path(),
    }).stdout;
  expect(scriptOf()).not.toMatch(/ad7211e1|--integrator/);
  // That release gave the folder this name.
  mkdirSync(path('a.exr.parts/ad7211e1'), { recursive: true });
  expect(scriptOf()).toContain('a.exr.parts/ad7211e1');
  expect(scriptOf()).toContain('--integrator=path');
});

test.each([
  [['--parts', '25'], /25 parts need at least 25 samples/],
  [['--parts', '2', '--', '--array=1-9'], /'--array=1-9' of sbatch would undo/],
  [['--parts', '2'], /sbatch is not on the PATH/],
])('submit %j is refused before anything is queued', (args, message) => {
  const path = folderWith({ 'scene.json': noisy() });
  const { status, stderr } = mdltrace(['submit', 'scene.json', ...args], { cwd: path(), env: { PATH: '' } });
  expect([status, stderr, readdirSync(path())]).toEqual([1, expect.stringMatching(message), ['scene.json']]);
});
