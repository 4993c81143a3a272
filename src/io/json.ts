import * as jsonc from 'jsonc-parser';
import type * as z from 'zod';
import { type Diagnostic, fail, InputError, type Source, type Span } from './diagnostics.js';
import { didYouMean } from './suggest.js';

export type JsonPath = readonly PropertyKey[];

/** A path in the file as a name, such as `groups.tree.objects[2]`. */
export function nameAt(path: JsonPath): string {
  return path.map((part, i) => (typeof part === 'number' ? `[${part}]` : `${i ? '.' : ''}${String(part)}`)).join('');
}

const MAX_DEPTH = 100;
const MAX_MESSAGES = 10;

const SYNTAX: Record<string, string> = {
  InvalidSymbol: 'this is not JSON; text needs double quotes',
  PropertyNameExpected: 'expected a key in double quotes',
  ValueExpected: 'expected a value',
  ColonExpected: "expected ':'",
  CommaExpected: "expected ','",
  CloseBraceExpected: "expected '}'",
  CloseBracketExpected: "expected ']'",
  EndOfFileExpected: 'expected the end of the file',
  UnexpectedEndOfString: 'this string does not end',
  UnexpectedEndOfComment: 'this comment does not end',
  InvalidEscapeCharacter: 'a backslash in a string must be doubled; in a path, write / instead',
};

/** Of the forms that a value may take, the one that it was meant to have: the only one of its JSON type. */
function narrow(issue: z.core.$ZodIssue): z.core.$ZodIssue[] {
  if (issue.code !== 'invalid_union') return [issue];
  const meant = issue.errors.filter(([first]) => first.code !== 'invalid_type' || first.path.length > 0);
  if (meant.length !== 1) return [issue];
  return meant[0].flatMap((inner) => narrow({ ...inner, path: [...issue.path, ...inner.path] }));
}

/** A file of JSON with comments and trailing commas, which knows where each of its values stands. */
export class JsonFile {
  readonly value: unknown;
  private readonly root: jsonc.Node;

  constructor(readonly source: Source) {
    const errors: jsonc.ParseError[] = [];
    try {
      this.root = jsonc.parseTree(source.text, errors, { allowTrailingComma: true }) as jsonc.Node;
    } catch {
      fail(`the JSON is nested more than ${MAX_DEPTH} deep`, source.path);
    }
    for (const error of errors) {
      const code = jsonc.printParseErrorCode(error.error);
      fail(SYNTAX[code] ?? code.replace(/\B[A-Z]/g, ' $&').toLowerCase(), this.spanOf(error));
    }
    this.checkKeys(this.root, 0);
    this.value = jsonc.getNodeValue(this.root);
  }

  private spanOf({ offset, length }: { offset: number; length: number }): Span {
    return { source: this.source, start: offset, end: offset + length };
  }

  private checkKeys(node: jsonc.Node, depth: number): void {
    if (depth > 2 * MAX_DEPTH) fail(`the JSON is nested more than ${MAX_DEPTH} deep`, this.spanOf(node));
    const seen = new Set<string>();
    for (const child of node.children ?? []) {
      const key = node.type === 'object' ? child.children?.[0] : undefined;
      if (key && seen.has(key.value)) fail(`the key '${key.value}' is given twice`, this.spanOf(key));
      seen.add(key?.value);
      this.checkKeys(child, depth + 1);
    }
  }

  private nodeAt(path: JsonPath): jsonc.Node {
    return jsonc.findNodeAtLocation(this.root, [...path] as jsonc.JSONPath) ?? this.nodeAt(path.slice(0, -1));
  }

  /** The place of a value, or of the nearest one around it that exists. */
  at(...path: JsonPath): Span {
    return this.spanOf(this.nodeAt(path));
  }

  keyAt(...path: JsonPath): Span {
    const node = this.nodeAt(path);
    return this.spanOf(node.parent?.type === 'property' ? (node.parent.children?.[0] ?? node) : node);
  }

  parse<Schema extends z.ZodType>(schema: Schema): z.output<Schema> {
    const result = schema.safeParse(this.value, { reportInput: true, jitless: true });
    if (result.success) return result.data;
    // A misspelt key also makes the right one missing, so those come first and alone.
    const issues = result.error.issues.flatMap(narrow);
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
