import { block, concat, type Doc } from '../../print/layout.js';
import type { Block, Declaration, Loop, Statement, Switch } from '../../tree.js';
import { printEnumerator } from './constants.js';
import { enumIn, printExpression, printSequence } from './expressions.js';
import type { Scope } from './scope.js';

function printVariable(scope: Scope, { variable, initializer }: Declaration): Doc {
  const [type, value] = [scope.type(variable.type, variable.frequency), printExpression(scope, initializer)];
  const head = `${type} ${scope.declare(variable)}`;
  return value === `${scope.type(variable.type)}()` ? `${head};` : concat(`${head} = `, value, ';');
}

export function printBlock(outer: Scope, body: Statement): Doc {
  const scope = outer.child();
  const lines = (body.kind === 'block' ? body.statements : [body]).map((each) => printStatement(scope, each));
  return lines.length === 0 ? '{}' : block('{', lines, '}');
}

function printLoop(outer: Scope, { testFirst, condition, step, body }: Loop, start?: Statement): Doc {
  const scope = outer.child();
  const first = start && printStatement(scope, start);
  const test = condition && printSequence(scope, condition);
  if (!testFirst) return concat('do ', printBlock(scope, body), ' while (', test ?? 'true', ');');
  if (test && !first && !step) return concat('while (', test, ') ', printBlock(scope, body));
  const next = step ? concat(' ', printSequence(scope, step)) : '';
  return concat('for (', first ?? ';', test ? concat(' ', test) : '', ';', next, ') ', printBlock(scope, body));
}

function printSwitch(scope: Scope, { selector, cases }: Switch): Doc {
  const named = enumIn(selector);
  const lines = cases.map(({ value, body }) => {
    const label =
      value === undefined ? 'default:' : `case ${(named && printEnumerator(scope, named.type, value)) || value}:`;
    if (body.statements.some(({ kind }) => kind === 'declaration')) return concat(`${label} `, printBlock(scope, body));
    return block(
      label,
      body.statements.map((each) => printStatement(scope, each)),
    );
  });
  return concat('switch (', printSequence(scope, named ?? selector), ') ', block('{', lines, '}'));
}

/** Checking puts the first clause of a `for` into a block with its loop. */
function printInnerBlock(scope: Scope, node: Block): Doc {
  const [start, loop, ...more] = node.statements;
  const isClause = start?.kind === 'declaration' || start?.kind === 'expression';
  return isClause && loop?.kind === 'loop' && loop.testFirst && more.length === 0
    ? printLoop(scope, loop, start)
    : printBlock(scope, node);
}

function printStatement(scope: Scope, node: Statement): Doc {
  switch (node.kind) {
    case 'block':
      return printInnerBlock(scope, node);
    case 'declaration':
      return printVariable(scope, node);
    case 'loop':
      return printLoop(scope, node);
    case 'switch':
      return printSwitch(scope, node);
    case 'expression':
      return concat(printSequence(scope, node.expression), ';');
    case 'if': {
      const { condition, yes, no } = node;
      const first = concat('if (', printSequence(scope, condition), ') ', printBlock(scope, yes));
      return no ? concat(first, ' else ', (no.kind === 'if' ? printStatement : printBlock)(scope, no)) : first;
    }
    case 'return':
      return concat('return ', printSequence(scope, node.value), ';');
    default:
      return `${node.kind};`;
  }
}
