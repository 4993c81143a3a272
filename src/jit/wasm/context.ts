import type { IrType, Value } from '../ir/ir.js';
import { HELPERS } from '../ir/operators.js';
import type { Variant } from '../ir/uniformity.js';
import { Bytes, type Code, type WasmFunction, type WasmType } from './binary.js';
import { global, i32, i32x4, local, v128 } from './instructions.js';
import type { ModuleContext } from './module.js';
import { Usage } from './usage.js';

/** Engines allow a function 50,000 locals. What would need more is kept in memory. */
const MOST_LOCALS = 40_000;

export interface Variable {
  readonly type: WasmType;
  readonly get: Code;
  set(value: Code): Code;
}

/** The words of a constant. A bool that is true has all bits set, and a double has its low half first. */
export function wordsOf(type: IrType, value: number): number[] {
  if (type === 'double') return [HELPERS.doubleHalf(value, 4), HELPERS.doubleHalf(value, 0)];
  return [type === 'float' ? HELPERS.floatBits(value) : type === 'bool' ? -value : value];
}

/** How a value is kept where control flow joins, and how it is passed. */
export function typesOf({ varying }: Variant, value: Value): WasmType[] {
  if (value.type === 'double') return ['v128', 'v128'];
  return [value.type === 'float' || varying.has(value) ? 'v128' : 'i32'];
}

/**
 * Writes one function, and tracks its mask: the lanes that are active at the current point. Code runs only while at
 * least one lane is active.
 *
 * A float is a vector, and a double is two, even where all lanes agree. A uniform int or bool may be an i32, in which a
 * bool is 0 or 1. In a vector, a bool has all bits of its lane set or none.
 */
export class EmitContext {
  /** Nothing stands for all lanes. */
  mask?: Code;
  /** In a stage: the bytes from the start of a column to the items in the lanes. */
  column: Code = [];
  readonly usage: Usage;
  readonly parameters: readonly Variable[];
  private readonly prologue = new Bytes();
  private readonly body = new Bytes();
  private readonly locals: WasmType[] = [];
  private readonly unused: Record<WasmType, Variable[]> = { i32: [], v128: [] };
  private readonly relays: Partial<Record<WasmType, Variable>> = {};
  private readonly temporaries: Variable[] = [];
  private readonly homes = new Map<Value, readonly Variable[]>();
  private readonly hoisted = new Map<string, Code>();

  constructor(
    readonly module: ModuleContext,
    readonly variant: Variant,
    parameters: readonly WasmType[],
  ) {
    this.usage = new Usage(variant.code);
    this.parameters = parameters.map((type) => this.newVariable(type));
  }

  finish(name: string, results: readonly WasmType[], exported = false): WasmFunction {
    const [locals, body] = [this.locals.slice(this.parameters.length), [this.prologue.finish(), this.body.finish()]];
    return { name, exported, parameters: this.parameters.map(({ type }) => type), results, locals, body };
  }

  emit(code: Code): void {
    this.body.add(code);
  }

  /** Before anything is hoisted. */
  emitFirst(code: Code): void {
    this.prologue.add(code);
  }

  private newVariable(type: WasmType): Variable {
    if (this.locals.length >= MOST_LOCALS) return this.inMemory(type, this.module.scratch({}, 1));
    return this.newLocal(type);
  }

  private newLocal(type: WasmType): Variable {
    const index = this.locals.push(type) - 1;
    return { type, get: local.get(index), set: (value) => local.set(index, value) };
  }

  /** A variable at some bytes from `scratch`. */
  inMemory(type: WasmType, offset: number): Variable {
    const [{ load, store }, base] = [type === 'i32' ? i32 : v128, this.module.get('scratch')];
    // The value may be on the stack already, and the address has to come before it.
    this.relays[type] ??= this.newLocal(type);
    const { get, set } = this.relays[type];
    return { type, get: load(base, offset), set: (value) => [set(value), store(base, get, offset)] };
  }

  /** Variables are used again, because an engine's time to compile grows with their number. */
  private variable(type: WasmType): Variable {
    return this.unused[type].pop() ?? this.newVariable(type);
  }

  /** A variable that lasts until the end of the enclosing `scoped`. */
  temporary(type: WasmType, value: Code): Variable {
    const variable = this.variable(type);
    this.temporaries.push(variable);
    this.emit(variable.set(value));
    return variable;
  }

  /** Computes something now, for several uses. */
  keep(value: Code, type: WasmType = 'v128'): Code {
    return this.temporary(type, value).get;
  }

  /** Writes an instruction, or a block with what takes its yields. Then the variables that died there are free. */
  scoped(place: object, write: () => void): void {
    const outer = this.temporaries.length;
    write();
    while (this.temporaries.length > outer) this.release(this.temporaries.pop() as Variable);
    for (const value of this.usage.deadAfter(place))
      for (const variable of this.homes.get(value) ?? []) this.release(variable);
  }

  private release(variable: Variable): void {
    this.unused[variable.type].push(variable);
  }

  /** Computes something once, at the start of the function. */
  private hoist(key: string, type: WasmType, value: () => Code): Code {
    let known = this.hoisted.get(key);
    if (!known) {
      const variable = this.newVariable(type);
      this.prologue.add(variable.set(value()));
      known = variable.get;
      this.hoisted.set(key, known);
    }
    return known;
  }

  buffer(name: string): Code {
    return this.hoist(`buffer ${name}`, 'i32', () => global.get(this.module.program.buffers.indexOf(name)));
  }

  base(name: 'tables' | 'scratch'): Code {
    return this.hoist(name, 'i32', () => this.module.get(name));
  }

  /** A constant vector. Fewer than four words are repeated. */
  words(...given: number[]): Code {
    return v128.const([0, 1, 2, 3].map((i) => given[i % given.length]));
  }

  number(type: IrType, value: number): Code {
    return this.words(...wordsOf(type, value));
  }

  varies(value: Value): boolean {
    return this.variant.varying.has(value);
  }

  declare(value: Value, types: readonly WasmType[] = typesOf(this.variant, value)): readonly Variable[] {
    const home = types.map((type) => this.variable(type));
    this.homes.set(value, home);
    return home;
  }

  define(value: Value, type: WasmType, ...parts: Code[]): void {
    const home = this.declare(value, parts.length === 1 ? [type] : [type, type]);
    for (let i = 0; i < parts.length; i++) this.emit(home[i].set(parts[i]));
  }

  isScalar(value: Value): boolean {
    return this.homes.get(value)?.[0].type === 'i32';
  }

  /** A uniform int or bool. */
  scalar(value: Value): Code {
    if (value.constant !== undefined) return i32.const(value.constant);
    const [{ type, get }] = this.homes.get(value) as Variable[];
    if (type === 'i32') return get;
    return value.type === 'bool' ? i32.and(i32x4.bitmask(get), i32.const(1)) : i32x4.extract_lane(get, 0);
  }

  /** Of a double, `part` 0 has the first two lanes, and 1 the others. */
  vector(value: Value, part = 0): Code {
    if (value.constant !== undefined) return this.number(value.type, value.constant);
    const { type, get } = (this.homes.get(value) as Variable[])[part];
    if (type === 'v128') return get;
    return i32x4.splat(value.type === 'bool' ? i32.sub(i32.const(0), get) : get);
  }

  partsAs(types: readonly WasmType[], value: Value): Code[] {
    return types.map((type, part) => (type === 'i32' ? this.scalar(value) : this.vector(value, part)));
  }

  /** A value in the form that some variables need. */
  partsFor(home: readonly Variable[], value: Value): Code[] {
    return this.partsAs(
      home.map(({ type }) => type),
      value,
    );
  }

  assign(home: readonly Variable[], parts: readonly Code[]): void {
    for (const [i, variable] of home.entries()) this.emit(variable.set(parts[i]));
  }

  blend(lanes: Code, yes: Code, no: Code): Code {
    return (this.module.target.relaxed ? i32x4.relaxed_laneselect : v128.bitselect)(yes, no, lanes);
  }

  /** The same for a part of a value of any type. */
  blendPart(type: IrType, part: number, lanes: Code, yes: Code, no: Code): Code {
    const wide = type === 'double' ? i32x4.shuffle(lanes, lanes, part === 0 ? [0, 0, 1, 1] : [2, 2, 3, 3]) : lanes;
    return this.blend(wide, yes, no);
  }

  /** Zeros in the lanes that are not active. */
  active(vector: Code): Code {
    return this.mask ? v128.and(vector, this.mask) : vector;
  }
}
