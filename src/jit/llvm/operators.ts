import type { InstructionOf, Operator } from '../ir/ir.js';
import { type EmitContext, literal, scalarType } from './context.js';

const INTEGER: Partial<Record<Operator, string>> = {
  add: 'add',
  sub: 'sub',
  mul: 'mul',
  and: 'and',
  or: 'or',
  xor: 'xor',
  eq: 'icmp eq',
  ne: 'icmp ne',
  lt: 'icmp slt',
  le: 'icmp sle',
};
const REAL: Partial<Record<Operator, string>> = {
  add: 'fadd',
  sub: 'fsub',
  mul: 'fmul',
  div: 'fdiv',
  eq: 'fcmp oeq',
  ne: 'fcmp une',
  lt: 'fcmp olt',
  le: 'fcmp ole',
};
const SHIFTS = { shl: 'shl', shr: 'ashr', ushr: 'lshr' };

/** Gives the name of an operator's result. No operand may trap or give poison: inactive lanes hold anything. */
export function emitOperator(c: EmitContext, { operator, args, results: [result] }: InstructionOf<'op'>): string {
  const wide = c.varies(result);
  const [a, b, third] = args.map((arg, i) => c.operand(arg, operator === 'select' && i === 0 ? undefined : wide));
  const [from, to] = [c.typeOf(args[0], wide), c.typeOf(result, wide)];
  const [bool, long, double] = ['i1', 'i64', 'double'].map((scalar) => c.shape(scalar, wide));
  const real = args[0].type === 'float' || args[0].type === 'double';
  const number = (value: number | string, scalar = 'i32'): string => c.number(scalar, value, wide);
  const cast = (how: string, value: string, source: string, target: string): string =>
    c.compute(`${how} ${source} ${value} to ${target}`);
  const select = (test: string, yes: string, no: string): string =>
    c.compute(`select ${bool} ${test}, ${to} ${yes}, ${to} ${no}`);
  const unary = (name: string): string =>
    c.intrinsic(from, `${name}.${c.suffix(scalarType(args[0].type), wide)}`, [[from, a]]);
  const highHalf = (value: string): string =>
    cast('trunc', c.compute(`lshr ${long} ${value}, ${number(32, 'i64')}`), long, to);

  const plain = (real ? REAL : INTEGER)[operator];
  if (plain) {
    const fused = real && c.module.target.contract && ['add', 'sub', 'mul'].includes(operator);
    return c.compute(`${plain}${fused ? ' contract' : ''} ${from} ${a}, ${b}`);
  }
  switch (operator) {
    case 'div':
    case 'rem': {
      const divisor = args[1].constant;
      if (divisor && divisor !== -1) return c.compute(`s${operator} ${from} ${a}, ${b}`);
      // No CPU divides int vectors, but doubles do it exactly. The one quotient that overflows wraps to the least int.
      const byMinusOne = c.compute(`icmp eq ${from} ${b}, ${number(-1)}`);
      const byZero = c.compute(`icmp eq ${from} ${b}, ${number(0)}`);
      const inDoubles = (): string =>
        c.compute(`fdiv ${double} ${cast('sitofp', a, from, double)}, ${cast('sitofp', b, from, double)}`);
      // Most GPUs are slow at doubles.
      const quotient = c.module.target.gpu
        ? c.compute(`sdiv ${from} ${a}, ${select(c.compute(`or ${bool} ${byZero}, ${byMinusOne}`), number(1), b)}`)
        : cast('fptosi', inDoubles(), double, to);
      const negated = c.compute(`sub ${from} ${number(0)}, ${a}`);
      const whole = select(byMinusOne, negated, quotient);
      const value = operator === 'div' ? whole : c.compute(`sub ${to} ${a}, ${c.compute(`mul ${to} ${whole}, ${b}`)}`);
      return select(byZero, number(0), value);
    }
    case 'neg':
      return c.compute(real ? `fneg ${from} ${a}` : `sub ${from} ${number(0)}, ${a}`);
    case 'shl':
    case 'shr':
    case 'ushr':
      return c.compute(`${SHIFTS[operator]} ${from} ${a}, ${c.compute(`and ${from} ${b}, ${number(31)}`)}`);
    case 'select':
      return c.compute(`select ${c.typeOf(args[0])} ${a}, ${to} ${b}, ${to} ${third}`);
    case 'convert': {
      if (!real) return cast('sitofp', a, from, to);
      if (result.type !== 'int') return cast(result.type === 'double' ? 'fpext' : 'fptrunc', a, from, to);
      const limit = number(literal('double', 2 ** 31), args[0].type);
      const fits = c.compute(`fcmp olt ${from} ${unary('fabs')}, ${limit}`);
      return select(fits, cast('fptosi', a, from, to), number(-(2 ** 31)));
    }
    case 'bits':
      return cast('bitcast', a, from, to);
    case 'high_bits':
      return highHalf(cast('bitcast', a, from, long));
    case 'low_bits':
      return cast('trunc', cast('bitcast', a, from, long), long, to);
    case 'from_bits': {
      const high = c.compute(`shl ${long} ${cast('zext', a, from, long)}, ${number(32, 'i64')}`);
      return cast('bitcast', c.compute(`or ${long} ${high}, ${cast('zext', b, from, long)}`), long, to);
    }
    case 'multiply_high':
      return highHalf(c.compute(`mul ${long} ${cast('zext', a, from, long)}, ${cast('zext', b, from, long)}`));
    case 'reverse_bits':
      return unary('bitreverse');
    case 'abs':
      return unary('fabs');
    default:
      return unary(operator);
  }
}
