import { declaration, defaultValue, invalid } from '../builders.js';
import type * as ast from '../syntax/ast.js';
import type { Declaration, Expression } from '../tree.js';
import { ERROR, type Frequency } from '../types.js';
import { checkAnnotations } from './annotations.js';
import { canBeConstant, foldConstant } from './constants.js';
import { callConstructor, constructArray, initialize } from './constructors.js';
import { checkExpression, refuseMaterialInStatements } from './expressions.js';
import { withinExpansionLimit } from './extent.js';
import { versionsMarked } from './marks.js';
import { checkArguments } from './overloads.js';
import type { Scope } from './scope.js';
import { isAuto, resolveElementType, resolveType } from './type-names.js';

/** A declarator's first value, which has the declared type. */
function checkInitializer(
  scope: Scope,
  syntax: ast.TypeName,
  declarator: ast.Declarator,
): { value: Expression; frequency?: Frequency } {
  const { name, initializer } = declarator;
  const written = initializer ? [{ value: initializer() }] : (declarator.args ?? []);
  if (isAuto(syntax) && !syntax.size && written.length === 1) {
    return { value: checkExpression(scope, written[0].value), frequency: syntax.frequency };
  }
  const open = syntax.size?.kind === 'open' && written.length > 0;
  const { type, frequency } = open ? resolveElementType(scope, syntax) : resolveType(scope, syntax);
  const args = checkArguments(scope, written);
  const span = initializer ? written[0].value.span : name.span;
  if (type === ERROR) return { value: invalid(span) };
  // After an error in the initializer the variable keeps its type, so that its uses are checked.
  const failed = { value: open ? invalid(span) : defaultValue(type, span), frequency };
  if (!args) return failed;

  const first = args[0]?.value;
  let value: Expression;
  if (open) {
    const copies = args.length === 1 && first.type.kind === 'array' && first.type.element === type;
    value = copies ? first : constructArray(scope, type, args, span);
  } else if (initializer) {
    value = initialize(scope, type, first, `the value of '${name.text}'`);
  } else {
    value = callConstructor(scope, type, args, span);
  }
  return value.type === ERROR ? failed : { value, frequency };
}

function checkConstant(scope: Scope, type: ast.TypeName, declarator: ast.Declarator): Expression {
  const { name, initializer, args } = declarator;
  if (type.frequency) scope.error(`a constant cannot be declared ${type.frequency}`, type.span);
  if (!initializer && !args) return scope.error(`the constant '${name.text}' needs a value`, name.span);
  const { faults } = scope.unit;
  const { value } = checkInitializer(scope, type, declarator);
  if (scope.unit.faults > faults) return invalid(name.span);
  if (!scope.unit.builtin && !canBeConstant(value.type)) {
    return scope.error(`a constant cannot be of the type '${value.type.name}'`, type.span);
  }
  return withinExpansionLimit(scope, foldConstant(scope, value, `the value of '${name.text}'`));
}

export function declareConstants(scope: Scope, { type, declarators }: ast.Variables, exported = false): void {
  for (const declarator of declarators) {
    const { name, annotations } = declarator;
    const entity = scope.unit.later(
      name,
      () => ({ kind: 'constant', value: checkConstant(scope, type, declarator) }) as const,
    );
    // A local constant must not see the names that follow it.
    if (scope.body) entity();
    checkAnnotations(scope, annotations);
    scope.bind(name, { entity, exported, versions: versionsMarked(scope, annotations) });
  }
}

/** Local variables, which are `writable`, or those of a `let`. */
export function declareVariables(scope: Scope, syntax: ast.Variables, writable: boolean): Declaration[] {
  if (syntax.constant) {
    declareConstants(scope, syntax);
    return [];
  }
  const declarations = syntax.declarators.map((declarator) => {
    const { value, frequency } = checkInitializer(scope, syntax.type, declarator);
    const variable = { name: declarator.name.text, type: value.type, frequency };
    refuseMaterialInStatements(scope, value.type, syntax.type.span);
    checkAnnotations(scope, declarator.annotations);
    scope.declare(declarator.name, { kind: 'variable', variable, writable });
    return declaration(variable, value);
  });
  const types = new Set(declarations.map(({ variable }) => variable.type));
  if (isAuto(syntax.type) && types.size > 1 && !types.has(ERROR)) {
    scope.error(
      `one 'auto' cannot stand for ${[...types].map(({ name }) => `'${name}'`).join(' and ')}`,
      syntax.type.span,
    );
  }
  return declarations;
}
