import { isSpectrum } from '../builders.js';
import type { Declaration, Expression, Variable } from '../tree.js';
import { type DeferredSize, nameOfPart, type Type } from '../types.js';
import { printConstant } from './constants.js';
import { type Doc, list, renderFlat } from './layout.js';
import { ASSIGNMENT, ExpressionPrinter, type Node, PREFIX, type Printed, parenthesized, SEQUENCE } from './printer.js';

class PlainPrinter extends ExpressionPrinter {
  protected literal({ type, value }: Node<'constant'>): Doc {
    return printConstant(type, value);
  }

  protected local({ name }: Variable | DeferredSize): string {
    return name;
  }

  protected type({ name }: Type): string {
    return name;
  }

  protected fieldName(type: Type, index: number): string {
    return nameOfPart(type, index);
  }

  protected call({ callee, args }: Node<'call'>): Doc {
    const name = isSpectrum(callee) ? 'color' : `${callee.module.publicName}::${callee.name}`;
    return list(
      `${name}(`,
      this.arguments(args, (i) => callee.parameters[i].name),
      ')',
    );
  }

  protected binding({ variable, initializer }: Declaration): [string, string, Doc] {
    return [variable.type.name, variable.name, this.item(initializer)];
  }

  /** An operand that has an infix operator or a minus sign is always in parentheses, so no reader needs the levels. */
  protected override operand(node: Expression): Doc {
    const [text, level] = this.print(node);
    const item = level === SEQUENCE ? parenthesized(text) : text;
    return level < PREFIX || text.startsWith('-') ? parenthesized(item) : item;
  }

  /** A variant binds its prototype's parameters to its own, which have the same names. Those bindings are left out. */
  protected override let(node: Node<'let'>): Printed {
    const bindings = node.bindings.filter(
      ({ variable, initializer }) => initializer.kind !== 'variable' || initializer.variable.name !== variable.name,
    );
    return bindings.length > 0 ? super.let({ ...node, bindings }) : [this.item(node.body), ASSIGNMENT];
  }

  /** Each part is put on one line at once, so that a `let` does not break the list around it. */
  protected override print(node: Expression): [text: string, level: number] {
    const [doc, level] = super.print(node);
    return [renderFlat(doc), level];
  }
}

/** An expression on one line and with full names, for people to read and to give back to --set. */
export function printExpression(node: Expression): string {
  return renderFlat(new PlainPrinter().item(node));
}
