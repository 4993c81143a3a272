// What the lines of OBJ and MTL files have in common.
import type { Scanner } from '../../../io/scanner.js';
import type { ImportContext } from '../../exchange/import.js';
import { type Flaw, PADDING, Repairs, skipped } from '../../exchange/repairs.js';

export const EMPTY = skipped('an empty statement');
const UNKNOWN = skipped('any further unknown statement');
const MOST_NAMED = 8;

/** A word that could be some program's own keyword, or starts a comment in another language. */
const HARMLESS = /^(?!(v[tn]?|f)\d)([a-z_][\w-]*:?$|\/\/|;)/i;

/** The flaws of an OBJ or MTL file, by their bytes. */
export class LineRepairs extends Repairs<number> {
  private firstUnknown?: number;
  private readonly named = new Map<string, Flaw>();

  constructor(
    private readonly s: Scanner,
    private readonly format: 'OBJ' | 'MTL',
  ) {
    super();
  }

  private refuse(start: number): never {
    this.s.fail(`this is not a statement of an ${this.format} file`, start);
  }

  /** What does not even look like a statement, such as half a line or binary data, is damage. */
  unknown(keyword: string, start: number): void {
    if (!HARMLESS.test(keyword)) this.refuse(start);
    this.firstUnknown ??= start;
    const name = keyword.replace(/^(\/\/|;).*/s, '$1').slice(0, 40);
    if (!this.named.has(name) && this.named.size < MOST_NAMED)
      this.named.set(name, skipped(`the ${this.format} statement '${name}'`));
    this.note(this.named.get(name) ?? UNKNOWN, start);
  }

  /** For a file in which nothing was found: any text might pass for unknown statements. */
  refuseUnknown(): void {
    if (this.firstUnknown !== undefined) this.refuse(this.firstUnknown);
  }

  warn(context: ImportContext): void {
    const { s } = this;
    this.note(PADDING, s.padding.first, s.padding.count);
    this.report(context, (at) => s.spanAt(at));
  }
}

/** What a name may be: its whole line, or that up to a `#` which starts a comment. The longest comes first. */
export function readingsOf(line: string): string[] {
  const marks = [...line.slice(0, 1000).matchAll(/\s#/g)].slice(0, 8).reverse();
  return [line, ...marks.map(({ index }) => line.slice(0, index).trimEnd())];
}

export function unquoted(name: string): string {
  return name.replace(/^"(.*)"$/, '$1');
}
