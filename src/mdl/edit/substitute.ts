import type { Span } from '../../io/diagnostics.js';
import type { Expression, Variable } from '../tree.js';

/** The place of an expression that was made by a program, and so has none in a text. */
export const NOWHERE: Span = { source: { path: '<api>', text: '' }, start: 0, end: 0 };

/** A copy of a node with each of its operands replaced. */
export function mapOperands(node: Expression, map: (operand: Expression) => Expression): Expression {
  switch (node.kind) {
    case 'constant':
    case 'variable':
    case 'size':
      return node;
    case 'field':
      return { ...node, object: map(node.object) };
    case 'index':
      return { ...node, object: map(node.object), index: map(node.index) };
    case 'unary':
    case 'convert':
      return { ...node, operand: map(node.operand) };
    case 'binary':
      return { ...node, left: map(node.left), right: map(node.right) };
    case 'conditional':
      return { ...node, condition: map(node.condition), yes: map(node.yes), no: map(node.no) };
    case 'assign':
      return { ...node, target: map(node.target), value: map(node.value) };
    case 'sequence':
      return { ...node, first: map(node.first), second: map(node.second) };
    case 'call':
      return { ...node, args: node.args.map((arg) => arg && map(arg)) };
    case 'construct':
      return { ...node, elements: node.elements.map(map) };
    case 'fill':
      return { ...node, element: map(node.element) };
    case 'let': {
      const bindings = node.bindings.map((binding) => ({ ...binding, initializer: map(binding.initializer) }));
      return { ...node, bindings, body: map(node.body) };
    }
  }
}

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
