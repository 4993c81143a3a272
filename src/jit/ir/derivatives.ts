import { Builder } from './builder.js';
import {
  type Block,
  constant,
  forEachInstruction,
  type Instruction,
  type InstructionOf,
  type IrFunction,
  type LocalArray,
  loopYields,
  newValue,
  type Value,
} from './ir.js';
import { prune } from './prune.js';

// Forward-mode differentiation along the screen's x and y. Lowering leaves calls of two markers, which this resolves.

function marker(name: string): IrFunction {
  return { name, parameters: [], body: { instructions: [], yields: [] }, effects: false, external: true };
}

/** Takes a value, and gives its `dx` and `dy`. */
export const TANGENTS = marker('tangents');
/** Takes a value, another one and a factor. Gives the first, with the other's derivatives times the factor. */
export const WITH_SLOPE = marker('with_slope');

/** `dx` and `dy`. A value that has none is constant on the screen. */
export type Tangents = readonly [Value, Value];

const isReal = ({ type }: Pick<Value, 'type'>): boolean => type === 'float' || type === 'double';

/** The two halves of a function whose arguments have derivatives. The second is dropped where nothing needs it. */
interface Dual {
  readonly parameters: readonly Value[];
  readonly values: IrFunction;
  readonly tangents: IrFunction;
}

/** Builds one function's body again, with the derivatives next to the values. */
class Pass {
  readonly b = new Builder();
  readonly values = new Map<Value, Value>();
  readonly tangents = new Map<Value, Tangents | undefined>();
  private readonly arrays = new Map<LocalArray, LocalArray[]>();

  constructor(private readonly whole: Differentiator) {}

  private value(old: Value): Value {
    return this.values.get(old) ?? old;
  }

  private tangentsOf(old: Value): Tangents {
    return this.tangents.get(old) ?? [constant(old.type, 0), constant(old.type, 0)];
  }

  /** The values, and after them the derivatives of those that are real. */
  pack(olds: readonly Value[]): Value[] {
    return [...olds.map((old) => this.value(old)), ...olds.filter(isReal).flatMap((old) => this.tangentsOf(old))];
  }

  private unpack(olds: readonly Value[], packed: readonly Value[]): void {
    for (const [i, old] of olds.entries()) this.values.set(old, packed[i]);
    for (const [i, old] of olds.filter(isReal).entries()) {
      const pair = packed.slice(olds.length + 2 * i, olds.length + 2 * i + 2) as unknown as Tangents;
      this.tangents.set(old, pair.every((tangent) => tangent.constant === 0) ? undefined : pair);
    }
  }

  run({ instructions }: Block): void {
    for (const instruction of instructions) this.unpack(instruction.results, this.instruction(instruction));
  }

  /** Gives the results, packed. */
  private instruction(instruction: Instruction): readonly Value[] {
    const { b } = this;
    const args = instruction.args.map((arg) => this.value(arg));
    if (instruction.kind === 'op') {
      const result = b.op(instruction.operator, instruction.results[0].type, ...args);
      const active = isReal(result) && instruction.args.some((arg) => this.tangents.get(arg));
      const along = (axis: number): Value => {
        const rates = instruction.args.map((arg) => this.tangentsOf(arg)[axis]);
        return chainRule(b, instruction, args, result, rates);
      };
      return active ? [result, along(0), along(1)] : [result];
    }
    if (instruction.kind === 'if') {
      const [yes, no] = [instruction.yes, instruction.no].map((side) =>
        b.block(() => {
          this.run(side);
          return this.pack(side.yields);
        }),
      );
      return b.branch(args[0], yes, no);
    }
    if (instruction.kind === 'loop') return this.loop(instruction);
    if (instruction.kind === 'call') {
      const results = this.call(instruction, args);
      if (results) return results;
    }
    const types = instruction.results.map(({ type }) => type);
    const results = b.emit({ ...instruction, args }, types);
    if ((instruction.kind !== 'get' && instruction.kind !== 'set') || !isReal(instruction.array)) return results;
    const { array, kind } = instruction;
    if (!this.arrays.has(array)) this.arrays.set(array, [{ ...array }, { ...array }]);
    const rates = (this.arrays.get(array) as LocalArray[]).flatMap((own, axis) => {
      const stored = instruction.args.slice(1).map((arg) => this.tangentsOf(arg)[axis]);
      return b.emit({ kind, array: own, args: [args[0], ...stored] }, types);
    });
    return [...results, ...rates];
  }

  private loop(loop: InstructionOf<'loop'>): Value[] {
    const { again, next, outputs } = loopYields(loop);
    return this.b.loop(
      this.pack(loop.args),
      (parameters) => {
        this.unpack(loop.parameters, parameters);
        this.run(loop.body);
        return { again: this.value(again), next: this.pack(next), outputs: this.pack(outputs) };
      },
      loop.span,
    );
  }

  private call({ callee, args: olds }: InstructionOf<'call'>, args: readonly Value[]): readonly Value[] | undefined {
    const { b, whole } = this;
    if (callee === TANGENTS) return this.tangentsOf(olds[0]);
    if (callee === WITH_SLOPE) return [args[0], ...this.tangentsOf(olds[1]).map((rate) => times(b, rate, args[2]))];
    const active = olds.map((old) => this.tangents.get(old) !== undefined);
    if (callee.external || !(active.includes(true) || whole.hasMarkers(callee))) return undefined;
    const { parameters, values, tangents } = whole.dualOf(callee, active);
    const given = [...args, ...olds.flatMap((old) => this.tangents.get(old) ?? [])];
    return [values, tangents].flatMap((code) => {
      const passed = code.parameters.map((parameter) => given[parameters.indexOf(parameter)]);
      const types = code.body.yields.map(({ type }) => type);
      return types.length > 0 || code === values ? b.emit({ kind: 'call', callee: code, args: passed }, types) : [];
    });
  }
}

/** A product with a derivative, which stays zero even where the factor is infinite. */
function times(b: Builder, rate: Value, factor: Value): Value {
  return rate.constant === 0 ? rate : b.op('mul', rate.type, rate, factor);
}

/** The derivative of an operator's result, from those of its operands. Steps and bit patterns have none. */
function chainRule(
  b: Builder,
  { operator }: InstructionOf<'op'>,
  [x, y]: Value[],
  result: Value,
  rates: Value[],
): Value {
  const { type } = result;
  const [dx, dy] = rates;
  const zero = constant(type, 0);
  switch (operator) {
    case 'add':
    case 'sub':
      return b.op(operator, type, dx, dy);
    case 'neg':
      return b.op(operator, type, dx);
    case 'mul':
      return b.op('add', type, times(b, dx, y), times(b, dy, x));
    case 'div':
      return b.op('div', type, b.op('sub', type, dx, times(b, dy, result)), y);
    case 'select':
      return b.select(x, rates[1], rates[2]);
    case 'convert':
      return b.convert(dx, type);
    case 'abs':
      return b.select(b.op('lt', 'bool', x, zero), b.op('neg', type, dx), dx);
    case 'sqrt':
      return b.select(b.op('lt', 'bool', zero, result), b.op('div', type, dx, b.op('add', type, result, result)), zero);
    default:
      return zero;
  }
}

/** Resolves the markers in the functions of one program, which go on sharing what they call. */
export class Differentiator {
  private readonly marked = new Map<IrFunction, boolean>();
  private readonly duals = new Map<IrFunction, Map<string, Dual>>();

  hasMarkers(code: IrFunction): boolean {
    let found = this.marked.get(code);
    if (found === undefined) {
      found = code === TANGENTS || code === WITH_SLOPE;
      forEachInstruction(code.body.instructions, (instruction) => {
        found ||= instruction.kind === 'call' && this.hasMarkers(instruction.callee);
      });
      this.marked.set(code, found);
    }
    return found;
  }

  /** A function's body without markers. `seeds` has the derivatives of its parameters. It yields theirs too. */
  bodyOf({ body }: IrFunction, seeds: ReadonlyMap<Value, Tangents>): Block {
    const pass = new Pass(this);
    for (const [parameter, tangents] of seeds) pass.tangents.set(parameter, tangents);
    return pass.b.block(() => {
      pass.run(body);
      return pass.pack(body.yields);
    });
  }

  dualOf(code: IrFunction, active: readonly boolean[]): Dual {
    const known = this.duals.get(code) ?? new Map<string, Dual>();
    this.duals.set(code, known);
    const key = active.map(Number).join('');
    if (!known.has(key)) {
      const seeded = code.parameters.filter((_, i) => active[i]);
      const seeds = new Map(
        seeded.map((value): [Value, Tangents] => [value, [newValue(value.type), newValue(value.type)]]),
      );
      const parameters = [...code.parameters, ...[...seeds.values()].flat()];
      const { instructions, yields } = this.bodyOf(code, seeds);
      const count = code.body.yields.length;
      const half = (name: string, part: readonly Value[]): IrFunction => ({
        ...prune(name, parameters, { instructions, yields: part }),
        module: code.module,
      });
      const values = this.hasMarkers(code) ? half(code.name, yields.slice(0, count)) : code;
      known.set(key, { parameters, values, tangents: half(`${code.name}_derivatives`, yields.slice(count)) });
    }
    return known.get(key) as Dual;
  }
}
