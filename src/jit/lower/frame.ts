import type { Expression, Variable } from '../../mdl/tree.js';
import { BOOL, type DeferredSize, isDeclarative, type Type } from '../../mdl/types.js';
import type { Builder } from '../ir/builder.js';
import { FALSE, TRUE, UNUSED, type Value } from '../ir/ir.js';
import { REGISTER_ARRAY_LENGTH, StoredArray } from './arrays.js';
import { zeroOf } from './constants.js';
import { Closure, type Data, isConstant, isValue, mapLeaves, partsOf } from './data.js';
import type { Lowering } from './lowering.js';
import type { Usage } from './usage.js';

// The IR has no jumps. `return`, `break` and `continue` set one of these variables, and what follows is skipped.
export const RETURNED: Variable = { name: 'returned', type: BOOL };
export const BROKE: Variable = { name: 'broke', type: BOOL };
export const CONTINUED: Variable = { name: 'continued', type: BOOL };
const JUMPS = [RETURNED, BROKE, CONTINUED];
/** What `return` gave. */
export const RESULT: Variable = { name: 'result', type: BOOL };
/** The value of a branching expression. */
const OUTCOME: Variable = { name: 'outcome', type: BOOL };

/** The fields of the shading state, by name. */
export type State = ReadonlyMap<string, Data>;

/** The variables of one function while its code is lowered. */
export class Frame {
  variables = new Map<Variable, Data>(JUMPS.map((jump) => [jump, FALSE]));
  readonly stored = new Map<Variable, StoredArray>();
  readonly sizes = new Map<DeferredSize, number>();
  /** Set while lowering a compiled graph, whose nodes are shared. */
  graph?: Map<Expression, Data>;
  /** Whether the code reports exceptions. */
  checked: boolean;

  constructor(
    readonly lowering: Lowering,
    readonly b: Builder,
    readonly state: State,
    private readonly usage?: Usage,
  ) {
    this.checked = lowering.checks;
  }

  zero(type: Type): Data {
    return zeroOf(type, this.sizes);
  }

  declare(variable: Variable, data: Data): void {
    const { type } = variable;
    if (type.kind === 'array') {
      const { length } = partsOf(data);
      if (typeof type.size !== 'number') this.sizes.set(type.size, length);
      const isTable = isConstant(data) && !this.usage?.assigned.has(variable);
      if (length > REGISTER_ARRAY_LENGTH && this.usage?.indexed.has(variable) && !isTable && !isDeclarative(type)) {
        this.stored.set(variable, new StoredArray(this.b, length, this.zero(type.element)));
      } else {
        this.stored.delete(variable);
      }
    }
    this.set(variable, data);
  }

  get(variable: Variable): Data {
    // A `case` can skip a declaration.
    return this.stored.get(variable)?.readAll() ?? this.variables.get(variable) ?? this.zero(variable.type);
  }

  set(variable: Variable, data: Data): void {
    const stored = this.stored.get(variable);
    if (stored) stored.writeAll(data);
    else this.variables.set(variable, data);
  }

  /** Whether one of the jumps has been taken. */
  jumped(jumps: readonly Variable[] = JUMPS): Value {
    return jumps.reduce((any, jump) => this.b.op('or', 'bool', any, this.get(jump) as Value), FALSE);
  }

  /** Lowers code that runs only where no jump has been taken and `condition` holds. */
  unlessJumped(build: () => void, condition: Value = TRUE): void {
    const skip = this.b.op('or', 'bool', this.jumped(), this.b.not(condition));
    this.branch(skip, undefined, () => {
      for (const jump of JUMPS) this.set(jump, FALSE);
      build();
    });
  }

  /** Lowers both sides, and leaves each variable with the value of the side taken. */
  branch(condition: Value, yes?: () => void, no?: () => void): void {
    if (condition.constant !== undefined) {
      (condition.constant ? yes : no)?.();
      return;
    }
    const before = this.variables;
    const [first, second] = [yes, no].map((build) => {
      this.variables = new Map(before);
      const instructions = this.b.nested(() => build?.());
      return { instructions, variables: this.variables, yields: [] as Value[] };
    });
    this.variables = before;

    const changed: [Variable, Data][] = [];
    for (const variable of new Set([...before.keys(), RESULT, OUTCOME])) {
      // A side that has returned has no more use for its variables.
      const [a, b] = [first, second].map(({ variables }) => {
        const matters = variable === RESULT || JUMPS.includes(variable) || variables.get(RETURNED) !== TRUE;
        return matters ? variables.get(variable) : undefined;
      });
      const old = before.get(variable);
      if ((a ?? old) === old && (b ?? old) === old) continue;
      changed.push([
        variable,
        pair(a ?? unusedLike(b as Data), b ?? unusedLike(a as Data), first.yields, second.yields),
      ]);
    }
    const joined = this.b.branch(condition, first, second);
    let next = 0;
    for (const [variable, shape] of changed) {
      const data = mapLeaves(shape, () => joined[next++]);
      before.set(variable, data);
    }
  }

  /** A branch that gives a value. */
  conditional(condition: Value, yes: () => Data, no: () => Data): Data {
    const [first, second] = [yes, no].map((build) => (): void => {
      const data = build();
      this.variables.set(OUTCOME, data);
    });
    this.branch(condition, first, second);
    const outcome = this.get(OUTCOME);
    this.variables.delete(OUTCOME);
    return outcome;
  }
}

function unusedLike(data: Data): Data {
  return mapLeaves(data, ({ type }) => UNUSED[type]);
}

/** Appends the matching scalars of `a` and `b` to `first` and `second`. Returns the structure that they share. */
function pair(a: Data, b: Data, first: Value[], second: Value[]): Data {
  if (isValue(a)) {
    first.push(a);
    second.push(b as Value);
    return a;
  }
  if (a instanceof Closure && a.maker !== (b as Closure).maker) {
    throw new Error('a distribution function is set under a condition that is not constant');
  }
  for (const [i, part] of partsOf(a).entries()) pair(part, partsOf(b)[i], first, second);
  return a;
}
