import { bitsOf } from './syntax.js';
import { llvmType, type Rule, type Writer } from './writer.js';

// The instructions that compute, with the meanings that the PTX ISA gives them. Only rounding to nearest is known.

const INT = '([su](?:16|32|64))';
const FLOAT = '(f32|f64)';
const BITS = '(b16|b32|b64)';

/** An instruction whose result and operands have the type that ends its name. */
function uniform(
  pattern: string,
  inputs: number,
  compute: (w: Writer, type: string, args: string[], first: string) => string,
): Rule {
  return [
    new RegExp(`^${pattern}$`),
    inputs + 1,
    (w, [result, ...operands], ...groups) => {
      const type = groups[groups.length - 1];
      const args = operands.map((operand) => w.read(operand, type));
      w.write(result, type, compute(w, type, args, groups[0]));
    },
  ];
}

const binary = (w: Writer, operation: string, type: string, a: string, b: string | number): string =>
  w.compute(`${operation} ${llvmType(type)} ${a}, ${b}`);

const select = (w: Writer, test: string, type: string, a: string | number, b: string | number): string =>
  w.compute(`select i1 ${test}, ${llvmType(type)} ${a}, ${llvmType(type)} ${b}`);

export function intrinsic(w: Writer, name: string, type: string, args: readonly string[]): string {
  const held = llvmType(type);
  return w.intrinsic(`${name}.${type[0] === 'f' ? type : held}`, held, ...args.map((arg) => [held, arg] as const));
}

function multiply(w: Writer, part: string, type: string, a: string, b: string): string {
  if (part === 'lo') return binary(w, 'mul', type, a, b);
  const bits = bitsOf(type);
  const [x, y] = [a, b].map((value) => w.resize(value, bits, 2 * bits, type[0] === 's'));
  const product = w.compute(`mul i${2 * bits} ${x}, ${y}`);
  return part === 'wide' ? product : w.resize(w.compute(`lshr i${2 * bits} ${product}, ${bits}`), 2 * bits, bits);
}

const multiplyAdd: Rule[2] = (w, [result, a, b, c], part, type) => {
  const out = part === 'wide' ? `${type[0]}${2 * bitsOf(type)}` : type;
  const product = multiply(w, part, type, w.read(a, type), w.read(b, type));
  w.write(result, out, c ? binary(w, 'add', out, product, w.read(c, out)) : product);
};

/** A division by zero gives some value, and never traps. */
function divide(w: Writer, type: string, [a, b]: string[], operation: string): string {
  const bits = bitsOf(type);
  const byZero = binary(w, 'icmp eq', type, b, 0);
  const [x, y] = [a, select(w, byZero, type, 1, b)];
  if (type[0] === 'u') return select(w, byZero, type, -1, binary(w, `u${operation}`, type, x, y));
  const byMinusOne = binary(w, 'icmp eq', type, y, -1);
  const usual = w.compute(`s${operation} i${bits} ${x}, ${select(w, byMinusOne, type, 1, y)}`);
  const negated = operation === 'div' ? binary(w, 'sub', type, '0', x) : 0;
  return select(w, byZero, type, -1, select(w, byMinusOne, type, negated, usual));
}

/** The amount is a `u32`, and one past the width shifts everything out. */
function shift(w: Writer, operation: string, type: string, value: string, amount: string): string {
  const bits = bitsOf(type);
  const limited = w.resize(intrinsic(w, 'umin', 'u32', [amount, String(bits - 1)]), 32, bits);
  const shifted = binary(w, operation, type, value, limited);
  return operation === 'ashr' ? shifted : select(w, binary(w, 'icmp ult', 'u32', amount, bits), type, shifted, 0);
}

/** Ones in the lowest `length` bits. */
const lowMask = (w: Writer, type: string, length: string): string =>
  binary(w, 'xor', type, shift(w, 'shl', type, '-1', length), -1);

const extractBits: Rule[2] = (w, [result, source, ...range], type) => {
  const [start, length] = range.map((operand) => binary(w, 'and', 'u32', w.read(operand, 'u32'), 255));
  const mask = lowMask(w, type, length);
  const moved = shift(w, type[0] === 's' ? 'ashr' : 'lshr', type, w.read(source, type), start);
  const field = binary(w, 'and', type, moved, mask);
  if (type[0] === 'u') return w.write(result, type, field);
  const sign = binary(w, 'xor', type, mask, binary(w, 'lshr', type, mask, 1));
  w.write(result, type, binary(w, 'sub', type, binary(w, 'xor', type, field, sign), sign));
};

const insertBits: Rule[2] = (w, [result, field, base, ...range], type) => {
  const [start, length] = range.map((operand) => binary(w, 'and', 'u32', w.read(operand, 'u32'), 255));
  const mask = shift(w, 'shl', type, lowMask(w, type, length), start);
  const old = w.read(base, type);
  const changes = binary(w, 'xor', type, old, shift(w, 'shl', type, w.read(field, type), start));
  w.write(result, type, binary(w, 'xor', type, old, binary(w, 'and', type, changes, mask)));
};

/** Each four bits of `c` pick one of the eight bytes of `b` and `a`; the highest of the four asks for its sign. */
function permute(w: Writer, type: string, [a, b, c]: string[]): string {
  const all = binary(w, 'or', 'b64', w.resize(a, 32, 64), binary(w, 'shl', 'b64', w.resize(b, 32, 64), 32));
  return [0, 1, 2, 3].reduce((result, i) => {
    const pick = binary(w, 'lshr', type, c, 4 * i);
    const start = w.resize(binary(w, 'shl', type, binary(w, 'and', type, pick, 7), 3), 32, 64);
    const byte = w.resize(binary(w, 'lshr', 'b64', all, start), 64, 8);
    const signed = binary(w, 'icmp ne', type, binary(w, 'and', type, pick, 8), 0);
    const value = w.resize(select(w, signed, 'b8', binary(w, 'ashr', 'b8', byte, 7), byte), 8, 32);
    return binary(w, 'or', type, result, binary(w, 'shl', type, value, 8 * i));
  }, '0');
}

const UNSIGNED_TESTS: Record<string, string> = { lo: 'lt', ls: 'le', hi: 'gt', hs: 'ge' };

function comparison(test: string, type: string): string {
  if (type[0] !== 'f') return `icmp ${/eq|ne/.test(test) ? '' : type[0]}${UNSIGNED_TESTS[test] ?? test}`;
  if (test === 'num' || test === 'nan') return test === 'num' ? 'fcmp ord' : 'fcmp uno';
  return `fcmp ${test.length === 3 ? 'u' : 'o'}${test.slice(0, 2)}`;
}

const compare: Rule[2] = (w, [result, a, b], test, type) =>
  w.write(result, 'pred', binary(w, comparison(test, type), type, w.read(a, type), w.read(b, type)));

export const ARITHMETIC: readonly Rule[] = [
  uniform(`(add|sub|mul)(?:\\.rn)?\\.${FLOAT}`, 2, (w, type, [a, b], name) => binary(w, `f${name}`, type, a, b)),
  uniform(`div\\.rn\\.${FLOAT}`, 2, (w, type, [a, b]) => binary(w, 'fdiv', type, a, b)),
  uniform(`rcp\\.rn\\.${FLOAT}`, 1, (w, type, [a]) => binary(w, 'fdiv', type, '1.0', a)),
  uniform(`fma\\.rn\\.${FLOAT}`, 3, (w, type, args) => intrinsic(w, 'fma', type, args)),
  uniform(`sqrt\\.rn\\.${FLOAT}`, 1, (w, type, args) => intrinsic(w, 'sqrt', type, args)),
  uniform(`neg\\.${FLOAT}`, 1, (w, type, [a]) => w.compute(`fneg ${llvmType(type)} ${a}`)),
  uniform(`abs\\.${FLOAT}`, 1, (w, type, args) => intrinsic(w, 'fabs', type, args)),
  uniform(`(min|max)\\.${FLOAT}`, 2, (w, type, args, name) => intrinsic(w, `${name}num`, type, args)),
  uniform(`copysign\\.${FLOAT}`, 2, (w, type, [sign, size]) => intrinsic(w, 'copysign', type, [size, sign])),

  uniform(`(add|sub)\\.${INT}`, 2, (w, type, [a, b], name) => binary(w, name, type, a, b)),
  uniform(`(div|rem)\\.${INT}`, 2, divide),
  uniform(`(min|max)\\.${INT}`, 2, (w, type, args, name) => intrinsic(w, type[0] + name, type, args)),
  uniform('neg\\.(s16|s32|s64)', 1, (w, type, [a]) => binary(w, 'sub', type, '0', a)),
  uniform('abs\\.(s16|s32|s64)', 1, (w, type, [a]) => intrinsic(w, 'smax', type, [a, binary(w, 'sub', type, '0', a)])),
  [new RegExp(`^mul\\.(lo|hi|wide(?!\\..64))\\.${INT}$`), 3, multiplyAdd],
  [new RegExp(`^mad\\.(lo|hi|wide(?!\\..64))\\.${INT}$`), 4, multiplyAdd],

  uniform('(and|or|xor)\\.(pred|b16|b32|b64)', 2, (w, type, [a, b], name) => binary(w, name, type, a, b)),
  uniform('not\\.(pred|b16|b32|b64)', 1, (w, type, [a]) => binary(w, 'xor', type, a, -1)),
  uniform('brev\\.(b32|b64)', 1, (w, type, args) => intrinsic(w, 'bitreverse', type, args)),
  uniform('popc\\.(b32)', 1, (w, type, args) => intrinsic(w, 'ctpop', type, args)),
  uniform('clz\\.(b32)', 1, (w, _, [a]) => w.intrinsic('ctlz.i32', 'i32', ['i32', a], ['i1', 'false'])),
  uniform('prmt\\.(b32)', 3, permute),
  uniform('shf\\.([lr])\\.wrap\\.(b32)', 3, (w, type, [low, high, by], side) =>
    intrinsic(w, `fsh${side}`, type, [high, low, by]),
  ),
  [
    new RegExp(`^(?:shl\\.${BITS}|shr\\.([bsu](?:16|32|64)))$`),
    3,
    (w, [result, value, amount], left, right) => {
      const type = left ?? right;
      const operation = left ? 'shl' : type[0] === 's' ? 'ashr' : 'lshr';
      w.write(result, type, shift(w, operation, type, w.read(value, type), w.read(amount, 'u32')));
    },
  ],
  [/^bfe\.([su](?:32|64))$/, 4, extractBits],
  [/^bfi\.(b32|b64)$/, 5, insertBits],

  [new RegExp(`^setp\\.((?:eq|ne|lt|le|gt|ge)u?|num|nan)\\.${FLOAT}$`), 3, compare],
  [new RegExp(`^setp\\.(eq|ne|lt|le|gt|ge)\\.${INT}$`), 3, compare],
  [/^setp\.(lo|ls|hi|hs)\.(u16|u32|u64)$/, 3, compare],
  [new RegExp(`^setp\\.(eq|ne)\\.${BITS}$`), 3, compare],
  [
    /^selp\.([bsu](?:16|32|64)|f32|f64)$/,
    4,
    (w, [result, a, b, test], type) =>
      w.write(result, type, select(w, w.read(test, 'pred'), type, w.read(a, type), w.read(b, type))),
  ],
];
