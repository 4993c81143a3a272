import { didYouMean } from '../io/suggest.js';
import { constant, construct, constructStruct, NOWHERE } from '../mdl/builders.js';
import { convert, IMPLICIT, rankOf } from '../mdl/checked.js';
import { zeroOf } from '../mdl/constant/operations.js';
import { locateResource } from '../mdl/modules/resources.js';
import { plainOf } from '../mdl/print/constants.js';
import type { Constant, Expression, Resource as ResourceValue } from '../mdl/tree.js';
import { arrayOf, fitsDeferred, isDeclarative, type StructType, type Type } from '../mdl/types.js';
import { refuse } from './errors.js';
import { Operand, Resource, type Site, type Value } from './operands.js';

// Between plain values and the typed tree.

function describe(value: unknown): string {
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 60));
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** The files of an MDL file path: from the search roots if it starts with `/`, else from the working folder. */
export function findResource(
  modules: Site['modules'],
  request: Pick<ResourceValue, 'kind' | 'path' | 'gamma' | 'selector'>,
): ResourceValue {
  const { kind, path } = request;
  if (path === '') return zeroOf({ kind: 'resource', name: kind }) as ResourceValue;
  const { search } = modules;
  const { resource, remark } = locateResource(request, search.candidates(path, search.placeOf('x', false), 0, true));
  const faulty = remark && (remark.code || remark.severity === 'error');
  return faulty ? refuse('unknown-name', remark.message, undefined, remark.notes) : resource;
}

function fromOperand(operand: Operand, type: Type, site: Site): Expression {
  const given = operand.toExpression(site, type);
  const from = given.type;
  if (fitsDeferred(from, type)) return given;
  if (rankOf(from, type) >= IMPLICIT) return convert(given, type);
  if (isDeclarative(from) && !isDeclarative(type))
    refuse('declarative', `${site.what} must be '${type.name}', and cannot take the declarative '${from.name}'`);
  return refuse('wrong-type', `${site.what} must be '${type.name}', not '${from.name}'`);
}

function fromFields(value: Record<string, Value | undefined>, type: StructType, site: Site): Expression {
  const names = type.fields.map(({ name }) => name);
  const unknown = Object.keys(value).find((key) => !names.includes(key));
  if (unknown) refuse('unknown-name', `${type.name} has no field '${unknown}'${didYouMean(unknown, names)}`);
  const given = type.fields.map(({ name, type }) => {
    const part = Object.hasOwn(value, name) ? value[name] : undefined;
    return part === undefined ? part : toExpression(part, type, { ...site, what: `'${name}' in ${site.what}` });
  });
  return constructStruct(type, given, NOWHERE);
}

function plainConstant(value: Value, type: Type, { modules }: Site): Constant | undefined {
  switch (type.kind) {
    case 'scalar':
      if (type.name === 'bool') return typeof value === 'boolean' ? value : undefined;
      if (typeof value !== 'number') return undefined;
      if (type.name === 'int') return value === (value | 0) ? value | 0 : undefined;
      return [type.name === 'float' ? Math.fround(value) : value].find(Number.isFinite);
    case 'string':
      return typeof value === 'string' ? value : undefined;
    case 'enum':
      return type.values.find(({ name }) => name === value)?.value;
    case 'resource':
      if (typeof value !== 'string') return undefined;
      return findResource(modules, { kind: type.name, path: value, gamma: 'default', selector: '' });
    default:
      return type.kind === 'distribution' && value === null ? null : undefined;
  }
}

/** A value as an expression of a type. Refuses one that does not fit. */
export function toExpression(value: Value, type: Type, site: Site): Expression {
  if (value instanceof Operand) return fromOperand(value, type, site);
  const known = plainConstant(value, type, site);
  if (known !== undefined) return constant(type, known, NOWHERE);
  if ('element' in type) {
    const spreads = (type.kind === 'color' || type.kind === 'vector') && /^(number|boolean)$/.test(typeof value);
    const list: unknown = spreads ? new Array(type.size).fill(value) : value;
    const fixed = typeof type.size === 'number';
    if (Array.isArray(list) && (!fixed || list.length === type.size)) {
      const inner = { ...site, what: `an element of ${site.what}` };
      const elements = Array.from(list, (each) => toExpression(each, type.element, inner));
      return construct(fixed ? type : arrayOf(type.element, list.length), elements, NOWHERE);
    }
  } else if (type.kind === 'struct' && typeof value === 'object' && value !== null && !Array.isArray(value)) {
    return fromFields(value as Record<string, Value>, type, site);
  }
  const notes = type.kind === 'enum' ? [`Its values: ${type.values.map(({ name }) => name).join(', ')}`] : [];
  return refuse('wrong-type', `${site.what} must be '${type.name}', not ${describe(value)}`, undefined, notes);
}

export function toValue(type: Type, value: Constant): Value {
  return plainOf(type, value, (resource) => new Resource(resource)) as Value;
}

/** A copy whose lists and objects are its own. Operands stay shared, unless `map` replaces them. */
export function copyOf(value: Value, map: (operand: Operand) => Value = (operand) => operand): Value {
  if (value instanceof Operand) return map(value);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value) || ArrayBuffer.isView(value))
    return Array.from(value as Value[], (part) => copyOf(part, map));
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, copyOf(part as Value, map)]));
}
