import { positionOf } from '../../io/diagnostics.js';
import { defaultValue } from '../builders.js';
import type * as ast from '../syntax/ast.js';
import type { Block } from '../tree.js';
import { ERROR, isDeferred } from '../types.js';
import { checkAnnotations } from './annotations.js';
import { componentwiseBody } from './componentwise.js';
import { Definition, haveSameParameters, keyOf } from './definition.js';
import { Overloads } from './entities.js';
import { checkExpression } from './expressions.js';
import { canFallOff } from './flow.js';
import { instanceScopes, marked, versionsMarked } from './marks.js';
import { declareMembers } from './members.js';
import type { Body, Scope } from './scope.js';
import { checkOverloading, checkSignature } from './signature-rules.js';
import { checkReturn, checkStatements } from './statements.js';
import { isAuto, resolveType } from './type-names.js';
import { checkVariant } from './variants.js';

type Syntax = ast.FunctionDeclaration | ast.AnnotationDeclaration;

const NO_STATEMENTS: Block = { kind: 'block', statements: [] };

/** The set that a declaration joins. Overloads that were imported by the same name become part of it. */
function overloadsFor(scope: Scope, { name, kind }: Syntax, exported: boolean): Overloads {
  const earlier = scope.names.get(name.text);
  const known = earlier?.overloads?.kind === kind ? earlier.overloads : undefined;
  if (earlier && known && !earlier.imported) {
    if (exported) scope.names.set(name.text, { ...earlier, exported });
    return known;
  }
  const overloads = new Overloads(kind);
  if (known) {
    overloads.add(() => known.list);
    scope.names.delete(name.text);
  }
  scope.bind(name, { entity: () => overloads, overloads, exported: exported || (known && earlier?.exported) });
  return overloads;
}

function checkHeader(outer: Scope, syntax: Syntax, exported: boolean): Definition {
  const scope = outer.child();
  const parameters = declareMembers(scope, syntax.parameters, 'parameter');
  const func = syntax.kind === 'function' ? syntax : undefined;
  const deduced = !func || (isAuto(func.returnType) && func.body);
  const result = deduced ? { type: ERROR, frequency: func?.returnType.frequency } : resolveType(scope, func.returnType);
  return new Definition({
    name: syntax.name.text,
    module: scope.unit,
    exported,
    parameters,
    returnType: result.type,
    returnFrequency: result.frequency,
    declaredFrequency: func?.frequency,
    declarative: func?.declarative ?? false,
    intrinsic: marked(scope, syntax.annotations, 'intrinsic')[0]?.[0] as string | undefined,
    versions: versionsMarked(scope, syntax.annotations),
    annotations: checkAnnotations(outer, syntax.annotations),
    span: syntax.name.span,
  });
}

function checkBody(
  outer: Scope,
  definition: Definition,
  syntax: ast.FunctionDeclaration,
  written: ast.FunctionBody,
): Block {
  if (written.kind === 'broken') return NO_STATEMENTS;
  const scope = outer.child();
  const writable = written.kind === 'statements';
  for (const [i, variable] of definition.parameters.entries()) {
    const { name, type } = syntax.parameters[i];
    if (type.size?.kind === 'deferred' && isDeferred(variable.type))
      scope.declare(type.size.name, { kind: 'size', size: variable.type.size });
    scope.declare(name, { kind: 'variable', variable, writable });
  }
  const deduces = isAuto(syntax.returnType);
  const body: Body = {
    deduces,
    returnType: deduces ? undefined : definition.returnType,
    imperative: writable && !scope.unit.builtin,
  };
  scope.body = body;
  definition.deducing = deduces;
  let block: Block;
  if (written.kind === 'statements') {
    const { statements, span } = written.block();
    block = checkStatements(scope, statements);
    if (canFallOff(block, false)) {
      const end = { ...span, start: span.end - 1 };
      if (canFallOff(block, true)) scope.error(`'${definition.name}' can reach its end without a 'return'`, end);
      const last = { kind: 'return', value: defaultValue(body.returnType ?? ERROR, end) } as const;
      block = { kind: 'block', statements: [...block.statements, last] };
    }
  } else {
    block = { kind: 'block', statements: [checkReturn(scope, checkExpression(scope, written.expression))] };
  }
  definition.deducing = false;
  definition.returnType = body.returnType ?? ERROR;
  return block;
}

/** A later declaration of a function must agree with the first, and adds at most the body. */
function checkRedeclaration(scope: Scope, first: Definition, again: Definition, syntax: Syntax): boolean {
  const { name, span } = again;
  const where = `in line ${positionOf(first.span).line}`;
  const func = syntax.kind === 'function' ? syntax : undefined;
  const renamed = again.parameters.findIndex((parameter, i) => parameter.name !== first.parameters[i].name);
  const [before, now] = [first, again].map(({ header }) => header.declaredFrequency);
  let fault: string | undefined;
  if (!func || (func.body && first.resolveBody)) fault = `is already defined with these parameters, ${where}`;
  else if (keyOf(first.returnType, first.parameters) !== keyOf(again.returnType, again.parameters)) {
    fault = `was declared ${where} with the result '${first.returnType.name}'`;
  } else if (renamed >= 0) fault = `was declared ${where} with the parameter '${first.parameters[renamed].name}'`;
  else if (again.parameters.some(({ optional }) => optional))
    fault = `can have defaults only where it is first declared, ${where}`;
  else if (before && now && before !== now) fault = `was declared ${before} ${where}`;
  if (fault) scope.error(`'${name}' ${fault}`, span);
  first.exported ||= again.exported;
  return !fault;
}

function declareInstance(
  scope: Scope,
  syntax: Syntax,
  exported: boolean,
  overloads: Overloads,
  earlier: readonly Definition[],
): Definition[] {
  const { unit } = scope;
  const declared = checkHeader(scope, syntax, exported);
  if (declared.parameters.some(({ type }) => type === ERROR)) overloads.broken = true;
  const { since, removed } = declared.versions;
  const first = earlier.find(
    (other) =>
      other.module === unit &&
      other.versions.since < removed &&
      since < other.versions.removed &&
      haveSameParameters(other, declared),
  );
  const definition =
    first && (overloads.broken || checkRedeclaration(scope, first, declared, syntax)) ? first : declared;
  if (syntax.kind === 'function') {
    const { name, body, annotations } = syntax;
    if (body) {
      // The body is checked once the function is among its overloads, so that a call of itself is seen as that.
      let check: (() => Block) | undefined;
      definition.resolveBody = () => {
        check ??= unit.later(name, () => checkBody(scope, definition, syntax, body));
        return check();
      };
      if (unit.builtin && isAuto(syntax.returnType)) definition.resolveBody();
    } else if (marked(scope, annotations, 'componentwise').length > 0) {
      definition.resolveBody = unit.later(name, () => componentwiseBody(scope, definition, overloads));
    }
  }
  return first ? [] : [definition];
}

/** Declares a function, a material, a variant or an annotation. */
export function declareFunction(scope: Scope, syntax: Syntax, exported: boolean): void {
  const { unit } = scope;
  const body = syntax.kind === 'function' ? syntax.body : undefined;
  const variant = body?.kind === 'variant' || (body?.kind === 'broken' && body.variant);
  // A variant cannot see its own name, so that it can have the name of its prototype.
  const declareVariant =
    variant && unit.later(syntax.name, () => checkVariant(scope, syntax as ast.FunctionDeclaration, exported));
  const overloads = overloadsFor(scope, syntax, exported);
  let known: readonly Definition[] = [];
  const instances = unit.later(syntax.name, () => {
    if (declareVariant) return declareVariant();
    const earlier = unit.builtin ? known : overloads.list;
    return instanceScopes(scope, syntax).flatMap((inner) =>
      declareInstance(inner, syntax, exported, overloads, earlier),
    );
  });
  overloads.add((earlier) => {
    known = earlier;
    return instances();
  });
  if (unit.builtin) return;

  const [definition] = instances();
  if (variant && !definition) overloads.broken = true;
  if (definition) checkOverloading(scope, definition, overloads);
  for (const own of overloads.list) if (own.module === unit) own.resolveBody?.();
  if (definition) checkSignature(scope, definition, syntax);
}
