import type { Builder } from '../ir/builder.js';
import type { IrType, Value } from '../ir/ir.js';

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
