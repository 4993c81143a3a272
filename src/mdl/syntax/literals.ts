import { isUtf8 } from 'node:buffer';
import type { Expression } from './ast.js';
import type { Parser } from './parser.js';

const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };
const ESCAPE = /((?:\\(?:[0-7]{1,3}|x[\da-fA-F]{1,2}))+)|\\(u[\da-fA-F]{4}|U[\da-fA-F]{8})|\\([abfnrtv'"\\])/g;

/** A run of octal and hexadecimal escapes spells bytes. */
function decodeBytes(run: string): string {
  const codes = run.slice(1).split('\\');
  const bytes = Buffer.from(codes.map((code) => Number(code[0] === 'x' ? `0${code}` : `0o${code}`)));
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

/** The text of a string or a Unicode identifier. A backslash that starts no escape stays, as in a Windows path. */
export function unquote(token: string): string {
  return token.slice(1, -1).replace(ESCAPE, (whole, bytes?: string, unicode?: string, letter = '') => {
    if (bytes) return decodeBytes(bytes);
    if (!unicode) return ESCAPES[letter] ?? letter;
    const code = Number.parseInt(unicode.slice(1), 16);
    return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}

/** number := INTEGER_LITERAL | FLOATING_LITERAL */
export function parseNumber(p: Parser): Expression {
  const token = p.next();
  const { text } = token;
  const span = p.spanOf(token);
  if (!/^(\d+$|0[xX])/.test(text)) {
    return { kind: /[dD]$/.test(text) ? 'double' : 'float', value: Number.parseFloat(text), span };
  }
  const value = /^0[0-7]+$/.test(text) ? Number.parseInt(text, 8) : Number(text);
  if (value > 0xffffffff) p.report(`${text} does not fit in the 32 bits of an int`, span);
  return { kind: 'int', value: value | 0, span };
}

/** string := STRING_LITERAL { STRING_LITERAL } */
export function parseString(p: Parser): Expression {
  const start = p.token;
  let value = '';
  while (p.token.kind === 'string') value += unquote(p.next().text);
  return { kind: 'string', value, span: p.spanFrom(start) };
}
