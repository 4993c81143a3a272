import { defaultValue } from '../../builders.js';
import { existsIn } from '../../check/entities.js';
import { exportedBinding } from '../../check/names.js';
import { isList } from '../../constant/operations.js';
import { loadBuiltin } from '../../modules/builtins.js';
import { enumeratorOf, printConstant } from '../../print/constants.js';
import { concat, type Doc, list } from '../../print/layout.js';
import type { Constant, Expression, Resource } from '../../tree.js';
import type { EnumType, StructType } from '../../types.js';
import { nameOfPart, partOf, type Type } from '../../types.js';
import { isDefault } from './calls.js';
import type { Scope } from './scope.js';
import { quote, unreserved } from './spelling.js';

type Literal = Expression & { kind: 'constant' };

export function textOf({ span: { source, start, end } }: Expression): string {
  return source.text.slice(start, end);
}

/** The name of a module's constant, if the source had one in this place. Checking has replaced it by its value. */
export function namedConstant(scope: Scope, node: Expression): string | undefined {
  const { writer } = scope;
  const { source, start, end } = node.span;
  const unit = node.type.kind === 'enum' || end - start > 200 ? undefined : writer.unitAt(source);
  const [, qualifier, name] = (unit && /^(?:::)?(?:([\w:]+)::)?([A-Za-z]\w*)$/.exec(textOf(node))) ?? [];
  if (!unit || !name) return undefined;
  const modules = unit.qualifiers.get(qualifier)?.flatMap(({ module }) => module() ?? []) ?? [];
  const binding = qualifier
    ? modules.flatMap((module) => exportedBinding(module, name) ?? [])[0]
    : unit.scope.names.get(name);
  if (!binding || binding.overloads || (binding.span?.source === source && binding.span.start >= start))
    return undefined;
  const entity = binding.entity();
  if (entity.kind !== 'constant' || !existsIn(binding, writer.version)) return undefined;
  const same = Object.entries(entity.value).every(
    ([key, part]) => key === 'span' || part === node[key as keyof Expression],
  );
  const reachable = exportedBinding(binding.origin, name) || writer.declaresFor(binding.origin);
  return same && reachable ? scope.global(writer.binding(name, binding)) : undefined;
}

export function printEnumerator(scope: Scope, type: EnumType, value: Constant): string | undefined {
  const name = enumeratorOf(type, value);
  return name && scope.global(scope.writer.type(type, name));
}

export function fieldName({ writer }: Scope, type: Type, index: number): string {
  const name = nameOfPart(type, index);
  return type.kind === 'struct' && writer.declaresType(type) ? unreserved(name, writer.version) : name;
}

/** A struct from its fields, without those that have their defaults. */
export function printStruct(
  scope: Scope,
  type: StructType,
  fields: readonly (Expression | undefined)[],
  print: (scope: Scope, node: Expression) => Doc,
): Doc {
  const given = fields.flatMap((value, i) => {
    const { initializer } = type.fields[i];
    return !value || value === initializer || isDefault(value, initializer)
      ? []
      : concat(`${fieldName(scope, type, i)}: `, print(scope, value));
  });
  return list(`${scope.type(type)}(`, given, ')');
}

function printResource(scope: Scope, resource: Resource): Doc {
  const { kind, path, gamma, selector } = resource;
  const { writer } = scope;
  if (!path) return `${kind}()`;
  const written = writer.destination.resourcePath(resource);
  const args = [quote(writer.version < 3 ? written.replace(/^\.\//, '') : written)];
  if (gamma !== 'default' || selector) args.push(writer.imports.nameOf(loadBuiltin('::tex'), `gamma_${gamma}`));
  if (selector) {
    args.push(quote(selector));
    writer.needs(7);
  }
  return list(`${kind}(`, args, ')');
}

export function printLiteral(scope: Scope, node: Literal): Doc {
  const { type, value, span } = node;
  if (type.kind === 'enum') return printEnumerator(scope, type, value) ?? `${scope.type(type)}()`;
  if (type.kind === 'resource') return printResource(scope, value as Resource);
  if (!isList(value)) return printConstant(type, value);
  const parts = value.map((part, i): Literal => ({ kind: 'constant', type: partOf(type, i), value: part, span }));
  const usual = type.kind === 'array' || type.kind === 'struct';
  if (usual && isDefault(node, defaultValue(type, span))) return `${scope.type(type)}()`;
  if (type.kind === 'struct') return printStruct(scope, type, parts, (_, part) => printLiteral(scope, part as Literal));
  const docs = parts.map((part) => printLiteral(scope, part));
  if (type.kind === 'array') return list(`${scope.type(type.element)}[](`, docs, ')', type.element.kind !== 'struct');
  if (type.kind === 'matrix') return list(`${type.name}(`, docs, ')');
  return `${type.name}(${new Set(docs).size === 1 ? docs[0] : docs.join(', ')})`;
}
