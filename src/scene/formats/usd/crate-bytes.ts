// The numbers and the compression of a .usdc file. The layout is that of OpenUSD's crate format, versions 0.4 on.
import { fail } from '../../../io/diagnostics.js';
import { Reader } from '../../../io/reader.js';
import { scratch } from '../../../io/slabs.js';

/** LZ4 makes nothing smaller than this part of its size. */
const BEST_RATIO = 255;
const MAX_UNPACKED = 2 ** 31 - 1;

export class CrateBytes extends Reader {
  damaged(cause: string): never {
    return fail(`the file is damaged near byte ${this.position}: ${cause}`, this.path);
  }

  u32(): number {
    return this.read(4).readUInt32LE();
  }

  u64(): number {
    return Number(this.read(8).readBigInt64LE());
  }

  /** A count of entries that each take at least `size` bytes of the file. */
  count(size: number, given: number = this.u64()): number {
    return given >= 0 && given * size <= this.bytes.length ? given : this.damaged(`a list claims ${given} entries`);
  }

  list<T>(entry: () => T): T[] {
    return Array.from({ length: this.count(4) }, entry);
  }

  /** Runs `action` at another place, and comes back. */
  visit<T>(position: number, action: () => T): T {
    const back = this.position;
    this.seek(position);
    const result = action();
    this.seek(back);
    return result;
  }

  /** An LZ4 block: runs of literal bytes, each followed by a copy of earlier output. Gives the new end of the output. */
  private expand(block: Buffer, output: Buffer, start: number): number {
    let [from, to] = [0, start];
    const extended = (nibble: number): number => {
      let length = nibble;
      for (let more = nibble === 15; more; more = block[from++] === 255) length += block[from] ?? 0;
      return length;
    };
    while (from < block.length) {
      const token = block[from++];
      const literals = extended(token >> 4);
      if (from + literals > block.length || to + literals > output.length) this.damaged('compressed data runs over');
      for (const end = from + literals; from < end; ) output[to++] = block[from++];
      if (from === block.length) break;
      const distance = block[from++] | (block[from++] << 8);
      const end = to + 4 + extended(token & 15);
      if (distance === 0 || distance > to || end > output.length) this.damaged('compressed data runs over');
      for (; to < end; to++) output[to] = output[to - distance];
    }
    return to;
  }

  /** A size, the number of chunks (0 for a single one without a size of its own), and the chunks. */
  unpack(most: number): Buffer {
    const packed = new CrateBytes(this.read(this.count(1)), this.path);
    const output = Buffer.allocUnsafe(Math.max(0, Math.min(most, BEST_RATIO * packed.bytes.length, MAX_UNPACKED)));
    const [chunks] = packed.read(1);
    let length = chunks === 0 ? this.expand(packed.bytes.subarray(1), output, 0) : 0;
    for (let i = 0; i < chunks; i++) length = this.expand(packed.read(packed.u32()), output, length);
    return output.subarray(0, length);
  }

  /**
   * Differences between neighbours: the commonest one, two bits for each that give its size, and the others.
   * `add` is given the place and the size of each in turn.
   */
  private differences(count: number, size: 4 | 8): (add: (data: Buffer, at: number, bytes: number) => void) => void {
    const codes = Math.ceil(count / 4);
    const data = this.unpack(size + codes + count * size);
    if (count < 0 || (count > 0 && data.length < size + codes)) this.damaged('a list of integers is too short');
    return (add) => {
      for (let i = 0, at = size + codes; i < count; i++) {
        const code = (data[size + (i >> 2)] >> (2 * (i & 3))) & 3;
        const bytes = code && size >> (3 - code);
        if (at + bytes > data.length) this.damaged('a list of integers is too short');
        add(data, code && at, bytes || size);
        at += bytes;
      }
    };
  }

  integers(count: number, size: 4 | 8 = 4): Float64Array {
    const forEach = this.differences(count, size);
    const values = scratch(Float64Array, count);
    let [i, value] = [0, 0];
    forEach((data, at, bytes) => {
      value += bytes === 8 ? Number(data.readBigInt64LE(at)) : data.readIntLE(at, bytes);
      values[i++] = size === 4 ? value | 0 : value;
    });
    return values;
  }

  /** Integers of which all 64 bits matter. */
  longs(count: number, isCompressed: boolean): bigint[] {
    if (!isCompressed) return Array.from({ length: this.count(8, count) }, () => this.read(8).readBigInt64LE());
    const values: bigint[] = [];
    this.differences(
      count,
      8,
    )((data, at, bytes) => {
      const step = bytes === 8 ? data.readBigInt64LE(at) : BigInt(data.readIntLE(at, bytes));
      values.push(BigInt.asIntN(64, (values.at(-1) ?? 0n) + step));
    });
    return values;
  }
}
