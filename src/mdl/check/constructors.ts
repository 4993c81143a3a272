import type { Span } from '../../io/diagnostics.js';
import { construct, constructStruct, defaultValue, invalid, SPECTRUM } from '../builders.js';
import { simpleName } from '../names.js';
import type { Expression } from '../tree.js';
import {
  type ArrayType,
  arrayOf,
  type ColorType,
  ERROR,
  type MatrixType,
  STRING,
  type StructType,
  type Type,
  type VectorType,
} from '../types.js';
import { callFunction } from './calls.js';
import { coerce, convert, isConstructible, NONE, rankOf } from './conversions.js';
import { isIn, type Overloads } from './entities.js';
import type { CheckedField } from './members.js';
import { describeAbsence } from './names.js';
import { type Argument, arrange, type CallSite, type Formal, resolve, type Signature } from './overloads.js';
import { constructResource } from './resources.js';
import type { Scope } from './scope.js';
import { withinSizeLimit } from './type-names.js';

function required(names: readonly string[], type: Type): Formal[] {
  return names.map((name) => ({ name, type, optional: false }));
}

function range(length: number): number[] {
  return Array.from({ length }, (_, i) => i);
}

/** A matrix is made from columns, or from its scalars column by column. */
function constructMatrix(scope: Scope, type: MatrixType, site: CallSite): Expression {
  const { element: column, size, name } = type;
  const scalars = range(size).flatMap((c) => range(column.size).map((row) => `m${c}${row}`));
  const byColumns = {
    name,
    parameters: required(
      range(size).map((c) => `col${c}`),
      column,
    ),
  };
  const chosen = resolve(scope, [byColumns, { name, parameters: required(scalars, column.element) }], site);
  if (!chosen) return invalid(site.span);
  const parts = arrange(scope, chosen, site.args) as Expression[];
  if (chosen.signature === byColumns) return construct(type, parts, site.span);
  const columns = range(size).map((c) =>
    construct(column, parts.slice(c * column.size, (c + 1) * column.size), site.span),
  );
  return construct(type, columns, site.span);
}

function constructVector(scope: Scope, type: VectorType | ColorType, site: CallSite): Expression {
  const { args, span } = site;
  if (type.kind === 'color' && args.length === 2 && args[0].value.type.kind === 'array') {
    const spectrum = scope.unit.surroundings.builtin(SPECTRUM);
    return callFunction(scope, spectrum.scope.find('from_spectrum')?.overloads as Overloads, site);
  }
  if (args.length !== type.size) {
    const given = args.map(({ value }) => value.type.name).join(', ');
    return scope.error(`'${type.name}' is made from one value or from ${type.size} scalars, not from (${given})`, span);
  }
  const names = type.kind === 'color' ? ['r', 'g', 'b'] : ['x', 'y', 'z', 'w'].slice(0, type.size);
  const chosen = resolve(scope, [{ name: type.name, parameters: required(names, type.element) }], site);
  return chosen ? construct(type, arrange(scope, chosen, args) as Expression[], span) : invalid(span);
}

/** The constructor that takes a struct's fields. */
export function signatureOfFields({ name, fields }: StructType): Signature {
  return { name, parameters: fields.map(({ name, type, initializer }) => ({ name, type, optional: !!initializer })) };
}

function constructFromFields(scope: Scope, type: StructType, site: CallSite): Expression {
  const chosen = resolve(scope, [signatureOfFields(type)], site);
  if (!chosen) return invalid(site.span);
  const { version } = scope.unit;
  for (const [i, slot] of chosen.slots.entries()) {
    const { name, versions } = type.fields[slot] as CheckedField;
    const at = site.args[i].name?.span ?? site.args[i].value.span;
    if (!isIn(versions, version)) return scope.error(describeAbsence(`the field '${name}'`, [versions], version), at);
  }
  return constructStruct(type, arrange(scope, chosen, site.args), site.span);
}

/** `element[](…)`: an array of as many elements as there are arguments. */
export function constructArray(scope: Scope, element: Type, args: readonly Argument[], span: Span): Expression {
  const named = args.find(({ name }) => name)?.name;
  if (named) return scope.error("an array's elements have no names", named.span);
  const elements = args.map(({ value }) => coerce(scope, value, element, 'an element of this array'));
  return construct(withinSizeLimit(scope, arrayOf(element, args.length), span), elements, span);
}

function constructSizedArray(scope: Scope, type: ArrayType, { args, span }: CallSite): Expression {
  if (args.length === type.size) return constructArray(scope, type.element, args, span);
  if (args.length === 1 && args[0].value.type.kind === 'array') return coerce(scope, args[0].value, type, 'the value');
  return scope.error(
    `'${type.name}' cannot be made from ${args.length} ${args.length === 1 ? 'element' : 'elements'}`,
    span,
  );
}

/** Whether the one argument is a value to copy or convert, rather than a first field. */
function convertsFrom({ name, value }: Argument, type: Type): boolean {
  if (name && name.text !== 'value' && !(name.text === 'rgb' && type.kind === 'color')) return false;
  return type.kind === 'struct' ? rankOf(value.type, type) !== NONE : isConstructible(value.type, type);
}

/** `T x = value`, for a variable, a parameter or a field. It means `T(value)`, and so may narrow. */
export function initialize(scope: Scope, type: Type, value: Expression, what: string): Expression {
  const plain = value.type === type || value.type === ERROR || value.type.kind === 'array' || type.kind === 'array';
  const first = type.kind === 'struct' ? type.fields[0]?.type : type.kind === 'resource' ? STRING : type;
  const fits = first === type ? isConstructible(value.type, type) : first && rankOf(value.type, first) !== NONE;
  return plain || !fits ? coerce(scope, value, type, what) : callConstructor(scope, type, [{ value }], value.span);
}

export function callConstructor(scope: Scope, type: Type, args: readonly Argument[], span: Span): Expression {
  if (type === ERROR) return invalid(span);
  if (args.length === 0) return defaultValue(type, span);
  if (args.length === 1 && convertsFrom(args[0], type)) {
    const { value } = args[0];
    return { ...convert(value, type), span };
  }
  const site = { name: simpleName(type.name), args, span };
  if (type.kind === 'array') return constructSizedArray(scope, type, site);
  if (type.kind === 'struct') return constructFromFields(scope, type, site);
  if (type.kind === 'resource') return constructResource(scope, type, site);
  if (args.length > 1 && type.kind === 'matrix') return constructMatrix(scope, type, site);
  if (args.length > 1 && (type.kind === 'vector' || type.kind === 'color')) return constructVector(scope, type, site);
  const given = args.map(({ name, value }) => (name ? `${name.text}: ` : '') + value.type.name).join(', ');
  return scope.error(`'${type.name}' cannot be made from '${given}'`, span);
}
