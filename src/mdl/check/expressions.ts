import type { Span } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import { constant, invalid, reference, withBindings } from '../builders.js';
import { NESTING_LIMIT, TOO_DEEP } from '../limits.js';
import type * as ast from '../syntax/ast.js';
import type { Expression } from '../tree.js';
import { BOOL, DOUBLE, ERROR, FLOAT, INT, isDeclarative, STRING, type Type } from '../types.js';
import { checkAssignment, checkStep } from './assignments.js';
import { checkCall } from './calls.js';
import { coerce, fullPrecision, isCastable, NONE, rankOf } from './conversions.js';
import { isIn } from './entities.js';
import type { CheckedField } from './members.js';
import { describeAbsence, lookUp, spell } from './names.js';
import { binary, unary } from './operators.js';
import type { Scope } from './scope.js';
import { resolveType } from './type-names.js';
import { declareVariables } from './variables.js';

const COMPONENTS = ['x', 'y', 'z', 'w'];

export function checkExpression(scope: Scope, syntax: ast.Expression): Expression {
  const { unit } = scope;
  if (unit.depth >= NESTING_LIMIT) {
    if (unit.errors.at(-1)?.message !== TOO_DEEP) unit.error(TOO_DEEP, syntax.span);
    return invalid(syntax.span);
  }
  unit.depth++;
  const expression = checkKind(scope, syntax);
  unit.depth--;
  refuseMaterialInStatements(scope, expression.type, syntax.span);
  return expression;
}

export function refuseMaterialInStatements(scope: Scope, type: Type, at: Span): void {
  const { body } = scope;
  if (!body?.imperative || body.misusedMaterial || !isDeclarative(type)) return;
  body.misusedMaterial = true;
  scope.error(`a function with statements cannot use '${type.name}'; define it with '= expression' and 'let'`, at);
}

export function checkCondition(scope: Scope, syntax: ast.Expression): Expression {
  return coerce(scope, checkExpression(scope, syntax), BOOL, 'a condition');
}

function checkKind(scope: Scope, syntax: ast.Expression): Expression {
  const { span } = syntax;
  switch (syntax.kind) {
    case 'bool':
      return constant(BOOL, syntax.value, span);
    case 'int':
      return constant(INT, syntax.value, span);
    case 'double':
      return constant(DOUBLE, syntax.value, span);
    case 'string':
      return constant(STRING, syntax.value, span);
    case 'float': {
      const rounded = Math.fround(syntax.value);
      const literal = constant(FLOAT, rounded, span);
      if (rounded !== syntax.value) fullPrecision.set(literal, syntax.value);
      return literal;
    }
    case 'name':
      return checkName(scope, syntax.name);
    case 'member':
      return selectMember(scope, checkExpression(scope, syntax.object), syntax.name, span);
    case 'index':
      return selectElement(scope, checkExpression(scope, syntax.object), checkExpression(scope, syntax.index), span);
    case 'call':
      return checkCall(scope, syntax);
    case 'cast':
      return cast(scope, checkExpression(scope, syntax.operand), resolveType(scope, syntax.type).type, span);
    case 'unary':
      return unary(scope, syntax.operator, checkExpression(scope, syntax.operand), span);
    case 'binary':
      return binary(
        scope,
        syntax.operator,
        checkExpression(scope, syntax.left),
        checkExpression(scope, syntax.right),
        span,
      );
    case 'step':
      return checkStep(scope, syntax);
    case 'assign':
      return checkAssignment(scope, syntax);
    case 'conditional':
      return checkConditional(scope, syntax);
    case 'sequence': {
      const [first, second] = [checkExpression(scope, syntax.first), checkExpression(scope, syntax.second)];
      return first.type === ERROR ? first : { kind: 'sequence', type: second.type, first, second, span };
    }
    case 'let': {
      if (scope.body?.imperative) return scope.error("'let' belongs in a function defined with '= expression'", span);
      const inner = scope.child();
      const bindings = syntax.declarations.flatMap((variables) => declareVariables(inner, variables, false));
      return withBindings(bindings, checkExpression(inner, syntax.body));
    }
  }
}

function checkName(scope: Scope, name: ast.QualifiedName): Expression {
  const { span } = name;
  const entity = lookUp(scope, name);
  if (!entity) return invalid(span);
  if (entity.kind === 'variable') return reference(entity.variable, span);
  if (entity.kind === 'constant') return { ...entity.value, span };
  if (entity.kind === 'size') return { kind: 'size', type: INT, size: entity.size, span };
  const article = entity.kind === 'annotation' ? 'an' : 'a';
  const hint = entity.kind === 'function' || entity.kind === 'type' ? `; did you mean '${spell(name)}()'?` : '';
  return scope.error(`'${spell(name)}' is ${article} ${entity.kind}, not a value${hint}`, span);
}

function selectMember(scope: Scope, object: Expression, { text, span: at }: ast.Name, span: Span): Expression {
  const { type } = object;
  const { version, builtin } = scope.unit;
  if (type === ERROR) return invalid(span);
  if (type.kind === 'struct') {
    const names = type.fields.map(({ name }) => name);
    const index = names.indexOf(text);
    if (index < 0) return scope.error(`'${type.name}' has no field '${text}'${didYouMean(text, names)}`, at);
    const field = type.fields[index] as CheckedField;
    if (isIn(field.versions, version)) return { kind: 'field', type: field.type, object, index, span };
    return scope.error(describeAbsence(`the field '${text}'`, [field.versions], version), at);
  }
  if (type.kind === 'vector' || (type.kind === 'color' && builtin)) {
    const index = COMPONENTS.indexOf(text);
    if (index >= 0 && index < type.size) return { kind: 'field', type: type.element, object, index, span };
    const hint = /^[xyzw]{2,4}$/.test(text)
      ? 'MDL has no swizzles'
      : `it has ${COMPONENTS.slice(0, type.size).join(', ')}`;
    return scope.error(`'${type.name}' has no component '${text}'; ${hint}`, at);
  }
  if (type.kind === 'color') return scope.error('a color has no components; take them from float3(…)', at);
  return scope.error(`'${type.name}' has no field '${text}'`, at);
}

function selectElement(scope: Scope, object: Expression, given: Expression, span: Span): Expression {
  const { type } = object;
  const index = coerce(scope, given, INT, 'an index');
  if (type === ERROR || index.type === ERROR) return invalid(span);
  if (!('element' in type) || (type.kind === 'color' && !scope.unit.builtin)) {
    return scope.error(`'${type.name}' cannot be indexed`, span);
  }
  const position = index.kind === 'constant' ? (index.value as number) : undefined;
  if (position !== undefined && typeof type.size === 'number' && (position < 0 || position >= type.size)) {
    scope.unit.warn(`the index ${position} is out of range for '${type.name}'`, index.span);
  }
  return { kind: 'index', type: type.element, object, index, span };
}

function cast(scope: Scope, operand: Expression, type: Type, span: Span): Expression {
  if (operand.type === ERROR || type === ERROR) return invalid(span);
  if (operand.type === type) return operand;
  if (isCastable(operand.type, type)) return { kind: 'convert', type, operand, span };
  const rule = 'cast<> converts between structs, enums and arrays of the same layout';
  return scope.error(`'${operand.type.name}' cannot be cast to '${type.name}'; ${rule}`, span);
}

function checkConditional(scope: Scope, syntax: ast.Expression & { kind: 'conditional' }): Expression {
  const { span } = syntax;
  const condition = checkCondition(scope, syntax.condition);
  const [a, b] = [checkExpression(scope, syntax.yes), checkExpression(scope, syntax.no)];
  if (condition.type === ERROR || a.type === ERROR || b.type === ERROR) return invalid(span);
  const [forward, backward] = [rankOf(a.type, b.type), rankOf(b.type, a.type)];
  if (forward === NONE && backward === NONE) {
    return scope.error(`the sides of '?:' have different types, '${a.type.name}' and '${b.type.name}'`, span);
  }
  const type = forward >= backward ? b.type : a.type;
  const [yes, no] = [a, b].map((side) => coerce(scope, side, type, 'this side'));
  return { kind: 'conditional', type, condition, yes, no, span };
}
