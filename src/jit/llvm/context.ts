import { type IrProgram, type IrType, isTeam, type LocalArray, type Table, type Value } from '../ir/ir.js';
import type { Variant } from '../ir/uniformity.js';

export interface LlvmTarget {
  readonly lanes: number;
  /** The widest x86 vector extension that the code may use. */
  readonly extension?: 'avx2' | 'avx512';
  /** Whether `a * b + c` may be fused, which changes the last bit. */
  readonly contract: boolean;
  /** The code is for NVPTX, and its buffers are in global memory. */
  readonly gpu?: boolean;
}

const TYPES: Record<IrType, string> = { bool: 'i1', int: 'i32', float: 'float', double: 'double' };
const SUFFIXES: Record<string, string> = { i1: 'i1', i32: 'i32', i64: 'i64', float: 'f32', double: 'f64' };

export function scalarType(type: IrType): string {
  return TYPES[type];
}

const bytes = new DataView(new ArrayBuffer(8));

export function literal(type: IrType, value: number): string {
  if (type === 'bool' || type === 'int') return String(value);
  bytes.setFloat64(0, value);
  return `0x${bytes.getBigUint64(0).toString(16).padStart(16, '0')}`;
}

export function vectorLiteral(type: string, elements: readonly (number | string)[]): string {
  return `<${elements.map((element) => `${type} ${element}`).join(', ')}>`;
}

/** What the functions of one LLVM module share. */
export class ModuleContext {
  readonly declarations = new Set<string>();
  readonly functions = new Map<Variant, string>();
  /** Teams run none of the user's code, so their loops need no limit. */
  readonly fuelled: boolean;
  private readonly tables = new Map<Table, string>();

  constructor(
    readonly program: IrProgram,
    readonly target: LlvmTarget,
  ) {
    this.fuelled = !program.stages.some(isTeam);
  }

  /** A table of bools holds ints. */
  table(table: Table): string {
    const name = this.tables.get(table) ?? `@table${this.tables.size}`;
    if (!this.tables.has(table)) {
      const type = scalarType(table.type === 'bool' ? 'int' : table.type);
      const entries = table.entries.map((entry) => `${type} ${literal(table.type, entry)}`);
      this.declarations.add(`${name} = private constant [${entries.length} x ${type}] [${entries.join(', ')}]`);
      this.tables.set(table, name);
    }
    return name;
  }

  function(variant: Variant): string {
    const name = this.functions.get(variant) ?? `@f${this.functions.size}.${variant.code.name.replace(/\W/g, '_')}`;
    this.functions.set(variant, name);
    return name;
  }
}

/**
 * Writes one function, and tracks its mask: the lanes that are active at the current point. Code runs only while at
 * least one lane is active.
 */
export class EmitContext {
  mask = '%mask';
  label = 'entry';
  readonly lanes: number;
  private readonly prologue: string[] = [];
  private readonly lines: string[] = [];
  private readonly names = new Map<Value, string>();
  private readonly hoisted = new Map<string | LocalArray, string>();
  private counter = 0;

  constructor(
    readonly module: ModuleContext,
    readonly variant: Variant,
  ) {
    this.lanes = module.target.lanes;
  }

  text(): string {
    return ['entry:', ...this.prologue, ...this.lines].join('\n');
  }

  fresh(): string {
    return `%v${this.counter++}`;
  }

  newLabel(): string {
    return `b${this.counter++}`;
  }

  line(text: string): void {
    this.lines.push(text);
  }

  /** Keeps a place for lines that can be written only later. */
  reserve(): (text: string) => void {
    const index = this.lines.push('') - 1;
    return (text) => {
      this.lines[index] = text;
    };
  }

  compute(text: string): string {
    const name = this.fresh();
    this.lines.push(`${name} = ${text}`);
    return name;
  }

  /** Computes something once, at the start of the function. */
  hoist(text: string, key: string | LocalArray = text): string {
    let name = this.hoisted.get(key);
    if (!name) {
      name = this.fresh();
      this.prologue.push(`${name} = ${text}`);
      this.hoisted.set(key, name);
    }
    return name;
  }

  /** What is hoisted comes after the lines so far, which must hold no label. */
  endPrologue(): void {
    this.prologue.push(...this.lines.splice(0));
  }

  begin(label: string): void {
    this.lines.push(`${label}:`);
    this.label = label;
  }

  varies(value: Value): boolean {
    return this.variant.varying.has(value);
  }

  isDefined(value: Value): boolean {
    return value.constant !== undefined || this.names.has(value);
  }

  define(value: Value, name: string = this.fresh()): string {
    this.names.set(value, name);
    return name;
  }

  shape(scalar: string, wide: boolean): string {
    return wide ? `<${this.lanes} x ${scalar}>` : scalar;
  }

  typeOf(value: Value, wide: boolean = this.varies(value)): string {
    return this.shape(scalarType(value.type), wide);
  }

  /** A value as an operand. Asked to be wide, a uniform value is spread over the lanes. */
  operand(value: Value, wide: boolean = this.varies(value)): string {
    const type = scalarType(value.type);
    if (value.constant !== undefined) return this.number(type, literal(value.type, value.constant), wide);
    const name = this.names.get(value) as string;
    return wide && !this.varies(value) ? this.spread(type, name) : name;
  }

  typed(value: Value, wide: boolean = this.varies(value)): string {
    return `${this.typeOf(value, wide)} ${this.operand(value, wide)}`;
  }

  number(scalar: string, text: string | number, wide: boolean): string {
    return wide ? this.vector(scalar, new Array(this.lanes).fill(text)) : String(text);
  }

  /** A constant vector is named once, which keeps the text short. */
  vector(scalar: string, elements: readonly (number | string)[]): string {
    const type = `<${elements.length} x ${scalar}>`;
    return this.hoist(`bitcast ${type} ${vectorLiteral(scalar, elements)} to ${type}`);
  }

  laneNumbers(): string {
    return this.vector('i32', [...new Array(this.lanes).keys()]);
  }

  spread(scalar: string, name: string): string {
    const type = this.shape(scalar, true);
    const first = this.compute(`insertelement ${type} poison, ${scalar} ${name}, i32 0`);
    return this.compute(`shufflevector ${type} ${first}, ${type} poison, <${this.lanes} x i32> zeroinitializer`);
  }

  get maskType(): string {
    return this.shape('i1', this.lanes > 1);
  }

  any(mask: string): string {
    const bits = this.compute(`bitcast ${this.maskType} ${mask} to i${this.lanes}`);
    return this.compute(`icmp ne i${this.lanes} ${bits}, 0`);
  }

  /** The part of an intrinsic's name that says which type it is for. */
  suffix(scalar: string, wide: boolean): string {
    return `${wide ? `v${this.lanes}` : ''}${SUFFIXES[scalar]}`;
  }

  /** Declares and calls an LLVM intrinsic. Each argument is a type and an operand. */
  intrinsic(result: string, name: string, args: readonly (readonly [string, string])[]): string {
    this.module.declarations.add(`declare ${result} @llvm.${name}(${args.map(([type]) => type).join(', ')})`);
    const call = `call ${result} @llvm.${name}(${args.map((arg) => arg.join(' ')).join(', ')})`;
    if (result !== 'void') return this.compute(call);
    this.line(call);
    return '';
  }

  buffer(name: string): string {
    const slot = this.hoist(`getelementptr ptr, ptr %buffers, i32 ${this.module.program.buffers.indexOf(name)}`);
    if (!this.module.target.gpu) return this.hoist(`load ptr, ptr ${slot}`);
    return this.hoist(`addrspacecast ptr addrspace(1) ${this.hoist(`load ptr addrspace(1), ptr ${slot}`)} to ptr`);
  }
}
