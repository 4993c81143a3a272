import { readFileSync } from 'node:fs';
import { compileWithClang, cpuFlag, linkFlags } from '../toolchain.js';
import { emitUnit } from './llvm.js';
import type { Settings } from './options.js';
import type { CPU_OPTIONS } from './targets.js';
import type { LoweredUnit } from './unit.js';

type CpuSettings = Settings<typeof CPU_OPTIONS>;

async function compile(unit: LoweredUnit, settings: CpuSettings, flags: string[], extension: string): Promise<Buffer> {
  const { opt_level, enable_simd, cpu } = settings;
  const vectors = enable_simd ? '-fslp-vectorize' : '-fno-slp-vectorize';
  const all = [`-O${opt_level}`, '-fno-vectorize', vectors, '-fno-unroll-loops', cpuFlag(cpu), '-fPIC', ...flags];
  return readFileSync(await compileWithClang(emitUnit(unit, settings), all, extension));
}

export async function emitLlvmTarget(
  unit: LoweredUnit,
  settings: CpuSettings & { write_bitcode: boolean },
): Promise<{ code: string | Uint8Array }> {
  if (settings.write_bitcode) return { code: await compile(unit, settings, ['-c', '-emit-llvm'], 'bc') };
  return { code: (await compile(unit, settings, ['-S', '-emit-llvm'], 'll')).toString() };
}

export async function emitNativeTarget(unit: LoweredUnit, settings: CpuSettings): Promise<{ code: Uint8Array }> {
  return { code: await compile(unit, settings, linkFlags(), 'so') };
}
