import type { Operator, Value } from '../ir/ir.js';
import type { Code } from './binary.js';
import type { EmitContext } from './context.js';
import { bytesOfWords, f64x2, i8x16, i32, i32x4, i64x2, type Operation, v128 } from './instructions.js';

// The operators on ints that WebAssembly's vectors lack.

export const LANES = [0, 1, 2, 3];
const SHIFTS = { shl: 'shl', shr: 'shr_s', ushr: 'shr_u' } as const;

/** The last two lanes in place of the first two. */
export const upperHalf = (vector: Code): Code => i32x4.shuffle(vector, vector, [2, 3, 2, 3]);

export function swizzle({ module }: EmitContext): Operation {
  return module.target.relaxed ? i8x16.relaxed_swizzle : i8x16.swizzle;
}

export function shift(c: EmitContext, operator: keyof typeof SHIFTS, value: Value, amount: Value): Code {
  const name = SHIFTS[operator];
  if (!c.varies(amount)) return i32x4[name](c.vector(value), c.scalar(amount));
  const amounts = c.vector(amount);
  const of = (lane: number): Code => (c.varies(value) ? i32x4.extract_lane(c.vector(value), lane) : c.scalar(value));
  return LANES.reduce<Code>(
    (rest, lane) => i32x4.replace_lane(rest, lane, i32[name](of(lane), i32x4.extract_lane(amounts, lane))),
    amounts,
  );
}

/** Adding this to a whole double leaves the number, modulo 2³², in the low word. */
const WORD_SHIFTER = 1.5 * 2 ** 52;

/** Doubles divide ints exactly. A division by zero gives an infinity or a NaN, whose low word is 0. */
function quotient(c: EmitContext, a: Code, divisor: Value): Code {
  const power = Math.log2(divisor.constant ?? 0);
  if (Number.isInteger(power) && power > 0) {
    const towardZero = i32x4.shr_u(i32x4.shr_s(a, i32.const(31)), i32.const(32 - power));
    return i32x4.shr_s(i32x4.add(a, towardZero), i32.const(power));
  }
  const b = c.vector(divisor);
  const half = (x: Code, y: Code): Code => {
    const exact = f64x2.div(f64x2.convert_low_i32x4_s(x), f64x2.convert_low_i32x4_s(y));
    return f64x2.add(f64x2.trunc(exact), c.number('double', WORD_SHIFTER));
  };
  return i32x4.shuffle(half(a, b), half(upperHalf(a), upperHalf(b)), [0, 2, 4, 6]);
}

export function divide(c: EmitContext, operator: Operator, dividend: Value, divisor: Value): Code {
  const [a, b] = [c.vector(dividend), c.vector(divisor)];
  const whole = quotient(c, a, divisor);
  if (operator === 'div') return whole;
  const rest = i32x4.sub(a, i32x4.mul(whole, b));
  return divisor.constant ? rest : v128.and(rest, i32x4.ne(b, c.words(0)));
}

export function multiplyHigh(a: Code, b: Code): Code {
  return i32x4.shuffle(i64x2.extmul_low_i32x4_u(a, b), i64x2.extmul_high_i32x4_u(a, b), [1, 3, 5, 7]);
}

const REVERSED_NIBBLES = [0x0c040800, 0x0e060a02, 0x0d050901, 0x0f070b03];
const REVERSED_BYTES = LANES.flatMap((lane) => bytesOfWords([lane]).reverse());

export function reverseBits(c: EmitContext, a: Code): Code {
  const [nibble, lookUp] = [c.keep(c.words(0x0f0f0f0f)), swizzle(c)];
  const low = lookUp(c.words(...REVERSED_NIBBLES.map((word) => word << 4)), v128.and(a, nibble));
  const high = lookUp(c.words(...REVERSED_NIBBLES), v128.and(i32x4.shr_u(a, i32.const(4)), nibble));
  const bytes = c.keep(v128.or(low, high));
  return i8x16.shuffle(bytes, bytes, REVERSED_BYTES);
}
