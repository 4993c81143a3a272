import {
  type Block,
  blocksOf,
  type Instruction,
  type InstructionOf,
  type IrType,
  type LocalArray,
  loopYields,
  type Operator,
  type Value,
} from '../ir/ir.js';
import { formulaOf, undoSum } from './operators.js';
import type { Shader } from './shader.js';
import { atom, call, element, type Formula, indent, infix, literal, parenthesize, prefix, wrap } from './syntax.js';

/** An expression that is longer than this gets a variable. */
const LONGEST_NESTED = 72;

/** `precise` holds through these. A driver may split any other into statements that it does not reach. */
const ARITHMETIC = new Set<Operator>(['add', 'sub', 'mul', 'div', 'neg', 'eq', 'ne', 'lt', 'le']);

/** The values that are used exactly once, and in the block that makes them. */
function findNestable(body: Block): Set<Value> {
  const homes = new Map<Value, Block>();
  const nestable = new Set<Value>();
  const visit = (block: Block): void => {
    const use = (value: Value): void => {
      if (homes.get(value) === block) nestable.add(value);
      else nestable.delete(value);
      homes.delete(value);
    };
    for (const instruction of block.instructions) {
      instruction.args.forEach(use);
      // The address of a row of words is written once for each.
      const words = instruction.kind === 'store' ? instruction.args.length - 1 : instruction.results.length;
      if ('buffer' in instruction && words > 1) use(instruction.args[0]);
      blocksOf(instruction).forEach(visit);
      for (const result of instruction.results) homes.set(result, block);
    }
    block.yields.forEach(use);
  };
  visit(body);
  return nestable;
}

/** Writes the statements of one function. */
export class BodyWriter {
  private lines: string[] = [];
  private readonly arrays = new Map<LocalArray, string>();
  private readonly nestable: Set<Value>;
  /** Of the sums that a driver may rearrange. */
  private readonly terms = new Map<Value, readonly Value[]>();
  private variables = 0;

  /** `formulas` has the function's parameters. */
  constructor(
    private readonly shader: Shader,
    private readonly body: Block,
    private readonly formulas: Map<Value, Formula>,
  ) {
    this.nestable = findNestable(body);
  }

  /** `finish` gives the last statements, for which it may ask for the `operand` of each of the body's yields. */
  write(finish: () => readonly string[]): string[] {
    const lines = this.block(this.body, () => {
      const last = finish();
      for (const line of last) this.lines.push(line);
    });
    const arrays = [...this.arrays].map(
      ([{ type, length }, name]) => `${this.shader.typeName(type)} ${name}[${length}];`,
    );
    return [...indent(arrays), ...lines];
  }

  /** A value for a statement other than the assignment to a variable, whose qualifier could keep it exact. */
  operand(value: Value): Formula {
    const formula = this.formula(value);
    return formula.rounds && this.shader.precise ? this.variable(value, formula) : formula;
  }

  private formula(value: Value): Formula {
    if (value.constant === undefined) return this.formulas.get(value) as Formula;
    this.shader.typeName(value.type);
    return literal(value.type, value.constant);
  }

  private declare(type: IrType, initial: Formula): Formula {
    const name = `v${this.variables++}`;
    const precise = this.shader.precise && initial.rounds ? 'precise ' : '';
    this.lines.push(`${precise}${this.shader.typeName(type)} ${name} = ${initial.text};`);
    return atom(name);
  }

  private variable(value: Value, initial: Formula): Formula {
    const variable = this.declare(value.type, initial);
    this.formulas.set(value, variable);
    return variable;
  }

  /** Variables that get their values later, declared together by type. */
  private declareAll(values: readonly Value[]): Formula[] {
    for (const value of values) this.formulas.set(value, atom(`v${this.variables++}`));
    for (const type of new Set(values.map((value) => value.type))) {
      const names = values.filter((value) => value.type === type).map((value) => this.formula(value).text);
      this.add(wrap(names).map((row) => `${this.shader.typeName(type)} ${row};`));
    }
    return values.map((value) => this.formula(value));
  }

  /** For a formula whose value is the same wherever it stands. */
  private define(value: Value, formula: Formula): void {
    this.shader.typeName(value.type);
    if (this.nestable.has(value) && formula.text.length <= LONGEST_NESTED) this.formulas.set(value, formula);
    else this.variable(value, formula);
  }

  private nested(write: () => void): string[] {
    const outer = this.lines;
    this.lines = [];
    write();
    const inner = this.lines;
    this.lines = outer;
    return indent(inner);
  }

  private block({ instructions }: Block, finish: () => void): string[] {
    return this.nested(() => {
      for (const instruction of instructions) this.instruction(instruction);
      finish();
    });
  }

  private add(...parts: readonly (string | readonly string[])[]): void {
    for (const line of parts.flat()) this.lines.push(line);
  }

  private assign(targets: readonly Value[], values: readonly Value[]): void {
    for (const [i, target] of targets.entries())
      this.add(`${this.formula(target).text} = ${this.operand(values[i]).text};`);
  }

  private instruction(instruction: Instruction): void {
    const { args, results } = instruction;
    switch (instruction.kind) {
      case 'op':
        this.define(results[0], this.operation(instruction));
        break;
      case 'table':
        this.define(results[0], element(atom(this.shader.tables.nameOf(instruction.table)), this.operand(args[0])));
        break;
      case 'get':
      case 'set': {
        const name = this.arrays.get(instruction.array) ?? `array${this.arrays.size}`;
        this.arrays.set(instruction.array, name);
        const place = element(atom(name), this.operand(args[0]));
        if (instruction.kind === 'get') this.variable(results[0], place);
        else this.add(`${place.text} = ${this.operand(args[1]).text};`);
        break;
      }
      case 'load':
      case 'store':
        this.access(instruction);
        break;
      case 'call':
        this.call(instruction);
        break;
      case 'if':
        this.branch(instruction);
        break;
      case 'loop':
        this.loop(instruction);
        break;
      case 'team':
        throw new Error('GLSL has no lanes');
      case 'unsupported':
        this.shader.refuse(instruction.message);
    }
  }

  private operation(instruction: InstructionOf<'op'>): Formula {
    const {
      operator,
      args,
      results: [result],
    } = instruction;
    const operands = args.map((arg) => (ARITHMETIC.has(operator) ? this.formula(arg) : this.operand(arg)));
    if (operator === 'add' && result.type !== 'int' && !this.shader.precise) this.terms.set(result, args);
    const undoes = operator === 'sub' && this.terms.get(args[0])?.includes(args[1]);
    return undoes ? undoSum(this.shader, result.type, operands) : formulaOf(this.shader, instruction, operands);
  }

  private access({ buffer: name, column, args, results }: InstructionOf<'load' | 'store'>): void {
    const buffer = this.shader.buffer(name);
    const [first, ...stored] = args;
    const start = this.operand(first);
    const word = (i: number): Formula => {
      if (column) return buffer.word(infix(start, '+', atom('mdlrt_item')));
      if (first.constant !== undefined) return buffer.word(literal('int', first.constant + i));
      return buffer.word(i === 0 ? start : infix(start, '+', literal('int', i)));
    };
    for (const [i, result] of results.entries()) {
      const formula = result.type === 'float' ? call('intBitsToFloat', word(i)) : word(i);
      if (buffer.readOnly) this.define(result, formula);
      else this.variable(result, formula);
    }
    for (const [i, value] of stored.entries()) {
      const formula = this.operand(value);
      this.add(`${word(i).text} = ${(value.type === 'float' ? call('floatBitsToInt', formula) : formula).text};`);
    }
  }

  private call({ callee, args, results }: InstructionOf<'call'>): void {
    const name = this.shader.function(callee);
    const operands = args.map((arg) => this.operand(arg));
    if (results.length !== 1) {
      const list = parenthesize([...operands, ...this.declareAll(results)].map(({ text }) => text));
      this.add(`${name}${list};`.split('\n'));
    } else if (callee.effects) this.variable(results[0], call(name, ...operands));
    else this.define(results[0], call(name, ...operands));
  }

  private branch({ args, results, yes, no }: InstructionOf<'if'>): void {
    const condition = this.operand(args[0]);
    this.declareAll(results);
    const [first, second] = [yes, no].map((side) => this.block(side, () => this.assign(results, side.yields)));
    this.add(`if (${condition.text}) {`, first, second.length > 0 ? ['} else {', ...second] : [], '}');
  }

  private loop(loop: InstructionOf<'loop'>): void {
    const { parameters, results } = loop;
    const { again, next, outputs } = loopYields(loop);
    for (const [i, parameter] of parameters.entries()) this.variable(parameter, this.formula(loop.args[i]));
    this.declareAll(results);
    const guard = this.shader.guard(loop.span);
    const body = this.block(loop.body, () => {
      const stop = infix(prefix('!', this.operand(again)), '||', atom(guard.exhausted));
      const leave = this.nested(() => this.assign(results, outputs));
      this.add(`if (${stop.text}) {`, leave, indent(['break;']), '}');

      // The parameters change all at once, so what reads one that is assigned before it is computed first.
      const changed = new Set<string>();
      const assignments = parameters.flatMap((parameter, i) => {
        if (next[i] === parameter) return [];
        const formula = this.operand(next[i]);
        const stale = formula.text.split(/\W+/).some((word) => changed.has(word));
        const name = this.formula(parameter).text;
        changed.add(name);
        return `${name} = ${(stale ? this.declare(parameter.type, formula) : formula).text};`;
      });
      this.add(assignments);
    });
    this.add(`${guard.head} {`, body, '}');
  }
}
