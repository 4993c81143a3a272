// Programs often give an input a neighbouring type: an int for a bool, a color4f for a color, a double for an int.
import type { Type } from '../../mdl/types.js';
import type { Value } from '../database/elements.js';

const isNumeric = (value: Value): boolean => typeof value === 'number' || typeof value === 'boolean';

/** A value in the form of a type, where it has one that is near. Any other stays as it is. */
export function conformed(type: Type, value: Value): Value {
  if (type.kind === 'array') return Array.isArray(value) ? value.map((each) => conformed(type.element, each)) : value;
  const numbers = [value].flat() as Value[];
  if (numbers.length === 0 || !numbers.every(isNumeric)) return value;
  if (type.kind === 'scalar' || type.kind === 'enum') {
    if (numbers.some((each) => each !== numbers[0])) return value;
    const number = Number(numbers[0]);
    return type.name === 'bool'
      ? number !== 0
      : type.name === 'int' || type.kind === 'enum'
        ? Math.round(number)
        : number;
  }
  if (type.kind !== 'color' && type.kind !== 'vector') return value;
  // A fourth component that is lacking is an alpha, and a third is a w.
  const absent = (i: number): Value => (numbers.length === 1 ? numbers[0] : Number(i === 3));
  return Array.from({ length: type.size }, (_, i) => conformed(type.element, numbers[i] ?? absent(i)));
}
