import { isSpectrum } from '../../builders.js';
import type { Definition } from '../../check/definition.js';
import { concat, type Doc, list } from '../../print/layout.js';
import { ExpressionPrinter, type Node, POSTFIX, PREFIX, type Printed, SEQUENCE } from '../../print/printer.js';
import type { Declaration, Expression, Variable } from '../../tree.js';
import { type DeferredSize, type EnumType, INT, isDeclarative, type StructType, type Type } from '../../types.js';
import { givenFields, substitute } from '../substitute.js';
import { inVersion, overloadsOf, withoutDefaults } from './calls.js';
import { fieldName, namedConstant, printEnumerator, printLiteral, printStruct, textOf } from './constants.js';
import type { Scope } from './scope.js';
import { unreserved } from './spelling.js';

/** The enum behind an int. */
export function enumIn(node: Expression): (Expression & { type: EnumType }) | undefined {
  const inner = node.kind === 'convert' && node.type === INT ? node.operand : undefined;
  return inner?.type.kind === 'enum' ? (inner as Expression & { type: EnumType }) : undefined;
}

/** Spells expressions for one place in a module, and restores the short forms that checking has spelled out. */
class ScopePrinter extends ExpressionPrinter {
  constructor(private readonly scope: Scope) {
    super();
  }

  protected literal(node: Node<'constant'>): Doc {
    return printLiteral(this.scope, node);
  }

  protected local(local: Variable | DeferredSize): string {
    return this.scope.local(local);
  }

  protected type(type: Type): string {
    return this.scope.type(type);
  }

  protected fieldName(type: Type, index: number): string {
    return fieldName(this.scope, type, index);
  }

  protected call(node: Node<'call'>): Doc {
    const { scope } = this;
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

  protected binding({ variable, initializer }: Declaration): [string, string, Doc] {
    const [type, value] = [this.scope.type(variable.type, variable.frequency), this.item(initializer)];
    return [type, this.scope.declare(variable), value];
  }

  /** Only the library can take a color apart; others go through a float3. */
  protected override container(object: Expression): Doc {
    return object.type.kind === 'color' ? concat('float3(', this.item(object), ')') : super.container(object);
  }

  protected override construct(node: Node<'construct'>): Doc {
    const { type, elements } = node;
    if (type.kind === 'struct') return printStruct(this.scope, type, elements, printExpression);
    return super.construct(node, type.kind === 'array' && type.size !== 0 ? `${this.type(type.element)}[]` : undefined);
  }

  /** Checking compares enums as ints. They are written as enums again. */
  protected override binary(node: Node<'binary'>): Printed {
    const { operator, right } = node;
    const left = operator === '==' || operator === '!=' ? enumIn(node.left) : undefined;
    if (!left) return super.binary(node);
    const enumerator = right.kind === 'constant' && printEnumerator(this.scope, left.type, right.value);
    if (enumerator) return super.binary({ ...node, left }, enumerator);
    const other = enumIn(right);
    return super.binary(other?.type === left.type ? { ...node, left, right: other } : node);
  }

  protected override assignment(node: Node<'assign'>): Printed {
    const { operator = '', target, value, yieldsOld } = node;
    if (yieldsOld) return [concat(this.operand(target, POSTFIX), operator + operator), POSTFIX];
    const prefixed = value.span === node.span && /^(\+\+|--)/.test(textOf(node));
    return prefixed ? [concat(operator + operator, this.operand(target, POSTFIX)), PREFIX] : super.assignment(node);
  }

  protected override let(node: Node<'let'>): Printed {
    const fields = givenFields(node);
    if (fields) return [printStruct(this.scope, node.type as StructType, fields, printExpression), POSTFIX];
    if (!this.scope.allowsLet) return this.print(substitute(node, () => undefined));
    return new ScopePrinter(this.scope.child()).declaringLet(node);
  }

  /** A `let` whose variables join this scope. */
  private declaringLet(node: Node<'let'>): Printed {
    return super.let(node);
  }

  protected override print(node: Expression): Printed {
    const name = node.kind === 'variable' || node.kind === 'size' ? undefined : namedConstant(this.scope, node);
    return name ? [name, POSTFIX] : super.print(node);
  }
}

/** Arguments have names where that helps the reader or the choice of an overload. */
export function printArguments(
  scope: Scope,
  { parameters, module }: Definition,
  args: readonly (Expression | undefined)[],
  named: boolean,
): Doc[] {
  const { writer } = scope;
  const spelled = (i: number): string => unreserved(parameters[i].name, writer.version);
  // An older module may have a parameter whose name this version has reserved.
  const canName = (i: number): boolean => spelled(i) === parameters[i].name || writer.declaresFor(module);
  return new ScopePrinter(scope).arguments(args, spelled, (i) => named && canName(i));
}

export function printBindings(scope: Scope, bindings: readonly Declaration[]): Doc {
  return new ScopePrinter(scope).bindings(bindings);
}

/** An expression that can stand in a list. */
export function printExpression(scope: Scope, node: Expression): Doc {
  return new ScopePrinter(scope).item(node);
}

/** An expression that stands by itself, and so may have commas. */
export function printSequence(scope: Scope, node: Expression): Doc {
  return new ScopePrinter(scope).atLeast(node, SEQUENCE);
}
