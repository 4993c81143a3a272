import type * as ast from './ast.js';
import { parseArguments, parseAssignment, parseExpression } from './expressions.js';
import type { Parser } from './parser.js';
import { parseBlock } from './statements.js';
import { parseFrequency, parseQualifiedName, parseType } from './type-names.js';

/** annotations := [ "[[" list of ( qualified_name arguments ) "]]" ] */
export function parseAnnotations(p: Parser): ast.Annotation[] {
  if (!p.accept('[[')) return [];
  const annotations = p.list(']', () => {
    const name = parseQualifiedName(p);
    return { name, args: parseArguments(p), span: p.spanFrom(name.span) };
  });
  p.expect(']');
  return annotations;
}

/** variables := [ "const" ] type declarator { "," declarator } ";" */
export function parseVariables(p: Parser): ast.Variables {
  const constant = p.accept('const');
  const type = parseType(p);
  const declarators = [parseDeclarator(p, constant)];
  while (p.accept(',')) declarators.push(parseDeclarator(p, constant));
  p.semicolon();
  return { kind: 'variables', constant, type, declarators };
}

/** declarator := IDENT [ arguments | "=" assignment ] annotations */
function parseDeclarator(p: Parser, constant: boolean): ast.Declarator {
  const name = p.identifier();
  if (p.is('[')) p.fail(`an array's size follows its type, as in 'float[3] ${name.text}'`);
  if (p.is('(')) return { name, args: parseArguments(p), annotations: parseAnnotations(p) };
  if (!p.accept('=')) return { name, annotations: parseAnnotations(p) };
  if (constant) return { name, initializer: p.defer(parseAssignment), annotations: parseAnnotations(p) };
  const value = parseAssignment(p);
  return { name, initializer: () => value, annotations: parseAnnotations(p) };
}

/** member := type IDENT [ "=" assignment ] annotations */
function parseMember(p: Parser): ast.Member {
  const type = parseType(p);
  const name = p.identifier();
  const initializer = p.accept('=') ? parseAssignment(p) : undefined;
  return { type, name, initializer, annotations: parseAnnotations(p) };
}

/** type_declaration := struct | enum | "typedef" type IDENT ";" */
export function parseTypeDeclaration(p: Parser): ast.LocalDeclaration | undefined {
  if (p.is('struct') || (p.is('declarative') && p.after(p.token).text === 'struct')) return parseStruct(p);
  if (p.is('enum')) return parseEnum(p);
  if (!p.accept('typedef')) return undefined;
  const type = parseType(p);
  const name = p.identifier();
  p.semicolon();
  return { kind: 'typedef', type, name, annotations: [] };
}

/** struct := [ "declarative" ] "struct" IDENT [ "in" qualified_name ] annotations "{" { member ";" } "}" ";" */
function parseStruct(p: Parser): ast.Struct {
  if (p.is('declarative')) p.requireVersion(9, 'a declarative struct', p.here);
  const declarative = p.accept('declarative');
  p.expect('struct');
  const name = p.identifier();
  if (p.is('in')) p.requireVersion(9, 'a struct category', p.here);
  const category = p.accept('in') ? parseQualifiedName(p) : undefined;
  const annotations = parseAnnotations(p);
  const fields: ast.Member[] = [];
  p.expect('{');
  while (!p.accept('}')) {
    fields.push(parseMember(p));
    p.semicolon();
  }
  p.semicolon();
  return { kind: 'struct', name, declarative, category, annotations, fields };
}

/** enum := "enum" IDENT annotations "{" list of ( IDENT [ "=" assignment ] annotations ) "}" ";" */
function parseEnum(p: Parser): ast.Enum {
  p.expect('enum');
  const name = p.identifier();
  const annotations = parseAnnotations(p);
  p.expect('{');
  if (p.is('}')) p.unexpected('a name');
  const values = p.list('}', () => ({
    name: p.identifier(),
    value: p.accept('=') ? parseAssignment(p) : undefined,
    annotations: parseAnnotations(p),
  }));
  p.semicolon();
  return { kind: 'enum', name, annotations, values };
}

/**
 * declaration := "annotation" IDENT parameters annotations ";" | "struct_category" IDENT annotations ";"
 *              | constants | type_declaration | function
 */
export function parseDeclaration(p: Parser): ast.Declaration {
  if (p.is('const')) return parseVariables(p);
  if (p.is('struct_category') && p.after(p.after(p.token)).text !== '(') {
    p.requireVersion(9, 'a struct category', p.spanOf(p.next()));
    const category = { name: p.identifier(), annotations: parseAnnotations(p) };
    p.semicolon();
    return { kind: 'category', ...category };
  }
  if (!p.accept('annotation')) return parseTypeDeclaration(p) ?? parseFunction(p);
  const name = p.identifier();
  p.expect('(');
  const parameters = p.list(')', parseMember);
  const annotations = parseAnnotations(p);
  p.semicolon();
  return { kind: 'annotation', name, parameters, annotations };
}

/** function := [ "declarative" ] type annotations IDENT ( parameters | "(" "*" ")" ) [ frequency ] annotations body */
function parseFunction(p: Parser): ast.FunctionDeclaration {
  if (p.is('declarative')) p.requireVersion(9, "'declarative'", p.here);
  const declarative = p.accept('declarative');
  const returnType = parseType(p);
  const returnAnnotations = parseAnnotations(p);
  const name = p.identifier();
  if (p.is('=') || p.is(';')) p.fail("MDL has no global variables; write 'const' before the type", name.span);
  p.expect('(');
  const variant = p.accept('*');
  if (variant) p.expect(')');
  const parameters = variant ? [] : p.list(')', parseMember);
  const frequency = parseFrequency(p);
  const annotations = parseAnnotations(p);
  const errors = p.errors.length;
  const body = p.recovering(() => parseBody(p, variant));
  const header = {
    kind: 'function',
    name,
    declarative,
    returnType,
    returnAnnotations,
    parameters,
    frequency,
    annotations,
  } as const;
  if (p.errors.length === errors) return { ...header, body };
  return { ...header, body: { kind: 'broken', variant } };
}

/** body := ";" | block | "=" expression ";" */
function parseBody(p: Parser, variant: boolean): ast.FunctionBody | undefined {
  if (!variant && p.accept(';')) return undefined;
  if (!variant && p.is('{')) return { kind: 'statements', block: p.defer(parseBlock) };
  if (!p.accept('=')) p.unexpected(variant ? "'='" : "'{', '=' or ';'");
  const expression = parseExpression(p);
  p.semicolon();
  return { kind: variant ? 'variant' : 'expression', expression };
}
