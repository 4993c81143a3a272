import type { Span } from '../../io/diagnostics.js';
import { SIZE_LIMIT } from '../limits.js';
import type { ArraySize, TypeName } from '../syntax/ast.js';
import { arrayOf, type DeferredSize, ERROR, type Frequency, INT, type StructType, type Type } from '../types.js';
import { requireConstant } from './constants.js';
import { coerce } from './conversions.js';
import { checkExpression } from './expressions.js';
import { lookUp, spell } from './names.js';
import type { Scope } from './scope.js';

export interface DeclaredType {
  readonly type: Type;
  readonly frequency?: Frequency;
}

const structSizes = new WeakMap<StructType, number>();

export function scalarsIn(type: Type): number {
  if ('element' in type) return (typeof type.size === 'number' ? type.size : 1) * scalarsIn(type.element);
  if (type.kind !== 'struct') return 1;
  const size = structSizes.get(type) ?? type.fields.reduce((sum, field) => sum + scalarsIn(field.type), 0);
  structSizes.set(type, size);
  return Math.max(size, 1);
}

/** The type itself, or the error type if its values are too large. */
export function withinSizeLimit(scope: Scope, type: Type, at: Span): Type {
  if (scope.unit.builtin || scalarsIn(type) <= SIZE_LIMIT) return type;
  return scope.error(`a value of '${type.name}' holds ${scalarsIn(type)} scalars, and the limit is ${SIZE_LIMIT}`, at)
    .type;
}

export function isAuto({ name }: TypeName): boolean {
  return name.text === 'auto';
}

/** Only in a parameter list can `<N>` declare a size. */
function resolveSize(
  scope: Scope,
  syntax: ArraySize,
  at: Span,
  inParameters: boolean,
): number | DeferredSize | undefined {
  if (syntax.kind === 'open') {
    scope.error('this array type needs a size', at);
    return undefined;
  }
  if (syntax.kind === 'deferred') {
    if (!inParameters) scope.error(`only a parameter's type can declare the size '<${syntax.name.text}>'`, at);
    const size = { name: syntax.name.text };
    scope.declare(syntax.name, { kind: 'size', size });
    return size;
  }
  const expression = checkExpression(scope, syntax);
  if (expression.kind === 'size') return expression.size;
  const size = requireConstant(scope, coerce(scope, expression, INT, "an array's size"), "an array's size");
  if (typeof size === 'number' && size < 0)
    scope.error(`an array's size cannot be negative, and this is ${size}`, syntax.span);
  return typeof size === 'number' && size >= 0 ? size : undefined;
}

/** The type that a name stands for, without the array size that may follow it. */
export function resolveElementType(scope: Scope, syntax: TypeName): DeclaredType {
  if (isAuto(syntax)) return scope.error("'auto' needs an initializer or a body to take its type from", syntax.span);
  const entity = lookUp(scope, syntax.name);
  if (!entity) return { type: ERROR };
  if (entity.kind !== 'type') return scope.error(`'${spell(syntax.name)}' is not a type`, syntax.name.span);
  if (syntax.size && entity.type.kind === 'array') return scope.error('MDL has no arrays of arrays', syntax.span);
  if (syntax.frequency && entity.frequency && syntax.frequency !== entity.frequency) {
    scope.error(`'${spell(syntax.name)}' is ${entity.frequency}, and cannot also be ${syntax.frequency}`, syntax.span);
  }
  return { type: entity.type, frequency: syntax.frequency ?? entity.frequency };
}

export function resolveType(scope: Scope, syntax: TypeName, inParameters = false): DeclaredType {
  const { type, frequency } = resolveElementType(scope, syntax);
  if (!syntax.size) return { type, frequency };
  const size = resolveSize(scope, syntax.size, syntax.span, inParameters);
  if (size === undefined || type === ERROR) return { type: ERROR };
  return { type: withinSizeLimit(scope, arrayOf(type, size), syntax.span), frequency };
}
