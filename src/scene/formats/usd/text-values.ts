// The words and values of a .usda file.
import { fail, type Source, type Span } from '../../../io/diagnostics.js';
import { MAX_NESTING } from '../../limits.js';
import { ArrayEdit, type EditStep, END } from './array-edit.js';
import { Deferred, type Stored, type UsdValue } from './layer.js';
import { scanNumbers } from './text-numbers.js';

const BLANK = /\s+|(?:#|\/\/).*|\/\*[\s\S]*?\*\/|;/y;
const WORD = /[\p{L}_][\p{L}\p{N}\p{M}_:.]*/uy;
const LETTERS = /[a-z]+/iy;
const NUMBER = /[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|-?inf\b|nan\b/iy;
const QUOTE = /"""|'''|"|'/y;
const ASSET = /@@@.*?(?<!\\)@@@|@[^@\n]*@/y;
const PATH = /<[^<>\n]*>/y;
/** An array or a tuple of plain numbers, with no comment in it. */
const PLAIN_NUMBERS = /\[\s*[-(\d][-+.,()\deE\s]*\]|\([-+.,\deE ]*\)/y;
const SHORT_STRINGS = /\["[^\]\n]{0,200}\]/y;
export const MOST_REMEMBERED = 10_000;
const ESCAPES: Record<string, string> = { n: '\n', t: '\t', r: '\r' };

function numberOf(text: string): number {
  return text.endsWith('inf') ? Number(text.replace('inf', 'Infinity')) : Number(text);
}

export class ValueParser {
  protected at = 0;
  private depth = 0;
  private readonly words = new Map<string, string>();
  private readonly lists = new Map<string, UsdValue>();

  constructor(protected readonly source: Source) {}

  /** The next character that is no blank or comment. */
  protected peek(): string {
    const { text } = this.source;
    for (;;) {
      const code = text.charCodeAt(this.at);
      if (code === 32 || code === 10) this.at++;
      else if (code > 59 || (code > 35 && code < 47)) return text[this.at];
      else {
        BLANK.lastIndex = this.at;
        if (!BLANK.test(text)) return text[this.at] ?? '';
        this.at = BLANK.lastIndex;
      }
    }
  }

  protected here(): Span {
    this.peek();
    WORD.lastIndex = this.at;
    return { source: this.source, start: this.at, end: WORD.test(this.source.text) ? WORD.lastIndex : this.at + 1 };
  }

  protected expected(what: string): never {
    return fail(this.peek() ? `expected ${what}` : `the file is cut off where ${what} should follow`, this.here());
  }

  protected match(pattern: RegExp): string | undefined {
    this.peek();
    pattern.lastIndex = this.at;
    const { at, source } = this;
    if (!pattern.test(source.text)) return undefined;
    this.at = pattern.lastIndex;
    return source.text.slice(at, this.at);
  }

  /** One string for all the places that have the same. */
  protected interned(text: string): string {
    const known = this.words.get(text);
    if (known === undefined && this.words.size < MOST_REMEMBERED) this.words.set(text, text);
    return known ?? text;
  }

  /** What `parse` gives. If it takes just the text that a pattern matches, the same text gives the same object again. */
  protected remembered<T>(pattern: RegExp, known: Map<string, T>, parse: () => T): T {
    this.peek();
    const start = this.at;
    const text = this.match(pattern);
    const earlier = text === undefined ? undefined : known.get(text);
    if (earlier !== undefined) return earlier;
    this.at = start;
    const parsed = parse();
    if (this.at - start === text?.length && known.size < MOST_REMEMBERED) known.set(text, parsed);
    return parsed;
  }

  /** Numbers that `stored` has passed over. */
  decode(place: number): UsdValue {
    const numbers = scanNumbers(this.source.text, place);
    if (numbers) return numbers;
    // This says what is wrong with them.
    this.at = place;
    return this.value();
  }

  /** A value of a property. Most of a large file is numbers, which are left in the text. */
  protected stored(): Stored {
    this.peek();
    const start = this.at;
    if (this.match(PLAIN_NUMBERS)) return new Deferred(this, start);
    return this.remembered(SHORT_STRINGS, this.lists, () => this.value());
  }

  protected accept(mark: string): boolean {
    if (this.peek() !== mark) return false;
    this.at++;
    return true;
  }

  protected expect(mark: string): void {
    if (!this.accept(mark)) this.expected(`'${mark}'`);
  }

  protected word(what: string): string {
    return this.interned(this.match(WORD) ?? this.expected(what));
  }

  /** One of some keywords, if it comes next. */
  protected keyword<T extends string>(...words: readonly T[]): T | undefined {
    const start = this.at;
    const found = this.match(LETTERS) as T;
    if (words.includes(found)) return found;
    this.at = start;
    return undefined;
  }

  protected oneOf<T extends string>(...words: readonly T[]): T {
    return this.keyword(...words) ?? this.expected(`one of ${words.join(', ')}`);
  }

  protected number(): number {
    return numberOf(this.match(NUMBER) ?? this.expected('a number'));
  }

  protected string(): string | undefined {
    const quote = this.match(QUOTE);
    if (!quote) return undefined;
    const { text } = this.source;
    const start = this.at;
    for (; !text.startsWith(quote, this.at); this.at += text[this.at] === '\\' ? 2 : 1) {
      if (this.at >= text.length || (quote.length === 1 && text[this.at] === '\n'))
        fail('this string does not end', { source: this.source, start: start - 1, end: start });
    }
    this.at += quote.length;
    const raw = text.slice(start, this.at - quote.length);
    return raw.includes('\\') ? raw.replace(/\\(.)/gs, (_, c) => ESCAPES[c] ?? c) : raw;
  }

  protected asset(): string | undefined {
    return this.match(ASSET)?.replace(/^@@@(.*)@@@$|^@(.*)@$/, '$1$2');
  }

  protected path(): string | undefined {
    return this.match(PATH)?.slice(1, -1);
  }

  /** Reads entries, with or without commas between them, up to a closing mark. */
  protected until(close: string, entry: () => void): void {
    if (++this.depth > MAX_NESTING / 2) fail(`this is nested more than ${MAX_NESTING / 2} deep`, this.here());
    while (!this.accept(close)) {
      if (!this.peek()) this.expected(`'${close}'`);
      entry();
      this.accept(',');
    }
    this.depth--;
  }

  /** numbers := number | ("(" | "[") numbers,* (")" | "]") */
  private numbers(into: number[]): void {
    if (this.accept('(')) this.until(')', () => this.numbers(into));
    else if (this.accept('[')) this.until(']', () => this.numbers(into));
    else into.push(this.number());
  }

  /** Whether a tuple comes next, or an array that starts with a tuple or a number. It takes nothing. */
  private opensNumbers(): boolean {
    const start = this.at;
    const isArray = this.accept('[');
    const opens = this.peek() === '(' || (isArray && this.match(NUMBER) !== undefined);
    this.at = start;
    return opens;
  }

  /** dictionary := "{" (type ("[" "]")? (word | string) "=" value | path ":" path)* "}" */
  private dictionary(): Map<string, UsdValue> {
    const entries = new Map<string, UsdValue>();
    this.until('}', () => {
      if (this.path() !== undefined) {
        this.expect(':');
        entries.set('', this.value());
        return;
      }
      this.word('a type');
      if (this.accept('[')) this.expect(']');
      const key = this.string() ?? this.word('a key');
      this.expect('=');
      entries.set(key, this.value());
    });
    return entries;
  }

  private index(): number {
    this.expect('[');
    const index = this.number();
    this.expect(']');
    return index;
  }

  /** step := verb (value | index) (("to" | "at") index)? | "erase" index | verb number ("fill" value)? */
  private editStep(): EditStep {
    const verb = this.oneOf('write', 'insert', 'prepend', 'append', 'erase', 'minsize', 'maxsize', 'resize');
    if (verb === 'erase') return { verb, at: this.index() };
    if (verb === 'minsize' || verb === 'maxsize' || verb === 'resize')
      return { verb, at: this.number(), literal: this.keyword('fill') && this.value() };
    const element = this.peek() === '[' ? { from: this.index() } : { literal: this.value() };
    if (verb === 'prepend' || verb === 'append') return { verb: 'insert', at: verb === 'append' ? END : 0, ...element };
    this.oneOf('to', 'at');
    return { verb, at: this.index(), ...element };
  }

  /** value := numbers | string | asset | path | word | "[" value,* "]" | dictionary | "edit" "[" step* "]" */
  protected value(): UsdValue {
    if (this.opensNumbers()) {
      const numbers: number[] = [];
      this.numbers(numbers);
      return Float64Array.from(numbers);
    }
    if (this.accept('{')) return this.dictionary();
    if (this.accept('[')) {
      const list: UsdValue[] = [];
      this.until(']', () => list.push(this.value()));
      return list;
    }
    const asset = this.asset();
    if (asset !== undefined) return { asset };
    const number = this.match(NUMBER);
    if (number) return numberOf(number);
    const text = this.string() ?? this.path();
    if (text !== undefined) return text;
    const word = this.word('a value');
    if (word === 'edit' && this.accept('[')) {
      const steps: EditStep[] = [];
      this.until(']', () => steps.push(this.editStep()));
      return new ArrayEdit(steps);
    }
    return /^(None|AnimationBlock)$/.test(word) ? null : /^(true|false)$/i.test(word) ? /^t/i.test(word) : word;
  }
}
