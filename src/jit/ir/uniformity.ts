import {
  type Block,
  forEachInstruction,
  type Instruction,
  type IrFunction,
  loopYields,
  type TeamOperator,
  type Value,
} from './ir.js';

/** These give all lanes the same result, whatever they are given. */
const UNANIMOUS: readonly TeamOperator[] = ['least', 'count', 'first'];

/** A function, for callers that agree on which of its arguments vary between lanes. */
export interface Variant {
  readonly code: IrFunction;
  readonly varying: ReadonlySet<Value>;
  /** The variant that each `call` instruction runs. */
  readonly callees: ReadonlyMap<Instruction, Variant>;
}

/** Finds the values that may differ between the active lanes. All others are computed once, as scalars. */
export class Uniformity {
  private readonly variants = new Map<IrFunction, Map<string, Variant>>();

  /** With one lane, nothing varies. */
  constructor(private readonly wide: boolean) {}

  of(code: IrFunction, varyingParameters: readonly boolean[]): Variant {
    const known = this.variants.get(code) ?? new Map<string, Variant>();
    this.variants.set(code, known);
    const key = varyingParameters.map(Number).join('');
    const variant = known.get(key) ?? this.analyse(code, varyingParameters);
    known.set(key, variant);
    return variant;
  }

  private analyse(code: IrFunction, varyingParameters: readonly boolean[]): Variant {
    const varying = new Set(this.wide ? code.parameters.filter((_, i) => varyingParameters[i]) : []);
    const callees = new Map<Instruction, Variant>();
    const varies = (value: Value): boolean => varying.has(value);
    const mark = (values: readonly Value[], test: (i: number) => boolean): void => {
      if (this.wide) for (const [i, value] of values.entries()) if (test(i)) varying.add(value);
    };

    const visit = ({ instructions }: Block): void => {
      for (const instruction of instructions) {
        const { args, results } = instruction;
        if (instruction.kind === 'if') {
          const { yes, no } = instruction;
          visit(yes);
          visit(no);
          mark(results, (i) => [args[0], yes.yields[i], no.yields[i]].some(varies));
        } else if (instruction.kind === 'loop') {
          const { again, next, outputs } = loopYields(instruction);
          mark(instruction.parameters, (i) => varies(args[i]) || varies(next[i]));
          visit(instruction.body);
          mark(results, (i) => varies(again) || varies(outputs[i]));
        } else if (instruction.kind === 'call') {
          const callee = this.of(instruction.callee, args.map(varies));
          callees.set(instruction, callee);
          mark(results, (i) => callee.varying.has(callee.code.body.yields[i]));
        } else if (instruction.kind === 'team') {
          mark(results, () => !UNANIMOUS.includes(instruction.operator));
        } else {
          const perLane = instruction.kind === 'get' || (instruction.kind === 'load' && instruction.column);
          if (perLane || args.some(varies)) mark(results, () => true);
        }
      }
    };

    // A loop carries values backwards, so repeat until nothing is added.
    let loops = false;
    forEachInstruction(code.body.instructions, ({ kind }) => {
      loops ||= kind === 'loop';
    });
    for (let size = -1; size < 0 || (loops && size !== varying.size); ) {
      size = varying.size;
      visit(code.body);
    }
    return { code, varying, callees };
  }
}
