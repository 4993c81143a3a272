import type { Span } from '../../io/diagnostics.js';
import {
  type Block,
  constant,
  FALSE,
  type Instruction,
  type IrType,
  loopYields,
  newValue,
  type Operator,
  sizeOf,
  TRUE,
  UNUSED,
  type Value,
} from './ir.js';
import { compute } from './operators.js';

const COMMUTATIVE = new Set<Operator>(['add', 'mul', 'and', 'or', 'xor', 'eq', 'ne']);
const NEUTRAL: Partial<Record<Operator, number>> = {
  add: 0,
  sub: 0,
  mul: 1,
  div: 1,
  or: 0,
  xor: 0,
  shl: 0,
  shr: 0,
  ushr: 0,
};

/** Up to this many operators, running both sides of a branch is cheaper than choosing one. */
const FLATTEN_SIZE = 16;

type Distribute<T> = T extends unknown ? Omit<T, 'results'> : never;
export type Request = Distribute<Instruction>;

export interface Checkpoint {
  readonly instructions: number;
  readonly shared: number;
}

export interface LoopStep {
  readonly again: Value;
  readonly next: readonly Value[];
  readonly outputs: readonly Value[];
}

/** Builds the body of one function. Constants fold and equal values are shared as it goes. */
export class Builder {
  private instructions: Instruction[] = [];
  private readonly shared = new Map<string, readonly Value[]>();
  private readonly sharedOrder: string[] = [];

  /** Computes the values under `key` once for all the code that this point dominates. */
  once(key: string, make: () => readonly Value[]): readonly Value[] {
    let values = this.shared.get(key);
    if (!values) {
      values = make();
      this.shared.set(key, values);
      this.sharedOrder.push(key);
    }
    return values;
  }

  append(request: Request, types: readonly IrType[]): Value[] {
    const results = types.map(newValue);
    this.instructions.push({ ...request, results });
    return results;
  }

  op(operator: Operator, type: IrType, ...args: Value[]): Value {
    if (args.every((arg) => arg.constant !== undefined) && operator !== 'select') {
      const numbers = args.map((arg) => arg.constant as number);
      return constant(type, compute(operator, type, numbers));
    }
    if (COMMUTATIVE.has(operator) && rank(args[0]) > rank(args[1])) args.reverse();
    const simple = operator === 'select' ? this.simplifySelect(args) : simplify(operator, type, args);
    if (simple) return simple;
    const key = `${operator} ${type} ${args[0].id} ${args[1]?.id} ${args[2]?.id}`;
    return this.once(key, () => this.append({ kind: 'op', operator, args }, [type]))[0];
  }

  select(condition: Value, yes: Value, no: Value): Value {
    return this.op('select', yes.type, condition, yes, no);
  }

  not(value: Value): Value {
    return this.op('xor', 'bool', value, TRUE);
  }

  convert(value: Value, type: IrType): Value {
    if (value.type === type) return value;
    if (type === 'bool') return this.op('ne', type, value, constant(value.type, 0));
    if (value.type === 'bool') return this.select(value, constant(type, 1), constant(type, 0));
    return this.op('convert', type, value);
  }

  private simplifySelect([condition, yes, no]: Value[]): Value | undefined {
    if (condition.constant !== undefined) return condition.constant ? yes : no;
    if (yes === no || no === UNUSED[no.type]) return yes;
    if (yes === UNUSED[yes.type]) return no;
    if (yes === TRUE || yes === condition) return this.op('or', 'bool', condition, no);
    if (no === FALSE || no === condition) return this.op('and', 'bool', condition, yes);
    return undefined;
  }

  /** Collects the instructions that `build` makes, without adding them to the current block. */
  nested(build: () => void): Instruction[] {
    const outer = this.instructions;
    const shared = this.sharedOrder.length;
    const inner: Instruction[] = [];
    this.instructions = inner;
    build();
    this.instructions = outer;
    this.forget(shared);
    return inner;
  }

  block(build: () => readonly Value[]): Block {
    let yields: readonly Value[] = [];
    const instructions = this.nested(() => {
      yields = build();
    });
    return { instructions, yields };
  }

  /** Joins two blocks that yield values of the same types. */
  branch(condition: Value, yes: Block, no: Block): Value[] {
    const both = [...yes.instructions, ...no.instructions];
    if (both.length <= FLATTEN_SIZE && both.every(({ kind }) => kind === 'op')) {
      const [a, b] = [this.replay(yes, new Map()), this.replay(no, new Map())];
      return a.map((value, i) => this.select(condition, value, b[i]));
    }
    // A value that was computed before the branch needs only a select. The others become results of the `if`.
    const inner = new Set(both.flatMap(({ results }) => results));
    const passed = yes.yields.flatMap((value, i) => (inner.has(value) || inner.has(no.yields[i]) ? [i] : []));
    const narrow = ({ instructions, yields }: Block): Block => ({ instructions, yields: passed.map((i) => yields[i]) });
    const types = passed.map((i) => yes.yields[i].type);
    const results = this.append({ kind: 'if', args: [condition], yes: narrow(yes), no: narrow(no) }, types);
    const joined = new Map(passed.map((i, k) => [i, results[k]]));
    return yes.yields.map((value, i) => joined.get(i) ?? this.select(condition, value, no.yields[i]));
  }

  loop(initial: readonly Value[], step: (parameters: Value[]) => LoopStep, span?: Span): Value[] {
    const parameters = initial.map(({ type }) => newValue(type));
    const body = this.block(() => {
      const { again, next, outputs } = step(parameters);
      return [again, ...next, ...outputs];
    });
    const outputs = body.yields.slice(1 + parameters.length);
    const types = outputs.map(({ type }) => type);
    const results = this.append({ kind: 'loop', args: initial, parameters, body, span }, types);
    return outputs.map((output, i) => (output.constant === undefined ? results[i] : output));
  }

  /** Builds a finished block again here, with the values in `renamed` replaced. Gives its yields. */
  replay(block: Block, renamed: Map<Value, Value>): Value[] {
    const rename = (value: Value): Value => renamed.get(value) ?? value;
    for (const instruction of block.instructions) {
      const results = this.replayOne(instruction, instruction.args.map(rename), renamed);
      for (const [i, result] of instruction.results.entries()) renamed.set(result, results[i]);
    }
    return block.yields.map(rename);
  }

  private replayOne(instruction: Instruction, args: Value[], renamed: Map<Value, Value>): readonly Value[] {
    if (instruction.kind === 'op') return [this.op(instruction.operator, instruction.results[0].type, ...args)];
    if (instruction.kind === 'if') {
      const [yes, no] = [instruction.yes, instruction.no].map((side) => this.block(() => this.replay(side, renamed)));
      return this.branch(args[0], yes, no);
    }
    if (instruction.kind === 'loop') {
      const step = (parameters: Value[]): LoopStep => {
        for (const [i, parameter] of instruction.parameters.entries()) renamed.set(parameter, parameters[i]);
        const yields = this.replay(instruction.body, renamed);
        return loopYields({ ...instruction, body: { instructions: [], yields } });
      };
      return this.loop(args, step, instruction.span);
    }
    const types = instruction.results.map(({ type }) => type);
    return this.emit({ ...instruction, args }, types);
  }

  /** Appends an instruction without blocks, or finds an equal one whose results still hold. */
  emit(request: Request, types: readonly IrType[]): readonly Value[] {
    const append = (): Value[] => this.append(request, types);
    const subject = subjectOf(request);
    if (subject === undefined) return append();
    return this.once(`${request.kind} ${subject} ${types} ${request.args.map(({ id }) => id)}`, append);
  }

  checkpoint(): Checkpoint {
    return { instructions: this.instructions.length, shared: this.sharedOrder.length };
  }

  sizeSince(checkpoint: Checkpoint): number {
    return sizeOf(this.instructions.slice(checkpoint.instructions));
  }

  rollBack(checkpoint: Checkpoint): void {
    this.instructions.length = checkpoint.instructions;
    this.forget(checkpoint.shared);
  }

  private forget(keep: number): void {
    for (const key of this.sharedOrder.splice(keep)) this.shared.delete(key);
  }
}

const identities = new WeakMap<object, number>();
let nextIdentity = 0;

export function identityOf(object: object): number {
  if (!identities.has(object)) identities.set(object, nextIdentity++);
  return identities.get(object) as number;
}

/**
 * Identifies the table, buffer or function that an instruction reads, so that equal reads can be shared. Gives nothing
 * for an instruction that must not be shared.
 */
function subjectOf(request: Request): string | number | undefined {
  if (request.kind === 'table') return identityOf(request.table);
  if (request.kind === 'load') return `${request.column} ${request.buffer}`;
  return request.kind === 'call' && !request.callee.effects ? identityOf(request.callee) : undefined;
}

/** Orders the operands of a commutative operator, with a constant last. */
function rank(value: Value): number {
  return value.constant === undefined ? value.id : Number.POSITIVE_INFINITY;
}

function simplify(operator: Operator, type: IrType, [a, b]: Value[]): Value | undefined {
  if (b === undefined) return undefined;
  if (b.constant !== undefined && b.constant === NEUTRAL[operator]) return a;
  if (type === 'bool' && (operator === 'and' || operator === 'or')) {
    if (a === b) return a;
    if (b.constant !== undefined) return b.constant && operator === 'and' ? a : b;
  }
  if (type === 'int' && b.constant === 0 && (operator === 'mul' || operator === 'and')) return b;
  return undefined;
}
