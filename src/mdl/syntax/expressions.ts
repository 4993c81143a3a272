import type { ArithmeticOperator, BinaryOperator, UnaryOperator } from '../tree.js';
import type { Argument, Expression, Variables } from './ast.js';
import { parseVariables } from './declarations.js';
import { parseNumber, parseString } from './literals.js';
import type { Parser } from './parser.js';
import { parseQualifiedName, parseType, startsName } from './type-names.js';

const LEVELS = ['||', '&&', '|', '^', '&', '== !=', '< <= > >=', '<< >> >>>', '+ -', '* / %'];
export const PRECEDENCE = new Map(LEVELS.flatMap((level, i) => level.split(' ').map((text) => [text, i + 1] as const)));
const ASSIGNMENTS = new Set('= *= /= %= += -= <<= >>= >>>= &= ^= |='.split(' '));
const PREFIXES = new Set(['-', '+', '!', '~']);

/** expression := assignment { "," assignment } */
export function parseExpression(p: Parser): Expression {
  let first = parseAssignment(p);
  while (p.accept(',')) first = { kind: 'sequence', first, second: parseAssignment(p), span: p.spanFrom(first.span) };
  return first;
}

/** assignment := binary [ "?" expression ":" assignment | assignment_operator assignment ] */
export function parseAssignment(p: Parser): Expression {
  return p.nested(() => {
    const start = p.token;
    const left = parseBinary(p, 1);
    if (p.accept('?')) {
      const yes = parseExpression(p);
      p.expect(':');
      return { kind: 'conditional', condition: left, yes, no: parseAssignment(p), span: p.spanFrom(start) };
    }
    if (!ASSIGNMENTS.has(p.token.text)) return left;
    const operator = (p.next().text.slice(0, -1) || undefined) as ArithmeticOperator | undefined;
    return { kind: 'assign', operator, target: left, value: parseAssignment(p), span: p.spanFrom(start) };
  });
}

/** binary := unary { binary_operator unary }, of the operators from the precedence `lowest` up */
function parseBinary(p: Parser, lowest: number): Expression {
  const start = p.token;
  let left = parseUnary(p);
  for (;;) {
    const precedence = PRECEDENCE.get(p.token.text) ?? 0;
    if (precedence < lowest) return left;
    const operator = p.next().text as BinaryOperator;
    const right = p.nested(() => parseBinary(p, precedence + 1));
    left = { kind: 'binary', operator, left, right, span: p.spanFrom(start) };
  }
}

/** unary := postfix | ( "~" | "!" | "+" | "-" | "++" | "--" ) unary | let */
function parseUnary(p: Parser): Expression {
  const start = p.token;
  if (PREFIXES.has(start.text)) {
    const operator = p.next().text as UnaryOperator | '+';
    return { kind: 'unary', operator, operand: p.nested(parseUnary), span: p.spanFrom(start) };
  }
  if (p.is('++') || p.is('--')) {
    const operator = p.next().text[0] as '+' | '-';
    return { kind: 'step', operator, target: p.nested(parseUnary), postfix: false, span: p.spanFrom(start) };
  }
  return p.is('let') ? parseLet(p) : parsePostfix(p);
}

/** let := "let" ( variables | "{" { variables } "}" ) "in" assignment */
function parseLet(p: Parser): Expression {
  const start = p.expect('let');
  const declarations: Variables[] = [];
  if (p.accept('{')) {
    while (!p.accept('}')) {
      if (p.atEnd || p.is('export')) p.unexpected("'}'");
      const declaration = p.accept(';') ? undefined : p.recovering(parseVariables);
      if (declaration) declarations.push(declaration);
    }
  } else {
    declarations.push(parseVariables(p));
  }
  p.expect('in');
  return { kind: 'let', declarations, body: parseAssignment(p), span: p.spanOf(start) };
}

/** postfix := primary { "++" | "--" | "." name | arguments | "[" expression "]" } */
function parsePostfix(p: Parser): Expression {
  const start = p.token;
  let object = parsePrimary(p);
  for (;;) {
    if (p.is('(')) {
      object = parseCall(p, object);
    } else if (p.accept('.')) {
      object = { kind: 'member', object, name: p.word(), span: p.spanFrom(start) };
    } else if (p.accept('[')) {
      const index = parseExpression(p);
      p.expect(']');
      object = { kind: 'index', object, index, span: p.spanFrom(start) };
    } else if (p.is('++') || p.is('--')) {
      const operator = p.next().text[0] as '+' | '-';
      object = { kind: 'step', operator, target: object, postfix: true, span: p.spanFrom(start) };
    } else {
      return object;
    }
  }
}

/** What stands before an argument list is a name or, read so far as an index, an array type. */
function parseCall(p: Parser, before: Expression): Expression {
  const named = before.kind === 'index' ? before.object : before;
  if (named.kind !== 'name') p.fail('only a function or a type can be called');
  const callee = { name: named.name, size: before.kind === 'index' ? before.index : undefined, span: before.span };
  return { kind: 'call', callee, args: parseArguments(p), span: p.spanFrom(before.span) };
}

/** primary := literal | qualified_name [ "[" "]" arguments ] | "(" expression ")" | cast | operator_call */
function parsePrimary(p: Parser): Expression {
  const start = p.token;
  if (start.kind === 'number') return parseNumber(p);
  if (start.kind === 'string') return parseString(p);
  if (p.is('(')) return parseParenthesized(p);
  if (p.accept('true') || p.accept('false'))
    return { kind: 'bool', value: start.text === 'true', span: p.spanOf(start) };
  if (p.is('operator')) return parseOperatorCall(p);
  if (p.acceptKeyword('cast')) {
    p.expect('<');
    const type = parseType(p);
    p.expect('>');
    return { kind: 'cast', type, operand: parseParenthesized(p), span: p.spanFrom(start) };
  }
  if (!startsName(p)) p.unexpected('an expression');
  const name = parseQualifiedName(p);
  if (!p.is('[') || p.after(p.token).text !== ']') return { kind: 'name', name, span: name.span };
  p.next();
  p.next();
  const callee = { name, size: { kind: 'open' } as const, span: p.spanFrom(start) };
  return { kind: 'call', callee, args: parseArguments(p), span: p.spanFrom(start) };
}

/** parenthesized := "(" expression ")" */
export function parseParenthesized(p: Parser): Expression {
  p.expect('(');
  const inner = parseExpression(p);
  p.expect(')');
  return inner;
}

/** operator_call := "operator" ( "[" "]" | "?" | unary_operator | binary_operator ) arguments */
function parseOperatorCall(p: Parser): Expression {
  const start = p.expect('operator');
  p.requireVersion(8, 'calling an operator as a function', p.spanOf(start));
  if (!p.is('[') && !p.is('?') && !PREFIXES.has(p.token.text) && !PRECEDENCE.has(p.token.text))
    p.unexpected('an operator');
  const operator = p.next().text;
  if (operator === '[') p.expect(']');
  const args = parseArguments(p);
  const span = p.spanFrom(start);
  const unary = PREFIXES.has(operator) && (args.length === 1 || !PRECEDENCE.has(operator));
  const names = { '[': ['a', 'i'], '?': ['cond', 'true_exp', 'false_exp'] }[operator] ?? (unary ? ['x'] : ['x', 'y']);
  const operands = names.map((name, i) => args.find((arg, at) => (arg.name ? arg.name.text === name : at === i)));
  if (args.length !== names.length || operands.includes(undefined))
    p.fail(`this operator takes (${names.join(', ')})`, span);
  const [a, b, c] = operands.map((operand) => (operand as Argument).value);
  if (operator === '[') return { kind: 'index', object: a, index: b, span };
  if (operator === '?') return { kind: 'conditional', condition: a, yes: b, no: c, span };
  if (unary) return { kind: 'unary', operator: operator as UnaryOperator | '+', operand: a, span };
  return { kind: 'binary', operator: operator as BinaryOperator, left: a, right: b, span };
}

/** arguments := "(" list of ( [ name ":" ] assignment ) ")" */
export function parseArguments(p: Parser): Argument[] {
  p.expect('(');
  return p.list(')', () => {
    if (p.token.kind !== 'word' || p.after(p.token).text !== ':') return { value: parseAssignment(p) };
    const name = p.word();
    p.expect(':');
    return { name, value: parseAssignment(p) };
  });
}
