import type { Frequency } from '../types.js';
import type { ArraySize, QualifiedName, TypeName } from './ast.js';
import { parseAssignment } from './expressions.js';
import { unquote } from './literals.js';
import type { Parser } from './parser.js';

export function startsName(p: Parser): boolean {
  const { kind } = p.token;
  if (kind !== 'word') return kind === 'quoted' || p.is('::');
  const reserved = p.classOf(p.token);
  return !reserved || reserved === 'predeclared' || (reserved === 'future' && p.after(p.token).text === '::');
}

/** path_identifier := IDENT | UNICODE_IDENTIFIER */
export function parsePathIdentifier(p: Parser): string {
  if (p.token.kind !== 'quoted') return p.word().text;
  p.requireVersion(8, 'a name in single quotes', p.here);
  return unquote(p.next().text);
}

/** qualified_name := [ "::" ] { path_identifier "::" } IDENT */
export function parseQualifiedName(p: Parser): QualifiedName {
  const start = p.token;
  const absolute = p.accept('::');
  let qualifier = '';
  for (;;) {
    const last = p.token;
    const text = parsePathIdentifier(p);
    if (p.accept('::')) qualifier = qualifier ? `${qualifier}::${text}` : text;
    else if (last.kind === 'word') return { absolute, qualifier, text, span: p.spanFrom(start) };
    else p.fail('single quotes are for the names of packages and modules; a string has double quotes', p.spanOf(last));
  }
}

/** frequency := "uniform" | "varying" */
export function parseFrequency(p: Parser): Frequency | undefined {
  return p.is('uniform') || p.is('varying') ? (p.next().text as Frequency) : undefined;
}

/** type := [ frequency ] ( "auto" | qualified_name [ array_size ] ) */
export function parseType(p: Parser): TypeName {
  const start = p.token;
  const frequency = parseFrequency(p);
  if (p.is('auto')) p.requireVersion(7, "'auto'", p.here);
  else if (!startsName(p)) p.unexpected('a type');
  const name = parseQualifiedName(p);
  const size = p.is('[') ? parseArraySize(p) : undefined;
  if (p.is('[')) p.fail('MDL has no arrays of arrays; use an array of structs that hold arrays');
  return { frequency, name, size, span: p.spanFrom(start) };
}

/** array_size := "[" [ assignment | "<" IDENT ">" ] "]" */
function parseArraySize(p: Parser): ArraySize {
  p.expect('[');
  let size: ArraySize = { kind: 'open' };
  if (p.accept('<')) {
    size = { kind: 'deferred', name: p.identifier() };
    p.expect('>');
  } else if (!p.is(']')) {
    size = parseAssignment(p);
  }
  p.expect(']');
  return size;
}

/** Whether a type and then a name lie ahead, which tells a declaration from an expression. */
export function startsVariables(p: Parser): boolean {
  if (p.is('uniform') || p.is('varying') || p.is('auto') || p.is('const')) return true;
  if (!startsName(p)) return false;
  let token = p.is('::') ? p.token : p.after(p.token);
  while (token.text === '::') token = p.after(p.after(token));
  for (let depth = 0; token.kind !== 'end' && (depth > 0 || token.text === '['); token = p.after(token)) {
    if (token.text === '[') depth++;
    if (token.text === ']') depth--;
  }
  return token.kind === 'word';
}
