import {
  type Block,
  type Instruction,
  type InstructionOf,
  type IrFunction,
  type IrProgram,
  type IrType,
  type LocalArray,
  loopYields,
  MAX_ITERATIONS,
  type Operator,
  type Table,
  type Value,
} from '../ir/ir.js';
import { HELPERS } from '../ir/operators.js';

// One item at a time. A bool is 0 or 1, an int stays in 32 bits, and a float is rounded after every operation.

const ARRAYS: Record<IrType, string> = {
  bool: 'Int32Array',
  int: 'Int32Array',
  float: 'Float32Array',
  double: 'Float64Array',
};
const INFIX: Partial<Record<Operator, string>> = {
  add: '+',
  sub: '-',
  mul: '*',
  div: '/',
  rem: '%',
  and: '&',
  or: '|',
  xor: '^',
  shl: '<<',
  shr: '>>',
  ushr: '>>>',
  eq: '===',
  ne: '!==',
  lt: '<',
  le: '<=',
};

function literal(value: number): string {
  return value < 0 || Object.is(value, -0) ? `(-${-value})` : String(value);
}

function formula(operator: Operator, type: IrType, [a, b, c]: readonly string[]): string {
  if (operator === 'mul' && type === 'int') return `Math.imul(${a}, ${b})`;
  switch (operator) {
    case 'neg':
      return `-${a}`;
    case 'select':
      return `${a} ? ${b} : ${c}`;
    case 'convert':
      return type === 'int' ? `toInt(${a})` : a;
    case 'bits':
      return `${type === 'int' ? 'floatBits' : 'bitsFloat'}(${a})`;
    case 'high_bits':
    case 'low_bits':
      return `doubleHalf(${a}, ${operator === 'high_bits' ? 0 : 4})`;
    case 'from_bits':
      return `halvesDouble(${a}, ${b})`;
    case 'multiply_high':
      return `multiplyHigh(${a}, ${b})`;
    case 'reverse_bits':
      return `reverseBits(${a})`;
    default:
      return operator in INFIX ? `${a} ${INFIX[operator]} ${b}` : `Math.${operator}(${a})`;
  }
}

class JsEmitter {
  readonly lines: string[] = [];
  readonly storage: string[] = [];
  readonly functions = new Map<IrFunction, string>();
  private readonly names = new Map<Value | Table | LocalArray, string>();

  constructor(private readonly program: IrProgram) {}

  name(value: Value): string {
    if (value.constant !== undefined) return literal(value.constant);
    if (!this.names.has(value)) this.names.set(value, `v${this.names.size}`);
    return this.names.get(value) as string;
  }

  /** MDL has no recursion, so one copy of a local array serves every call. */
  private array(array: Table | LocalArray): string {
    if (!this.names.has(array)) {
      this.names.set(array, `a${this.names.size}`);
      const content = 'entries' in array ? `[${array.entries.map(literal)}]` : array.length;
      this.storage.push(`const ${this.names.get(array)} = new ${ARRAYS[array.type]}(${content});`);
    }
    return this.names.get(array) as string;
  }

  function(code: IrFunction): string {
    if (!this.functions.has(code)) this.functions.set(code, `f${this.functions.size}`);
    return this.functions.get(code) as string;
  }

  /** A function leaves its results in `out`. */
  define(code: IrFunction): void {
    const [item] = code.parameters;
    this.lines.push(`function ${this.function(code)}(${code.parameters.map((p) => this.name(p))}) {`);
    if (this.program.stages.includes(code)) this.lines.push(`const item = ${this.name(item)};`);
    this.block(code.body);
    this.lines.push(...code.body.yields.map((value, i) => `out[${i}] = ${this.name(value)};`), '}');
  }

  private block({ instructions }: Block): void {
    for (const instruction of instructions) this.instruction(instruction);
  }

  private assign(targets: readonly Value[], values: readonly string[], keyword = ''): void {
    for (const [i, target] of targets.entries()) this.lines.push(`${keyword}${this.name(target)} = ${values[i]};`);
  }

  private instruction(instruction: Instruction): void {
    const { results } = instruction;
    const args = instruction.args.map((arg) => this.name(arg));
    const give = (value: (result: Value, i: number) => string): void =>
      this.assign(results, results.map(value), 'let ');
    switch (instruction.kind) {
      case 'op':
        give(({ type }) => {
          const text = formula(instruction.operator, type, args);
          if (type === 'double' || instruction.operator === 'select') return text;
          return type === 'float' ? `fround(${text})` : `(${text}) | 0`;
        });
        break;
      case 'table':
        give(() => `${this.array(instruction.table)}[${args[0]}]`);
        break;
      case 'get':
        give(() => `${this.array(instruction.array)}[${args[0]}]`);
        break;
      case 'set':
        this.lines.push(`${this.array(instruction.array)}[${args[0]}] = ${args[1]};`);
        break;
      case 'load':
      case 'store': {
        const word = ({ type }: Value, i: number): string =>
          `${type}s${this.program.buffers.indexOf(instruction.buffer)}[${args[0]} + ${instruction.column ? 'item' : i}]`;
        give(word);
        this.lines.push(...instruction.args.slice(1).map((value, i) => `${word(value, i)} = ${args[i + 1]};`));
        break;
      }
      case 'call':
        this.lines.push(`${this.function(instruction.callee)}(${args});`);
        give(({ type }, i) => (type === 'int' || type === 'bool' ? `out[${i}] | 0` : `out[${i}]`));
        break;
      case 'if':
        give(() => '0');
        for (const side of [instruction.yes, instruction.no]) {
          this.lines.push(side === instruction.yes ? `if (${args[0]}) {` : '} else {');
          this.block(side);
          this.assign(results, this.all(side.yields));
        }
        this.lines.push('}');
        break;
      case 'loop':
        give(() => '0');
        this.loop(instruction, args);
        break;
      case 'team':
        throw new Error('JavaScript has no lanes');
      case 'unsupported':
        throw new Error(instruction.message);
    }
  }

  private all(values: readonly Value[]): string[] {
    return values.map((value) => this.name(value));
  }

  /** When the fuel runs out all loops end, and the one that had run longest is blamed. */
  private loop(loop: InstructionOf<'loop'>, initial: string[]): void {
    const { again, next, outputs } = loopYields(loop);
    this.assign(loop.parameters, initial, 'let ');
    this.lines.push('for (let count = 1; ; count++) {');
    this.block(loop.body);
    this.lines.push(`if (--fuel <= 0 || !${this.name(again)}) {`);
    this.assign(loop.results, this.all(outputs));
    const number = this.program.loops.indexOf(loop.span) + 1;
    this.lines.push(`if (fuel <= 0 && count > longest) { longest = count; blamed = ${number}; }`, 'break;', '}');
    this.lines.push(...next.map((value, i) => `const next${i} = ${this.name(value)};`));
    this.assign(
      loop.parameters,
      next.map((_, i) => `next${i}`),
    );
    this.lines.push('}');
  }
}

/**
 * The body of a function of `helpers` and `buffers` (Int32Arrays) that gives the stages. Each takes a range of items
 * and gives 0, or the number (from 1) of a loop that did not end. No text of the user's appears in it.
 */
export function emitJavaScript(program: IrProgram): string {
  const emitter = new JsEmitter(program);
  const stages = program.stages.map(
    (stage) => `${stage.name}: (start, end) => run(${emitter.function(stage)}, start, end)`,
  );
  let results = 0;
  for (const code of emitter.functions.keys()) {
    emitter.define(code);
    results = Math.max(results, code.body.yields.length);
  }
  return [
    "'use strict';",
    `const { fround } = Math, { ${Object.keys(HELPERS)} } = helpers, out = new Float64Array(${results});`,
    ...program.buffers.map(
      (_, i) =>
        `const ints${i} = buffers[${i}], floats${i} = new Float32Array(ints${i}.buffer, ints${i}.byteOffset, ints${i}.length);`,
    ),
    ...emitter.storage,
    'let fuel = 0, longest = 0, blamed = 0;',
    'function run(stage, start, end) {',
    'longest = blamed = 0;',
    `for (let item = start; item < end && !blamed; item++) { fuel = ${MAX_ITERATIONS}; stage(item); }`,
    'return blamed;',
    '}',
    ...emitter.lines,
    `return { ${stages.join(', ')} };`,
  ].join('\n');
}
