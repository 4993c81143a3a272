import { isSpectrum } from '../../builders.js';
import type { Definition } from '../../check/definition.js';
import { printConversion } from '../../modules/print.js';
import { PRECEDENCE } from '../../syntax/expressions.js';
import type { Declaration, Expression } from '../../tree.js';
import { type EnumType, INT, isDeclarative, type StructType } from '../../types.js';
import { givenFields, substitute } from '../substitute.js';
import { inVersion, overloadsOf, withoutDefaults } from './calls.js';
import { fieldName, namedConstant, printEnumerator, printLiteral, printStruct, textOf } from './constants.js';
import { block, branches, concat, type Doc, list, spaced } from './layout.js';
import type { Scope } from './scope.js';
import { unreserved } from './spelling.js';

type Node<Kind> = Expression & { kind: Kind };

// How tightly each form binds. The binary operators lie between these, from 1 up.
const SEQUENCE = -1;
const ASSIGNMENT = 0;
const PREFIX = 20;
const POSTFIX = 21;

/** The enum behind an int. */
export function enumIn(node: Expression): (Expression & { type: EnumType }) | undefined {
  const inner = node.kind === 'convert' && node.type === INT ? node.operand : undefined;
  return inner?.type.kind === 'enum' ? (inner as Expression & { type: EnumType }) : undefined;
}

/** Arguments have names where that helps the reader or the choice of an overload. */
export function printArguments(
  scope: Scope,
  callee: Definition,
  args: readonly (Expression | undefined)[],
  named: boolean,
): Doc[] {
  const { writer } = scope;
  const gap = args.indexOf(undefined);
  return args.flatMap((arg, i) => {
    if (!arg) return [];
    const { name } = callee.parameters[i];
    const spelled = unreserved(name, writer.version);
    // An older module may have a parameter whose name this version cannot say.
    const sayable = spelled === name || writer.declaresFor(callee.module);
    const label = (named && sayable) || (gap >= 0 && i > gap) ? `${spelled}: ` : '';
    return concat(label, printExpression(scope, arg));
  });
}

function printCall(scope: Scope, node: Node<'call'>): Doc {
  const { version, options } = scope.writer;
  const call = inVersion(options.compiled ? withoutDefaults(node, version) : node, version);
  const callee = call.callee as Definition;
  const { module, parameters } = callee;
  const name = isSpectrum(callee) ? 'color' : scope.global(scope.writer.definition(callee));
  const count = call.args.filter(Boolean).length;
  const overloaded = !module.builtin && overloadsOf(callee, version).length > 1;
  const helps = isDeclarative(call.type) || (count > 4 && module.name !== '::math');
  const plain = parameters.every((parameter) => unreserved(parameter.name, version) === parameter.name);
  const named = plain && (overloaded ? count < parameters.length : helps);
  return list(`${name}(`, printArguments(scope, callee, call.args, named), ')');
}

export function printBindings(scope: Scope, bindings: readonly Declaration[]): Doc {
  const lines = bindings.map(({ variable, initializer }) => {
    const [type, value] = [scope.type(variable.type, variable.frequency), printExpression(scope, initializer)];
    return concat(`${type} ${scope.declare(variable)} = `, value, ';');
  });
  return block('let {', lines, '} in ');
}

function printLet(scope: Scope, node: Node<'let'>): [Doc, number] {
  const fields = givenFields(node);
  if (fields) return [printStruct(scope, node.type as StructType, fields, printExpression), POSTFIX];
  if (!scope.allowsLet)
    return print(
      scope,
      substitute(node, () => undefined),
    );
  const inner = scope.child();
  return [concat(printBindings(inner, node.bindings), printExpression(inner, node.body)), ASSIGNMENT];
}

function printBinary(scope: Scope, { operator, left, right }: Node<'binary'>): [Doc, number] {
  const level = PRECEDENCE.get(operator) as number;
  const compared = operator === '==' || operator === '!=' ? enumIn(left) : undefined;
  const other = compared && enumIn(right);
  const enumerator = compared && right.kind === 'constant' && printEnumerator(scope, compared.type, right.value);
  const asEnums = compared && (enumerator || other?.type === compared.type);
  const first = operand(scope, asEnums ? compared : left, level);
  const second = enumerator || operand(scope, asEnums && other ? other : right, level + 1);
  return [concat(first, spaced(concat(`${operator} `, second))), level];
}

function printAssignment(scope: Scope, node: Node<'assign'>): [Doc, number] {
  const { operator = '', target, value, yieldsOld } = node;
  const place = operand(scope, target, POSTFIX);
  if (yieldsOld) return [concat(place, operator + operator), POSTFIX];
  if (value.span === node.span && /^(\+\+|--)/.test(textOf(node))) return [concat(operator + operator, place), PREFIX];
  return [concat(place, ` ${operator}= `, printExpression(scope, value)), ASSIGNMENT];
}

/** Only the library can take a color apart; others go through a float3. */
function whole(scope: Scope, object: Expression): Doc {
  return object.type.kind === 'color'
    ? concat('float3(', printExpression(scope, object), ')')
    : operand(scope, object, POSTFIX);
}

function print(scope: Scope, node: Expression): [Doc, number] {
  const { type } = node;
  const name = node.kind === 'variable' || node.kind === 'size' ? undefined : namedConstant(scope, node);
  if (name) return [name, POSTFIX];
  switch (node.kind) {
    case 'constant': {
      const doc = printLiteral(scope, node);
      return [doc, typeof doc === 'string' && doc.startsWith('-') ? PREFIX : POSTFIX];
    }
    case 'variable':
      return [scope.local(node.variable), POSTFIX];
    case 'size':
      return [scope.local(node.size), POSTFIX];
    case 'field':
      return [concat(whole(scope, node.object), `.${fieldName(scope, node.object.type, node.index)}`), POSTFIX];
    case 'index':
      return [concat(whole(scope, node.object), '[', printExpression(scope, node.index), ']'), POSTFIX];
    case 'unary':
      return [concat(node.operator, operand(scope, node.operand, POSTFIX)), PREFIX];
    case 'binary':
      return printBinary(scope, node);
    case 'conditional': {
      const condition = operand(scope, node.condition, ASSIGNMENT + 1);
      const [yes, no] = [operand(scope, node.yes, ASSIGNMENT + 1), printExpression(scope, node.no)];
      return [branches(condition, concat('? ', yes), concat(': ', no)), ASSIGNMENT];
    }
    case 'assign':
      return printAssignment(scope, node);
    case 'sequence':
      return [concat(operand(scope, node.first, SEQUENCE), ', ', printExpression(scope, node.second)), SEQUENCE];
    case 'call':
      return [printCall(scope, node), POSTFIX];
    case 'construct': {
      if (type.kind === 'struct') return [printStruct(scope, type, node.elements, printExpression), POSTFIX];
      const head = type.kind === 'array' && type.size !== 0 ? `${scope.type(type.element)}[]` : scope.type(type);
      const elements = node.elements.map((each) => printExpression(scope, each));
      return [list(`${head}(`, elements, ')'), POSTFIX];
    }
    case 'fill':
      return [`${scope.type(type)}()`, POSTFIX];
    case 'convert': {
      const head = printConversion(type, scope.type(type));
      return [concat(`${head}(`, printExpression(scope, node.operand), ')'), POSTFIX];
    }
    case 'let':
      return printLet(scope, node);
  }
}

function operand(scope: Scope, node: Expression, lowest: number): Doc {
  const [doc, level] = print(scope, node);
  return level < lowest ? concat('(', doc, ')') : doc;
}

/** An expression that can stand in a list. */
export function printExpression(scope: Scope, node: Expression): Doc {
  return operand(scope, node, ASSIGNMENT);
}

/** An expression that stands by itself, and so may have commas. */
export function printSequence(scope: Scope, node: Expression): Doc {
  return operand(scope, node, SEQUENCE);
}
