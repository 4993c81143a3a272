import type { Definition } from '../check/definition.js';
import type { Unit } from '../check/unit.js';
import { scan, type Token } from '../syntax/lexer.js';
import { type Item, itemAt, namesOf, outlineOf, preambleOf } from './outline.js';

// Edits of a module's text that leave the rest of it, comments and all, as it is.

export function* tokensOf(text: string, start = 0, end = text.length): Iterable<Token> {
  for (let token = scan(text, start); token.start < end; token = scan(text, token.end)) yield token;
}

export function withImportLines(text: string, lines: readonly string[]): string {
  const { importsEnd } = preambleOf(text);
  const tokens = (part: string): string => ` ${[...tokensOf(part)].map((token) => token.text).join(' ')} `;
  const known = tokens(text.slice(0, importsEnd));
  const added = lines.filter((line) => !known.includes(tokens(line)));
  if (added.length === 0) return text;
  const gap = /\b(import|using)\b/.test(known) ? '\n' : '\n\n';
  return text.slice(0, importsEnd) + gap + added.join('\n') + text.slice(importsEnd);
}

export function withDeclarations(text: string, declarations: readonly string[]): string {
  return `${[text.trimEnd(), ...declarations].join('\n\n')}\n`;
}

/** `annotations` is the whole `module [[ … ]];`, or empty. */
export function withModuleAnnotations(text: string, annotations: string): string {
  const { importsEnd, end } = preambleOf(text);
  return text.slice(0, importsEnd) + (annotations && `\n\n${annotations}`) + text.slice(end);
}

/** The declarations of a name, or of one overload: its first, and a later one that gives its body. */
export function itemsOf(unit: Unit, name: string, overload?: Definition): Item[] {
  const named = outlineOf(unit).items.filter(({ declaration }) =>
    namesOf(declaration).some((each) => each.name.text === name),
  );
  if (!overload) return named;
  const statement = overload.resolveBody?.().statements.findLast(({ kind }) => kind === 'return');
  const at = statement?.kind === 'return' ? statement.value.span.start : -1;
  return named.filter((item) => item === itemAt(unit, overload.span) || (item.span.start <= at && at < item.span.end));
}

/** Of a declaration of several constants, only the one of the name goes. */
export function withoutItems(text: string, name: string, items: readonly Item[]): string {
  return items.toReversed().reduce((rest, { declaration, span, commentStart }) => {
    const names = namesOf(declaration).map((each) => each.name);
    if (names.length === 1) return `${rest.slice(0, commentStart).trimEnd()}${rest.slice(span.end) || '\n'}`;
    const i = names.findIndex((each) => each.text === name);
    if (names[i + 1]) return rest.slice(0, names[i].span.start) + rest.slice(names[i + 1].span.start);
    const comma = [...tokensOf(rest, span.start, names[i].span.start)].at(-1) as Token;
    return rest.slice(0, comma.start) + rest.slice(span.end - 1);
  }, text);
}
