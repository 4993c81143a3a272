import { evaluateConstant } from '../constant/evaluate.js';
import type { Expression, Statement } from '../tree.js';

/** The ways in which control can leave a statement without returning, as a set of bits. */
const ONWARD = 1;
const BREAKS = 2;
const CONTINUES = 4;

function isAlways(condition: Expression | undefined, truth: boolean): boolean {
  return condition ? condition.kind !== 'call' && evaluateConstant(condition) === truth : truth;
}

function exitsOf(statement: Statement | undefined): number {
  switch (statement?.kind) {
    case 'return':
      return 0;
    case 'break':
      return BREAKS;
    case 'continue':
      return CONTINUES;
    case 'block':
      return statement.statements.reduce(
        (exits, next) => (exits & ONWARD ? (exits & ~ONWARD) | exitsOf(next) : exits),
        ONWARD,
      );
    case 'if': {
      const [yes, no] = [exitsOf(statement.yes), exitsOf(statement.no)];
      if (yes === no) return yes;
      return isAlways(statement.condition, true) ? yes : isAlways(statement.condition, false) ? no : yes | no;
    }
    case 'loop': {
      const body = exitsOf(statement.body);
      const tested = statement.testFirst || (body & (ONWARD | CONTINUES)) !== 0;
      return body & BREAKS || (tested && !isAlways(statement.condition, true)) ? ONWARD : 0;
    }
    case 'switch': {
      const bodies = statement.cases.map(({ body }) => exitsOf(body));
      const all = bodies.reduce((a, b) => a | b, 0);
      const covered = statement.cases.some(({ value }) => value === undefined);
      const onward = !covered || all & BREAKS || bodies[bodies.length - 1] & ONWARD;
      return (onward ? ONWARD : 0) | (all & CONTINUES);
    }
    default:
      return ONWARD;
  }
}

/** Whether control can reach the end of a function's body. */
export function canFallOff(body: Statement): boolean {
  return (exitsOf(body) & ONWARD) !== 0;
}
