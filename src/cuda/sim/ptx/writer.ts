import { refuse } from '../refusal.js';
import { STATE } from './runtime.js';
import { bitsOf, type Operand, type PtxModule, type Signature, type Statement } from './syntax.js';

/** The LLVM type of a PTX type. */
export function llvmType(type: string): string {
  return type === 'f32' ? 'float' : type === 'f64' ? 'double' : `i${bitsOf(type)}`;
}

/** What the translations of a module's functions share. */
export interface Unit {
  readonly module: PtxModule;
  /** The functions and variables whose addresses the code reads from `%symbols`. */
  readonly symbols: string[];
  readonly declarations: Set<string>;
}

export type Binding =
  | { readonly kind: 'registers'; readonly type: string; readonly count?: number; readonly id: number }
  | { readonly kind: 'parameter'; readonly pointer: string; readonly bytes: number }
  | { readonly kind: 'local'; readonly address: string }
  | { readonly kind: 'targets'; readonly labels: readonly string[] }
  | { readonly kind: 'prototype'; readonly signature: Signature };

interface Register {
  readonly cell: string;
  readonly type: string;
}

const SPECIAL_REGISTERS: Record<string, number> = {
  '%tid.x': STATE.thread,
  '%ntid.x': STATE.threads,
  '%ctaid.x': STATE.block,
  '%nctaid.x': STATE.blocks,
};

/** The bits of an integer, or of a float in hexadecimal form. */
export function bitsOfLiteral(text: string, type: string, line?: number): bigint {
  const float = /^0([fF][\da-fA-F]{8}|[dD][\da-fA-F]{16})$/.test(text);
  const fits = float ? 4 * (text.length - 2) === bitsOf(type) && /^[fb]/.test(type) : !type.startsWith('f');
  const [, minus, digits] = /^(-?)(0|[1-9]\d*|0[xX][\da-fA-F]+)U?$/.exec(text) ?? [];
  if (!fits || !(float || digits)) refuse(`'${text}' is no number of the type .${type}`, line);
  return BigInt.asIntN(bitsOf(type), float ? BigInt(`0x${text.slice(2)}`) : BigInt(digits) * (minus ? -1n : 1n));
}

/** Writes one PTX function as LLVM IR. It keeps the scopes, and reads and writes operands with their types checked. */
export class Writer {
  /** Of the statement that is being translated. */
  line = 0;
  readonly prologue: string[] = [];
  readonly lines: string[] = [];
  readonly scopes: Map<string, Binding>[] = [new Map()];
  private readonly cells = new Set<string>();
  /** What the registers hold, as far as the present basic block has shown. It halves the text. */
  private readonly known = new Map<string, string>();
  private counter = 0;

  constructor(
    readonly unit: Unit,
    readonly isEntry: boolean,
  ) {}

  refuse(message: string): never {
    return refuse(message, this.line);
  }

  fresh(): string {
    return `v${this.counter++}`;
  }

  compute(text: string, into: string[] = this.lines): string {
    const name = `%${this.fresh()}`;
    into.push(`${name} = ${text}`);
    return name;
  }

  begin(label: string): void {
    this.lines.push(`${label}:`);
    this.known.clear();
  }

  /** Ends a basic block. What follows is reached only through a label. */
  end(terminator: string): void {
    this.lines.push(terminator);
    this.begin(this.fresh());
  }

  intrinsic(name: string, result: string, ...args: (readonly [type: string, value: string])[]): string {
    this.unit.declarations.add(`declare ${result} @llvm.${name}(${args.map(([type]) => type)})`);
    return this.compute(`call ${result} @llvm.${name}(${args.map((arg) => arg.join(' '))})`);
  }

  stateWord(word: number): string {
    return this.compute(`getelementptr i64, ptr %state, i32 ${word}`);
  }

  declare(name: string, binding: Binding): void {
    this.scopes[this.scopes.length - 1].set(name, binding);
  }

  declareRegisters({ name, type, count }: Statement & { kind: 'registers' }): void {
    this.declare(count === undefined ? name : `${name}<>`, { kind: 'registers', type, count, id: this.counter++ });
  }

  find(name: string): Binding | undefined {
    return this.scopes.findLast((scope) => scope.has(name))?.get(name);
  }

  register(name: string): Register | undefined {
    const [, family, number] = /^(.*?)(\d*)$/.exec(name) as string[];
    const binding = this.find(name) ?? (number ? this.find(`${family}<>`) : undefined);
    if (binding?.kind !== 'registers' || Number(number) >= (binding.count ?? Infinity)) return undefined;
    const cell = `%r${binding.id}.${number}`;
    if (!this.cells.has(cell)) {
      const type = llvmType(binding.type);
      this.prologue.push(`${cell} = alloca ${type}`, `store ${type} zeroinitializer, ptr ${cell}`);
      this.cells.add(cell);
    }
    return { cell, type: binding.type };
  }

  /** Truncates or extends an integer. */
  resize(value: string, from: number, to: number, signed = false): string {
    return from === to
      ? value
      : this.compute(`${from > to ? 'trunc' : signed ? 'sext' : 'zext'} i${from} ${value} to i${to}`);
  }

  /** The same bits as another type, cut or extended as `from` says. */
  recast(value: string, from: string, to: string): string {
    const cast = (x: string, a: string, b: string): string => (a === b ? x : this.compute(`bitcast ${a} ${x} to ${b}`));
    if (bitsOf(from) === bitsOf(to)) return cast(value, llvmType(from), llvmType(to));
    const resized = this.resize(
      cast(value, llvmType(from), `i${bitsOf(from)}`),
      bitsOf(from),
      bitsOf(to),
      from[0] === 's',
    );
    return cast(resized, `i${bitsOf(to)}`, llvmType(to));
  }

  /** Floats and integers mix only through the untyped `b`. Only loads, stores and conversions take a wider register. */
  private checkFit(name: string, held: string, type: string, mayBeWider: boolean): void {
    const sized = mayBeWider ? bitsOf(held) >= bitsOf(type) : bitsOf(held) === bitsOf(type);
    const kindred = held[0] === 'b' || type[0] === 'b' || (held[0] === 'f') === (type[0] === 'f');
    if (!sized || !kindred) this.refuse(`'${name}' is a .${held}, where a .${type} is needed`);
  }

  name(operand: Operand | undefined): string {
    return typeof operand === 'string' ? operand : this.refuse('a register or a number is missing');
  }

  list(operand: Operand | undefined, length?: number): readonly string[] {
    if (Array.isArray(operand) && operand.length === (length ?? operand.length)) return operand;
    return this.refuse(`expected a list${length ? ` of ${length}` : ''}`);
  }

  /** The address that a name stands for. */
  symbol(name: string): string {
    const binding = this.find(name);
    if (binding?.kind === 'local') return binding.address;
    const { module, symbols } = this.unit;
    if (!module.functions.has(name) && !module.variables.has(name)) this.refuse(`'${name}' is not declared`);
    if (!symbols.includes(name)) symbols.push(name);
    return this.compute(
      `load i64, ptr ${this.compute(`getelementptr i64, ptr %symbols, i32 ${symbols.indexOf(name)}`)}`,
    );
  }

  read(operand: Operand | undefined, type: string, mayBeWider = false): string {
    const name = this.name(operand);
    if (/^[-\d]/.test(name))
      return this.recast(
        String(bitsOfLiteral(name, type, this.line)),
        type === 'pred' ? type : `b${bitsOf(type)}`,
        type,
      );
    if (Object.hasOwn(SPECIAL_REGISTERS, name)) {
      this.checkFit(name, 'u32', type, false);
      return this.recast(this.compute(`load i64, ptr ${this.stateWord(SPECIAL_REGISTERS[name])}`), 'u64', type);
    }
    const register = this.register(name);
    if (!register) {
      const address = this.symbol(name);
      this.checkFit(name, 'u64', type, false);
      return address;
    }
    this.checkFit(name, register.type, type, mayBeWider);
    const value =
      this.known.get(register.cell) ?? this.compute(`load ${llvmType(register.type)}, ptr ${register.cell}`);
    this.known.set(register.cell, value);
    return this.recast(value, register.type, type);
  }

  write(operand: Operand | undefined, type: string, value: string, mayBeWider = false): void {
    const name = this.name(operand);
    if (name === '_') return;
    const register = this.register(name) ?? this.refuse(`'${name}' is not a register`);
    this.checkFit(name, register.type, type, mayBeWider);
    const held = this.recast(value, type, register.type);
    this.lines.push(`store ${llvmType(register.type)} ${held}, ptr ${register.cell}`);
    this.known.set(register.cell, held);
  }
}

/** How an instruction is translated. `groups` are those of the pattern that its name matched. */
export type Rule = readonly [
  pattern: RegExp,
  operands: number | undefined,
  translate: (w: Writer, operands: readonly Operand[], ...groups: string[]) => void,
];
