import type { Span } from '../../io/diagnostics.js';
import type { ScalarKind } from '../../mdl/types.js';

// The IR: scalars in single-assignment form, with two structured ways to branch, `if` and `loop`.

export type IrType = ScalarKind;

export interface Value {
  readonly id: number;
  readonly type: IrType;
  /** A bool is 0 or 1. */
  readonly constant?: number;
}

/** Every operator is total: no operand makes it trap. `operators.ts` says what each computes. */
export type Operator =
  | 'add'
  | 'sub'
  | 'mul'
  | 'div'
  | 'rem'
  | 'neg'
  | 'and'
  | 'or'
  | 'xor'
  | 'shl'
  | 'shr'
  | 'ushr'
  | 'eq'
  | 'ne'
  | 'lt'
  | 'le'
  | 'select'
  | 'convert'
  | 'bits'
  | 'high_bits'
  | 'low_bits'
  | 'from_bits'
  | 'multiply_high'
  | 'reverse_bits'
  | 'sqrt'
  | 'floor'
  | 'ceil'
  | 'abs';

/** What only a team's stage can do. `docs/kernel-dialect.md` says what each means. */
export type TeamOperator = 'lane' | 'least' | 'count' | 'packed' | 'first' | 'load_lanes' | 'store_lanes' | 'prefetch';

/** Read-only data. Equal tables are one object. */
export interface Table {
  readonly type: IrType;
  readonly entries: readonly number[];
}

/** Storage that is private to one item. */
export interface LocalArray {
  readonly type: IrType;
  readonly length: number;
}

export interface Block {
  readonly instructions: readonly Instruction[];
  readonly yields: readonly Value[];
}

export type Instruction = { readonly args: readonly Value[]; readonly results: readonly Value[] } & (
  | { readonly kind: 'op'; readonly operator: Operator }
  /** args: an index in range. */
  | { readonly kind: 'table'; readonly table: Table }
  /** args: an index in range; for `set` also the value. */
  | { readonly kind: 'get' | 'set'; readonly array: LocalArray }
  /**
   * args: a word of the buffer; for `store` also the values. Several values take consecutive words. In a `column`,
   * which holds one value, the word is a constant and the item's index is added to it.
   */
  | { readonly kind: 'load' | 'store'; readonly buffer: string; readonly column: boolean }
  /** With a buffer, args: a word of it, and how far to go on from there; for `store_lanes` also a value. */
  | { readonly kind: 'team'; readonly operator: TeamOperator; readonly buffer?: string }
  | { readonly kind: 'call'; readonly callee: IrFunction }
  /** args: the condition. The results are the yields of the side taken. */
  | { readonly kind: 'if'; readonly yes: Block; readonly no: Block }
  /**
   * Runs at least once, with args as the first parameters. The body yields whether to run again, the next
   * parameters, and the values that are the results if it does not.
   */
  | { readonly kind: 'loop'; readonly parameters: readonly Value[]; readonly body: Block; readonly span?: Span }
  /** Refuses the program, unless it turns out to be unused. */
  | { readonly kind: 'unsupported'; readonly message: string }
);

export type InstructionOf<Kind> = Instruction & { readonly kind: Kind };

export interface IrFunction {
  readonly name: string;
  readonly parameters: readonly Value[];
  readonly body: Block;
  /** It stores to a buffer, so a call can be neither dropped nor shared. */
  readonly effects: boolean;
  /** The renderer supplies it, under its name. The body has no instructions, and its yields give only their types. */
  readonly external?: boolean;
  /** The MDL module that it comes from. */
  readonly module?: string;
  /** Names for its parameters, which may be any text and need not differ. */
  labels?(): ReadonlyMap<Value, string>;
}

export interface IrProgram {
  /** Entry points. Each has one parameter, an item, and is run for a range of them. A team's has two: that range. */
  readonly stages: readonly IrFunction[];
  readonly buffers: readonly string[];
  readonly loops: readonly (Span | undefined)[];
}

/** The loop iterations that one item may take before its stage gives up. */
export const MAX_ITERATIONS = 1 << 22;

let nextId = 0;

export function newValue(type: IrType): Value {
  return { id: nextId++, type };
}

const constants: Record<IrType, Map<number | string, Value>> = {
  bool: new Map(),
  int: new Map(),
  float: new Map(),
  double: new Map(),
};

export function constant(type: IrType, number: number): Value {
  const value = type === 'float' ? Math.fround(number) : type === 'double' ? number : number | 0;
  const key = Object.is(value, -0) ? '-0' : value;
  let known = constants[type].get(key);
  if (!known) {
    known = { id: nextId++, type, constant: value };
    constants[type].set(key, known);
  }
  return known;
}

export const int = (value: number): Value => constant('int', value);
export const TRUE = constant('bool', 1);
export const FALSE = constant('bool', 0);

const unusedValue = (type: IrType): Value => ({ id: nextId++, type, constant: 0 });

/** Stands where a value is needed but never looked at. */
export const UNUSED: Record<IrType, Value> = {
  bool: unusedValue('bool'),
  int: unusedValue('int'),
  float: unusedValue('float'),
  double: unusedValue('double'),
};

export function blocksOf(instruction: Instruction): readonly Block[] {
  if (instruction.kind === 'if') return [instruction.yes, instruction.no];
  return instruction.kind === 'loop' ? [instruction.body] : [];
}

export function forEachInstruction(instructions: readonly Instruction[], visit: (each: Instruction) => void): void {
  for (const instruction of instructions) {
    visit(instruction);
    for (const block of blocksOf(instruction)) forEachInstruction(block.instructions, visit);
  }
}

export function sizeOf(instructions: readonly Instruction[]): number {
  let size = 0;
  forEachInstruction(instructions, () => size++);
  return size;
}

export function isTeam(stage: IrFunction): boolean {
  return stage.parameters.length === 2;
}

export function hasEffect(instruction: Instruction): boolean {
  if (instruction.kind === 'team') return instruction.results.length === 0;
  return instruction.kind === 'store' || (instruction.kind === 'call' && instruction.callee.effects);
}

export function loopYields({ parameters, body }: InstructionOf<'loop'>): {
  again: Value;
  next: Value[];
  outputs: Value[];
} {
  const end = 1 + parameters.length;
  return { again: body.yields[0], next: body.yields.slice(1, end), outputs: body.yields.slice(end) };
}

/** Lists what the stages refer to, which fixes the numbers that emitted code has for them. */
export function link(stages: readonly IrFunction[]): IrProgram & { refusals: readonly string[]; localWords: number } {
  const functions = new Set(stages);
  const buffers = new Set<string>();
  const loops = new Set<Span | undefined>();
  const refusals: string[] = [];
  const arrays = new Set<LocalArray>();
  for (const { body } of functions) {
    forEachInstruction(body.instructions, (instruction) => {
      if (instruction.kind === 'call') functions.add(instruction.callee);
      else if ('buffer' in instruction && instruction.buffer) buffers.add(instruction.buffer);
      else if (instruction.kind === 'set') arrays.add(instruction.array);
      else if (instruction.kind === 'loop') loops.add(instruction.span);
      else if (instruction.kind === 'unsupported') refusals.push(instruction.message);
    });
  }
  const localWords = [...arrays].reduce((sum, { type, length }) => sum + length * (type === 'double' ? 2 : 1), 0);
  return { stages, buffers: [...buffers], loops: [...loops], localWords, refusals };
}
