import fs, { readdirSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { bench } from '../../src/index.js';
import { writeAtomically } from '../../src/io/files.js';
import { cacheFolder, hashOf, provide, readEntry, writeEntry } from '../../src/jit/cache.js';
import { assemble } from '../../src/jit/wasm/binary.js';
import { hasRelaxedSimd } from '../../src/jit/wasm/engine.js';
import { f32x4, i32x4, v128 } from '../../src/jit/wasm/instructions.js';
import { folderWith } from '../support/scenes.js';
import { crossCompile, HAS_LLVM, loadForWindows, MACHINES } from './foreign.js';
import {
  CLANG,
  COMPILE,
  expectLambert,
  exportsOfDll,
  linkTo,
  llvmTool,
  PROBE,
  poseAs,
  posingAs,
  runBare,
  standIns,
  testWith,
} from './support.js';

testWith(HAS_LLVM)("with only LLVM's installer, compile makes a DLL that exports its functions", () => {
  const path = standIns({ 'LLVM/bin/clang.exe': linkTo(CLANG), 'bin/lld-link.exe': linkTo(llvmTool('lld-link')) });
  const env = { ProgramFiles: path(), PATH: path('bin'), LOCALAPPDATA: path('local') };
  const args = [...COMPILE, '--target', 'native', '-o', path('matte.dll')];
  const { status, stdout, stderr } = runBare(args, env, [process.execPath, ...posingAs('win32')]);
  expect([status, stderr]).toEqual([0, '']);
  const names = JSON.parse(stdout).functions.map(({ name }) => name);
  expect(names).toContain('matte_init');
  expect(exportsOfDll(path('matte.dll'))).toEqual(names.sort());
  expect(readdirSync(path('local/mdltrace')).filter((name) => /\.(dll|lib|tmp|o)$/.test(name))).toHaveLength(1);
});

describe('a DLL has its own', () => {
  /** Each function makes LLVM call a part of the C runtime. */
  const SOURCE = `
declare void @llvm.memset.p0.i32(ptr, i8, i32, i1)
declare void @llvm.memcpy.p0.p0.i32(ptr, ptr, i32, i1)
declare void @llvm.memmove.p0.p0.i32(ptr, ptr, i32, i1)
define i32 @fill(ptr %p, i32 %value, i32 %size) {
  %byte = trunc i32 %value to i8
  call void @llvm.memset.p0.i32(ptr %p, i8 %byte, i32 %size, i1 false)
  ret i32 0
}
${['memcpy', 'memmove']
  .map(
    (name) => `define i32 @by_${name}(ptr %p, i32 %to, i32 %size) {
  %source = getelementptr i8, ptr %p, i32 50
  %target = getelementptr i8, ptr %p, i32 %to
  call void @llvm.${name}.p0.p0.i32(ptr %target, ptr %source, i32 %size, i1 false)
  ret i32 0
}`,
  )
  .join('\n')}
${['floor', 'ceil']
  .flatMap((name) =>
    Object.entries({ float: 'f32', double: 'f64' }).map(
      ([type, suffix]) => `declare ${type} @llvm.${name}.${suffix}(${type})
define i32 @${name}_${suffix}(ptr %p, i32 %a, i32 %b) {
  %x = load ${type}, ptr %p
  %y = call ${type} @llvm.${name}.${suffix}(${type} %x)
  store ${type} %y, ptr %p
  ret i32 0
}`,
    ),
  )
  .join('\n')}
define i32 @large_frame(ptr %p, i32 %index, i32 %value) {
  %frame = alloca [30000 x i32]
  %at = getelementptr i32, ptr %frame, i32 %index
  store volatile i32 %value, ptr %at
  %read = load volatile i32, ptr %at
  ret i32 %read
}`;

  testWith(HAS_LLVM)('memset, memcpy, memmove, floor, ceil and stack probe', async () => {
    const call = await loadForWindows(SOURCE, 'x86-64');
    const bytes = () => Uint8Array.from({ length: 160 }, (_, i) => i);
    const changed = (data, name, ...args) => {
      call(name, data, ...args);
      return data;
    };
    for (const size of [0, 1, 16, 37]) {
      expect(changed(bytes(), 'fill', 200, size)).toEqual(bytes().fill(200, 0, size));
      expect(changed(bytes(), 'by_memcpy', 101, size)).toEqual(bytes().copyWithin(101, 50, 50 + size));
      for (const to of [45, 53])
        expect(changed(bytes(), 'by_memmove', to, size)).toEqual(bytes().copyWithin(to, 50, 50 + size));
    }
    const numbers = [0, 0.3, 1, 2.5, 2 ** 23 - 0.5, 2 ** 52 - 0.5, 2 ** 63, 1e30, Infinity, NaN].flatMap((x) => [
      x,
      -x,
    ]);
    for (const name of ['floor', 'ceil']) {
      for (const [suffix, Type] of Object.entries({ f32: Float32Array, f64: Float64Array })) {
        const rounded = numbers.map((x) => changed(Type.of(x), `${name}_${suffix}`)[0]);
        expect(rounded).toEqual([...Type.from(numbers).map(Math[name])]);
      }
    }
    expect([0, 29999].map((index) => call('large_frame', null, index, index + 7))).toEqual([7, 30006]);
  });

  testWith(HAS_LLVM)('on ARM64 too, where it is only linked', async () => {
    expect(exportsOfDll(await crossCompile(SOURCE, MACHINES['Windows ARM64']))).toContain('large_frame');
  });
});

describe('a file that is open', () => {
  /** Has a function of `fs` refuse a path so many times, as Windows does. */
  function hold(name, path, times = Infinity) {
    poseAs('win32');
    const real = fs[name];
    let refused = 0;
    vi.spyOn(fs, name).mockImplementation((...args) => {
      if (args.some((arg) => `${arg}`.startsWith(path)) && refused++ < times)
        throw Object.assign(new Error('refused'), { code: 'EPERM' });
      return real(...args);
    });
    vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');
    syncBuiltinESMExports();
    onTestFinished(() => {
      vi.restoreAllMocks();
      vi.unstubAllEnvs();
      syncBuiltinESMExports();
    });
  }

  test('for a moment is replaced after it', () => {
    const path = folderWith({ 'a.exr': 'old' });
    hold('renameSync', path('a.exr'), 3);
    writeAtomically(path('a.exr'), 'new');
    expect([readdirSync(path()), readFileSync(path('a.exr'), 'utf8')]).toEqual([['a.exr'], 'new']);
  });

  test('for good stays as it is, with an error that says why', () => {
    const path = folderWith({ 'a.exr': 'old' });
    hold('renameSync', path('a.exr'));
    expect(() => writeAtomically(path('a.exr'), 'new')).toThrow(/a\.exr': another program has it open/);
    expect(readdirSync(path()).map((name) => readFileSync(path(name), 'utf8'))).toEqual(['old']);
  });

  test('because another process has made and loaded the same library is used as it is', async () => {
    const name = `${'a'.repeat(32)}.dll`;
    const path = folderWith({ [name]: 'theirs', [`${name}.sum`]: hashOf('theirs') })(name);
    hold('renameSync', path);
    writeEntry(path, Buffer.from('ours'));
    expect(`${readEntry(path)}`).toBe('theirs');
  });

  test('does not fail bench, which has loaded its library', async () => {
    hold('rmSync', `${cacheFolder()}/bench-`);
    const [timing] = [await bench('::mdltrace::defaults::matte', { backends: ['js'] })].flat();
    expect(timing).toMatchObject({ backend: 'js' });
    expect(fs.rmSync).toHaveBeenCalledWith(expect.stringContaining('/bench-'), expect.anything());
  });

  test('does not keep the cache from being trimmed', async () => {
    const [loaded, unused, added] = ['0', '1', '2'].map((digit) => `${digit.repeat(32)}.dll`);
    const path = folderWith({ [loaded]: 'old', [unused]: 'old' });
    for (const name of [loaded, unused]) utimesSync(path(name), 0, 0);
    hold('rmSync', path(loaded));
    vi.stubEnv('MDLTRACE_CACHE_SIZE', '0');
    await provide(path(added), async (temporary) => fs.writeFileSync(temporary, 'new'));
    expect(readdirSync(path())).toEqual([loaded, added, `${added}.sum`]);
  });
});

describe('relaxed SIMD', () => {
  test('stays allowed once a module has it, as Node.js 20 for Windows aborts otherwise', () => {
    const zero = v128.const([0, 0, 0, 0]);
    const body = i32x4.extract_lane(f32x4.relaxed_madd(zero, zero, zero), 0);
    const bytes = assemble({
      functions: [{ name: 'f', exported: true, parameters: [], results: ['i32'], locals: [], body }],
    });
    expect([hasRelaxedSimd(), WebAssembly.validate(bytes)]).toEqual([true, true]);
  });

  test('does not spoil what V8 has compiled of the commands', () => {
    const path = folderWith();
    const entryAfterRun = () => {
      expectLambert(runBare([...PROBE, '--backend', 'wasm'], { MDLTRACE_CACHE: path() }));
      return statSync(path(readdirSync(path()).find((name) => name.endsWith('.v8')))).ino;
    };
    expect(entryAfterRun()).toBe(entryAfterRun());
  });
});
