import type { Source } from '../../io/diagnostics.js';
import { constant } from '../builders.js';
import { coerce, convert, isConstructible, rankOf, TOLERATED } from '../check/conversions.js';
import { checkExpression } from '../check/expressions.js';
import { addQualifier } from '../check/imports.js';
import { type Surroundings, Unit } from '../check/unit.js';
import { splitName } from '../names.js';
import { parseExpression } from '../syntax/expressions.js';
import { Parser } from '../syntax/parser.js';
import type { Expression, Variable } from '../tree.js';
import { elementOf, FLOAT, fitsDeferred, INT, scalarOf, type Type } from '../types.js';

/** A unit that sees a module's exports and imports, and the values of an enum that is expected. */
function unitWithin(module: Unit, source: Source, expected: Type | undefined, surroundings: Surroundings): Unit {
  const unit = new Unit('::', source, false, surroundings);
  const { names } = unit.scope;
  for (const [name, binding] of module.scope.names) {
    if (binding.exported || (binding.imported && !module.builtin)) names.set(name, binding);
  }
  if (!module.builtin) for (const [qualifier, imports] of module.qualifiers) unit.qualifiers.set(qualifier, imports);
  addQualifier(unit, splitName(module.name).join('::'), { module: () => module });

  const element = elementOf(expected ?? INT);
  for (const { name, value } of element.kind === 'enum' ? element.values : []) {
    const entity = { kind: 'constant', value: constant(element, value, { source, start: 0, end: 0 }) } as const;
    names.set(name, { entity: () => entity, origin: unit });
  }
  return unit;
}

/** A number serves for a whole vector or color, and an array of any size for one of deferred size. */
function adapt(unit: Unit, value: Expression, expected: Type): Expression {
  const { type } = value;
  if (fitsDeferred(type, expected)) return value;
  const spreads = (type === INT || type === FLOAT) && scalarOf(expected) !== INT && expected.kind !== 'scalar';
  const plain = rankOf(type, expected) === TOLERATED || (spreads && isConstructible(type, expected));
  return plain ? convert(value, expected) : coerce(unit.scope, value, expected, 'this value');
}

/** Checks an expression that stands outside any module, such as an argument on the command line. */
export function checkStandalone(
  source: Source,
  module: Unit,
  expected: Type | undefined,
  surroundings: Surroundings,
  variables: readonly Variable[] = [],
): { unit: Unit; value: Expression } {
  const syntax = new Parser(source).whole(parseExpression);
  const unit = unitWithin(module, source, expected, surroundings);
  for (const variable of variables) {
    unit.scope.names.set(variable.name, {
      entity: () => ({ kind: 'variable', variable, writable: false }),
      origin: unit,
    });
  }
  const value = checkExpression(unit.scope, syntax);
  return { unit, value: expected ? adapt(unit, value, expected) : value };
}
