import { delimiter } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { howToInstall } from '../../src/jit/clang/advice.js';
import { clangCandidates } from '../../src/jit/clang/candidates.js';
import { linkTo, poseAs, script, standIns, testWith } from './support.js';

function candidatesAmong(names, envOf) {
  const path = standIns(Object.fromEntries(names.map((each) => (Array.isArray(each) ? each : [each, script('')]))));
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [name, value] of Object.entries<string>({ MDLTRACE_CLANG: '', ...envOf(path) })) vi.stubEnv(name, value);
  const candidates = clangCandidates().filter((each) => each.path.startsWith(path()));
  return candidates.map(({ path: file, flaw }) => [file.slice(path().length + 1), flaw ?? []].flat().join(': '));
}

testWith()('the newest clang comes first, each compiler once, and a broken link hides none', () => {
  const names = ['a/clang-14', 'a/clang-16', 'b/clang-19', 'b/clang-format', 'b/clang-19.exe', 'llvm-17/clang'];
  const links = [
    ['a/clang', linkTo('gone')],
    ['b/clang', linkTo('../llvm-17/clang')],
    ['b/clang-16', linkTo('../a/clang-16')],
  ];
  expect(
    candidatesAmong([...names, ...links], (path) => ({ PATH: ['a', 'none', 'b'].map(path).join(delimiter) })),
  ).toEqual([
    'a/clang: it is a link to nothing',
    'b/clang-19',
    'b/clang',
    'a/clang-16',
    'a/clang-14: it is version 14',
  ]);
});

testWith()("on Windows, clang.exe is found on the PATH, in LLVM's folder and in Visual Studio's", () => {
  poseAs('win32');
  const tools = `VC/Tools/Llvm/${process.arch === 'arm64' ? 'ARM64' : 'x64'}/bin/clang.exe`;
  const found = [
    'quoted folder/CLANG.EXE',
    'Programs/LLVM/bin/clang.exe',
    `Programs/Microsoft Visual Studio/2022/Community/${tools}`,
    `Older/Microsoft Visual Studio/2022/BuildTools/${tools}`,
  ];
  const others = ['bin/clang', 'bin/clang-cl.exe', 'bin/clang.pdb', 'bin/clang.cmd'];
  const envOf = (path) => ({
    PATH: `"${path('quoted folder')}"${delimiter}${path('bin')}`,
    PATHEXT: '.COM;.EXE;.BAT;.CMD',
    ProgramFiles: path('Programs'),
    'ProgramFiles(x86)': path('Older'),
  });
  const [first, ...rest] = found;
  expect(candidatesAmong([...found, ...others], envOf)).toEqual([
    first,
    'bin/clang.cmd: it is a script, which only a shell can start',
    ...rest,
  ]);
});

testWith().each(['clang', 'clang.exe', 'bin/clang'])('on Windows, MDLTRACE_CLANG=%s means clang.exe', (name) => {
  poseAs('win32');
  const envOf = (path) => ({ PATH: path('bin'), MDLTRACE_CLANG: name.includes('/') ? path(name) : name });
  expect(candidatesAmong(['bin/clang.exe'], envOf)).toEqual(['bin/clang.exe']);
});

testWith()("on macOS, Homebrew's and MacPorts' compilers are found", () => {
  poseAs('darwin');
  const found = ['ports/clang-mp-18', 'usr/bin/clang', 'brew/opt/llvm@17/bin/clang', 'brew/opt/llvm/bin/clang'];
  const envOf = (path) => ({ PATH: ['usr/bin', 'ports'].map(path).join(delimiter), HOMEBREW_PREFIX: path('brew') });
  expect(candidatesAmong(found, envOf)).toEqual(found);
});

testWith().each([
  ['win32', 'apt-get', /^winget install/],
  ['darwin', 'apt-get', /^xcode-select --install/],
  ['linux', 'apt-get', /apt-get install clang/],
  ['linux', 'dnf', /dnf install clang/],
  ['linux', 'pacman', /pacman -S clang/],
])('%s with %s is told %s', (platform, manager, advice) => {
  poseAs(platform);
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('PATH', standIns({ [manager]: script('') })());
  expect(howToInstall('clang')).toMatch(advice);
  expect(howToInstall('embree').includes('apt-get')).toBe(advice.source.includes('apt-get'));
});
