import type { Type } from '../../mdl/types.js';

// How C lays out an MDL value: a vector, color, matrix (of columns) or array is an array, and a struct a struct.

interface Extent {
  readonly size: number;
  readonly alignment: number;
  /** Of each scalar, in bytes. */
  readonly offsets: readonly number[];
}

const SCALAR_BYTES = { bool: 1, int: 4, float: 4, double: 8 };

const roundUp = (value: number, step: number): number => step * Math.ceil(value / step);

export function extentOf(type: Type): Extent {
  if (type.kind === 'resource') return { size: 16, alignment: 4, offsets: [0, 4, 8, 12] };
  if (type.kind !== 'struct' && !('element' in type)) {
    const size = type.kind === 'scalar' ? SCALAR_BYTES[type.name] : 4;
    return { size, alignment: size, offsets: [0] };
  }
  const parts: Extent[] =
    type.kind === 'struct'
      ? type.fields.map((field) => extentOf(field.type))
      : new Array(type.size as number).fill(extentOf(type.element));
  const offsets: number[] = [];
  let [size, alignment] = [0, 1];
  for (const part of parts) {
    const start = roundUp(size, part.alignment);
    for (const offset of part.offsets) offsets.push(start + offset);
    [size, alignment] = [start + part.size, Math.max(alignment, part.alignment)];
  }
  return { size: roundUp(size, alignment), alignment, offsets };
}

/** Declares a variable of an MDL type in C. A field's name gets an underscore, which keeps it from being a keyword. */
export function declareInC(type: Type, name: string): string {
  if (type.kind === 'struct') {
    return `struct { ${type.fields.map((field) => `${declareInC(field.type, `${field.name}_`)}; `).join('')}} ${name}`;
  }
  if (type.kind === 'resource') return `int32_t ${name}[4]`;
  if ('element' in type) return declareInC(type.element, `${name}[${type.size as number}]`);
  return `${type.kind === 'scalar' && type.name !== 'int' ? type.name : 'int32_t'} ${name}`;
}
