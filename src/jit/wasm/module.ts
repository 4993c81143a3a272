import { type IrProgram, isTeam } from '../ir/ir.js';
import type { Variant } from '../ir/uniformity.js';
import type { Code, WasmFunction } from './binary.js';
import { global, i32 } from './instructions.js';

export interface WasmTarget {
  /** Whether the engine has relaxed SIMD. */
  readonly relaxed: boolean;
  /** Whether `a * b + c` may be fused, which changes the last bit. */
  readonly contract: boolean;
}

export interface Callee {
  readonly variant: Variant;
  /** Its first parameter is a mask. Without one, all lanes are active. */
  readonly masked: boolean;
}

/** The globals that follow those with the buffers' addresses. The first two are addresses as well. */
export const GLOBALS = ['tables', 'scratch', 'fuel', 'longest', 'blamed'] as const;
type GlobalName = (typeof GLOBALS)[number];

export const VECTOR_BYTES = 16;

/** What the functions of one WebAssembly module share. */
export class ModuleContext {
  /** Teams run none of the user's code, so their loops need no limit. */
  readonly fuelled: boolean;
  /** The functions that are called, by their index. The exported ones come after them. */
  private readonly callees: Callee[] = [];
  private readonly indices = [new Map<Variant, number>(), new Map<Variant, number>()];
  /** The words at `tables`, which are only read. */
  readonly tableWords: number[] = [];
  /** The room at `scratch`, which one thread has to itself. */
  scratchBytes = 0;
  private readonly places = new Map<unknown, number>();

  constructor(
    readonly program: IrProgram,
    readonly target: WasmTarget,
  ) {
    this.fuelled = !program.stages.some(isTeam);
  }

  get(name: GlobalName): Code {
    return global.get(this.program.buffers.length + GLOBALS.indexOf(name));
  }

  set(name: GlobalName, value: Code): Code {
    return global.set(this.program.buffers.length + GLOBALS.indexOf(name), value);
  }

  clearBlame(): Code {
    return [this.set('longest', i32.const(0)), this.set('blamed', i32.const(0))];
  }

  /** The bytes from `tables` to the words that `key` names. */
  table(key: unknown, words: () => readonly number[]): number {
    if (!this.places.has(key)) {
      this.places.set(key, 4 * this.tableWords.length);
      for (const word of words()) this.tableWords.push(word);
      while (this.tableWords.length % 4 > 0) this.tableWords.push(0);
    }
    return this.places.get(key) as number;
  }

  /** The bytes from `scratch` to the room that `key` names. MDL has no recursion, so one copy serves every call. */
  scratch(key: unknown, vectors: number): number {
    if (!this.places.has(key)) {
      this.places.set(key, this.scratchBytes);
      this.scratchBytes += VECTOR_BYTES * vectors;
    }
    return this.places.get(key) as number;
  }

  indexOf(callee: Callee): number {
    const known = this.indices[Number(callee.masked)];
    if (!known.has(callee.variant)) known.set(callee.variant, this.callees.push(callee) - 1);
    return known.get(callee.variant) as number;
  }

  /** Defines the functions that are called, also by each other. */
  defineCallees(define: (callee: Callee) => WasmFunction): WasmFunction[] {
    return Array.from(this.callees.values(), define);
  }

  tableBytes(): Uint8Array {
    return new Uint8Array(Int32Array.from(this.tableWords).buffer);
  }
}
