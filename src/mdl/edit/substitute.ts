import type { Expression, Variable } from '../tree.js';
import { mapOperands } from '../walk.js';

/** An expression with values in the place of variables, and of those that its `let`s bind. It has no `let`. */
export function substitute(
  expression: Expression,
  resolve: (variable: Variable) => Expression | undefined,
): Expression {
  const bound = new Map<Variable, Expression>();
  const visit = (node: Expression): Expression => {
    if (node.kind === 'variable') return bound.get(node.variable) ?? resolve(node.variable) ?? node;
    if (node.kind !== 'let') return mapOperands(node, visit);
    for (const { variable, initializer } of node.bindings) bound.set(variable, visit(initializer));
    return visit(node.body);
  };
  return visit(expression);
}

/** The fields that a constructor was given, if a `let` only lets the defaults of the other fields read them. */
export function givenFields({
  type,
  bindings,
  body,
}: Expression & { kind: 'let' }): (Expression | undefined)[] | undefined {
  if (type.kind !== 'struct' || body.kind !== 'construct' || bindings.at(-1)?.variable !== type.fields.at(-1))
    return undefined;
  const temporaries = new Map(
    bindings.slice(0, -type.fields.length).map(({ variable, initializer }) => [variable, initializer]),
  );
  return bindings.slice(-type.fields.length).map(({ initializer }, i) => {
    if (initializer === type.fields[i].initializer) return undefined;
    return (initializer.kind === 'variable' && temporaries.get(initializer.variable)) || initializer;
  });
}
