import {
  type Allocate,
  type Fields,
  floatsOf,
  type Layout,
  offsetOf,
  plainWords,
  readRecord,
  widthOf,
  writeRecord,
} from './layout.js';

const MOST_LANES = 16;

/** The words from one column to the next. A full vector may be read past the last item. */
export function strideOf(capacity: number): number {
  return (Math.ceil(capacity / MOST_LANES) + 1) * MOST_LANES;
}

/** The words of `width` columns of a stream. */
export function columnWords(width: number, capacity: number): number {
  return Math.max(width, 1) * strideOf(capacity);
}

/** Room for `width` columns of a stream. */
export function allocateColumns(width: number, capacity: number, allocate: Allocate = plainWords): Int32Array {
  return allocate(columnWords(width, capacity));
}

/** Records as a structure of arrays, which is how stages read and write them. */
export class Stream<T = Fields> {
  readonly words: Int32Array;
  readonly stride: number;

  constructor(
    readonly layout: Layout,
    capacity: number,
    allocate?: Allocate,
  ) {
    this.stride = strideOf(capacity);
    this.words = allocateColumns(widthOf(layout), capacity, allocate);
  }

  get(item: number): T {
    return readRecord<T>(this.words, item, this.stride, this.layout);
  }

  set(item: number, record: T): void {
    writeRecord(this.words, item, this.stride, this.layout, record as Fields);
  }

  /** The column of a field, or of one of its components. */
  ints(field: string, component = 0): Int32Array {
    const start = (offsetOf(this.layout, field) + component) * this.stride;
    return this.words.subarray(start, start + this.stride);
  }

  floats(field: string, component = 0): Float32Array {
    return floatsOf(this.ints(field, component));
  }
}
