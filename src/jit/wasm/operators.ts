import { type InstructionOf, type IrType, type Operator, TRUE, type Value } from '../ir/ir.js';
import type { Code } from './binary.js';
import type { EmitContext } from './context.js';
import { control, f32x4, f64x2, i32, i32x4, type Operation, v128 } from './instructions.js';
import { divide, multiplyHigh, reverseBits, shift, upperHalf } from './integers.js';

type Op = InstructionOf<'op'>;
type Table = Partial<Record<Operator, Operation>>;

const SCALAR: Table = {
  add: i32.add,
  sub: i32.sub,
  mul: i32.mul,
  neg: (a) => i32.sub(i32.const(0), a),
  and: i32.and,
  or: i32.or,
  xor: i32.xor,
  shl: i32.shl,
  shr: i32.shr_s,
  ushr: i32.shr_u,
  eq: i32.eq,
  ne: i32.ne,
  lt: i32.lt_s,
  le: i32.le_s,
  select: control.select,
};
const INTEGER: Table = { ...i32x4, lt: i32x4.lt_s, le: i32x4.le_s, and: v128.and, or: v128.or, xor: v128.xor };
const VECTOR: Record<IrType, Table> = { bool: INTEGER, int: INTEGER, float: f32x4, double: f64x2 };

const PARTS = [0, 1];
const isWhole = ({ type }: Value): boolean => type === 'int' || type === 'bool';

/** The low words of the doubles in two parts, or with `word` 1 their high words. */
export function wordsOfDoubles(parts: readonly Code[], word: number): Code {
  return i32x4.shuffle(parts[0], parts[1], [word, word + 2, word + 4, word + 6]);
}

export function doublesOfWords(low: Code, high: Code): Code[] {
  return [i32x4.shuffle(low, high, [0, 4, 1, 5]), i32x4.shuffle(low, high, [2, 6, 3, 7])];
}

const joinHalves = ([first, second]: readonly Code[]): Code => i32x4.shuffle(first, second, [0, 1, 4, 5]);

/** What an operator on uniform ints or bools is as a scalar, unless its operands are in vectors already. */
function scalarOperator(c: EmitContext, { operator, args, results: [result] }: Op): Code | undefined {
  if (c.varies(result) || !isWhole(result) || !args.every(isWhole) || !args.some((arg) => c.isScalar(arg)))
    return undefined;
  const safeDivisor = args[1]?.constant && args[1].constant !== -1;
  const operation =
    SCALAR[operator] ?? (safeDivisor ? ({ div: i32.div_s, rem: i32.rem_s } as Table)[operator] : undefined);
  return operation?.(...args.map((arg) => c.scalar(arg)));
}

function convert(c: EmitContext, from: Value, to: IrType): Code[] {
  const a = c.vector(from);
  if (to === 'double') {
    const widen = from.type === 'int' ? f64x2.convert_low_i32x4_s : f64x2.promote_low_f32x4;
    return [widen(a), widen(upperHalf(a))];
  }
  if (from.type === 'int') return [f32x4.convert_i32x4_s(a)];
  const [limit, least] = [c.number(from.type, 2 ** 31), c.words(-(2 ** 31))];
  if (from.type === 'float') {
    const truncate = c.module.target.relaxed ? i32x4.relaxed_trunc_f32x4_s : i32x4.trunc_sat_f32x4_s;
    return [c.blend(f32x4.lt(f32x4.abs(a), limit), truncate(a), least)];
  }
  const parts = PARTS.map((part) => c.vector(from, part));
  if (to === 'float') return [joinHalves(parts.map((part) => f32x4.demote_f64x2_zero(part)))];
  const fits = parts.map((part) => f64x2.lt(f64x2.abs(part), limit));
  return [c.blend(wordsOfDoubles(fits, 0), joinHalves(parts.map((part) => i32x4.trunc_sat_f64x2_s_zero(part))), least)];
}

/** The bool that a value is the opposite of. */
function negated(c: EmitContext, value: Value): Value | undefined {
  const operands = c.usage.operandsOf(value, 'xor');
  return operands?.[1] === TRUE ? operands[0] : undefined;
}

/** `a < b ? a : b` and its like are one instruction. */
function extreme(c: EmitContext, test: Value, yes: Value, no: Value): Code | undefined {
  const [a, b] = c.usage.operandsOf(test, 'lt') ?? [];
  const least = yes === a && no === b;
  if (!least && !(yes === b && no === a)) return undefined;
  if (yes.type === 'int') return (least ? i32x4.min_s : i32x4.max_s)(c.vector(no), c.vector(yes));
  return yes.type === 'float' ? (least ? f32x4.pmin : f32x4.pmax)(c.vector(no), c.vector(yes)) : undefined;
}

function select(c: EmitContext, [given, first, second]: readonly Value[]): Code[] {
  const opposite = negated(c, given);
  const [test, yes, no] = opposite ? [opposite, second, first] : [given, first, second];
  const lanes = c.vector(test);
  if (yes.type === 'double')
    return PARTS.map((part) => c.blendPart('double', part, lanes, c.vector(yes, part), c.vector(no, part)));
  if (Object.is(no.constant, 0)) return [v128.and(c.vector(yes), lanes)];
  if (Object.is(yes.constant, 0)) return [v128.andnot(c.vector(no), lanes)];
  return [extreme(c, test, yes, no) ?? c.blend(lanes, c.vector(yes), c.vector(no))];
}

/** A product that is used once is fused with its sum. So one that is also compared is rounded, as its comparison needs. */
function fused(c: EmitContext, operator: 'add' | 'sub', [a, b]: readonly Value[]): Code | undefined {
  const { relaxed, contract } = c.module.target;
  if (!relaxed || !contract || a.type !== 'float') return undefined;
  const factorsOf = (value: Value): Code[] | undefined =>
    c.usage.uses(value) === 1 ? c.usage.operandsOf(value, 'mul')?.map((factor) => c.vector(factor)) : undefined;
  const second = factorsOf(b);
  if (second) return (operator === 'add' ? f32x4.relaxed_madd : f32x4.relaxed_nmadd)(second, c.vector(a));
  const first = factorsOf(a);
  if (!first) return undefined;
  if (operator === 'add') return f32x4.relaxed_madd(first, c.vector(b));
  return b.constant === undefined ? undefined : f32x4.relaxed_madd(first, c.number('float', -b.constant));
}

/** What takes fewer instructions together with the operator that gives an operand. */
function combined(c: EmitContext, { operator, args }: Op): Code | undefined {
  if (operator === 'add' || operator === 'sub') return fused(c, operator, args);
  if (operator !== 'and') return undefined;
  const [notA, notB] = args.map((arg) => negated(c, arg));
  if (notB) return v128.andnot(c.vector(args[0]), c.vector(notB));
  return notA && v128.andnot(c.vector(args[1]), c.vector(notA));
}

function vectorOperator(c: EmitContext, op: Op): Code[] {
  const { operator, args, results } = op;
  const [a, b] = args;
  switch (operator) {
    case 'select':
      return select(c, args);
    case 'convert':
      return convert(c, a, results[0].type);
    case 'bits':
      return [c.vector(a)];
    case 'high_bits':
    case 'low_bits':
      return [wordsOfDoubles([c.vector(a, 0), c.vector(a, 1)], operator === 'high_bits' ? 1 : 0)];
    case 'from_bits':
      return doublesOfWords(c.vector(b), c.vector(a));
    case 'shl':
    case 'shr':
    case 'ushr':
      return [shift(c, operator, a, b)];
    case 'multiply_high':
      return [multiplyHigh(c.vector(a), c.vector(b))];
    case 'reverse_bits':
      return [reverseBits(c, c.vector(a))];
  }
  const operation = VECTOR[a.type][operator];
  if (!operation) return [divide(c, operator, a, b)];
  const partOf = (part: number): Code => operation(args.map((arg) => c.vector(arg, part)));
  if (a.type !== 'double') return [combined(c, op) ?? partOf(0)];
  return results[0].type === 'bool' ? [wordsOfDoubles(PARTS.map(partOf), 0)] : PARTS.map(partOf);
}

/** No operand may trap: inactive lanes hold anything. */
export function emitOperator(c: EmitContext, op: Op): void {
  const scalar = scalarOperator(c, op);
  if (scalar) c.define(op.results[0], 'i32', scalar);
  else c.define(op.results[0], 'v128', ...vectorOperator(c, op));
}
