export interface Token {
  /** A word is an identifier or a reserved word; `quoted` is a Unicode identifier. */
  readonly kind: 'word' | 'symbol' | 'number' | 'string' | 'quoted' | 'invalid' | 'end';
  /** As written; for an invalid token, what is wrong with it. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const NUMBER = /0[xX][\da-fA-F]+|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?[fFdD]?/y;
const SYMBOL = /[(),;{}\]?~]|\[\[?|::?|\.\.?|\+\+|--|&&|\|\||(?:>>>|>>|<<|[-+*/%&|^<>=!])=?/y;
const COMMENT_EDGE = /\/\*|\*\//g;
const STRUCTURE = /[(){}[\],;"]|\/[/*]/g;

function isDigit(code: number): boolean {
  return code >= 48 && code <= 57;
}

function isLetter(code: number): boolean {
  return (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || code === 95;
}

/** Also what editors leave behind unseen: no-break and zero-width spaces, stray byte-order marks, end-of-file marks. */
function isSpace(code: number): boolean {
  return code <= 32 || code === 0xa0 || code === 0x200b || code === 0xfeff;
}

/** Where the comment that starts at `start` ends, or -1. Block comments nest, if they then end at all. */
function commentEnd(text: string, start: number): number {
  if (text[start + 1] === '/') {
    const newline = text.indexOf('\n', start);
    return newline < 0 ? text.length : newline;
  }
  let depth = 1;
  let firstEnd = -1;
  COMMENT_EDGE.lastIndex = start + 2;
  for (let edge = COMMENT_EDGE.exec(text); edge; edge = COMMENT_EDGE.exec(text)) {
    depth += edge[0] === '/*' ? 1 : -1;
    if (depth === 0) return COMMENT_EDGE.lastIndex;
    if (edge[0] === '*/' && firstEnd < 0) firstEnd = COMMENT_EDGE.lastIndex;
  }
  return firstEnd;
}

function scanQuoted(text: string, start: number): Token {
  const quote = text[start];
  let end = start + 1;
  while (end < text.length && text[end] !== quote && text[end] !== '\n') end += text[end] === '\\' ? 2 : 1;
  if (text[end] !== quote) return { kind: 'invalid', text: `this line lacks the closing ${quote}`, start, end };
  return { kind: quote === '"' ? 'string' : 'quoted', text: text.slice(start, end + 1), start, end: end + 1 };
}

/** The first token at or after a position. */
export function scan(text: string, position: number): Token {
  let start = position;
  let code = text.charCodeAt(start);
  while (isSpace(code) || (code === 47 && (text[start + 1] === '/' || text[start + 1] === '*'))) {
    const next = code === 47 ? commentEnd(text, start) : start + 1;
    if (next < 0) return { kind: 'invalid', text: 'this comment is never closed', start, end: text.length };
    start = next;
    code = text.charCodeAt(start);
  }
  if (start >= text.length) return { kind: 'end', text: '', start: text.length, end: text.length };
  if (isLetter(code)) {
    let end = start + 1;
    while (isLetter(text.charCodeAt(end)) || isDigit(text.charCodeAt(end))) end++;
    return { kind: 'word', text: text.slice(start, end), start, end };
  }
  if (code === 34 || code === 39) return scanQuoted(text, start);

  const numeric = isDigit(code) || (code === 46 && isDigit(text.charCodeAt(start + 1)));
  const pattern = numeric ? NUMBER : SYMBOL;
  pattern.lastIndex = start;
  if (pattern.test(text)) {
    const end = pattern.lastIndex;
    return { kind: numeric ? 'number' : 'symbol', text: text.slice(start, end), start, end };
  }
  const character = String.fromCodePoint(text.codePointAt(start) as number);
  const hint = character === '#' ? '; MDL has no preprocessor' : '';
  return { kind: 'invalid', text: `unexpected character '${character}'${hint}`, start, end: start + character.length };
}

/** Where a block ends, or an initializer (at its `,`, `;` or annotations), found without making tokens. */
export function skipBalanced(text: string, start: number): number {
  const block = text[start] === '{';
  let depth = 0;
  STRUCTURE.lastIndex = start;
  while (STRUCTURE.test(text)) {
    const at = STRUCTURE.lastIndex - 1;
    const character = text[at];
    if (character === '"') STRUCTURE.lastIndex = scanQuoted(text, at).end;
    else if (character === '/' || character === '*') STRUCTURE.lastIndex = Math.max(at, commentEnd(text, at - 1));
    else if (depth === 0 && (character === ',' || character === ';' || text.startsWith('[[', at))) return at;
    else if ('({['.includes(character)) depth++;
    else if (')}]'.includes(character) && --depth === 0 && block) return at + 1;
  }
  return text.length;
}
