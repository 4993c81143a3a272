import type { InstructionOf } from '../ir/ir.js';
import { HELPERS } from '../ir/operators.js';
import { type EmitContext, scalarType } from './context.js';
import { gather } from './memory.js';

/** A table of up to this many words is read with permutes of registers, which are much faster than a gather. */
const PERMUTED_WORDS = 64;

/** The words that one permute instruction chooses from; 0 if the target has none. */
function permuteWidth({ lanes, module: { target } }: EmitContext): number {
  if (lanes === 16 && target.extension === 'avx512') return 32;
  return lanes === 8 && target.extension ? 8 : 0;
}

function permute(c: EmitContext, words: readonly number[], index: string): string {
  const type = c.shape('i32', true);
  const width = permuteWidth(c);
  if (words.length > width) {
    const half = 2 ** Math.floor(Math.log2(words.length - 1));
    const low = c.compute(
      `icmp slt ${type} ${c.compute(`and ${type} ${index}, ${c.number('i32', half, true)}`)}, ${c.number('i32', 1, true)}`,
    );
    const [first, second] = [permute(c, words.slice(0, half), index), permute(c, words.slice(half), index)];
    return c.compute(`select ${c.maskType} ${low}, ${type} ${first}, ${type} ${second}`);
  }
  const register = (start: number): [string, string] => [
    type,
    c.vector(
      'i32',
      Array.from({ length: c.lanes }, (_, i) => words[start + i] ?? 0),
    ),
  ];
  if (width === 8) return c.intrinsic(type, 'x86.avx2.permd', [register(0), [type, index]]);
  return c.intrinsic(type, 'x86.avx512.vpermi2var.d.512', [register(0), [type, index], register(16)]);
}

/** Reads a table of bytes, packed four to a word. */
function permuteBytes(c: EmitContext, bytes: readonly number[], index: string): string {
  const apply = (operator: string, value: string, amount: string | number): string =>
    c.compute(
      `${operator} ${c.shape('i32', true)} ${value}, ${typeof amount === 'number' ? c.number('i32', amount, true) : amount}`,
    );
  const words = Array.from({ length: Math.ceil(bytes.length / 4) }, (_, i) =>
    bytes.slice(4 * i, 4 * i + 4).reduce((word, byte, k) => word | (byte << (8 * k)), 0),
  );
  const word = permute(c, words, apply('lshr', index, 2));
  return apply('and', apply('lshr', word, apply('and', apply('shl', index, 3), 24)), 255);
}

export function emitTableRead(c: EmitContext, { table, args: [index], results }: InstructionOf<'table'>): string {
  const { entries, type } = table;
  const scalar = scalarType(type === 'bool' ? 'int' : type);
  const permutable = c.varies(index) && permuteWidth(c) > 0 && type !== 'double';
  const areBytes = type !== 'float' && entries.every((entry) => entry >= 0 && entry < 256);
  let loaded: string;
  if (permutable && entries.length <= PERMUTED_WORDS) {
    const words = permute(c, type === 'float' ? entries.map(HELPERS.floatBits) : entries, c.operand(index));
    loaded = c.compute(`bitcast ${c.shape('i32', true)} ${words} to ${c.shape(scalar, true)}`);
  } else if (permutable && areBytes && entries.length <= 4 * PERMUTED_WORDS) {
    loaded = permuteBytes(c, entries, c.operand(index));
  } else if (c.varies(index)) {
    loaded = gather(c, scalar, c.module.table(table), c.operand(index));
  } else {
    const address = c.compute(`getelementptr ${scalar}, ptr ${c.module.table(table)}, ${c.typed(index)}`);
    loaded = c.compute(`load ${scalar}, ptr ${address}`);
  }
  return type === 'bool'
    ? c.compute(`trunc ${c.shape('i32', c.varies(index))} ${loaded} to ${c.typeOf(results[0])}`)
    : loaded;
}
