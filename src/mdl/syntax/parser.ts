import { type Diagnostic, InputError, type Source, type Span } from '../../io/diagnostics.js';
import { ERROR_LIMIT, NESTING_LIMIT, NEWEST_VERSION, TOO_DEEP } from '../limits.js';
import type { Deferred, Name } from './ast.js';
import { scan, skipBalanced, type Token } from './lexer.js';
import { classOfWord, type WordClass } from './words.js';

/** The kernel dialect frees the words reserved for the future; the file of predeclared names may declare those. */
export type Grammar = 'user' | 'dialect' | 'predeclared';

/** Unwinds to the nearest point of recovery. The error has been recorded. */
class Abandon extends Error {}

/** A position in a text, and the errors found so far. */
export class Parser {
  token: Token;
  version = NEWEST_VERSION;
  readonly errors: Diagnostic[] = [];
  private previousEnd: number;
  private lastFault = -1;
  private depth = 0;
  /** Reserved words that were reported as names, and are taken for names from then on. */
  private readonly excused = new Set<string>();

  constructor(
    readonly source: Source,
    readonly grammar: Grammar = 'user',
    start = 0,
  ) {
    this.token = scan(source.text, start);
    this.previousEnd = start;
  }

  get atEnd(): boolean {
    return this.token.kind === 'end';
  }

  after(token: Token): Token {
    return scan(this.source.text, token.end);
  }

  next(): Token {
    const { token } = this;
    this.previousEnd = token.end;
    this.token = this.after(token);
    return token;
  }

  is(text: string): boolean {
    return this.token.text === text;
  }

  accept(text: string): boolean {
    if (!this.is(text)) return false;
    this.next();
    return true;
  }

  /** Takes a word that only later versions of MDL reserve. */
  acceptKeyword(text: string): boolean {
    return this.is(text) && this.classOf(this.token) === 'keyword' && this.accept(text);
  }

  expect(text: string): Token {
    return this.is(text) ? this.next() : this.unexpected(`'${text}'`);
  }

  /** A semicolon that is missing at the end of a line is reported there, and parsing goes on. */
  semicolon(): void {
    if (this.accept(';')) return;
    const { source, previousEnd, token } = this;
    const lineEnds = this.atEnd || source.text.slice(previousEnd, token.start).includes('\n');
    if (token.kind === 'invalid' || !(lineEnds || this.is('}'))) this.unexpected("';'");
    this.report("expected ';' after this", { source, start: previousEnd - 1, end: previousEnd });
    this.lastFault = token.start;
  }

  classOf(token: Token): WordClass | undefined {
    const kind = classOfWord(token.text, this.version);
    if (kind === 'future' && (this.grammar !== 'user' || this.excused.has(token.text))) return undefined;
    return kind === 'predeclared' && this.grammar === 'predeclared' ? undefined : kind;
  }

  /** Any word, where a reserved one cannot be misread. */
  word(): Name {
    if (this.token.kind !== 'word') this.unexpected('a name');
    const token = this.next();
    return { text: token.text, span: this.spanOf(token) };
  }

  /** A name that is being declared. */
  identifier(): Name {
    if (this.token.kind === 'word' && this.classOf(this.token)) {
      this.excused.add(this.token.text);
      this.fail(`'${this.token.text}' is a reserved word, and cannot be a name`);
    }
    return this.word();
  }

  /** list := [ item { "," item } [ "," ] ] close */
  list<T>(close: string, item: (p: Parser) => T): T[] {
    const items: T[] = [];
    while (!this.accept(close)) {
      items.push(item(this));
      if (!this.accept(',') && !this.is(close)) this.unexpected(`',' or '${close}'`);
    }
    return items;
  }

  nested<T>(parse: (p: Parser) => T): T {
    if (this.depth >= NESTING_LIMIT) throw new InputError([{ severity: 'error', message: TOO_DEEP, at: this.here }]);
    this.depth++;
    const result = parse(this);
    this.depth--;
    return result;
  }

  /** Parses a block or an initializer: at once in a user's module, and on first use in a built-in one. */
  defer<T>(parse: (p: Parser) => T): Deferred<T> {
    if (this.grammar === 'user') {
      const result = parse(this);
      return () => result;
    }
    const { source, grammar } = this;
    const { start } = this.token;
    const end = skipBalanced(source.text, start);
    this.previousEnd = end;
    this.token = scan(source.text, end);
    let result: T | undefined;
    return () => {
      result ??= new Parser(source, grammar, start).whole(parse, end);
      return result;
    };
  }

  /** Parses all the text up to `end`, or throws its errors. */
  whole<T>(parse: (p: Parser) => T, end: number = this.source.text.length): T {
    const result = this.recovering(() => {
      const parsed = parse(this);
      if (this.token.start < end) this.unexpected('the end');
      return parsed;
    });
    if (this.errors.length > 0) throw new InputError(this.errors);
    return result as T;
  }

  /** Parses a statement or a declaration. After an error it skips the rest of that, and gives nothing. */
  recovering<T>(parse: (p: Parser) => T): T | undefined {
    const { token, depth } = this;
    try {
      return parse(this);
    } catch (error) {
      if (!(error instanceof Abandon)) throw error;
      this.depth = depth;
      this.skipFrom(token);
      return undefined;
    }
  }

  private skipFrom(first: Token): void {
    const fault = this.token.start;
    let braces = 0;
    let headerParentheses = 0;
    this.token = first;
    do {
      const { text, start, kind } = this.next();
      if (text === '{') braces++;
      if (text === '}') braces--;
      if (first.text === 'for' && text === '(') headerParentheses++;
      if (first.text === 'for' && text === ')') headerParentheses--;
      if (braces > 0 || start < fault || this.is('else') || this.is('in')) continue;
      if (kind === 'invalid' && this.source.text[this.previousEnd - 1] === ';') return;
      if ((text === ';' && headerParentheses <= 0) || (text === '}' && !this.is(';'))) return;
    } while (!this.atEnd && !(this.token.start >= fault && (this.is('export') || (this.is('}') && braces <= 0))));
  }

  get here(): Span {
    return this.spanOf(this.token);
  }

  spanOf({ start, end }: Token): Span {
    return { source: this.source, start, end };
  }

  spanFrom({ start }: Token | Span): Span {
    return { source: this.source, start, end: this.previousEnd };
  }

  /** Records an error that leaves the text's structure clear. */
  report(message: string, at: Span): void {
    if (at.start === this.lastFault) return;
    this.lastFault = at.start;
    this.errors.push({ severity: 'error', message, at });
    if (this.errors.length > ERROR_LIMIT) throw new InputError([]);
  }

  requireVersion(version: number, feature: string, at: Span): void {
    if (this.version < version) this.report(needsVersion(feature, version, this.version), at);
  }

  fail(message: string, at: Span = this.here): never {
    this.report(message, at);
    throw new Abandon();
  }

  unexpected(wanted: string): never {
    const { kind, text } = this.token;
    if (kind === 'invalid') this.fail(text);
    const found = kind === 'end' ? 'the end of the text' : kind === 'string' ? 'a string' : `'${text.slice(0, 40)}'`;
    this.fail(`expected ${wanted}, found ${found}`);
  }
}

export function needsVersion(feature: string, needed: number, actual: number): string {
  return `${feature} needs 'mdl 1.${needed}' or later, and this module is 'mdl 1.${actual}'`;
}
