import type { Builder } from '../ir/builder.js';
import { constant, int, type LocalArray, type Table, type Value } from '../ir/ir.js';
import { packRecords, widthOf } from '../layout.js';
import { choose } from './arithmetic.js';
import { type Data, isConstant, isValue, leavesOf, partsOf, withLeaves } from './data.js';
import { loadRow } from './words.js';

// Indexing at run time. Out of range, a read gives zeros and a write does nothing.

/** An array up to this length stays in registers, and is indexed by a chain of selects. A longer one is in memory. */
export const REGISTER_ARRAY_LENGTH = 16;
const SMALLEST_TABLE = 5;

export function isInRange(b: Builder, index: Value, length: number): Value {
  return b.op('and', 'bool', b.op('le', 'bool', int(0), index), b.op('lt', 'bool', index, int(length)));
}

/** Reads each scalar of an element at an index that `read` may trust. */
function guardedRead(
  b: Builder,
  index: Value,
  length: number,
  zero: Data,
  read: (leaf: number, at: Value) => Value,
): Data {
  const inRange = isInRange(b, index, length);
  const safe = b.select(inRange, index, int(0));
  const leaves = leavesOf(zero).map((nothing, leaf) => b.select(inRange, read(leaf, safe), nothing));
  return withLeaves(zero, leaves);
}

/** The constant tables of a program. */
export class Tables {
  /** A table of more bytes than this goes to `segment`, which code reads as the buffer "ro_data". */
  largestInCode = Number.POSITIVE_INFINITY;
  readonly segment: number[] = [];
  private readonly starts = new Map<Table, number>();
  private readonly byContent = new Map<string, Table>();
  private readonly byArray = new WeakMap<object, Table[]>();

  /** One table for each scalar of the element type. */
  of(array: readonly Data[]): Table[] {
    let tables = this.byArray.get(array);
    if (!tables) {
      const rows = array.map((element) => leavesOf(element));
      tables = rows[0].map(({ type }, leaf) => {
        const key = rows.map((row) => row[leaf].id).join();
        const table = this.byContent.get(key) ?? { type, entries: rows.map((row) => row[leaf].constant as number) };
        this.byContent.set(key, table);
        return table;
      });
      this.byArray.set(array, tables);
    }
    return tables;
  }

  read(b: Builder, table: Table, index: Value): Value {
    const { type, entries } = table;
    const width = widthOf(type);
    if (4 * width * entries.length <= this.largestInCode)
      return b.emit({ kind: 'table', table, args: [index] }, [type])[0];
    if (!this.starts.has(table)) {
      this.starts.set(table, this.segment.length);
      for (const word of packRecords(type, entries)) this.segment.push(word);
    }
    const word = b.op('add', 'int', b.op('mul', 'int', index, int(width)), int(this.starts.get(table) as number));
    return loadRow(b, 'ro_data', word, [type])[0];
  }
}

export function readElement(b: Builder, tables: Tables, array: Data, index: Value, zero: Data): Data {
  const elements = partsOf(array);
  if (index.constant !== undefined) return elements[index.constant] ?? zero;
  if (elements.length >= SMALLEST_TABLE && isConstant(array) && isPlain(zero)) {
    const columns = tables.of(elements);
    return guardedRead(b, index, elements.length, zero, (leaf, at) => tables.read(b, columns[leaf], at));
  }
  return elements.reduce<Data>((rest, element, i) => choose(b, b.op('eq', 'bool', index, int(i)), element, rest), zero);
}

function isPlain(data: Data): boolean {
  return isValue(data) || (Array.isArray(data) && data.every(isPlain));
}

export function withElement(b: Builder, array: Data, index: Value, element: Data): Data {
  const elements = partsOf(array);
  if (index.constant !== undefined) return elements.map((old, i) => (i === index.constant ? element : old));
  return elements.map((old, i) => choose(b, b.op('eq', 'bool', index, int(i)), element, old));
}

/** A long array variable, kept in memory as one local array for each scalar of its elements. */
export class StoredArray {
  private readonly arrays: LocalArray[];

  constructor(
    private readonly b: Builder,
    readonly length: number,
    private readonly zero: Data,
  ) {
    this.arrays = leavesOf(zero).map(({ type }) => ({ type, length }));
  }

  read(index: Value): Data {
    const { b, arrays } = this;
    return guardedRead(b, index, this.length, this.zero, (leaf, at) => {
      return b.emit({ kind: 'get', array: arrays[leaf], args: [at] }, [arrays[leaf].type])[0];
    });
  }

  write(index: Value, element: Data): void {
    const { b } = this;
    const inRange = isInRange(b, index, this.length);
    if (inRange.constant === 1) this.set(index, element);
    if (inRange.constant !== undefined) return;
    const instructions = b.nested(() => this.set(index, element));
    b.branch(inRange, { instructions, yields: [] }, { instructions: [], yields: [] });
  }

  readAll(): Data {
    return Array.from({ length: this.length }, (_, i) => this.read(int(i)));
  }

  writeAll(array: Data): void {
    const { b } = this;
    const elements = partsOf(array);
    if (elements.some((element) => element !== elements[0])) {
      for (const [i, element] of elements.entries()) this.set(int(i), element);
      return;
    }
    b.loop([constant('int', 0)], ([i]) => {
      this.set(i, elements[0]);
      const next = b.op('add', 'int', i, int(1));
      return { again: b.op('lt', 'bool', next, int(this.length)), next: [next], outputs: [] };
    });
  }

  private set(index: Value, element: Data): void {
    for (const [leaf, value] of leavesOf(element).entries()) {
      this.b.emit({ kind: 'set', array: this.arrays[leaf], args: [index, value] }, []);
    }
  }
}
