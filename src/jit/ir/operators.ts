import type { IrType, Operator } from './ir.js';

// What each operator computes. The builder folds constants with it, and JavaScript kernels call the helpers.

const scratch = new DataView(new ArrayBuffer(8));

export const HELPERS = {
  /** Out of range and NaN give the least int, as on x86. */
  toInt: (x: number): number => (Math.abs(x) < 2 ** 31 ? x | 0 : -(2 ** 31)),
  floatBits(x: number): number {
    scratch.setFloat32(0, x);
    return scratch.getInt32(0);
  },
  bitsFloat(x: number): number {
    scratch.setInt32(0, x);
    return scratch.getFloat32(0);
  },
  doubleHalf(x: number, offset: number): number {
    scratch.setFloat64(0, x);
    return scratch.getInt32(offset);
  },
  halvesDouble(high: number, low: number): number {
    scratch.setInt32(0, high);
    scratch.setInt32(4, low);
    return scratch.getFloat64(0);
  },
  multiplyHigh(a: number, b: number): number {
    const low = Math.floor(((a >>> 0) * (b & 0xffff)) / 65536);
    return (((a >>> 0) * (b >>> 16) + low) / 65536) | 0;
  },
  reverseBits(x: number): number {
    let y = ((x >>> 1) & 0x55555555) | ((x & 0x55555555) << 1);
    y = ((y >>> 2) & 0x33333333) | ((y & 0x33333333) << 2);
    y = ((y >>> 4) & 0x0f0f0f0f) | ((y & 0x0f0f0f0f) << 4);
    return (y >>> 24) | ((y >>> 8) & 0xff00) | ((y & 0xff00) << 8) | (y << 24);
  },
};

/** The result before it is rounded to its type. An integer division by zero thus ends as 0. */
export function compute(operator: Operator, type: IrType, [a, b, c]: readonly number[]): number {
  switch (operator) {
    case 'add':
      return a + b;
    case 'sub':
      return a - b;
    case 'mul':
      return type === 'int' ? Math.imul(a, b) : a * b;
    case 'div':
      return a / b;
    case 'rem':
      return a % b;
    case 'neg':
      return -a;
    case 'and':
      return a & b;
    case 'or':
      return a | b;
    case 'xor':
      return a ^ b;
    case 'shl':
      return a << b;
    case 'shr':
      return a >> b;
    case 'ushr':
      return a >>> b;
    case 'eq':
      return Number(a === b);
    case 'ne':
      return Number(a !== b);
    case 'lt':
      return Number(a < b);
    case 'le':
      return Number(a <= b);
    case 'select':
      return a ? b : c;
    case 'convert':
      return type === 'int' ? HELPERS.toInt(a) : a;
    case 'bits':
      return type === 'int' ? HELPERS.floatBits(a) : HELPERS.bitsFloat(a);
    case 'high_bits':
      return HELPERS.doubleHalf(a, 0);
    case 'low_bits':
      return HELPERS.doubleHalf(a, 4);
    case 'from_bits':
      return HELPERS.halvesDouble(a, b);
    case 'multiply_high':
      return HELPERS.multiplyHigh(a, b);
    case 'reverse_bits':
      return HELPERS.reverseBits(a);
    case 'sqrt':
    case 'floor':
    case 'ceil':
    case 'abs':
      return Math[operator](a);
  }
}
