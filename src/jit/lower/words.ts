import type { Builder } from '../ir/builder.js';
import { type IrType, int, type Value } from '../ir/ir.js';

// Buffers hold 32-bit words: a bool is an int, and a double is two, the low half first.

export function wordTypesOf(types: readonly IrType[]): IrType[] {
  return types.flatMap((type) => (type === 'double' ? ['int', 'int'] : type === 'bool' ? ['int'] : [type]));
}

export function toWords(b: Builder, values: readonly Value[]): Value[] {
  return values.flatMap((value) => {
    if (value.type === 'double') return [b.op('low_bits', 'int', value), b.op('high_bits', 'int', value)];
    return [value.type === 'bool' ? b.convert(value, 'int') : value];
  });
}

export function fromWords(b: Builder, types: readonly IrType[], words: readonly Value[]): Value[] {
  let next = 0;
  return types.map((type) => {
    const word = words[next++];
    return type === 'double' ? b.op('from_bits', type, words[next++], word) : b.convert(word, type);
  });
}

/** Reads values that follow each other in a buffer. */
export function loadRow(b: Builder, buffer: string, word: Value, types: readonly IrType[]): Value[] {
  return fromWords(b, types, b.emit({ kind: 'load', buffer, column: false, args: [word] }, wordTypesOf(types)));
}

/** Reads values of a block that is made of rows of four words. Where each lane has its own, neighbours share a read. */
export function loadFromBlock(
  b: Builder,
  buffer: string,
  block: Value,
  word: number,
  types: readonly IrType[],
): Value[] {
  if (block.constant !== undefined) return loadRow(b, buffer, int(block.constant + word), types);
  const words = wordTypesOf(types).map((type, i) => {
    const row = loadRow(b, buffer, b.op('add', 'int', block, int((word + i) & ~3)), ['int', 'int', 'int', 'int']);
    return type === 'int' ? row[(word + i) & 3] : b.op('bits', type, row[(word + i) & 3]);
  });
  return fromWords(b, types, words);
}
