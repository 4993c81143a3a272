import type { InstructionOf, IrType, Operator } from '../ir/ir.js';
import type { Language } from './language.js';
import { atom, call, conditional, type Formula, infix, literal, member, prefix } from './syntax.js';

// The IR's operators. Where GLSL leaves a result undefined, a helper function gives the one that the IR defines.

export interface OperatorContext {
  readonly language: Language;
  /** Adds a declaration to the source, unless it is there already. */
  declare(text: string): void;
}

const INFIX: Partial<Record<Operator, string>> = {
  add: '+',
  sub: '-',
  mul: '*',
  div: '/',
  and: '&',
  or: '|',
  xor: '^',
  eq: '==',
  ne: '!=',
  lt: '<',
  le: '<=',
};
const LOGICAL: Partial<Record<Operator, string>> = { and: '&&', or: '||', xor: '!=' };

const DIVIDE = `int mdlrt_divide(int a, int b) {
    return b == 0 || b == -1 ? a * b : a / (b == 0 || b == -1 ? 1 : b);
}`;

const REMAINDER = `int mdlrt_remainder(int a, int b) {
    return b == 0 ? 0 : a - mdlrt_divide(a, b) * b;
}`;

const toInt = (type: IrType): string => `int mdlrt_to_int(${type} x) {
    return abs(x) < 2147483648.0 ? int(x) : int(0x80000000u);
}`;

const MULTIPLY_HIGH = `int mdlrt_multiply_high(int a, int b) {
    uint high, low;
    umulExtended(uint(a), uint(b), high, low);
    return int(high);
}`;

const MULTIPLY_HIGH_BY_HALVES = `int mdlrt_multiply_high(int a, int b) {
    uvec2 low = uvec2(a, b) & 0xffffu, high = uvec2(a, b) >> 16;
    uint middle = high.x * low.y + (low.x * low.y >> 16);
    return int(high.x * high.y + (middle >> 16) + (low.x * high.y + (middle & 0xffffu) >> 16));
}`;

const REVERSE_BITS = `int mdlrt_reverse_bits(int a) {
    uint x = uint(a);
    x = (x >> 1 & 0x55555555u) | (x & 0x55555555u) << 1;
    x = (x >> 2 & 0x33333333u) | (x & 0x33333333u) << 2;
    x = (x >> 4 & 0x0f0f0f0fu) | (x & 0x0f0f0f0fu) << 4;
    x = (x >> 8 & 0x00ff00ffu) | (x & 0x00ff00ffu) << 8;
    return int(x >> 16 | x << 16);
}`;

/**
 * `(a + b) - b`, which is how code rounds `a` or finds the error of a sum. Where arithmetic is not marked `precise`, a
 * driver would take it for `a`.
 */
export function undoSum(context: OperatorContext, type: IrType, operands: readonly Formula[]): Formula {
  if (context.language.has('precise arithmetic')) {
    context.declare(`${type} mdlrt_undo(${type} sum, ${type} term) {
    precise ${type} rest = sum - term;
    return rest;
}`);
  } else {
    const hidden =
      type === 'float'
        ? 'uintBitsToFloat(floatBitsToUint(sum) | mdlrt_zero)'
        : 'packDouble2x32(unpackDouble2x32(sum) | mdlrt_zero)';
    context.declare(
      '// Leave it at 0. It keeps the driver from cancelling a term that rounds a sum.\nuniform uint mdlrt_zero;',
    );
    context.declare(`${type} mdlrt_undo(${type} sum, ${type} term) {
    return ${hidden} - term;
}`);
  }
  return call('mdlrt_undo', ...operands);
}

export function formulaOf(
  context: OperatorContext,
  instruction: InstructionOf<'op'>,
  operands: readonly Formula[],
): Formula {
  const { operator, args } = instruction;
  const [{ type }] = instruction.results;
  const [a, b, c] = operands;
  const known = args[1]?.constant;
  const helper = (name: string, ...texts: string[]): Formula => {
    for (const text of texts) context.declare(text);
    return call(`mdlrt_${name}`, ...operands);
  };
  const shift = (): Formula => (known === undefined ? infix(b, '&', atom('31')) : literal('int', known & 31));
  const extended = context.language.has('integer functions');

  switch (operator) {
    case 'neg':
      return prefix('-', a);
    case 'select':
      return conditional(a, b, c);
    case 'rem':
      return helper('remainder', DIVIDE, REMAINDER);
    case 'shl':
    case 'shr':
      return infix(a, operator === 'shl' ? '<<' : '>>', shift());
    case 'ushr':
      return call('int', infix(call('uint', a), '>>', shift()));
    case 'convert':
      return type === 'int' ? helper('to_int', toInt(args[0].type)) : call(type, a);
    case 'bits':
      return call(type === 'int' ? 'floatBitsToInt' : 'intBitsToFloat', a);
    case 'high_bits':
    case 'low_bits':
      return call('int', member(call('unpackDouble2x32', a), operator === 'low_bits' ? 'x' : 'y'));
    case 'from_bits':
      return call('packDouble2x32', call('uvec2', b, a));
    case 'multiply_high':
      return helper(operator, extended ? MULTIPLY_HIGH : MULTIPLY_HIGH_BY_HALVES);
    case 'reverse_bits':
      return extended ? call('bitfieldReverse', a) : helper(operator, REVERSE_BITS);
    case 'sqrt':
    case 'floor':
    case 'ceil':
    case 'abs':
      return call(operator, a);
  }
  if (operator === 'div' && type === 'int' && !(known !== undefined && known > 0)) return helper('divide', DIVIDE);
  if (operator === 'xor' && known === (type === 'bool' ? 1 : -1)) return prefix(type === 'bool' ? '!' : '~', a);
  const symbol = (type === 'bool' && LOGICAL[operator]) || (INFIX[operator] as string);
  const subtracts = operator === 'add' && known !== undefined && known < 0;
  const formula = subtracts ? infix(a, '-', literal(type, type === 'int' ? -known | 0 : -known)) : infix(a, symbol, b);
  return type === 'float' || type === 'double' ? { ...formula, rounds: true } : formula;
}
