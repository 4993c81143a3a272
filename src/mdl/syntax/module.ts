import { type Diagnostic, InputError, type Source } from '../../io/diagnostics.js';
import { NEWEST_VERSION } from '../limits.js';
import type * as ast from './ast.js';
import { parseAnnotations, parseDeclaration } from './declarations.js';
import { unquote } from './literals.js';
import { type Grammar, Parser } from './parser.js';
import { parsePathIdentifier } from './type-names.js';

/** The other formats whose files end in .mdl, by how they start. */
const OTHER_FORMATS: [RegExp, string][] = [
  [/^\s*(#.*\n\s*)*((Model|Library|Subsystem)\s*\{|__MWOPC_)/, 'a Simulink model'],
  [/^(IDST|IDPO|IDSQ)/, 'a Quake or Source engine model'],
  [/^\s*\{UTF-8\}/, 'a Vensim model'],
];

/** module := version { import } [ "module" annotations ";" ] { [ "export" ] declaration } */
export function parseModule(source: Source, grammar: Grammar): { syntax: ast.ModuleSyntax; errors: Diagnostic[] } {
  const p = new Parser(source, grammar);
  const imports: ast.Import[] = [];
  const annotations: ast.Annotation[] = [];
  const declarations: ast.ModuleSyntax['declarations'][number][] = [];

  const parseItem = (): true => {
    if (p.accept(';')) return true;
    const start = p.token;
    const exported = p.accept('export');
    if (p.is('import') || p.is('using')) {
      if (declarations.length > 0) p.report('imports must come before all other declarations', p.here);
      if (exported && p.is('import')) p.report("only 'using … import' can be exported", p.here);
      imports.push(...(p.is('import') ? parseImport(p) : [parseUsing(p, exported)]));
    } else if (p.is('module') && !exported) {
      if (declarations.length > 0) p.report("a module's annotations must come before its declarations", p.here);
      p.requireVersion(3, 'annotating a module', p.spanOf(p.next()));
      annotations.push(...parseAnnotations(p));
      p.semicolon();
    } else {
      declarations.push({ exported, declaration: parseDeclaration(p), span: p.spanFrom(start) });
    }
    return true;
  };

  let complete = false;
  try {
    if (p.recovering(parseVersion)) {
      let lost = 0;
      while (!p.atEnd) if (!p.recovering(parseItem)) lost++;
      complete = lost === 0;
    }
  } catch (error) {
    // A limit was reached, and the rest of the text stays unread.
    if (!(error instanceof InputError)) throw error;
    p.errors.push(...error.diagnostics);
  }
  return { syntax: { version: p.version, imports, annotations, declarations, complete }, errors: p.errors };
}

/** version := "mdl" FLOATING_LITERAL ";" */
function parseVersion(p: Parser): true {
  if (!p.accept('mdl')) {
    const { text, path } = p.source;
    const format = OTHER_FORMATS.find(([pattern]) => pattern.test(text.slice(0, 2048)))?.[1];
    const what = format ?? (text.trim() === '' ? 'empty' : text.includes('\0') ? 'a binary file' : undefined);
    if (!what) p.unexpected("the language version, such as 'mdl 1.7;'");
    const message = `this is ${what}, not a module of the Material Definition Language`;
    throw new InputError([{ severity: 'error', message, at: path }]);
  }
  const [, major, minor] = /^(\d+)\.(\d+)$/.exec(p.token.text) ?? p.unexpected('a version such as 1.7');
  if (Number(major) !== 1 || Number(minor) > NEWEST_VERSION) {
    p.fail(`MDL ${p.token.text} is not supported; the versions 1.0 to 1.${NEWEST_VERSION} are`);
  }
  p.next();
  if (p.grammar === 'user') p.version = Number(minor);
  p.semicolon();
  return true;
}

/** import_path := ( { ".." "::" } | [ "." "::" ] | [ "::" ] ) component { "::" component } */
function parseImportPath(p: Parser, component: (p: Parser) => string = parsePathIdentifier): ast.ImportPath {
  const start = p.token;
  let anchor: ast.ImportPath['anchor'] = p.accept('::') ? 'absolute' : 'weak';
  let parents = 0;
  while (anchor !== 'absolute' && (p.is('.') || p.is('..'))) {
    if (anchor === 'weak') p.requireVersion(3, `an import that starts with '${p.token.text}::'`, p.here);
    anchor = 'strict';
    if (p.next().text === '..') parents++;
    p.expect('::');
  }
  const names = [component(p)];
  while (p.is('::') && p.after(p.token).text !== '*') {
    p.next();
    names.push(component(p));
  }
  return { anchor, parents, names, span: p.spanFrom(start) };
}

/** import := "import" import_path "::" ( "*" | IDENT ) { "," … } ";" */
function parseImport(p: Parser): ast.Import[] {
  const imports: ast.Import[] = [];
  p.expect('import');
  do {
    const path = parseImportPath(p);
    if (p.accept('::')) {
      p.expect('*');
      imports.push({ kind: 'import', exported: false, path });
      continue;
    }
    const names = path.names.slice(0, -1);
    const text = path.names[names.length];
    if (names.length === 0) p.fail(`say what to import from the module, as in '${text}::*'`, path.span);
    const name = { text, span: { ...path.span, start: path.span.end - text.length } };
    imports.push({ kind: 'import', exported: false, path: { ...path, names }, names: [name] });
  } while (p.accept(','));
  p.semicolon();
  return imports;
}

/** using := "using" ( IDENT "=" import_path | import_path "import" ( "*" | IDENT { "," IDENT } ) ) ";" */
function parseUsing(p: Parser, exported: boolean): ast.Import {
  p.expect('using');
  if (p.after(p.token).text === '=') {
    const name = p.identifier();
    p.requireVersion(6, 'an alias', name.span);
    if (p.version >= 8)
      p.report("MDL 1.8 has no aliases; write the name in single quotes, as in ::'my-folder'::m", name.span);
    p.expect('=');
    const path = parseImportPath(p, () => {
      return p.token.kind === 'string' ? unquote(p.next().text) : p.word().text;
    });
    p.semicolon();
    return { kind: 'alias', name, path };
  }
  const path = parseImportPath(p);
  p.expect('import');
  const names = p.accept('*') ? undefined : [p.word()];
  while (names && p.accept(',') && !p.is(';')) names.push(p.word());
  p.semicolon();
  return { kind: 'using', exported, path, names };
}
