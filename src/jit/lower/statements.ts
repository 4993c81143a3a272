import type { Loop, Statement, Switch, Variable } from '../../mdl/tree.js';
import { FALSE, int, TRUE, type Value } from '../ir/ir.js';
import { type Data, leavesOf, partsOf, withLeaves } from './data.js';
import { lowerExpression, lowerScalar } from './expressions.js';
import { BROKE, CONTINUED, type Frame, RESULT, RETURNED } from './frame.js';
import { usageOf } from './usage.js';

/** A loop is unrolled if its count is constant and it stays within these. */
const UNROLL_SIZE = 400;
const UNROLL_COUNT = 256;

export function lowerStatement(frame: Frame, statement: Statement): void {
  switch (statement.kind) {
    case 'block':
      lowerSequence(frame, statement.statements);
      for (const inner of statement.statements)
        if (inner.kind === 'declaration') frame.variables.delete(inner.variable);
      break;
    case 'declaration':
      frame.declare(statement.variable, lowerExpression(frame, statement.initializer));
      break;
    case 'expression':
      lowerExpression(frame, statement.expression);
      break;
    case 'if': {
      const [yes, no] = [statement.yes, statement.no].map((side) => side && ((): void => lowerStatement(frame, side)));
      frame.branch(lowerScalar(frame, statement.condition), yes, no);
      break;
    }
    case 'return':
      frame.set(RESULT, lowerExpression(frame, statement.value));
      frame.set(RETURNED, TRUE);
      break;
    case 'break':
      frame.set(BROKE, TRUE);
      break;
    case 'continue':
      frame.set(CONTINUED, TRUE);
      break;
    case 'switch':
      lowerSwitch(frame, statement);
      break;
    case 'loop':
      if (!unroll(frame, statement)) lowerLoop(frame, statement);
      frame.set(BROKE, FALSE);
      break;
  }
}

function lowerSequence(frame: Frame, statements: readonly Statement[]): void {
  for (const [i, statement] of statements.entries()) {
    if (frame.jumped() !== FALSE) {
      frame.unlessJumped(() => lowerSequence(frame, statements.slice(i)));
      return;
    }
    lowerStatement(frame, statement);
  }
}

function lowerSwitch(frame: Frame, { selector, cases }: Switch): void {
  const { b } = frame;
  const key = lowerScalar(frame, selector);
  const either = (x: Value, y: Value): Value => b.op('or', 'bool', x, y);
  const matches = cases.map(({ value }) => (value === undefined ? FALSE : b.op('eq', 'bool', key, int(value))));
  const unmatched = b.not(matches.reduce(either, FALSE));
  // What one case declares, the cases after it can see.
  for (const inner of cases.flatMap(({ body }) => body.statements)) {
    if (inner.kind === 'declaration') frame.variables.set(inner.variable, frame.zero(inner.variable.type));
  }
  let entered = FALSE;
  for (const [i, { value, body }] of cases.entries()) {
    entered = either(entered, value === undefined ? unmatched : matches[i]);
    frame.unlessJumped(() => lowerSequence(frame, body.statements), entered);
  }
  frame.set(BROKE, FALSE);
}

function lowerTest(frame: Frame, loop: Loop): Value {
  return loop.condition ? lowerScalar(frame, loop.condition) : TRUE;
}

function lowerBody(frame: Frame, loop: Loop): void {
  lowerStatement(frame, loop.body);
  frame.set(CONTINUED, FALSE);
}

/** Ends an iteration. Gives whether another follows. */
function lowerStep(frame: Frame, loop: Loop): Value {
  if (loop.step) lowerExpression(frame, loop.step);
  return lowerTest(frame, loop);
}

/** Tries to lower a loop as straight code. Leaves no trace if its count is unknown or it grows too large. */
function unroll(frame: Frame, loop: Loop): boolean {
  const { b, lowering } = frame;
  const needed = usageOf(loop).declarative;
  const [checkpoint, variables] = [b.checkpoint(), new Map(frame.variables)];
  let [count, size, possible] = [0, 0, true];

  const iterate = (first: Value): void => {
    for (let again = first; again !== FALSE; again = lowerStep(frame, loop)) {
      const affordable = size <= UNROLL_SIZE && count++ < UNROLL_COUNT && lowering.mayUnroll();
      possible &&= again === TRUE && (needed || affordable);
      if (!possible) return;
      const start = b.checkpoint();
      lowerBody(frame, loop);
      size += b.sizeSince(start);
      if (frame.jumped() !== FALSE) {
        frame.unlessJumped(() => iterate(lowerStep(frame, loop)));
        return;
      }
    }
  };
  iterate(loop.testFirst ? lowerTest(frame, loop) : TRUE);

  if (!possible) {
    b.rollBack(checkpoint);
    frame.variables = variables;
  }
  return possible;
}

function lowerLoop(frame: Frame, loop: Loop): void {
  const read = (variables: readonly Variable[]): Data => variables.map((variable) => frame.get(variable));
  const write = (variables: readonly Variable[], shape: Data, leaves: readonly Value[]): void => {
    for (const [i, data] of partsOf(withLeaves(shape, leaves)).entries()) frame.set(variables[i], data);
  };

  frame.branch(loop.testFirst ? lowerTest(frame, loop) : TRUE, () => {
    const outer = frame.variables;
    const carried = [...usageOf(loop).assigned].filter((v) => outer.has(v) && !frame.stored.has(v));
    const initial = read(carried);
    let leaving: Variable[] = [];
    let left: Data = [];
    const results = frame.b.loop(
      leavesOf(initial),
      (parameters) => {
        frame.variables = new Map(outer);
        write(carried, initial, parameters);
        lowerBody(frame, loop);
        const stop = (): Data => FALSE;
        const again = frame.conditional(frame.jumped(), stop, () => lowerStep(frame, loop)) as Value;
        leaving = frame.get(RETURNED) === FALSE ? carried : [...carried, RETURNED, RESULT];
        left = read(leaving);
        return { again, next: leavesOf(read(carried)), outputs: leavesOf(left) };
      },
      loop.span,
    );
    frame.variables = outer;
    write(leaving, left, results);
  });
}
