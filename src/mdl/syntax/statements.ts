import type { Block, Loop, Statement, Switch } from './ast.js';
import { parseTypeDeclaration, parseVariables } from './declarations.js';
import { parseExpression, parseParenthesized } from './expressions.js';
import type { Parser } from './parser.js';
import { startsVariables } from './type-names.js';

/** block := "{" { statement } "}" */
export function parseBlock(p: Parser): Block {
  const start = p.expect('{');
  const statements = parseStatements(p, () => p.is('}'));
  p.expect('}');
  return { kind: 'block', statements, span: p.spanFrom(start) };
}

function parseStatements(p: Parser, done: () => boolean): Statement[] {
  const statements: Statement[] = [];
  while (!done()) {
    if (p.atEnd || p.is('export')) p.unexpected("'}'");
    const statement = p.recovering(parseStatement);
    if (statement) statements.push(statement);
  }
  return statements;
}

/** statement := block | if | switch | while | do | for | jump | type_declaration | simple_statement */
function parseStatement(p: Parser): Statement {
  return p.nested(() => {
    switch (p.token.text) {
      case '{':
        return parseBlock(p);
      case 'if':
        return parseIf(p);
      case 'switch':
        return parseSwitch(p);
      case 'while':
        return parseWhile(p);
      case 'do':
        return parseDo(p);
      case 'for':
        return parseFor(p);
      case 'break':
      case 'continue':
      case 'return':
        return parseJump(p);
      default:
        return parseTypeDeclaration(p) ?? parseSimpleStatement(p);
    }
  });
}

/** simple_statement := variables | [ expression ] ";" */
function parseSimpleStatement(p: Parser): Statement {
  if (p.is(';')) return { kind: 'block', statements: [], span: p.spanOf(p.next()) };
  if (startsVariables(p)) return parseVariables(p);
  const expression = parseExpression(p);
  p.semicolon();
  return { kind: 'expression', expression };
}

/** if := "if" parenthesized statement [ "else" statement ] */
function parseIf(p: Parser): Statement {
  p.expect('if');
  const condition = parseParenthesized(p);
  const yes = parseStatement(p);
  return { kind: 'if', condition, yes, no: p.accept('else') ? parseStatement(p) : undefined };
}

/** switch := "switch" parenthesized "{" { ( "case" expression | "default" ) ":" { statement } } "}" */
function parseSwitch(p: Parser): Switch {
  p.expect('switch');
  const selector = parseParenthesized(p);
  const cases: Switch['cases'][number][] = [];
  p.expect('{');
  while (!p.accept('}')) {
    const start = p.token;
    if (!p.accept('case') && !p.accept('default')) p.unexpected("'case' or 'default'");
    const label = start.text === 'case' ? parseExpression(p) : undefined;
    const span = p.spanFrom(start);
    p.expect(':');
    cases.push({ label, span, statements: parseStatements(p, () => p.is('case') || p.is('default') || p.is('}')) });
  }
  return { kind: 'switch', selector, cases };
}

/** while := "while" parenthesized statement */
function parseWhile(p: Parser): Loop {
  const span = p.spanOf(p.expect('while'));
  const condition = parseParenthesized(p);
  return { kind: 'loop', testFirst: true, condition, body: parseStatement(p), span };
}

/** do := "do" statement "while" parenthesized ";" */
function parseDo(p: Parser): Loop {
  const span = p.spanOf(p.expect('do'));
  const body = parseStatement(p);
  p.expect('while');
  const condition = parseParenthesized(p);
  p.semicolon();
  return { kind: 'loop', testFirst: false, condition, body, span };
}

/** for := "for" "(" simple_statement [ expression ] ";" [ expression ] ")" statement */
function parseFor(p: Parser): Loop {
  const span = p.spanOf(p.expect('for'));
  p.expect('(');
  const start = parseSimpleStatement(p);
  const condition = p.is(';') ? undefined : parseExpression(p);
  p.expect(';');
  const step = p.is(')') ? undefined : parseExpression(p);
  p.expect(')');
  return { kind: 'loop', testFirst: true, start, condition, step, body: parseStatement(p), span };
}

/** jump := ( "break" | "continue" | "return" expression ) ";" */
function parseJump(p: Parser): Statement {
  const span = p.here;
  const kind = p.next().text as 'break' | 'continue' | 'return';
  const jump: Statement = kind === 'return' ? { kind, value: parseExpression(p) } : { kind, span };
  p.semicolon();
  return jump;
}
