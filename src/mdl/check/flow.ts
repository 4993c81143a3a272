import { evaluateConstant } from '../constant/evaluate.js';
import type { Expression, Statement, Switch } from '../tree.js';
import { walk } from '../walk.js';

/** The ways in which control can leave a statement without returning, as a set of bits. */
const ONWARD = 1;
const BREAKS = 2;
const CONTINUES = 4;

/** The value of a condition that plainly has one. A loop without a condition goes on. */
function truthOf(condition: Expression | undefined): unknown {
  let plain = true;
  walk(condition, ({ kind }) => {
    plain &&= kind !== 'call' && kind !== 'variable';
  });
  if (!condition) return true;
  return plain ? evaluateConstant(condition) : undefined;
}

function coversEnum({ selector, cases }: Switch): boolean {
  const { type } = selector.kind === 'convert' ? selector.operand : selector;
  return type.kind === 'enum' && type.values.every(({ value }) => cases.some((label) => label.value === value));
}

function exitsOf(statement: Statement | undefined, trusting: boolean): number {
  switch (statement?.kind) {
    case 'return':
      return 0;
    case 'break':
      return BREAKS;
    case 'continue':
      return CONTINUES;
    case 'block': {
      let exits = ONWARD;
      for (const next of statement.statements) if (exits & ONWARD) exits = (exits & ~ONWARD) | exitsOf(next, trusting);
      return exits;
    }
    case 'if': {
      const [yes, no] = [exitsOf(statement.yes, trusting), exitsOf(statement.no, trusting)];
      const truth = trusting ? truthOf(statement.condition) : undefined;
      return truth === undefined ? yes | no : truth ? yes : no;
    }
    case 'loop': {
      const body = exitsOf(statement.body, trusting);
      const tested = statement.testFirst || (body & (ONWARD | CONTINUES)) !== 0;
      return body & BREAKS || (tested && truthOf(statement.condition) !== true) ? ONWARD : 0;
    }
    case 'switch': {
      const bodies = statement.cases.map(({ body }) => exitsOf(body, trusting));
      const all = bodies.reduce((a, b) => a | b, 0);
      const covered = statement.cases.some(({ value }) => value === undefined) || (trusting && coversEnum(statement));
      const onward = !covered || all & BREAKS || bodies[bodies.length - 1] & ONWARD;
      return (onward ? ONWARD : 0) | (all & CONTINUES);
    }
    default:
      return ONWARD;
  }
}

/**
 * Whether control can reach the end of a function's body. MDL's own rule is `trusting`: it takes a constant `if` at
 * its word, and believes that an enum has only its declared values.
 */
export function canFallOff(body: Statement, trusting: boolean): boolean {
  return (exitsOf(body, trusting) & ONWARD) !== 0;
}
