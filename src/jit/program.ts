import { fail, formatDiagnostic, type Reporter, type Span } from '../io/diagnostics.js';
import { once } from '../io/once.js';
import { hashOf } from './cache.js';
import { hostCpu } from './cpu.js';
import { type IrProgram, link, MAX_ITERATIONS } from './ir/ir.js';
import { emitJavaScript } from './js/emit.js';
import type { RawKernel } from './kernel.js';
import { emitLlvm } from './llvm/emit.js';
import type { ResourceDescriber } from './lower/constants.js';
import { type Stage, StageLowering } from './lower/stages.js';
import { remembered, stageKey } from './memo.js';
import { strideOf } from './stream.js';
import { cachedLibrary, compileLibrary, expectLibrary, reportFallbacks, seesClang, whyNotNative } from './toolchain.js';
import { emitWasm } from './wasm/emit.js';
import { hasRelaxedSimd, loadModule, whyNoWasm } from './wasm/engine.js';
import type { WasmCode } from './wasm/instance.js';
import { LANES } from './wasm/integers.js';

export const BACKENDS = ['native', 'wasm', 'js'] as const;
export type CpuBackend = (typeof BACKENDS)[number];
export type Backend = CpuBackend | Device;

/** A back end that is plugged in from above, such as a GPU. Its programs stay on the thread that built them. */
export interface Device {
  readonly name: string;
  /** Gives the program's `code`. */
  compile(linked: IrProgram, options: ProgramOptions): Promise<string>;
  /** `buffers` are in the order of the program's. */
  bind(program: Program, buffers: readonly Int32Array[]): (stage: string) => RawKernel;
}

export function nameOfBackend(backend: Backend): string {
  return typeof backend === 'object' ? backend.name : backend;
}

/** The items that a back end runs with one instruction. Only `native` can be asked for a number. */
export function lanesOf(backend: Backend, asked?: number): number {
  if (backend === 'native') return asked ?? hostCpu().lanes;
  return backend === 'wasm' ? LANES.length : 1;
}

export interface ProgramOptions {
  readonly backend: Backend;
  /** The most items that a stream holds. */
  readonly capacity: number;
  readonly resources: ResourceDescriber;
  /** Says in messages what is compiled, such as a material's name. */
  readonly subject: string;
  /** By default, as many as the CPU has. */
  readonly lanes?: number;
  /** Without fused multiply-adds, every back end gives the same bits. */
  readonly contract?: boolean;
  readonly cache?: string;
  /** Keep the outcome of lowering in the cache too. For stages that name built-in functions. */
  readonly remember?: boolean;
}

type Stages = Readonly<Record<string, Stage>>;

interface Lowered {
  readonly linked: ReturnType<typeof link>;
  readonly about: Omit<Program, 'backend' | 'code'>;
}

/** Compiled stages. It is plain data, so that it can be sent to a worker. */
export interface Program {
  readonly backend: Backend;
  /** The path of a shared library, or JavaScript source. */
  readonly code: string;
  /** What `wasm` has in its place. */
  readonly wasm?: WasmCode;
  readonly stages: readonly string[];
  readonly buffers: readonly string[];
  /** The columns of each stream. */
  readonly widths: Readonly<Record<string, number>>;
  /** What to say if a loop does not end, by its number. */
  readonly faults: readonly string[];
}

/** The back end asked for, or else the fastest that can run. A warning says why, unless it is only that clang is absent. */
export function chooseBackend(asked: Backend | undefined, report: Reporter): Backend {
  if (asked === 'wasm' && whyNoWasm())
    fail(`the back end wasm cannot run: ${whyNoWasm()}`, undefined, ['--backend js can.']);
  const obstacle = (asked ?? 'native') === 'native' ? whyNotNative() : undefined;
  reportFallbacks(report);
  if (asked || !obstacle) return asked ?? 'native';
  const noWasm = whyNoWasm();
  const used = noWasm ? `${noWasm}, so the slow JavaScript back end is used` : 'the back end wasm is used';
  if (noWasm || seesClang()) report({ ...obstacle, severity: 'warning', message: `${used}: ${obstacle.message}` });
  return noWasm ? 'js' : 'wasm';
}

/** Local arrays live on the stack that koffi gives a call. Code that would take more for all its lanes gets fewer. */
const MAX_LOCAL_WORDS = 1 << 17;

export function guardingStack<T>(subject: string, lower: () => T): T {
  try {
    return lower();
  } catch (error) {
    if (error instanceof RangeError) fail(`${subject} is nested too deeply to compile`);
    throw error;
  }
}

/** The scalars of each field of a stage's result, where they are known without running it. */
export function foldStage(
  stage: Stage,
  resources: ResourceDescriber,
  subject: string,
): Record<string, (number | undefined)[]> {
  const fold = (): Record<string, (number | undefined)[]> => new StageLowering(resources, strideOf(1)).fold(stage);
  return remembered(['fold', stageKey(stage, resources)], () => guardingStack(subject, fold));
}

function describeFault(subject: string, at: Span | undefined): string {
  const message = `a loop in ${subject} did not end within ${MAX_ITERATIONS} iterations`;
  return formatDiagnostic({ severity: 'error', message, at });
}

function lowerProgram(stages: Stages, { resources, capacity, subject }: ProgramOptions): Lowered {
  const lowering = new StageLowering(resources, strideOf(capacity));
  const linked = link(
    Object.entries(stages).map(([name, stage]) => guardingStack(subject, () => lowering.lower(name, stage))),
  );
  if (linked.refusals.length > 0) fail(`${subject}: ${linked.refusals[0]}`);
  if (linked.localWords > MAX_LOCAL_WORDS) {
    fail(`the local arrays of ${subject} hold more than ${MAX_LOCAL_WORDS} scalars`);
  }
  const faults = linked.loops.map((span) => describeFault(subject, span));
  return { linked, about: { stages: Object.keys(stages), buffers: linked.buffers, widths: lowering.widths, faults } };
}

/** What `compute` gives. `target` has all that it depends on besides the stages and the options. */
function recall<T>(stages: Stages, options: ProgramOptions, target: unknown, compute: () => T): T {
  const { backend, subject, capacity, resources, contract = true, remember } = options;
  if (!remember) return compute();
  const keys = Object.entries(stages).map(([name, stage]) => [name, stageKey(stage, resources)]);
  return remembered([backend, subject, capacity, contract, target, keys], compute);
}

async function buildNative(stages: Stages, options: ProgramOptions): Promise<Program> {
  const { backend, contract = true, cache } = options;
  const [{ extension }, wanted] = [hostCpu(), lanesOf(backend, options.lanes)];
  const emit = once(() => {
    expectLibrary();
    const { linked, about } = lowerProgram(stages, options);
    const lanes = [wanted, 4].find((count) => count <= wanted && count * linked.localWords <= MAX_LOCAL_WORDS) ?? 1;
    return { source: emitLlvm(linked, { lanes, contract, extension }), about };
  });
  const { hash, about } = recall(stages, options, [wanted, extension], () => ({
    hash: hashOf(emit().source),
    about: emit().about,
  }));
  const code = cachedLibrary(hash, cache);
  if (code) return { backend, code, ...about };
  return { backend, code: await compileLibrary(emit().source, cache), ...emit().about };
}

function buildWasm(stages: Stages, options: ProgramOptions): Program {
  const { backend, subject, contract = true } = options;
  const relaxed = hasRelaxedSimd();
  const { bytes, about, ...rest } = recall(stages, options, relaxed, () => {
    const { linked, about } = lowerProgram(stages, options);
    return { ...emitWasm(linked, { relaxed, contract }), about };
  });
  return { backend, code: '', wasm: { module: loadModule(bytes, subject), ...rest }, ...about };
}

export async function buildProgram(stages: Stages, options: ProgramOptions): Promise<Program> {
  const { backend } = options;
  if (backend === 'native') return buildNative(stages, options);
  if (backend === 'wasm') return buildWasm(stages, options);
  if (backend === 'js') {
    return recall(stages, options, undefined, () => {
      const { linked, about } = lowerProgram(stages, options);
      return { backend, code: emitJavaScript(linked), ...about };
    });
  }
  const { linked, about } = lowerProgram(stages, options);
  return { backend, code: await backend.compile(linked, options), ...about };
}
