import { readFileSync } from 'node:fs';
import { machineFlags } from '../clang/machines.js';
import { compileLibrary, compileWithClang } from '../toolchain.js';
import { emitHeader } from './header.js';
import { emitUnit } from './llvm.js';
import type { Settings } from './options.js';
import { type RecordFields, ShadingPoint } from './point.js';
import { nativeRunner } from './runners.js';
import type { CPU_OPTIONS } from './targets.js';
import type { LoweredUnit } from './unit.js';

type CpuSettings = Settings<typeof CPU_OPTIONS>;

export interface LlvmCode {
  /** Text, or with `write_bitcode` bytes. */
  readonly code: string | Uint8Array;
  /** In C. */
  readonly header: string;
}

export interface NativeCode {
  /** A shared library that needs no other. */
  readonly code: Uint8Array;
  /** In C. */
  readonly header: string;
  /** A point at which to run the functions. `state` has fields of the material's or the environment's state. */
  at(state?: RecordFields): ShadingPoint;
}

function flagsOf({ opt_level, enable_simd, cpu }: CpuSettings): string[] {
  const vectors = enable_simd ? '-fslp-vectorize' : '-fno-slp-vectorize';
  return [`-O${opt_level}`, '-fno-vectorize', vectors, '-fno-unroll-loops', ...machineFlags(cpu)];
}

export async function emitLlvmTarget(
  unit: LoweredUnit,
  settings: CpuSettings & { write_bitcode: boolean },
): Promise<LlvmCode> {
  const binary = settings.write_bitcode;
  const flags = [...flagsOf(settings), binary ? '-c' : '-S', '-emit-llvm'];
  const bytes = readFileSync(await compileWithClang('llvm', emitUnit(unit, settings), flags, binary ? 'bc' : 'll'));
  return { code: binary ? bytes : bytes.toString(), header: emitHeader(unit, settings) };
}

export async function emitNativeTarget(unit: LoweredUnit, settings: CpuSettings): Promise<NativeCode> {
  const library = await compileLibrary(emitUnit(unit, settings), undefined, flagsOf(settings));
  return {
    code: readFileSync(library),
    header: emitHeader(unit, settings),
    at: (state = {}) => new ShadingPoint(nativeRunner(library), unit, settings, state),
  };
}
