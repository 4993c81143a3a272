import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { link } from '../../src/jit/ir/ir.js';
import { emitLlvm } from '../../src/jit/llvm/emit.js';
import { emitCallables } from '../../src/jit/llvm/nvptx.js';
import { StageLowering } from '../../src/jit/lower/stages.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { ResourcePool } from '../../src/mdl/resources/pool.js';
import { NO_CLANG } from '../support/run.js';
import { folderWith, mdltrace } from '../support/scenes.js';
import { FunctionWriter, randomFrom } from './random-functions.js';

// Older releases of clang do not verify their input, and may compile invalid IR to code that works.

/** The newest llvm-as on the PATH that reads opaque pointers. It runs LLVM's verifier on what it reads. */
const ASSEMBLER = (process.env.PATH ?? '')
  .split(delimiter)
  .filter((folder) => existsSync(folder))
  .flatMap((folder) => readdirSync(folder).map((name) => [join(folder, name), /^llvm-as-(\d+)$/.exec(name)?.[1]]))
  .filter(([, version]) => Number(version) >= 15)
  .sort((a, b) => Number(b[1]) - Number(a[1]))[0]?.[0];

/** What the verifier says against a module. */
function faultsOf(ir: string) {
  const { status, stderr } = spawnSync(ASSEMBLER, ['--disable-output'], { input: ir, encoding: 'utf8' });
  return status === 0 ? '' : stderr || 'llvm-as failed';
}

function lower(text: string, name: string, { team = false } = {}) {
  const module = new ModuleLibrary().loadText('::snippet', { path: 'snippet.mdl', text }, { dialect: team });
  const stage = { definition: module.functions.get(name)[0], team, output: team ? undefined : 'result' };
  return link([new StageLowering(new ResourcePool(), 64).lower(name, stage)]);
}

/** Runs a command with an empty cache, and verifies all IR that it gives to clang. Returns that IR. */
function verifyCommand(args: string[], output: string) {
  const path = folderWith();
  const env = { MDLTRACE_DEBUG: '1', MDLTRACE_CACHE: path('cache') };
  const { status, stderr } = mdltrace([...args, '-o', path(output)], { env });
  // The input of the entry HASH.EXTENSION is kept as HASH.EXTENSION.ll.
  const modules = readdirSync(path('cache'), { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.\w+\.ll$/.test(file))
    .map((file) => readFileSync(join(path('cache'), file), 'utf8'));
  expect(modules.map(faultsOf).join('')).toBe('');
  expect(status, stderr).toBe(0);
  expect(modules.length).toBeGreaterThan(0);
  return modules.join('\n');
}

const TARGETS = [
  { lanes: 1 },
  { lanes: 4 },
  { lanes: 8 },
  { lanes: 16 },
  { lanes: 4, extension: 'avx2' },
  { lanes: 8, extension: 'avx2' },
  { lanes: 8, extension: 'avx512' },
  { lanes: 16, extension: 'avx512' },
] as const;

/** One loop in the stage itself, which reads a table and a local array. */
const LOOP = `mdl 1.10;
  const float[5] TABLE = float[](1.0, 2.0, 4.0, 8.0, 16.0);
  float all(int n, float x) {
    float[40] sums;
    for (int i = 0; i < n; i++) sums[i] += x * TABLE[i % 5];
    return sums[n / 2];
  }`;

const TEAM = `mdl 1.10;
  int lane() [[ intrinsic("lane") ]];
  int least(int value) [[ intrinsic("least") ]];
  int count(bool test) [[ intrinsic("count") ]];
  int first(int value) [[ intrinsic("first") ]];
  int packed(int value, bool kept) [[ intrinsic("packed") ]];
  bool prefetch(string buffer, int word, int further) [[ intrinsic("prefetch") ]];
  int load(string buffer, int word, int stride) [[ intrinsic("load_lanes") ]];
  bool store(string buffer, int word, int stride, int value) [[ intrinsic("store_lanes") ]];
  bool all(int start, int end) {
    for (int i = start; i < end; i += 1 + count(lane() < end - i)) {
      int value = load("values", i, 0);
      prefetch("values", i, 64);
      while (value > 100) value /= 3;
      store("results", i, 0, packed(value, value > least(value)) + first(value));
    }
    return true;
  }`;

describe.skipIf(!ASSEMBLER && !process.env.CI)("LLVM's verifier", () => {
  test('refuses a use above its definition', () => {
    const ir = 'define i32 @f() {\n%b = add i32 %a, 1\n%a = add i32 1, 1\nret i32 %b\n}';
    expect(faultsOf(ir)).toContain('does not dominate all uses');
  });

  test.each([
    ['a loop', LOOP],
    ...[1, 2, 3].map((seed) => [`random functions (seed ${seed})`, new FunctionWriter(randomFrom(seed)).module(6)]),
  ])('accepts a stage with %s at every lane count, and for NVPTX', (_, source) => {
    const program = lower(source, 'all');
    expect(program.loops.length).toBeGreaterThan(0);
    for (const target of TARGETS) {
      expect(faultsOf(emitLlvm(program, { ...target, contract: true })), JSON.stringify(target)).toBe('');
    }
    expect(faultsOf(emitCallables(program, true).source)).toBe('');
  });

  test.each(TARGETS.slice(-3))('accepts a team of $lanes lanes with $extension', (target) => {
    expect(faultsOf(emitLlvm(lower(TEAM, 'all', { team: true }), { ...target, contract: true }))).toBe('');
  });

  describe.skipIf(NO_CLANG)('accepts all that is compiled for', () => {
    test.each([
      ['lamps', []],
      ['hair', ['--lanes', '4']],
      ['dunes', ['--lanes', '1', '--rays', 'bvh']],
      ['lamps', ['--backend', 'cuda-sim']],
      ['hair', ['--backend', 'optix-sim']],
    ])('a render of %s with %j', (scene, options) => {
      const args = ['render', packagePath(`scenes/${scene}.json`), '--size', '4x4', '--spp', '1', '--threads', '1'];
      expect(verifyCommand([...args, ...options], 'image.exr')).toContain('%fuel');
    });

    const named = (...names) => names.map((name) => `${packagePath('test/link/materials.mdl')}::${name}`);
    const MATERIALS = named('lacquer', 'glass', 'marble');
    const FUNCTIONS = [...named('record', 'table', 'quotient', 'endless', 'warped', 'queries'), '-e', ''];
    const CHECKED = ['enable_exceptions=true', 'enable_ro_segment=true', 'max_const_data=0'];
    const HANDLED = ['use_builtin_resource_handler=false', 'texture_runtime_with_derivs=true'];
    test.each([
      ['materials', 'native', [], MATERIALS],
      ['classes', 'llvm', ['num_texture_results=8', 'enable_auxiliary=true'], [...MATERIALS, '--class']],
      ['functions', 'llvm', CHECKED, FUNCTIONS],
      ['functions', 'llvm', HANDLED, FUNCTIONS],
      ['materials', 'ptx', ['direct_callables=true'], MATERIALS],
      ...['vtable', 'direct_call', 'optix_cp'].map((mode) => [
        'functions',
        'ptx',
        [...HANDLED, `tex_lookup_call_mode=${mode}`],
        FUNCTIONS,
      ]),
    ])('a link unit of %s for %s with %j', (_, target: string, options: string[], subjects: string[]) => {
      const flags = ['opt_level=0', ...options].flatMap((option) => ['-O', option]);
      expect(verifyCommand(['compile', ...subjects, '--target', target, ...flags], 'unit')).toContain('define ');
    });
  });
});
