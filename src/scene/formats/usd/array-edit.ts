// An opinion that changes the weaker opinions' array, and does not replace it.
import type { UsdValue } from './layer.js';

/** The index after the last. Negative ones count from the end. */
export const END = Infinity;
export const MAX_EDITED_LENGTH = 10_000_000;

/** `at` is an index or a size. What is written is a `literal`, or the element at the index `from`. */
export interface EditStep {
  readonly verb: 'write' | 'insert' | 'erase' | 'minsize' | 'maxsize' | 'resize';
  readonly at: number;
  readonly literal?: UsdValue;
  readonly from?: number;
}

/** The elements of an array. They are `width` numbers each, where that is given. */
export function elementsOf(array: UsdValue | undefined, width: number = 1): UsdValue[] {
  if (!(array instanceof Float64Array)) return Array.isArray(array) ? [...array] : [];
  return Array.from({ length: Math.floor(array.length / width) }, (_, i) =>
    width === 1 ? array[i] : array.subarray(i * width, (i + 1) * width),
  );
}

export class ArrayEdit {
  constructor(readonly steps: readonly EditStep[]) {}

  /** A step whose index is out of range does nothing. The result is nothing if the array would be too long. */
  applyTo(weaker: UsdValue | undefined, width: number | undefined): UsdValue | undefined {
    const list = elementsOf(weaker, width);
    const indexOf = (given: number): number => (given === END ? list.length : given < 0 ? given + list.length : given);
    for (const { verb, at, literal, from } of this.steps) {
      const [index, { length }] = [indexOf(at), list];
      const element = from === undefined ? literal : list[indexOf(from)];
      if (verb.endsWith('size')) {
        const size = verb === 'resize' ? at : verb === 'minsize' ? Math.max(at, length) : Math.min(at, length);
        if (size > MAX_EDITED_LENGTH) return undefined;
        if (size >= 0) list.length = Math.floor(size);
        list.fill(element ?? (width ? 0 : ''), length);
      } else if (index >= 0 && index < length + Number(verb === 'insert')) {
        if (verb === 'erase') list.splice(index, 1);
        else if (element !== undefined) list.splice(index, Number(verb === 'write'), element);
      }
    }
    if (!width) return list;
    const numbers = new Float64Array(list.length * width);
    for (const [i, each] of list.entries()) {
      if (each instanceof Float64Array) numbers.set(each.subarray(0, width), i * width);
      else numbers[i * width] = Number(each);
    }
    return numbers;
  }
}
