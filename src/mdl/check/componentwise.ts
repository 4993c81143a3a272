import { constant, construct, declaration, reference, returning, withBindings } from '../builders.js';
import type { Block, Expression } from '../tree.js';
import { elementOf, INT, type Type } from '../types.js';
import { callFunction } from './calls.js';
import { coerce } from './conversions.js';
import type { Definition } from './definition.js';
import type { Overloads } from './entities.js';
import type { Scope } from './scope.js';

function component(object: Expression, index: number): Expression {
  const { type, span } = object;
  if (type.kind === 'vector' || type.kind === 'color')
    return { kind: 'field', type: type.element, object, index, span };
  if (type.kind !== 'matrix' && type.kind !== 'array') return object;
  return { kind: 'index', type: type.element, object, index: constant(INT, index, span), span };
}

/** The body of a function marked `componentwise()`. Its result may be an array of vectors, as that of `sincos` is. */
export function componentwiseBody(scope: Scope, definition: Definition, overloads: Overloads): Block {
  const { name, parameters, returnType, span } = definition;
  const shape = elementOf(returnType);
  const assemble = (type: Type, parts: readonly Expression[]): Expression => {
    if (!('element' in type)) return scope.error(`'${type.name}' has no components`, span);
    return construct(
      type,
      parts.map((part) => coerce(scope, part, type.element, 'a component')),
      span,
    );
  };
  const calls = Array.from({ length: 'size' in shape ? (shape.size as number) : 0 }, (_, i) => {
    const args = parameters.map((parameter) => ({ value: component(reference(parameter, span), i) }));
    return callFunction(scope, overloads, { name, args, span });
  });
  if (returnType.kind !== 'array') return returning(assemble(shape, calls));

  const results = calls.map((call, i) => declaration({ name: `component${i}`, type: call.type }, call));
  const elements = Array.from({ length: returnType.size as number }, (_, k) =>
    assemble(
      shape,
      results.map(({ variable }) => component(reference(variable, span), k)),
    ),
  );
  return returning(withBindings(results, assemble(returnType, elements)));
}
