import type { Builder } from '../ir/builder.js';
import { int, type Value } from '../ir/ir.js';
import { isInRange } from './arrays.js';
import { type Data, leavesOf } from './data.js';

// With exceptions enabled, a bad index or a division by zero does not stop the code. It writes its number to the buffer
// "exception", where the last one stays.

export const EXCEPTIONS = { OUT_OF_BOUNDS: 2, DIVISION_BY_ZERO: 3 } as const;

function raiseUnless(b: Builder, holds: Value, exception: number): void {
  if (holds.constant === 1) return;
  const store = { kind: 'store', buffer: 'exception', column: false, args: [int(0), int(exception)] } as const;
  const instructions = b.nested(() => b.emit(store, []));
  b.branch(holds, { instructions: [], yields: [] }, { instructions, yields: [] });
}

export function checkIndex(b: Builder, index: Value, length: number): void {
  raiseUnless(b, isInRange(b, index, length), EXCEPTIONS.OUT_OF_BOUNDS);
}

export function checkDivisor(b: Builder, operator: string, divisor: Data): void {
  if (operator !== '/' && operator !== '%') return;
  for (const leaf of leavesOf(divisor)) {
    if (leaf.type === 'int') raiseUnless(b, b.convert(leaf, 'bool'), EXCEPTIONS.DIVISION_BY_ZERO);
  }
}
