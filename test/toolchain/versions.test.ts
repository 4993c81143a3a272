// The oldest and the newest clang, and later versions of Node.js. Two variables list their paths; .ci/run sets them.
import { readFileSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { compare } from '../../src/index.js';
import { packagePath } from '../../src/io/files.js';
import { assemble, PTXAS } from '../cuda/support.js';
import { plain } from '../golden/scenes.js';
import { folderWith, mdltrace, sceneOf } from '../support/scenes.js';
import { HAS_LLVM, loadForWindows } from './foreign.js';
import { CLANG, COMPILE, listedIn, runBare, testWith } from './support.js';

/** Renders the golden scene `plain` with a function that runs a command. */
async function expectGolden(run, ...options) {
  const path = folderWith({ 'scene.json': sceneOf(plain()) });
  const args = [path('scene.json'), '--integrator', 'path', '--size', '36x20', '--spp', '16', '-o', path('out.exr')];
  expect(run(['render', ...args, '-q', ...options])).toMatchObject({ status: 0, stderr: '' });
  expect(await compare(path('out.exr'), packagePath('test/golden/images/plain.exr'))).toMatchObject({ agree: true });
}

describe.each(listedIn('MDLTRACE_TEST_CLANGS'))('%s', (clang) => {
  const run = (args) => mdltrace(args, { env: { MDLTRACE_CLANG: clang ?? 'none' } });

  testWith(clang)('renders the golden image', () => expectGolden(run, '--backend', 'native'));

  // The first versions that have each architecture are from the release notes of the PTX ISA.
  testWith(clang).each([
    [50, '6.3'],
    [86, '7.1'],
    [90, '7.8'],
  ])('writes sm_%i in PTX %s', (sm, version) => {
    const path = folderWith()('a.ptx');
    expect(run([...COMPILE, '--target', 'ptx', '-O', `sm_version=${sm}`, '-o', path])).toMatchObject({ status: 0 });
    const ptx = readFileSync(path, 'utf8');
    expect(ptx).toContain(`.version ${version}\n.target sm_${sm}\n`);
    if (PTXAS && sm >= 75) assemble(ptx, sm);
  });

  testWith(clang, HAS_LLVM)('links for Windows with its own lld', async () => {
    const source = 'define i32 @sum(ptr %p, i32 %a, i32 %b) {\n%c = add i32 %a, %b\nret i32 %c\n}';
    expect((await loadForWindows(source, 'native', clang))('sum', null, 3, 4)).toBe(7);
  });
});

describe.each(listedIn('MDLTRACE_TEST_NODES'))('%s', (node) => {
  const run = (args) => runBare(args, process.env, [node]);

  testWith(node, CLANG).each(['native', 'wasm'])('renders the golden image on %s', (name) =>
    expectGolden(run, '--backend', name),
  );
});
