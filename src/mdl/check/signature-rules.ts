import { positionOf } from '../../io/diagnostics.js';
import { variablesReadBy } from '../builders.js';
import { simpleName } from '../names.js';
import type * as ast from '../syntax/ast.js';
import { needsVersion } from '../syntax/parser.js';
import { ERROR, elementOf, isDeclarative, isMaterial, type Type } from '../types.js';
import { walk } from '../walk.js';
import { canBeConstant, foldConstant } from './constants.js';
import type { Definition } from './definition.js';
import type { Overloads } from './entities.js';
import type { Scope } from './scope.js';

// What MDL asks of the signatures in a user's module.

export function checkOverloading(scope: Scope, definition: Definition, overloads: Overloads): void {
  const { name, span, module } = definition;
  const other = overloads.list.find((earlier) => earlier !== definition && earlier.module === module);
  if (!other) return;
  const where = (): string => `in line ${positionOf(other.span).line}`;
  if ([definition, other].some(({ returnType, prototype }) => prototype || isMaterial(returnType))) {
    scope.error(`'${name}' is already declared ${where()}, and a material or a variant has no overloads`, span);
  } else if (other.exported !== definition.exported) {
    scope.error(`either all overloads of '${name}' are exported or none; the one ${where()} differs`, span);
  }
}

function checkParameterType(
  scope: Scope,
  definition: Definition,
  type: Type,
  syntax: ast.FunctionDeclaration,
  at: ast.TypeName,
): void {
  const { unit } = scope;
  const element = elementOf(type);
  if (!isDeclarative(type)) return;
  if (!isMaterial(definition.returnType)) {
    if (unit.version < 9)
      scope.error(needsVersion(`a function's parameter of the type '${type.name}'`, 9, unit.version), at.span);
    else if (syntax.body?.kind === 'statements')
      scope.error(`a function with statements cannot take '${type.name}'`, at.span);
  } else if (
    !isMaterial(element) &&
    (element.kind === 'distribution' || element.name.startsWith('material_') || unit.version < 9)
  ) {
    const message = `a material cannot take '${type.name}'; take a material, and use its fields`;
    if (unit.version === 0 && type.name === 'bsdf') unit.warn(message, at.span);
    else scope.error(message, at.span);
  }
}

function checkFunction(scope: Scope, definition: Definition, syntax: ast.FunctionDeclaration): void {
  const { version } = scope.unit;
  const { returnType, parameters, name, span } = definition;
  const { body } = syntax;
  if (body?.kind === 'expression' && version < 6 && returnType !== ERROR && !isMaterial(returnType)) {
    scope.error(needsVersion("a function defined with '= expression'", 6, version), span);
  }
  if (version < 9 && isDeclarative(returnType) && !isMaterial(returnType)) {
    scope.error(needsVersion(`a function that returns '${returnType.name}'`, 9, version), syntax.returnType.span);
  }
  if (syntax.declarative && body?.kind === 'statements') {
    scope.error(`the declarative function '${name}' must be defined with '= expression'`, span);
  }
  if (syntax.frequency === 'uniform' && definition.header.returnFrequency === 'varying') {
    scope.error(`the uniform function '${name}' cannot have a varying result`, syntax.returnType.span);
  }
  for (const [i, { type: at, name: written }] of syntax.parameters.entries()) {
    const { type, frequency } = parameters[i];
    checkParameterType(scope, definition, type, syntax, at);
    if (type.kind === 'resource' && frequency !== 'uniform') {
      scope.error(`a resource must be uniform; write 'uniform ${type.name} ${written.text}'`, at.span);
    }
  }
}

function checkAnnotationDeclaration(scope: Scope, { parameters }: Definition, syntax: ast.AnnotationDeclaration): void {
  for (const [i, { type, initializer }] of parameters.entries()) {
    if (!canBeConstant(type)) scope.error(`an annotation cannot take '${type.name}'`, syntax.parameters[i].type.span);
    else if (initializer && variablesReadBy(initializer).size === 0)
      foldConstant(scope, initializer, "an annotation's default");
  }
}

/** Those who import a function must be able to name its types and what its defaults call. */
function checkExports(
  scope: Scope,
  { name, parameters, returnType, span }: Definition,
  syntax: ast.FunctionDeclaration,
): void {
  const { unit } = scope;
  const requireExport = (type: Type, at = span): void => {
    const full = elementOf(type).name;
    const simple = simpleName(full);
    const binding = full === unit.qualify(simple) ? unit.scope.names.get(simple) : undefined;
    if (binding && !binding.exported) scope.error(`'${name}' is exported, so its type '${simple}' must be too`, at);
  };
  requireExport(returnType, syntax.returnType.span);
  for (const [i, { type: written }] of syntax.parameters.entries()) {
    requireExport(parameters[i].type, written.span);
    walk(parameters[i].initializer, (node) => {
      if (node.kind !== 'call' || node.callee.exported || node.span.source !== unit.source) return;
      scope.error(`'${name}' is exported, so '${node.callee.name}' in its default must be too`, node.span);
    });
  }
}

export function checkSignature(
  scope: Scope,
  definition: Definition,
  syntax: ast.FunctionDeclaration | ast.AnnotationDeclaration,
): void {
  if (syntax.kind === 'annotation') {
    checkAnnotationDeclaration(scope, definition, syntax);
    return;
  }
  checkFunction(scope, definition, syntax);
  if (definition.exported) checkExports(scope, definition, syntax);
}
