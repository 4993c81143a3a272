import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { findProgram } from '../../src/jit/clang/programs.js';
import { plain } from '../golden/scenes.js';
import { sceneOf } from '../support/scenes.js';
import {
  CLANG,
  COMPILE,
  expectLambert,
  FAILING,
  linkTo,
  llvmTool,
  PROBE,
  posingAs,
  runBare,
  script,
  standIns,
  testWith,
} from './support.js';

const LD = findProgram('ld');
const withTools = testWith(CLANG, LD, llvmTool('ld.lld'));
const realClang = (first = '') => script(`${first}\nexec '${CLANG}' "$@"`);

/** A machine that has only these programs, and an empty cache. */
function machineWith(programs) {
  const path = standIns({ ld: linkTo(LD), ...programs });
  const env = { PATH: path(), MDLTRACE_CACHE: path('cache') };
  return { path, run: (args, node?) => runBare(args, env, node) };
}

withTools('compilers that fail are passed over, each with its reason, and a warm start runs none', () => {
  const { path, run } = machineWith({
    clang: linkTo('gone'),
    'clang-22': script('echo "22 $*" >> "$PATH/log"; echo "libLLVM is missing" >&2; exit 127'),
    'clang-21': script('exit 0'),
    'clang-19': realClang('echo "19 $*" >> "$PATH/log"'),
  });
  const args = [...COMPILE, '--target', 'native', '-o', path('a.so')];
  const cold = run(args);
  expect(cold.stderr.replaceAll(`${path()}/`, '').split('\n')).toEqual([
    "mdltrace: warning: going on with the compiler 'clang-19'",
    "  the compiler 'clang' is of no use: it is a link to nothing",
    "  the compiler 'clang-22' failed: it exited with 127",
    '    libLLVM is missing',
    "  the compiler 'clang-21' failed: it gave no code",
    '',
  ]);

  writeFileSync(path('log'), '');
  expect(run(args)).toMatchObject({ status: 0, stderr: '' });
  expect(readFileSync(path('log'), 'utf8')).toBe('');
});

withTools('a compiler that breaks after its trial is replaced in the middle of a command', () => {
  const { path, run } = machineWith({
    'clang-22': realClang('[ -e "$PATH/upgraded" ] && exit 127'),
    'clang-19': realClang(),
  });
  expect(run([...COMPILE, '--target', 'native', '-o', path('a.so')])).toMatchObject({ status: 0, stderr: '' });
  writeFileSync(path('upgraded'), '');
  const { status, stderr } = run([...COMPILE, '--target', 'native', '-O', 'opt_level=1', '-o', path('b.so')]);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/going on with .*clang-19.*\n.*clang-22' failed/)]);
});

withTools('a linker that fails is passed over', () => {
  const { run } = machineWith({ ld: FAILING, 'clang-19': linkTo(CLANG) });
  expectLambert(run([...PROBE, '--backend', 'native']));
});

withTools('PTX comes from the first compiler that has the target', () => {
  const { path, run } = machineWith({
    'clang-22': realClang('case "$*" in *nvptx*) echo "No available targets" >&2; exit 1;; esac'),
    'clang-19': realClang(),
  });
  const { status, stderr } = run([...COMPILE, '--target', 'ptx', '-o', path('a.ptx')]);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/going on with .*clang-19.*No available targets/s)]);
  expect(readFileSync(path('a.ptx'), 'utf8')).toContain('.target sm_75');
});

withTools('a dangling clang does not hide clang-19', () => {
  const result = machineWith({ clang: linkTo('gone'), 'clang-19': linkTo(CLANG) }).run(PROBE);
  expectLambert(result);
  expect(result.stderr).toMatch(/^mdltrace: warning: going on with .*clang-19'\n.*a link to nothing\n$/);
});

withTools('if no compiler works, wasm is used, and --backend native says why not', () => {
  const { run } = machineWith({ clang: FAILING });
  const result = run(PROBE);
  expectLambert(result);
  expect(result.stderr).toMatch(/^mdltrace: warning: the back end wasm is used: no working clang.*invalid active/s);
  const { status, stderr } = run([...PROBE, '--backend', 'native']);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/error: no working clang.*invalid active developer/s)]);
});

withTools("macOS's stub is not started without the developer tools, as it would open a window", () => {
  const { path, run } = machineWith({ clang: script(': > "$PATH/window"'), 'xcode-select': script('exit 2') });
  const { stderr } = run([...PROBE, '--backend', 'native'], [process.execPath, ...posingAs('darwin')]);
  expect(stderr).toMatch(/xcode-select --install\n.*developer tools are not installed/);
  expect(existsSync(path('window'))).toBe(false);
});

withTools('without koffi, a scene renders on wasm', () => {
  const { path, run } = machineWith({ 'clang-19': linkTo(CLANG) });
  writeFileSync(path('scene.json'), JSON.stringify(sceneOf({ ...plain(), spp: 1 })));
  const args = ['render', path('scene.json'), '--integrator', 'path', '-o', path('out.pfm')];
  // No koffi for this system is installed.
  const { status, stderr } = run(args, [process.execPath, ...posingAs('sunos')]);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/the back end wasm is used: .*koffi.* does not load/)]);
});
