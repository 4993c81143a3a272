import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { type IrProgram, MAX_ITERATIONS } from '../ir/ir.js';
import { Uniformity, type Variant } from '../ir/uniformity.js';
import { compileWithClang } from '../toolchain.js';
import { EmitContext, ModuleContext } from './context.js';
import { emitBlock } from './control.js';
import { emitFunction } from './emit.js';

// PTX, through LLVM's NVPTX target. A GPU's threads are the lanes, so the code has one.

/** A driver compiles PTX for this architecture, Turing, to every later one. It is the oldest that CUDA 13 knows. */
export const DEFAULT_SM = 75;

/** The first version of PTX, times ten, that has an architecture newer than Turing. Version 6.3 has the others. */
const FIRST_PTX: Readonly<Record<number, number>> = { 80: 70, 86: 71, 87: 74, 89: 78, 90: 78 };

export interface PtxTarget {
  readonly sm: number;
  readonly contract: boolean;
  readonly optimization?: number;
}

/** The newest architecture that clang 15 knows. The code uses no instruction that came later. */
const NEWEST_SM = 86;

const ptxVersion = (sm: number): number => FIRST_PTX[sm] ?? 63;

export function nvptxFlags({ sm: asked, contract, optimization = 2 }: PtxTarget): string[] {
  const sm = Math.min(asked, NEWEST_SM);
  return [
    ...['--target=nvptx64-nvidia-cuda', `-march=sm_${sm}`, '-nogpulib', `-ffp-contract=${contract ? 'fast' : 'off'}`],
    // Left alone, clang writes the PTX version of any toolkit that it finds, which an older driver would refuse.
    `--cuda-feature=+ptx${ptxVersion(sm)}`,
    ...[`-O${optimization}`, '-fno-vectorize', '-fno-slp-vectorize', '-fno-unroll-loops'],
  ];
}

export async function compilePtx(source: string, target: PtxTarget, cache?: string): Promise<string> {
  const ptx = readFileSync(
    await compileWithClang('ptx', source, [...nvptxFlags(target), '-S'], 'ptx', cache),
    'latin1',
  );
  const header = `.version ${(ptxVersion(target.sm) / 10).toFixed(1)}\n.target sm_${target.sm}`;
  return ptx.replaceAll('\r\n', '\n').replace(/^\.version .*\n\.target sm_\d+/m, header);
}

function emitStageBody(module: ModuleContext, variant: Variant): string {
  const c = new EmitContext(module, variant);
  c.mask = 'true';
  c.define(variant.code.parameters[0], '%first');
  c.line('%fuel = alloca [2 x i64]');
  c.line(`store [2 x i64] [i64 ${MAX_ITERATIONS}, i64 0], ptr %fuel`);
  c.endPrologue();
  emitBlock(c, variant.code.body);
  c.line(`ret i32 ${c.compute(`load i32, ptr ${c.compute('getelementptr i64, ptr %fuel, i32 1')}`)}`);
  return c.text();
}

/**
 * Each stage becomes a function `int (void** buffers, int item)`, which gives 0 or the number (from 1) of a loop that
 * did not end. Its name makes it a direct callable to OptiX, and ends in a hash so that modules can be linked.
 */
export function emitCallables(program: IrProgram, contract: boolean): { source: string; names: string[] } {
  const module = new ModuleContext(program, { lanes: 1, contract, gpu: true });
  const uniformity = new Uniformity(false);
  const bodies = program.stages.map((stage) => emitStageBody(module, uniformity.of(stage, [false])));
  const shared: string[] = [];
  for (const [variant, name] of module.functions) shared.push(emitFunction(module, variant, name));
  shared.push(...module.declarations);

  const content = JSON.stringify([program.stages.map(({ name }) => name), bodies, shared]);
  const hash = createHash('sha256').update(content).digest('hex').slice(0, 16);
  const names = program.stages.map(({ name }) => `__direct_callable__${name}_${hash}`);
  const stages = bodies.map(
    (body, i) => `define i32 @${names[i]}(ptr noalias %buffers, i32 %first) nounwind {\n${body}\n}`,
  );
  return { source: `${[...shared, ...stages].join('\n\n')}\n`, names };
}
