import type { LibraryHandle } from 'koffi';
import { machineFlags } from '../../jit/clang/machines.js';
import { addressOf, koffi, loadLibrary } from '../../jit/native.js';
import { compileLibrary } from '../../jit/toolchain.js';
import { hex, Memory } from './memory.js';
import { functionOf } from './ptx/control.js';
import { FAULTS, type Fault, fingerprintOf, LAUNCHER, STATE } from './ptx/runtime.js';
import { bitsOf, type PtxFunction, type PtxModule, parsePtx } from './ptx/syntax.js';
import { translate } from './ptx/translate.js';
import { bitsOfLiteral } from './ptx/writer.js';
import { refuse } from './refusal.js';

/** A module that is ready to link. */
export interface Translated {
  readonly module: PtxModule;
  readonly symbols: readonly string[];
  readonly library?: LibraryHandle;
}

export interface LinkedFunction {
  readonly declaration: PtxFunction;
  readonly address: bigint;
  readonly code: bigint;
  readonly symbols: bigint;
}

/** What a module defines, once it is linked. */
export interface Instance {
  readonly functions: Map<string, LinkedFunction>;
  readonly variables: Map<string, { readonly address: bigint; readonly bytes: number }>;
}

type Launcher = (...args: (bigint | number | Buffer | null)[]) => void;

async function compile(source: string): Promise<LibraryHandle> {
  const flags = ['-O1', '-fno-unroll-loops', '-ffp-contract=off', ...machineFlags('native')];
  return loadLibrary(await compileLibrary(source, undefined, flags));
}

/** Loads, links and runs PTX. Threads run one after another, which is one of the orders that a GPU may choose. */
export class Processor {
  readonly memory = new Memory();
  /** What an intrinsic's handler threw, while translated code is on the stack. */
  failure: unknown;
  private readonly state = addressOf(this.memory.state);
  private readonly translations = new Map<string, Translated>();
  private launcher?: Launcher;

  /** The compiler runs in the background, which a driver's calls cannot wait for. So code is announced here first. */
  async prepare(text: string): Promise<void> {
    if (this.translations.has(text)) return;
    const module = parsePtx(text);
    const { source, symbols } = translate(module);
    const [library, launcher] = await Promise.all([compile(source), this.launcher ? undefined : compile(LAUNCHER)]);
    this.launcher ??= launcher?.func('void run(void *, void *, void *, void *, int64_t, int64_t, int64_t)');
    // The statements have been translated, and are large.
    const functions = [...module.functions].map(([name, each]) => [name, { ...each, body: each.body && [] }] as const);
    this.translations.set(text, { module: { ...module, functions: new Map(functions) }, symbols, library });
  }

  load(text: string): Translated {
    const known = this.translations.get(text);
    if (known) return known;
    const module = parsePtx(text);
    if ([...module.functions.values()].some(({ body }) => body)) refuse('a module with code was not announced');
    return { module, symbols: [] };
  }

  private instantiate({ module, symbols, library }: Translated): Instance & { table: Buffer } {
    const { memory } = this;
    const table = memory.at(memory.allocate(8 * symbols.length + 8), 8 * symbols.length + 8);
    const instance = { functions: new Map(), variables: new Map(), table };
    for (const [name, declaration] of module.functions) {
      if (!declaration.body) continue;
      const code = koffi().address(library?.symbol(functionOf(name)));
      const address = memory.addFunction(code, addressOf(table), declaration.entry ? 0n : fingerprintOf(declaration));
      instance.functions.set(name, { declaration, address, code, symbols: addressOf(table) });
    }
    for (const { name, bytes, linkage } of module.variables.values())
      if (linkage !== 'extern') instance.variables.set(name, { address: memory.allocate(bytes), bytes });
    return instance;
  }

  link(modules: readonly Translated[]): Instance[] {
    const instances = modules.map((each) => this.instantiate(each));
    const visible = new Map<string, bigint>();
    const own = (i: number, name: string): bigint | undefined =>
      (instances[i].functions.get(name) ?? instances[i].variables.get(name))?.address;
    for (const [i, { module }] of modules.entries()) {
      for (const [name, { linkage }] of [...module.functions, ...module.variables]) {
        if (linkage !== 'visible' || own(i, name) === undefined) continue;
        if (visible.has(name)) refuse(`two modules define '${name}'`);
        visible.set(name, own(i, name) as bigint);
      }
    }
    for (const [i, { module, symbols }] of modules.entries()) {
      const resolve = (name: string): bigint =>
        own(i, name) ??
        (((module.functions.has(name) || module.variables.has(name)) && visible.get(name)) ||
          refuse(`no module defines '${name}'`));
      for (const [k, name] of symbols.entries()) instances[i].table.writeBigUInt64LE(resolve(name), 8 * k);
      for (const { name, type, initial } of module.variables.values()) {
        const variable = instances[i].variables.get(name);
        if (!variable) continue;
        const [bytes, size] = [this.memory.at(variable.address, variable.bytes).fill(0), bitsOf(type) / 8];
        for (const [k, text] of initial.entries()) {
          const value = /^[-\d]/.test(text) ? bitsOfLiteral(text, type) : resolve(text);
          bytes.set(new Uint8Array(BigInt64Array.of(value).buffer, 0, size), k * size);
        }
      }
    }
    return instances;
  }

  /** Runs an entry for the blocks from `first` up to `end`. */
  run({ code, symbols }: LinkedFunction, parameters: Buffer | null, first: number, end: number, threads: number): void {
    const { state } = this.memory;
    const depth = state[STATE.depth];
    (this.launcher as Launcher)(this.state, code, symbols, parameters, first, end, threads);
    if (state[STATE.fault] === 0n) return;
    const [fault, failure] = [FAULTS[Number(state[STATE.fault]) - 1], this.failure];
    [state[STATE.fault], state[STATE.depth], this.failure] = [0n, depth, undefined];
    if (failure) throw failure;
    refuse(this.describe(fault, state[STATE.faultAddress]), Number(state[STATE.faultLine]));
  }

  private describe(fault: Fault, address: bigint): string {
    return {
      stray: `an access to ${this.memory.describe(address)}`,
      misaligned: `an access to the misaligned address ${hex(address)}`,
      call: `a call of ${hex(address)}, which is no function with these parameters`,
      trap: 'a trap',
      callable: `the binding table has no direct callable ${address}`,
      intrinsic: 'an OptiX intrinsic outside an OptiX launch',
    }[fault];
  }
}
