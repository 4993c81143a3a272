import { invalid } from '../builders.js';
import type * as ast from '../syntax/ast.js';
import type { Expression } from '../tree.js';
import { ERROR, withSizes } from '../types.js';
import { callConstructor, constructArray } from './constructors.js';
import { type Definition, haveSameParameters } from './definition.js';
import { isIn, type Overloads } from './entities.js';
import { describeAbsence, lookUp, spell } from './names.js';
import { arrange, type CallSite, checkArguments, type Match, match, resolve } from './overloads.js';
import type { Scope } from './scope.js';
import { resolveElementType, resolveType } from './type-names.js';

/** Chooses among the overloads that a module can see in its version. */
export function chooseOverload(scope: Scope, overloads: Overloads, site: CallSite): Match<Definition> | undefined {
  const { unit } = scope;
  // An imported overload gives way to one with its parameters that the importer declares.
  const { list } = overloads;
  const mixed = list.length > 1 && list[0].module !== list[list.length - 1].module;
  const isReplaced = (a: Definition, i: number): boolean =>
    mixed && list.slice(i + 1).some((b) => b.module !== a.module && haveSameParameters(a, b));
  const visible = list.filter(
    (definition, i) => (definition.exported || definition.module === unit) && !isReplaced(definition, i),
  );
  const present = visible.filter(({ versions }) => isIn(versions, unit.version));
  const fits = (definition: Definition): boolean => typeof match(definition, site) !== 'function';
  if ((overloads.broken || present.length < visible.length) && !present.some(fits)) {
    const absent = visible.filter(fits).map(({ versions }) => versions);
    if (overloads.broken) unit.faults++;
    else if (absent.length > 0)
      unit.error(describeAbsence(`this form of ${site.name}`, absent, unit.version), site.span);
    if (overloads.broken || absent.length > 0) return undefined;
  }
  return resolve(scope, present, site);
}

export function callFunction(scope: Scope, overloads: Overloads, site: CallSite): Expression {
  const chosen = chooseOverload(scope, overloads, site);
  if (!chosen) return invalid(site.span);
  const { signature: callee, sizes } = chosen;
  if (callee.deducing) return scope.error(`'${callee.name}' calls itself, and MDL has no recursion`, site.span);
  const type = withSizes(callee.returnType, sizes);
  if (type === ERROR) return invalid(site.span);
  return { kind: 'call', type, callee, args: arrange(scope, chosen, site.args), span: site.span };
}

export function checkCall(scope: Scope, { callee, args: written, span }: ast.Call): Expression {
  if (callee.size) {
    const open = callee.size.kind === 'open';
    const { type } = open ? resolveElementType(scope, callee) : resolveType(scope, callee);
    const args = checkArguments(scope, written);
    if (!args || type === ERROR) return invalid(span);
    return open ? constructArray(scope, type, args, span) : callConstructor(scope, type, args, span);
  }
  const entity = lookUp(scope, callee.name);
  const args = checkArguments(scope, written);
  if (!entity || !args) return invalid(span);
  if (entity.kind === 'type') return callConstructor(scope, entity.type, args, span);
  if (entity.kind === 'function') return callFunction(scope, entity, { name: callee.name.text, args, span });
  return scope.error(`'${spell(callee.name)}' is not a function`, callee.span);
}
