// Reads JSON with comments into plain values. A tree of places would take ten times their memory, so only the large
// lists and objects keep where their entries are, and a small one is read again when that is asked.
import * as jsonc from 'jsonc-parser';
import { fail, type Span } from './diagnostics.js';
import { Growing } from './growing.js';

export type JsonPath = readonly PropertyKey[];

/** Where the entries of a list or an object are. */
export interface Entries {
  /** The index of each of an object's keys. */
  readonly keys?: ReadonlyMap<string, number>;
  /** The start and the end of each value, after those of its key. */
  readonly offsets: Uint32Array;
}

export interface Scan {
  readonly value: unknown;
  readonly span: Span;
  /** By the start of a list or an object. The outermost one is always there. */
  readonly entries: Map<number, Entries>;
}

/** A list or an object that has begun. */
interface Open {
  readonly value: unknown[] | Record<string, unknown>;
  readonly start: number;
  /** A list counts half. */
  readonly depth: number;
  /** Where its own begin among the offsets and the keys of all that are open. */
  readonly firstOffset: number;
  readonly firstKey: number;
  readonly staysEmpty: boolean;
}

const MAX_DEPTH = 100;
/** In characters. */
const LARGE = 2000;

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

function put(object: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== '__proto__') object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Reads a part of a text. The lists for which `staysEmpty` holds are checked, but keep no values. */
export function scanJson(
  { source, start: first, end: last }: Span,
  staysEmpty: (key: string, path: () => JsonPath) => boolean = () => false,
): Scan {
  const entries = new Map<number, Entries>();
  const [open, keys, offsets] = [[] as Open[], [] as string[], new Growing(Uint32Array)];
  const spanOf = (offset: number, length: number): Span => ({
    source,
    start: first + offset,
    end: first + offset + length,
  });
  let whole: Omit<Scan, 'entries'> | undefined;

  const add = (value: unknown, offset: number, length: number): void => {
    const outer = open.at(-1);
    if (!outer) {
      whole = { value, span: spanOf(offset, length) };
      return;
    }
    offsets.push(first + offset);
    offsets.push(first + offset + length);
    if (!Array.isArray(outer.value)) put(outer.value, keys[keys.length - 1], value);
    else if (!outer.staysEmpty) outer.value.push(value);
  };
  const begin = (value: Open['value'], start: number, empty: boolean): void => {
    const depth = (open.at(-1)?.depth ?? 0) + (Array.isArray(value) ? 0.5 : 1);
    if (depth > MAX_DEPTH + 1) fail(`the JSON is nested more than ${MAX_DEPTH} deep`, spanOf(start, 1));
    open.push({ value, start, depth, firstOffset: offsets.length, firstKey: keys.length, staysEmpty: empty });
  };
  const end = (offset: number): void => {
    const { value, start, firstOffset, firstKey } = open.pop() as Open;
    const isList = Array.isArray(value);
    if (offset - start > LARGE || open.length === 0) {
      entries.set(first + start, {
        keys: isList ? undefined : new Map(keys.slice(firstKey).map((key, i) => [key, i])),
        offsets: offsets.values.slice(firstOffset, offsets.length),
      });
    }
    offsets.length = firstOffset;
    if (!isList) keys.length = firstKey;
    // A list that has grown has room for sixteen more.
    add(isList ? value.slice() : value, start, offset + 1 - start);
  };

  const visitor: jsonc.JSONVisitor = {
    onObjectBegin: (offset) => begin({}, offset, false),
    onArrayBegin: (offset, _length, _line, _column, path) =>
      begin([], offset, keys.length > 0 && staysEmpty(keys[keys.length - 1], path)),
    onObjectProperty(key, offset, length) {
      if (Object.hasOwn(open[open.length - 1].value, key))
        fail(`the key '${key}' is given twice`, spanOf(offset, length));
      keys.push(key);
      offsets.push(first + offset);
      offsets.push(first + offset + length);
    },
    onObjectEnd: end,
    onArrayEnd: end,
    onLiteralValue: add,
    onError(error, offset, length) {
      const code = jsonc.printParseErrorCode(error);
      fail(SYNTAX[code] ?? code.replace(/\B[A-Z]/g, ' $&').toLowerCase(), spanOf(offset, length));
    },
  };
  jsonc.visit(source.text.slice(first, last), visitor, { allowTrailingComma: true });
  return { ...(whole as Omit<Scan, 'entries'>), entries };
}
