import type * as z from 'zod';
import { type Diagnostic, InputError, type Source, type Span } from './diagnostics.js';
import { type Entries, type JsonPath, type Scan, scanJson } from './json-scan.js';
import { LazyList, type List } from './list.js';
import { didYouMean } from './suggest.js';

export type { JsonPath };

/** A path in the file as a name, such as `groups.tree.objects[2]`. */
export function nameAt(path: JsonPath): string {
  return path.map((part, i) => (typeof part === 'number' ? `[${part}]` : `${i ? '.' : ''}${String(part)}`)).join('');
}

const MAX_MESSAGES = 10;

/** Of the forms that a value may take, the one that it was meant to have: the only one of its JSON type. */
function narrow(issue: z.core.$ZodIssue): z.core.$ZodIssue[] {
  if (issue.code !== 'invalid_union') return [issue];
  const meant = issue.errors.filter(([first]) => first.code !== 'invalid_type' || first.path.length > 0);
  if (meant.length !== 1) return [issue];
  return meant[0].flatMap((inner) => narrow({ ...inner, path: [...issue.path, ...inner.path] }));
}

/** The value in a part of a text that has been checked. JSON.parse is much the faster, but takes no comments. */
function valueIn(span: Span): unknown {
  try {
    return JSON.parse(span.source.text.slice(span.start, span.end));
  } catch {
    return scanJson(span).value;
  }
}

/** A file of JSON with comments and trailing commas, which knows where each of its values stands. */
export class JsonFile {
  private readonly scan: Scan;

  /** The lists for which `isLong` holds, by their key and path, are empty in what `parse` gives. `list` reads them. */
  constructor(
    readonly source: Source,
    isLong?: (key: string, path: () => JsonPath) => boolean,
  ) {
    this.scan = scanJson({ source, start: 0, end: source.text.length }, isLong);
  }

  private entriesOf(span: Span): Entries | undefined {
    return this.scan.entries.get(span.start) ?? scanJson(span).entries.get(span.start);
  }

  private spanAt({ offsets }: Entries, first: number): Span {
    return { source: this.source, start: offsets[first], end: offsets[first + 1] };
  }

  private find(path: JsonPath): { value: Span; key?: Span } {
    let found: { value: Span; key?: Span } = { value: this.scan.span };
    for (const step of path) {
      const entries = this.entriesOf(found.value);
      const index = entries?.keys ? entries.keys.get(step as string) : step;
      if (!entries || typeof index !== 'number' || 2 * index >= entries.offsets.length) break;
      found = entries.keys
        ? { key: this.spanAt(entries, 4 * index), value: this.spanAt(entries, 4 * index + 2) }
        : { value: this.spanAt(entries, 2 * index) };
    }
    return found;
  }

  /** The place of a value, or of the nearest one around it that exists. */
  at(...path: JsonPath): Span {
    return this.find(path).value;
  }

  keyAt(...path: JsonPath): Span {
    const { key, value } = this.find(path);
    return key ?? value;
  }

  parse<Schema extends z.ZodType>(schema: Schema): z.output<Schema> {
    return this.checked(schema, this.scan.value, []);
  }

  /** The entries of a long list, each read and checked when it is asked for. */
  list<Schema extends z.ZodType>(schema: Schema, path: JsonPath): List<{ value: z.output<Schema>; at: Span }> {
    const entries = this.entriesOf(this.at(...path)) as Entries;
    return new LazyList(entries.offsets.length / 2, (i) => {
      const at = this.spanAt(entries, 2 * i);
      const given = valueIn(at);
      // Without options, zod compiles the schema, which pays for a long list.
      const quick = schema.safeParse(given);
      return { value: quick.success ? quick.data : this.checked(schema, given, [...path, i]), at };
    });
  }

  private checked<Schema extends z.ZodType>(schema: Schema, value: unknown, path: JsonPath): z.output<Schema> {
    const result = schema.safeParse(value, { reportInput: true, jitless: true });
    if (result.success) return result.data;
    // A misspelt key also makes the right one missing, so those come first and alone.
    const issues = result.error.issues.flatMap((issue) => narrow({ ...issue, path: [...path, ...issue.path] }));
    const unknown = issues.filter(({ code }) => code === 'unrecognized_keys');
    const shown = (unknown.length > 0 ? unknown : issues).slice(0, MAX_MESSAGES);
    throw new InputError(shown.flatMap((issue) => this.explain(issue)));
  }

  private explain(issue: z.core.$ZodIssue): Diagnostic[] {
    const { path } = issue;
    const error = (message: string, at: Span, notes?: string[]): Diagnostic => ({
      severity: 'error',
      message,
      at,
      notes,
    });
    if (issue.code === 'unrecognized_keys') {
      const known = issue.message.split(', ');
      return issue.keys.map((key) => {
        const hint = didYouMean(key, known);
        return error(
          `unknown key '${key}'${hint}`,
          this.keyAt(...path, key),
          hint ? [] : [`Known here: ${issue.message}`],
        );
      });
    }
    const name = nameAt(path);
    if (issue.input === undefined && issue.code !== 'custom') return [error(`'${name}' is missing`, this.at(...path))];
    const isMisspelt = issue.code === 'invalid_value' && typeof issue.input === 'string';
    const hint = isMisspelt ? didYouMean(issue.input as string, issue.values.map(String)) : '';
    const cause = issue.message.replace(/^(Invalid (input|option)|Too (big|small)): /, '');
    return [error(`${name ? `${name}: ` : ''}${cause}${hint}`, this.at(...path))];
  }
}

/** The options for a strict zod object that let `JsonFile` suggest the nearest known key. */
export function knownKeys(shape: object): { error(issue: { code?: string }): string | undefined } {
  return { error: ({ code }) => (code === 'unrecognized_keys' ? Object.keys(shape).join(', ') : undefined) };
}
