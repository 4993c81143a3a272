import { constant } from '../builders.js';
import { CHAIN_LIMIT } from '../limits.js';
import type * as ast from '../syntax/ast.js';
import type { Annotation } from '../tree.js';
import {
  type EnumType,
  ERROR,
  elementOf,
  INT,
  isDeclarative,
  isDeferred,
  type StructType,
  type Type,
} from '../types.js';
import { checkAnnotations } from './annotations.js';
import { requireConstant } from './constants.js';
import { coerce } from './conversions.js';
import type { Entity } from './entities.js';
import { checkExpression } from './expressions.js';
import { versionsMarked } from './marks.js';
import { declareMembers } from './members.js';
import { lookUp, spell } from './names.js';
import type { Scope } from './scope.js';
import { resolveType, withinSizeLimit } from './type-names.js';

const structDepths = new WeakMap<Type, number>();

function holdsCategory(type: Type, category: string): boolean {
  const struct = elementOf(type);
  if (struct.kind !== 'struct' || !struct.declarative) return false;
  return struct.category === category || struct.fields.some((field) => holdsCategory(field.type, category));
}

function resolveCategory(scope: Scope, name: ast.QualifiedName): string | undefined {
  const entity = lookUp(scope, name);
  if (entity && entity.kind !== 'category') scope.error(`'${spell(name)}' is not a struct category`, name.span);
  return entity?.kind === 'category' ? entity.name : undefined;
}

function checkStruct(scope: Scope, syntax: ast.Struct): Type {
  const { unit } = scope;
  const category = syntax.category && resolveCategory(scope, syntax.category);
  const fields = declareMembers(scope.child(), syntax.fields, 'field');
  for (const [i, { type }] of fields.entries()) {
    const at = syntax.fields[i].type.span;
    if (isDeferred(type)) scope.error("a field's size must be constant", at);
    if (unit.version < 9 && isDeclarative(type))
      scope.error(`a field of the type '${type.name}' needs 'mdl 1.9' or later`, at);
    if (category && holdsCategory(type, category)) scope.error('a struct cannot hold another of its own category', at);
  }
  const annotations = checkAnnotations(scope, syntax.annotations);
  const struct: StructType = {
    kind: 'struct',
    name: unit.qualify(syntax.name.text),
    fields,
    declarative: syntax.declarative || !!syntax.category || fields.some(({ type }) => isDeclarative(type)),
    category,
    get annotations(): readonly Annotation[] {
      return annotations();
    },
  };
  const depth = fields.reduce((deepest, { type }) => Math.max(deepest, structDepths.get(elementOf(type)) ?? 0), 0) + 1;
  structDepths.set(struct, depth);
  if (depth > CHAIN_LIMIT)
    return scope.error(`structs are nested more than ${CHAIN_LIMIT} deep here`, syntax.name.span).type;
  return fields.some(({ type }) => type === ERROR) ? ERROR : withinSizeLimit(scope, struct, syntax.name.span);
}

function checkEnum(outer: Scope, syntax: ast.Enum): EnumType {
  const scope = outer.child();
  const values: EnumType['values'][number][] = [];
  const annotations = checkAnnotations(scope, syntax.annotations)();
  const type: EnumType = { kind: 'enum', name: scope.unit.qualify(syntax.name.text), values, annotations };
  let value = -1;
  for (const { name, value: written, annotations } of syntax.values) {
    const given = written && coerce(scope, checkExpression(scope, written), INT, "an enumerator's value");
    value =
      (given && (requireConstant(scope, given, "an enumerator's value") as number | undefined)) ?? (value + 1) | 0;
    values.push({ name: name.text, value, annotations: checkAnnotations(scope, annotations)() });
    scope.declare(name, { kind: 'constant', value: constant(type, value, name.span) });
  }
  return type;
}

export function declareType(scope: Scope, syntax: ast.Struct | ast.Enum | ast.Typedef, exported: boolean): void {
  const { name } = syntax;
  const entity = scope.unit.later(name, (): Entity & { kind: 'type' } => {
    if (syntax.kind === 'typedef') return { kind: 'type', ...resolveType(scope, syntax.type) };
    return { kind: 'type', type: syntax.kind === 'enum' ? checkEnum(scope, syntax) : checkStruct(scope, syntax) };
  });
  // A local type must not see the names that follow it.
  if (scope.body) entity();

  const earlier = syntax.kind === 'typedef' ? scope.names.get(name.text)?.entity() : undefined;
  if (earlier?.kind === 'type' && earlier.type === entity().type) return;
  const versions = versionsMarked(scope, syntax.annotations);
  const values = syntax.kind === 'enum' ? syntax.values : [];
  scope.bind(name, { entity, exported, versions, companions: values.map((value) => value.name.text) });
  for (const [i, value] of values.entries()) {
    const enumerator = (): Entity => {
      const type = entity().type as EnumType;
      return { kind: 'constant', value: constant(type, type.values[i].value, value.name.span) };
    };
    scope.bind(value.name, {
      entity: enumerator,
      exported,
      versions: versionsMarked(scope, value.annotations, versions),
    });
  }
}
