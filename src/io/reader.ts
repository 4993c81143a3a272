import { fail, type Source, type Span } from './diagnostics.js';
import { readBytes } from './files.js';
import { decodeText } from './text.js';

/** The longest text that V8 can hold, less a margin. */
const MAX_TEXT_BYTES = 500 * 2 ** 20;

/** Reads a file or a buffer in blocks or lines. */
export class Reader {
  /** The whole content, wherever the position is. */
  readonly bytes: Buffer;
  private at = 0;

  /** `path` is for messages, and is what other files are found from. */
  constructor(
    content: Uint8Array | string,
    readonly path: string = '<string>',
  ) {
    this.bytes =
      typeof content === 'string'
        ? Buffer.from(content)
        : Buffer.from(content.buffer, content.byteOffset, content.length);
  }

  /** `at` is the place that named the file. */
  static open(path: string, at?: Span | string): Reader {
    return new Reader(readBytes(path, at), path);
  }

  /** In bytes from the start. Record it, and `seek` it later. */
  get position(): number {
    return this.at;
  }

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  seek(position: number): void {
    if (!(Number.isInteger(position) && position >= 0 && position <= this.bytes.length))
      fail(`the file is cut off or damaged: it has ${this.bytes.length} bytes, and none at ${position}`, this.path);
    this.at = position;
  }

  /** Up to `count` of the next bytes, without taking them. */
  lookahead(count: number): Buffer {
    return this.bytes.subarray(this.at, this.at + count);
  }

  /** Exactly `count` bytes. */
  read(count: number): Buffer {
    if (!(count >= 0 && this.at + count <= this.bytes.length))
      fail(`the file is cut off: it has ${this.bytes.length} bytes, but needs ${this.at + count}`, this.path);
    this.at += count;
    return this.bytes.subarray(this.at - count, this.at);
  }

  /** The next line of UTF-8 without its LF or CRLF, or nothing at the end. */
  readLine(): string | undefined {
    if (this.done) return undefined;
    const end = this.bytes.indexOf('\n', this.at) + 1 || this.bytes.length;
    return this.read(end - this.at)
      .toString()
      .replace(/^\ufeff|\r?\n$/g, '');
  }

  /** The whole content as text, in whichever encoding it was saved. */
  source(): Source {
    if (this.bytes.length > MAX_TEXT_BYTES) fail('a text of this format can have at most 500 MiB', this.path);
    return { path: this.path, text: decodeText(this.bytes) };
  }
}
