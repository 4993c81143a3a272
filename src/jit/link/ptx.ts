import { readFileSync } from 'node:fs';
import type { EmitContext } from '../llvm/context.js';
import { compilePtx, nvptxFlags } from '../llvm/nvptx.js';
import { compileWithClang } from '../toolchain.js';
import type { LlvmCode } from './cpu.js';
import { emitHeader } from './header.js';
import { emitUnit } from './llvm.js';
import { type FindHandler, tableEntry } from './llvm-handlers.js';
import type { Settings } from './options.js';
import type { PTX_OPTIONS } from './targets.js';
import type { LoweredUnit } from './unit.js';

type PtxSettings = Settings<typeof PTX_OPTIONS>;

const LLVM_FORMATS = {
  'LLVM-IR': { flags: ['-S', '-emit-llvm'], extension: 'll' },
  'LLVM-BC': { flags: ['-c', '-emit-llvm'], extension: 'bc' },
};

/** The address of a direct callable, by the intrinsic behind OptiX's `optixDirectCall`. */
function directCallable(c: EmitContext, index: string): string {
  const address = c.compute(`call i64 asm "call ($0), _optix_call_direct_callable, ($1);", "=l,r"(i32 ${index})`);
  return c.compute(`inttoptr i64 ${address} to ptr`);
}

const CALL_MODES: Record<PtxSettings['tex_lookup_call_mode'], FindHandler> = {
  vtable: tableEntry,
  direct_call(c, { name }, declare) {
    c.module.declarations.add(declare(`@${name}`));
    return `@${name}`;
  },
  optix_cp: (c, handler) => directCallable(c, c.compute(`ptrtoint ptr ${tableEntry(c, handler)} to i32`)),
};

export async function emitPtxTarget(lowered: LoweredUnit, settings: PtxSettings): Promise<LlvmCode> {
  const { sm_version: sm, fast_math: contract, opt_level: optimization, output_format: format } = settings;
  const prefix = settings.direct_callables ? '__direct_callable__' : '';
  const unit = { ...lowered, functions: lowered.functions.map((each) => ({ ...each, name: prefix + each.name })) };
  const source = emitUnit(unit, settings, CALL_MODES[settings.tex_lookup_call_mode]);
  const [target, header] = [{ sm, contract, optimization }, emitHeader(unit, settings, '__device__ ')];
  if (format === 'PTX') return { code: await compilePtx(source, target), header };
  const { flags, extension } = LLVM_FORMATS[format];
  const bytes = readFileSync(await compileWithClang('ptx', source, [...nvptxFlags(target), ...flags], extension));
  return { code: format === 'LLVM-BC' ? bytes : bytes.toString(), header };
}
