import { construct, declaration, reference, returning, variablesReadBy, withBindings } from '../builders.js';
import type * as ast from '../syntax/ast.js';
import type { Declaration, Expression } from '../tree.js';
import { ERROR, isDeferred, type Type } from '../types.js';
import { checkAnnotations } from './annotations.js';
import { chooseOverload } from './calls.js';
import { signatureOfFields } from './constructors.js';
import { Definition } from './definition.js';
import { withinExpansionLimit } from './extent.js';
import { versionsMarked } from './marks.js';
import { Member } from './members.js';
import { lookUp, spell } from './names.js';
import { arrange, checkArguments, resolve } from './overloads.js';
import type { Scope } from './scope.js';
import { isAuto, resolveType } from './type-names.js';
import { declareVariables } from './variables.js';

/** The function or struct constructor that a variant calls, with the arguments that it gives. */
interface Prototype {
  readonly definition?: Definition;
  readonly members: readonly Member[];
  readonly type: Type;
  readonly args: readonly (Expression | undefined)[];
}

function checkPrototype(scope: Scope, { callee, args: written, span }: ast.Call): Prototype | undefined {
  const entity = lookUp(scope, callee.name);
  const args = checkArguments(scope, written);
  if (!entity || !args) return undefined;
  const site = { name: callee.name.text, args, span, partial: true };
  if (entity.kind === 'function') {
    const chosen = chooseOverload(scope, entity, site);
    if (!chosen) return undefined;
    const { signature: definition } = chosen;
    return {
      definition,
      members: definition.parameters,
      type: definition.returnType,
      args: arrange(scope, chosen, args),
    };
  }
  if (entity.kind === 'type' && entity.type.kind === 'struct') {
    const { type } = entity;
    const chosen = resolve(scope, [signatureOfFields(type)], site);
    return chosen && { members: type.fields as Member[], type, args: arrange(scope, chosen, args) };
  }
  scope.error(`'${spell(callee.name)}' is not a function or a material`, callee.span);
  return undefined;
}

/** An expression inside those of the bindings that it needs. */
function closeOver(bindings: readonly Declaration[], expression: Expression): Expression {
  const needed = variablesReadBy(expression);
  const kept = bindings.toReversed().filter(({ variable, initializer }) => {
    if (!needed.has(variable)) return false;
    for (const read of variablesReadBy(initializer)) needed.add(read);
    return true;
  });
  return withBindings(kept.reverse(), expression);
}

/** `T name(*) = let … in prototype(…)`: the prototype's parameters, with the arguments as new defaults. */
export function checkVariant(outer: Scope, syntax: ast.FunctionDeclaration, exported: boolean): Definition[] {
  if (syntax.body?.kind !== 'variant') return [];
  let scope = outer;
  let call = syntax.body.expression;
  const bindings: Declaration[] = [];
  for (; call.kind === 'let'; call = call.body) {
    scope = scope.child();
    for (const variables of call.declarations) bindings.push(...declareVariables(scope, variables, false));
  }
  if (call.kind !== 'call' || call.callee.size) {
    scope.error('a variant must be a call of a function or a material', call.span);
    return [];
  }
  const prototype = checkPrototype(scope, call);
  if (!prototype || prototype.type === ERROR) return [];
  const { definition: callee, members, type, args } = prototype;
  const declared = isAuto(syntax.returnType) ? type : resolveType(outer, syntax.returnType).type;
  if (isDeferred(type)) {
    scope.error('a variant cannot return an array of deferred size', call.span);
  } else if (declared !== type && declared !== ERROR) {
    scope.error(`this variant must return '${type.name}', as its prototype does`, syntax.returnType.span);
  }

  // An inherited default reads the prototype's parameters. As in the MDL SDK, each stands for its default in the
  // variant, and only if it has none for the variant's parameter.
  const { span } = call;
  const parameters = members.map((member, i) => {
    const given = args[i] ?? member.initializer;
    const initializer = given && withinExpansionLimit(scope, closeOver(bindings, given));
    const parameter = new Member(
      member.name,
      member.type,
      member.frequency,
      initializer && (() => initializer),
      () => member.annotations,
    );
    bindings.push(declaration(member, initializer ?? reference(parameter, span)));
    return parameter;
  });
  const variant = new Definition({
    ...callee?.header,
    name: syntax.name.text,
    module: scope.unit,
    exported,
    parameters,
    returnType: type,
    declarative: syntax.declarative,
    intrinsic: undefined,
    versions: versionsMarked(outer, syntax.annotations),
    annotations: checkAnnotations(outer, syntax.annotations),
    span: syntax.name.span,
  });
  const passed = parameters.map((parameter) => reference(parameter, span));
  const value: Expression = callee ? { kind: 'call', type, callee, args: passed, span } : construct(type, passed, span);
  const body = returning(value);
  variant.resolveBody = () => body;
  variant.prototype = callee;
  return [variant];
}
