// Lists that may be too long to keep an object for each entry.

/** What an array and a `LazyList` can both do. A lazy entry is made anew each time, so it is no key for a map. */
export interface List<T> extends Iterable<T> {
  readonly length: number;
  at(index: number): T | undefined;
  entries(): Iterable<[number, T]>;
  map<U>(make: (entry: T, index: number) => U): List<U>;
  filter(keeps: (entry: T, index: number) => unknown): List<T>;
  find(fits: (entry: T, index: number) => unknown): T | undefined;
  some(fits: (entry: T, index: number) => unknown): boolean;
}

/** Makes each entry when it is asked for. The function that `map` takes runs then too, so it must change nothing. */
export class LazyList<T> implements List<T> {
  constructor(
    readonly length: number,
    private readonly make: (index: number) => T,
  ) {}

  at(index: number): T | undefined {
    return index >= 0 && index < this.length ? this.make(index) : undefined;
  }

  *[Symbol.iterator](): Iterator<T> {
    for (let i = 0; i < this.length; i++) yield this.make(i);
  }

  *entries(): Iterable<[number, T]> {
    for (let i = 0; i < this.length; i++) yield [i, this.make(i)];
  }

  map<U>(make: (entry: T, index: number) => U): List<U> {
    return new LazyList(this.length, (i) => make(this.make(i), i));
  }

  filter(keeps: (entry: T, index: number) => unknown): List<T> {
    // For each run of kept entries: where it starts in the new list, and how many have been left out before it.
    const [starts, skipped]: number[][] = [[], []];
    let length = 0;
    for (let i = 0; i < this.length; i++) {
      if (!keeps(this.make(i), i)) continue;
      if (skipped.at(-1) !== i - length) {
        starts.push(length);
        skipped.push(i - length);
      }
      length++;
    }
    return length === this.length ? this : new LazyList(length, (i) => this.make(i + skipped[lastUpTo(starts, i)]));
  }

  find(fits: (entry: T, index: number) => unknown): T | undefined {
    for (let i = 0; i < this.length; i++) {
      const entry = this.make(i);
      if (fits(entry, i)) return entry;
    }
    return undefined;
  }

  some(fits: (entry: T, index: number) => unknown): boolean {
    for (let i = 0; i < this.length; i++) if (fits(this.make(i), i)) return true;
    return false;
  }
}

/** The index of the last of some rising numbers that is not above `value`. */
export function lastUpTo(rising: ArrayLike<number>, value: number): number {
  let low = 0;
  for (let high = rising.length; high - low > 1; ) {
    const middle = (low + high) >> 1;
    if (rising[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** The entry at an index that is known to be in the list. */
export function entryAt<T>(list: List<T>, index: number): T {
  return list.at(index) as T;
}

export function joined<T>(first: List<T>, second: readonly T[]): List<T> {
  if (second.length === 0) return first;
  if (Array.isArray(first)) return first.concat(second);
  const { length } = first;
  return new LazyList(length + second.length, (i) => (i < length ? entryAt(first, i) : second[i - length]));
}
