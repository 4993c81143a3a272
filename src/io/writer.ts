import { writeAtomically } from './files.js';

/** Gathers blocks and lines, for a buffer or for a file that appears in one step. */
export class Writer {
  private buffer = Buffer.alloc(4096);
  private length = 0;
  private at = 0;

  /** In bytes from the start. Record it, and `seek` it later to fill in a size. */
  get position(): number {
    return this.at;
  }

  /** All that has been written. */
  get bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  seek(position: number): void {
    if (!(Number.isInteger(position) && position >= 0 && position <= this.length))
      throw new RangeError(`cannot seek byte ${position} of ${this.length}`);
    this.at = position;
  }

  /** Text is written as UTF-8. */
  write(block: Uint8Array | string): void {
    const bytes = typeof block === 'string' ? Buffer.from(block) : block;
    const end = this.at + bytes.length;
    if (end > this.buffer.length) this.buffer = Buffer.concat([this.bytes], Math.max(end, 2 * this.buffer.length));
    this.buffer.set(bytes, this.at);
    this.at = end;
    this.length = Math.max(this.length, end);
  }

  writeLine(line: string): void {
    this.write(`${line}\n`);
  }

  save(path: string): void {
    writeAtomically(path, this.bytes);
  }
}
