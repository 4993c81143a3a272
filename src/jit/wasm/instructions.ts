import { type Code, signed, TYPES, unsigned } from './binary.js';

// The instructions that the emitter uses, with the names and opcodes of the specification. Each takes the code of its
// operands, as in the folded text format.

export type Operation = (...operands: Code[]) => Code;

function plain(opcode: Code): Operation {
  return (...operands) => [operands, opcode];
}

const prefixed = (opcode: number): Code => [0xfd, unsigned(opcode)];
const simd = (opcode: number): Operation => plain(prefixed(opcode));
/** No access promises an alignment. */
const place = (offset: number): Code => [0, unsigned(offset)];

function load(opcode: Code): (address: Code, offset?: number) => Code {
  return (address, offset = 0) => [address, opcode, place(offset)];
}

function store(opcode: Code): (address: Code, value: Code, offset?: number) => Code {
  return (address, value, offset = 0) => [address, value, opcode, place(offset)];
}

function laneAccess(opcode: number): (address: Code, vector: Code, lane: number, offset?: number) => Code {
  return (address, vector, lane, offset = 0) => [address, vector, prefixed(opcode), place(offset), lane];
}

const NO_RESULT = 0x40;

export const control = {
  loop: [0x03, NO_RESULT] as Code,
  if: (condition: Code): Code => [condition, 0x04, NO_RESULT],
  else: 0x05 as Code,
  end: 0x0b as Code,
  /** To the start of the innermost construct, which is a loop. */
  repeatIf: (condition: Code): Code => [condition, 0x0d, 0],
  call: (index: number, args: Code): Code => [args, 0x10, unsigned(index)],
  drop: plain(0x1a),
  select: (condition: Code, yes: Code, no: Code): Code => [yes, no, condition, 0x1c, 1, TYPES.i32],
};

export const local = {
  get: (index: number): Code => [0x20, unsigned(index)],
  set: (index: number, value: Code): Code => [value, 0x21, unsigned(index)],
};

export const global = {
  get: (index: number): Code => [0x23, unsigned(index)],
  set: (index: number, value: Code): Code => [value, 0x24, unsigned(index)],
};

export const i32 = {
  const: (value: number): Code => [0x41, signed(value)],
  load: load(0x28),
  store: store(0x36),
  store8: store(0x3a),
  eqz: plain(0x45),
  eq: plain(0x46),
  ne: plain(0x47),
  lt_s: plain(0x48),
  le_s: plain(0x4c),
  ctz: plain(0x68),
  popcnt: plain(0x69),
  add: plain(0x6a),
  sub: plain(0x6b),
  mul: plain(0x6c),
  div_s: plain(0x6d),
  rem_s: plain(0x6f),
  and: plain(0x71),
  or: plain(0x72),
  xor: plain(0x73),
  shl: plain(0x74),
  shr_s: plain(0x75),
  shr_u: plain(0x76),
};

export const v128 = {
  const: (words: readonly number[]): Code => [prefixed(12), new Uint8Array(Int32Array.from(words).buffer)],
  load: load(prefixed(0)),
  load32_splat: load(prefixed(9)),
  load32_zero: load(prefixed(92)),
  load64_zero: load(prefixed(93)),
  load32_lane: laneAccess(86),
  store: store(prefixed(11)),
  store32_lane: laneAccess(90),
  store64_lane: laneAccess(91),
  not: simd(77),
  and: simd(78),
  andnot: simd(79),
  or: simd(80),
  xor: simd(81),
  bitselect: simd(82),
  any_true: simd(83),
};

export const i8x16 = {
  shuffle: (a: Code, b: Code, picks: readonly number[]): Code => [a, b, prefixed(13), picks],
  swizzle: simd(14),
  relaxed_swizzle: simd(0x100),
};

/** The bytes of some words. */
export const bytesOfWords = (words: readonly number[]): number[] =>
  words.flatMap((word) => [4 * word, 4 * word + 1, 4 * word + 2, 4 * word + 3]);

export const i32x4 = {
  /** Picks words: those of `a` count from 0, and those of `b` from 4. */
  shuffle: (a: Code, b: Code, picks: readonly number[]): Code => i8x16.shuffle(a, b, bytesOfWords(picks)),
  splat: simd(17),
  extract_lane: (vector: Code, lane: number): Code => [vector, prefixed(27), lane],
  replace_lane: (vector: Code, lane: number, value: Code): Code => [vector, value, prefixed(28), lane],
  eq: simd(55),
  ne: simd(56),
  lt_s: simd(57),
  le_s: simd(61),
  neg: simd(161),
  bitmask: simd(164),
  shl: simd(171),
  shr_s: simd(172),
  shr_u: simd(173),
  add: simd(174),
  sub: simd(177),
  mul: simd(181),
  min_s: simd(182),
  max_s: simd(184),
  trunc_sat_f32x4_s: simd(248),
  trunc_sat_f64x2_s_zero: simd(252),
  relaxed_trunc_f32x4_s: simd(0x101),
  relaxed_laneselect: simd(0x10b),
};

export const i64x2 = { extmul_low_i32x4_u: simd(222), extmul_high_i32x4_u: simd(223) };

export const f32x4 = {
  eq: simd(65),
  ne: simd(66),
  lt: simd(67),
  le: simd(69),
  demote_f64x2_zero: simd(94),
  ceil: simd(103),
  floor: simd(104),
  abs: simd(224),
  neg: simd(225),
  sqrt: simd(227),
  add: simd(228),
  sub: simd(229),
  mul: simd(230),
  div: simd(231),
  pmin: simd(234),
  pmax: simd(235),
  convert_i32x4_s: simd(250),
  relaxed_madd: simd(0x105),
  relaxed_nmadd: simd(0x106),
};

export const f64x2 = {
  eq: simd(71),
  ne: simd(72),
  lt: simd(73),
  le: simd(75),
  promote_low_f32x4: simd(95),
  ceil: simd(116),
  floor: simd(117),
  trunc: simd(122),
  abs: simd(236),
  neg: simd(237),
  sqrt: simd(239),
  add: simd(240),
  sub: simd(241),
  mul: simd(242),
  div: simd(243),
  convert_low_i32x4_s: simd(254),
};
