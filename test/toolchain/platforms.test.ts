// With MDLTRACE_LONG_RUN set, these take every recorded material, and the showroom with the default integrator.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { casesOf, differences, SUITES } from '../conformance/recorded.js';
import { plain } from '../golden/scenes.js';
import { folderWith, mdltrace, sceneOf } from '../support/scenes.js';
import { ARM_BACKEND, crossCompile, HAS_LLVM, MACHINES, QEMU, WINDOWS_BACKEND } from './foreign.js';
import { exportsOfDll, llvmTool, output, testWith } from './support.js';

const { MDLTRACE_LONG_RUN } = process.env;

/** The LLVM IR of all that a render compiles. */
function kernelsOfScene(...options) {
  const path = folderWith({ 'scene.json': sceneOf(plain()) });
  const scene = MDLTRACE_LONG_RUN
    ? [packagePath('scenes/showroom.json')]
    : [path('scene.json'), '--integrator', 'path'];
  const args = ['render', ...scene, '--size', '8x8', '--spp', '1', '--backend', 'native', '-o', path('out.pfm')];
  const env = { MDLTRACE_CACHE: path('cache'), MDLTRACE_DEBUG: '1' };
  expect(mdltrace([...args, ...options], { env })).toMatchObject({ status: 0 });
  const files = readdirSync(path('cache')).filter((name) => name.endsWith('.ll'));
  expect(files.length).toBeGreaterThanOrEqual(4);
  return files.map((name) => readFileSync(path(`cache/${name}`), 'utf8'));
}

const stagesOf = (source) => [...source.matchAll(/^define i32 @(mdltrace_\w+)/gm)].map(([, name]) => name).sort();
const headerOf = (library, ...more) => output(llvmTool('llvm-readobj'), '--file-headers', ...more, library);
const symbols = (library, ...which) => output(llvmTool('llvm-nm'), '-j', ...which, library).match(/\S+/g) ?? [];

testWith(HAS_LLVM)("a scene's kernels link for Windows x64, export their stages, and import nothing", async () => {
  for (const source of kernelsOfScene()) {
    const library = await crossCompile(source, MACHINES['Windows x64']);
    expect(headerOf(library)).toMatch(/COFF-x86-64.*IMAGE_FILE_DLL.*ImportTableSize: 0x0\n/s);
    expect(exportsOfDll(library)).toEqual(stagesOf(source));
  }
});

testWith(HAS_LLVM)('they link for macOS and Linux on ARM64, and need no more than memset and its like', async () => {
  const isForeign = (name) => !/^_?(memset|memcpy|memmove|bzero|memset_pattern16)$|^dyld_stub_binder$/.test(name);
  for (const source of kernelsOfScene('--lanes', '4', '--rays', 'bvh')) {
    const [mac, linux] = await Promise.all(
      ['macOS ARM64', 'Linux ARM64'].map((name) => crossCompile(source, MACHINES[name])),
    );
    expect(headerOf(mac)).toMatch(/Mach-O arm64.*DynamicLibrary/s);
    // macOS on ARM64 runs no code without a signature.
    expect(output(llvmTool('llvm-objdump'), '--macho', '--private-headers', mac)).toContain('LC_CODE_SIGNATURE');
    expect(symbols(mac, '--extern-only', '--defined-only')).toEqual(stagesOf(source).map((name) => `_${name}`));
    expect(headerOf(linux)).toMatch(/aarch64.*SharedObject/s);
    expect(symbols(linux, '--dynamic', '--defined-only')).toEqual(stagesOf(source));
    expect([mac, linux].flatMap((library) => symbols(library, '--undefined-only')).filter(isForeign)).toEqual([]);
  }
});

describe.each([
  { backend: ARM_BACKEND, tools: [HAS_LLVM, QEMU], every: 16 },
  { backend: WINDOWS_BACKEND, tools: [HAS_LLVM], every: 64 },
])('the code for $backend.name gives the recorded values', ({ backend, tools, every }) => {
  const cases = SUITES.flatMap((suite) => casesOf(suite).map((each) => [suite, ...each]));
  testWith(...tools).each(cases.filter((_, i) => MDLTRACE_LONG_RUN || i % every === 0))(
    'of %s::%s',
    async (suite, name, recorded) => {
      // qemu would take minutes over the albedos.
      expect(await differences(suite, name, recorded, backend, backend !== ARM_BACKEND)).toEqual([]);
    },
  );
});
