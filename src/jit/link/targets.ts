import type { ZodRawShape } from 'zod';
import * as z from 'zod';
import { GLSL_OPTIONS } from '../glsl/link/options.js';
import type { Options } from './options.js';
import type { Target } from './unit.js';

function target<Shape extends ZodRawShape, Code extends { readonly code: string | Uint8Array }>(
  options: Shape,
  emit: Target<Shape, Code>['emit'],
  prepare?: Target<Shape, Code>['prepare'],
): Target<Shape, Code> {
  return { options, emit, prepare };
}

export const CPU_OPTIONS = {
  enable_simd: z.boolean().default(true),
  /** As clang's `-march` names it. */
  cpu: z
    .string()
    .regex(/^\w[\w.+-]*$/)
    .default('native'),
};

export const WASM_OPTIONS = {
  /** Not every browser has it. */
  relaxed_simd: z.boolean().default(false),
};

export const PTX_OPTIONS = {
  sm_version: z.literal([50, 52, 53, 60, 61, 62, 70, 72, 75, 80, 86, 87, 89, 90]).default(75),
  output_format: z.enum(['PTX', 'LLVM-IR', 'LLVM-BC']).default('PTX'),
  tex_lookup_call_mode: z.enum(['vtable', 'direct_call', 'optix_cp']).default('vtable'),
  direct_callables: z.boolean().default(false),
  /** The MDL SDK has this option, so its users are told why it is not needed. */
  link_libdevice: z
    .never({ error: 'the code has its own math library and never needs libdevice; leave it out' })
    .optional(),
};

/** Each target's options and emitter. `LinkUnit` and `mdltrace compile` offer all that are here. */
export const TARGETS = {
  llvm: target({ ...CPU_OPTIONS, write_bitcode: z.boolean().default(false) }, async (unit, options) =>
    (await import('./cpu.js')).emitLlvmTarget(unit, options),
  ),
  native: target(CPU_OPTIONS, async (unit, options) => (await import('./cpu.js')).emitNativeTarget(unit, options)),
  wasm: target(WASM_OPTIONS, async (unit, options) => (await import('./wasm.js')).emitWasmTarget(unit, options)),
  ptx: target(PTX_OPTIONS, async (unit, options) => (await import('./ptx.js')).emitPtxTarget(unit, options)),
  glsl: target(
    GLSL_OPTIONS,
    async (unit, options) => (await import('../glsl/link/unit.js')).emitGlslTarget(unit, options),
    async (lowering, options) => (await import('../glsl/link/replace.js')).prepareLowering(lowering, options),
  ),
};

export type TargetName = keyof typeof TARGETS;

export type OptionsOf<Name extends TargetName> = Options<(typeof TARGETS)[Name]['options']>;

export type CodeOf<Name extends TargetName> = Awaited<ReturnType<(typeof TARGETS)[Name]['emit']>>;
