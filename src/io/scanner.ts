import { fail, type Span } from './diagnostics.js';
import { decodeText, isUtf16 } from './text.js';

const [TAB, LINE_FEED, RETURN, SPACE, HASH, PLUS, MINUS, DOT, ZERO, BACKSLASH] = Buffer.from('\t\n\r #+-.0\\');
const [NUL, VERTICAL_TAB, FORM_FEED, END_OF_FILE] = [0, 11, 12, 26];
/** As C, Windows and Python write what is not finite: `-nan`, `nan(ind)`, `1.#QNAN0`, `-1.#IND`, `Infinity`. */
const NOT_FINITE = /^[+-]?([qs]?nan(\(\w*\))?|inf(inity)?|1\.#(IN[DF]|[QS]NAN|IO|QO|J|R)\d*(e[+-]\d+)?)$/i;
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, i) => Number(`1e${i}`));

/** Reads the words and numbers of a large, line-oriented text straight from its bytes. `#` starts a comment. */
export class Scanner {
  readonly bytes: Buffer;
  at = 0;
  /** The NUL and end-of-file characters that were taken for blanks, and the byte of the first. */
  readonly padding = { count: 0, first: 0 };

  constructor(
    bytes: Buffer,
    readonly path: string,
  ) {
    this.bytes = isUtf16(bytes) ? Buffer.from(decodeText(bytes)) : bytes;
    if (this.bytes.toString('latin1', 0, 3) === '\xef\xbb\xbf') this.at = 3;
  }

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Skips blanks and continued line ends. Says whether the line has more. */
  more(): boolean {
    const { bytes } = this;
    for (let c = bytes[this.at]; ; c = bytes[++this.at]) {
      if (c > SPACE && c !== BACKSLASH) return c !== HASH;
      if (c === BACKSLASH) {
        const [next, after] = [bytes[this.at + 1], bytes[this.at + 2]];
        if (next !== RETURN && next !== LINE_FEED) return true;
        this.at += next === RETURN && after === LINE_FEED ? 2 : 1;
      } else if (c === LINE_FEED || c === RETURN || this.done) {
        return false;
      } else if (c !== SPACE && c !== TAB && c !== FORM_FEED && c !== VERTICAL_TAB && !this.skipPadding()) {
        return true;
      }
    }
  }

  /** Programs pad a file's end, or write a line with its terminator. Zeros elsewhere stand where data was lost. */
  private skipPadding(): boolean {
    const { bytes, at, padding } = this;
    const pads = (c: number): boolean => c === NUL || c === END_OF_FILE;
    const endsLine = (c: number): boolean => c === LINE_FEED || c === RETURN;
    if (!pads(bytes[at])) return false;
    let [end, count] = [at + 1, 1];
    if (!endsLine(bytes[end]) && (pads(bytes[end]) || !endsLine(bytes[at - 1]))) {
      for (; end < bytes.length; end++) {
        if (pads(bytes[end])) count++;
        else if (bytes[end] > SPACE) return false;
      }
    }
    if (padding.count === 0) padding.first = at;
    padding.count += count;
    this.at = end - 1;
    return true;
  }

  nextLine(): void {
    const { bytes } = this;
    let { at } = this;
    while (at < bytes.length && bytes[at] !== LINE_FEED && bytes[at] !== RETURN) at++;
    this.at = at + 1;
  }

  private endOfWord(from: number): number {
    let end = from;
    while (this.bytes[end] > SPACE) end++;
    return end;
  }

  word(): string {
    const { bytes, at } = this;
    this.at = this.endOfWord(at);
    // Most words are keywords of one or two letters, for which this is much the fastest way.
    if (this.at - at === 1) return String.fromCharCode(bytes[at]);
    return this.at - at === 2 ? String.fromCharCode(bytes[at], bytes[at + 1]) : bytes.toString('utf8', at, this.at);
  }

  /** The rest of the line, such as a name with blanks or a `#` in it. */
  rest(): string {
    const start = this.at;
    this.nextLine();
    let end = --this.at;
    while (end > start && this.bytes[end - 1] <= SPACE) end--;
    return decodeText(this.bytes.subarray(start, end)).trim();
  }

  /** Takes one character, if it comes next. */
  accept(code: number): boolean {
    if (this.bytes[this.at] !== code) return false;
    this.at++;
    return true;
  }

  /** An integer, which anything may follow; NaN if there is none. */
  integer(): number {
    const { bytes } = this;
    const sign = this.accept(MINUS) ? -1 : 1;
    if (sign > 0) this.accept(PLUS);
    let { at } = this;
    let value = 0;
    for (let digit = bytes[at] - ZERO; digit >= 0 && digit <= 9; digit = bytes[++at] - ZERO) value = 10 * value + digit;
    if (at === this.at) return Number.NaN;
    this.at = at;
    return sign * value;
  }

  /** The line's next number, which must fit a float. */
  number(): number {
    this.more();
    const start = this.at;
    const value = this.anyNumber();
    return Number.isNaN(value) ? this.fail('expected a finite number', start) : value;
  }

  /** The same, but NaN for one that is not finite or too large. */
  anyNumber(): number {
    if (!this.more()) this.fail('expected a number, but the line ends');
    const { bytes, at: start } = this;
    const negative = bytes[start] === MINUS;
    let at = negative ? start + 1 : start;
    let value = 0;
    let digits = 0;
    let point = -1;
    for (let c = bytes[at]; ; c = bytes[++at]) {
      if (c >= ZERO && c <= ZERO + 9) {
        value = 10 * value + (c - ZERO);
        digits++;
      } else if (c === DOT && point < 0) point = digits;
      else break;
    }
    // Up to 15 digits, one division is exact. The rest is left to JavaScript.
    if (digits > 0 && digits <= 15 && !(bytes[at] > SPACE)) {
      this.at = at;
      return (value / POWERS_OF_TEN[point < 0 ? 0 : digits - point]) * (negative ? -1 : 1);
    }
    const word = bytes.toString('latin1', start, Math.min(this.endOfWord(start), start + 400));
    // A comment may follow at once.
    const text = NOT_FINITE.test(word) ? word : word.replace(/[#\\].*/, '');
    if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) && !NOT_FINITE.test(text))
      this.fail(`expected a finite number${/^-?\d+,\d+$/.test(text) ? ', with a point for the decimals' : ''}`);
    this.at = start + text.length;
    return Number.isFinite(Math.fround(Number(text))) ? Number(text) : Number.NaN;
  }

  /** The word at a byte. */
  spanAt(at: number): Span {
    const { bytes, path } = this;
    const before = bytes.subarray(0, at);
    const lineStart = Math.max(before.lastIndexOf(LINE_FEED), before.lastIndexOf(RETURN), at - 1000) + 1;
    let lines = 0;
    for (let i = 0; i < lineStart; i++)
      lines += Number(bytes[i] === LINE_FEED || (bytes[i] === RETURN && bytes[i + 1] !== LINE_FEED));
    // Only the line itself is kept of the text, which may be too long for a string.
    const lead = '\n'.repeat(lines) + bytes.toString('utf8', lineStart, at);
    const source = { path, text: lead + bytes.toString('utf8', at, at + 200).replace(/\r/g, '\n') };
    return { source, start: lead.length, end: lead.length + this.endOfWord(at) - at };
  }

  fail(message: string, at: number = this.at): never {
    return fail(message, this.spanAt(at));
  }
}
