import { expect, test } from 'vitest';
import { openGpu } from '../../src/cuda/open.js';
import { checkBackend } from '../../src/inspect/check-backend.js';
import { findProgram } from '../../src/jit/clang/programs.js';
import { CLANG, linkTo, runBare, script, standIns, testWith } from './support.js';

const LD = findProgram('ld');
const withTools = testWith(CLANG, LD);

/** The real clang, behind a script that may change its input. */
const filtering = (command) => script(`PATH=/usr/bin:/bin\n${command} | '${CLANG}' "$@"`);

function doctorWith(programs) {
  const path = standIns({ ld: linkTo(LD), ...programs });
  const env = { PATH: path(), MDLTRACE_CACHE: path('cache'), MDLTRACE_EGL: 'none', MDLTRACE_LIBCUDA: 'none' };
  const { status, stdout } = runBare(['doctor', '--json'], env);
  expect(status).toBe(0);
  return JSON.parse(stdout);
}

withTools('doctor calls the back ends ready that have run, and says which compilers it passed over', () => {
  const { clang, native, wasm, js } = doctorWith({ clang: linkTo('gone'), 'clang-19': linkTo(CLANG) });
  expect([clang.found, native.found, wasm.found, js.found]).toEqual([true, true, true, true]);
  expect(clang.notes).toEqual([expect.stringContaining('a link to nothing')]);
});

withTools.each([
  ['only tells its version', script('echo "clang version 19.1.7 nvptx64"'), /it gave no code/],
  ['makes wrong code', filtering('sed s/fmul/fadd/'), /does not compute what it should/],
])('a clang that %s is not ok', (_, program, reason) => {
  const { clang, native, wasm, js } = doctorWith({ clang: program });
  expect([clang.found, native.found, wasm.found, js.found]).toEqual([false, false, true, true]);
  expect(clang.notes.join()).toMatch(reason);
});

withTools('nor is native, with a clang that passes the trial and spoils a material', () => {
  const { clang, native } = doctorWith({ clang: filtering("sed 's/fmul contract/fadd contract/'") });
  expect([clang.found, native]).toEqual([true, { found: false, detail: expect.stringContaining('its code is wrong') }]);
});

testWith(CLANG).each(['cuda-sim', 'optix-sim'] as const)('the check of a GPU passes on %s', async (name) => {
  await expect(checkBackend(await openGpu(name))).resolves.toBeUndefined();
});

test('it fails on a device that loads its code and runs nothing', async () => {
  const idle = { name: 'idle', compile: async () => '', bind: () => () => () => 0 };
  await expect(checkBackend(idle)).rejects.toThrow(/its code is wrong: a diffuse material gives 0\.000 for/);
});
