import { type Block, blocksOf, type InstructionOf, type IrFunction, type Operator, type Value } from '../ir/ir.js';

type Op = InstructionOf<'op'>;

/** An instruction may look through these operators, and use their operands itself. */
const SEEN_THROUGH = new Set<Operator>(['add', 'mul', 'xor']);

/** Where the values of a function come from, and how they are used. */
export class Usage {
  private readonly operators = new Map<Value, Op>();
  private readonly counts = new Map<Value, number>();
  /** The values that are dead after an instruction, or after a block's yields. */
  private readonly deaths = new Map<object, Value[]>();

  constructor({ parameters, body }: IrFunction) {
    const depths = new Map<Value, number>();
    const lastUses = new Map<Value, object>();
    /** The instruction that is being visited at each depth. A value lives until that of its own depth has ended. */
    const path: object[] = [];
    const touch = (value: Value): void => {
      if (value.constant === undefined) lastUses.set(value, path[depths.get(value) as number]);
    };
    const use = (value: Value): void => {
      touch(value);
      this.counts.set(value, this.uses(value) + 1);
      const source = this.operators.get(value);
      if (source && SEEN_THROUGH.has(source.operator)) source.args.forEach(touch);
    };
    const visit = (block: Block, given: readonly Value[]): void => {
      const depth = path.push(block) - 1;
      for (const value of given) depths.set(value, depth);
      for (const instruction of block.instructions) {
        path[depth] = instruction;
        instruction.args.forEach(use);
        for (const inner of blocksOf(instruction))
          visit(inner, instruction.kind === 'loop' ? instruction.parameters : []);
        for (const result of instruction.results) {
          depths.set(result, depth);
          touch(result);
        }
        if (instruction.kind === 'op') this.operators.set(instruction.results[0], instruction);
      }
      path[depth] = block;
      block.yields.forEach(use);
      given.forEach(touch);
      path.pop();
    };
    visit(body, parameters);
    for (const [value, last] of lastUses) {
      const dead = this.deaths.get(last);
      if (dead) dead.push(value);
      else this.deaths.set(last, [value]);
    }
  }

  uses(value: Value): number {
    return this.counts.get(value) ?? 0;
  }

  /** The operands of the operator that gives a value, if it is that one. */
  operandsOf(value: Value, operator: Operator): readonly Value[] | undefined {
    const source = this.operators.get(value);
    return source?.operator === operator ? source.args : undefined;
  }

  deadAfter(place: object): readonly Value[] {
    return this.deaths.get(place) ?? [];
  }
}
