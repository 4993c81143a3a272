import type { Span } from '../../io/diagnostics.js';
import { checkAnnotations } from '../check/annotations.js';
import type { Definition } from '../check/definition.js';
import type { Unit } from '../check/unit.js';
import type * as ast from '../syntax/ast.js';
import { scan } from '../syntax/lexer.js';
import { parseModule } from '../syntax/module.js';
import type { Annotation } from '../tree.js';

// What the typed tree does not keep of a module: the order and the places of its declarations, and its comments.

export interface Item {
  readonly declaration: ast.Declaration;
  readonly span: Span;
  /** The comments above it, and where they start. */
  readonly comment: string;
  readonly commentStart: number;
}

export interface Outline {
  /** The comments above the version. */
  readonly heading: string;
  /** Each import with the module that it names. Aliases are left out. */
  readonly imports: readonly { syntax: ast.Import & { kind: 'import' | 'using' }; unit: Unit }[];
  readonly items: readonly Item[];
}

const outlines = new WeakMap<Unit, Outline>();

export function namesOf(declaration: ast.Declaration): readonly ast.Annotated[] {
  return declaration.kind === 'variables' ? declaration.declarators : [declaration];
}

/** Where a module's version and imports end, and where its annotations do. */
export function preambleOf(text: string): { importsEnd: number; end: number } {
  let [importsEnd, end] = [0, 0];
  for (;;) {
    let token = scan(text, end);
    const word = token.text === 'export' ? scan(text, token.end).text : token.text;
    if (!['mdl', 'import', 'using', 'module', ';'].includes(word)) return { importsEnd, end };
    while (token.text !== ';' && token.kind !== 'end') token = scan(text, token.end);
    end = token.end;
    if (word !== 'module' && word !== ';') importsEnd = end;
  }
}

function outline(unit: Unit): Outline {
  const { text } = unit.source;
  const { syntax } = parseModule(unit.source, 'user');
  let { end } = preambleOf(text);
  const items = syntax.declarations.map(({ declaration, span }) => {
    // A comment on the line of the declaration before belongs to that.
    const gap = text.slice(end, span.start);
    const above = gap.replace(/^[ \t;]*(\/\/.*)?\s*/, '');
    const comment = scan(above, 0).kind === 'end' ? above : '';
    end = span.end;
    return { declaration, span, comment: comment.trim(), commentStart: span.start - comment.length };
  });
  const imports = syntax.imports
    .filter((each) => each.kind !== 'alias')
    .map((each, i) => ({ syntax: each, unit: unit.importedModules[i]() as Unit }));
  const heading = text.slice(0, scan(text, 0).start).trim();
  return { heading, imports, items };
}

/** For a user's module without errors. */
export function outlineOf(unit: Unit): Outline {
  const known = outlines.get(unit) ?? outline(unit);
  outlines.set(unit, known);
  return known;
}

/** The declaration whose name stands at a place. */
export function itemAt(unit: Unit, name: Span | undefined): Item | undefined {
  if (unit.builtin || name?.source !== unit.source) return undefined;
  return outlineOf(unit).items.find(
    ({ declaration, span }) =>
      span.start <= name.start &&
      name.start < span.end &&
      namesOf(declaration).some((each) => each.name.span.start === name.start),
  );
}

export function annotationsAt(unit: Unit, syntax: readonly ast.Annotation[] = []): readonly Annotation[] {
  return checkAnnotations(unit.scope, syntax)();
}

export function returnAnnotationsOf({ module, span }: Definition): readonly Annotation[] {
  const declaration = itemAt(module, span)?.declaration;
  return declaration?.kind === 'function' ? annotationsAt(module, declaration.returnAnnotations) : [];
}
