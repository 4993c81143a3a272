import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readPicture } from '../../src/image/read.js';
import { folderWith, mdltrace, WIDE_MODEL } from '../support/scenes.js';

describe('compile', () => {
  const MODULE = `mdl 1.8;
    export float level(float gain = 1.0) = gain;
    export float depth(float metres = 2.0) = metres;
    export color sky(float gain = 3.0) = color(gain);`;
  function compile(...args) {
    const path = folderWith({ 'm.mdl': MODULE });
    return { ...mdltrace(['compile', '--target', 'glsl', '-o', 'm.glsl', ...args], { cwd: path() }), path };
  }

  test('gives a --set to all that have the parameter, environments too', () => {
    const given = ['m.mdl::level', 'm.mdl::depth', '--environment', 'm.mdl::sky'];
    const { stdout, stderr } = compile(...given, '--class', '--set', 'gain=7');
    expect(stderr).toBe('');
    const values = JSON.parse(stdout).argumentBlocks.map(
      ({ words }) => new Float32Array(Uint32Array.from(words).buffer)[0],
    );
    expect(values).toEqual([7, 2, 7]);
  });

  test('refuses a --set that nothing takes', () => {
    expect(compile('m.mdl::level', '--environment', 'm.mdl::sky', '--set', 'gian=7')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("'gian'; did you mean 'gain'?"),
    });
    expect(compile('--environment', 'm.mdl::sky', '--set', 'metres=7').status).toBe(1);
  });

  test.each([
    [['--header', 'm.h'], 2, 'has no header'],
    [['-o', 'm.mdl'], 1, 'a name for a module'],
    [['--target', 'llvm', '--header', './m.mdl'], 1, 'a name for a module'],
    [['--target', 'llvm', '--header', './m.glsl'], 2, 'the same file'],
  ])('refuses %j, and writes nothing', (args, status, message) => {
    const { path, ...result } = compile('m.mdl::level', ...args);
    expect(result).toMatchObject({ status, stderr: expect.stringContaining(message) });
    expect([readdirSync(path()), readFileSync(path('m.mdl'), 'utf8')]).toEqual([['m.mdl'], MODULE]);
  });
});

test('validate sees what render sees: the format of a plug-in, framed for --size', async () => {
  const path = folderWith(WIDE_MODEL.files);
  const run = (...args) => mdltrace([...args, ...WIDE_MODEL.args], { cwd: path() });
  run('render', '-o', 'a.pfm', '--backend', 'js');
  const [{ data }] = (await readPicture(path('a.pfm'))).layers;
  const [, mean] = /^means +(\S+)/m.exec(run('validate', '--backends', 'js,js').stdout);
  expect(Number(mean)).toBeCloseTo(data.reduce((sum, x) => sum + x) / data.length, 4);
});
