import type * as ast from '../syntax/ast.js';
import type { Block, Expression, Loop, Statement, Switch } from '../tree.js';
import { ERROR, INT } from '../types.js';
import { requireConstant } from './constants.js';
import { coerce } from './conversions.js';
import { checkCondition, checkExpression } from './expressions.js';
import type { Body, Scope } from './scope.js';
import { declareType } from './type-declarations.js';
import { declareVariables } from './variables.js';

export function checkStatements(scope: Scope, statements: readonly ast.Statement[]): Block {
  // The parser has bounded the nesting of statements. They count here so that expressions get what is left.
  scope.unit.depth++;
  const checked = statements.flatMap((statement) => checkStatement(scope, statement));
  scope.unit.depth--;
  return { kind: 'block', statements: checked };
}

/** A branch or a loop's body, which is a scope of its own even without braces. */
function checkBranch(scope: Scope, syntax: ast.Statement): Statement {
  const block = checkStatements(scope.child(), syntax.kind === 'block' ? syntax.statements : [syntax]);
  return syntax.kind === 'if' ? block.statements[0] : block;
}

function checkStatement(scope: Scope, syntax: ast.Statement): Statement | Statement[] {
  switch (syntax.kind) {
    case 'block':
      return checkStatements(scope.child(), syntax.statements);
    case 'variables':
      return declareVariables(scope, syntax, true);
    case 'struct':
    case 'enum':
    case 'typedef':
      declareType(scope, syntax, false);
      return [];
    case 'expression':
      return { kind: 'expression', expression: checkExpression(scope, syntax.expression) };
    case 'if': {
      const condition = checkCondition(scope, syntax.condition);
      return {
        kind: 'if',
        condition,
        yes: checkBranch(scope, syntax.yes),
        no: syntax.no && checkBranch(scope, syntax.no),
      };
    }
    case 'loop':
      return checkLoop(scope.child(), syntax);
    case 'switch':
      return checkSwitch(scope.child(), syntax);
    case 'return':
      return checkReturn(scope, checkExpression(scope, syntax.value));
    case 'break':
      if (!scope.canBreak) scope.error("'break' must be inside a loop or a switch", syntax.span);
      return { kind: 'break' };
    case 'continue':
      if (!scope.canContinue) scope.error("'continue' must be inside a loop", syntax.span);
      return { kind: 'continue' };
  }
}

export function checkReturn(scope: Scope, value: Expression): Statement {
  const body = scope.body as Body;
  body.returnType ??= value.type;
  const { returnType, deduces } = body;
  if (deduces && value.type !== returnType && value.type !== ERROR && returnType !== ERROR) {
    const message = `'auto' cannot stand for both '${returnType.name}' and '${value.type.name}'`;
    return { kind: 'return', value: scope.error(message, value.span) };
  }
  return { kind: 'return', value: coerce(scope, value, returnType, 'the result') };
}

function checkLoop(scope: Scope, syntax: ast.Loop): Statement {
  const start = syntax.start ? [checkStatement(scope, syntax.start)].flat() : [];
  const condition = syntax.condition && checkCondition(scope, syntax.condition);
  const step = syntax.step && checkExpression(scope, syntax.step);
  scope.canBreak = true;
  scope.canContinue = true;
  const { testFirst, span } = syntax;
  const loop: Loop = { kind: 'loop', testFirst, condition, step, body: checkBranch(scope, syntax.body), span };
  return start.length === 0 ? loop : { kind: 'block', statements: [...start, loop] };
}

function checkSwitch(scope: Scope, syntax: ast.Switch): Switch {
  const selector = coerce(scope, checkExpression(scope, syntax.selector), INT, "a switch's value");
  const seen = new Set<number | undefined>();
  scope.canBreak = true;
  const cases = syntax.cases.map(({ label, statements, span }) => {
    const checked = label && coerce(scope, checkExpression(scope, label), INT, 'a case');
    const value = checked && (requireConstant(scope, checked, 'a case') as number | undefined);
    if (!label || value !== undefined) {
      if (seen.has(value)) scope.error(`this switch already has ${label ? `the case ${value}` : 'a default'}`, span);
      seen.add(value);
    }
    return { value, body: checkStatements(scope.child(), statements) };
  });
  return { kind: 'switch', selector, cases };
}
