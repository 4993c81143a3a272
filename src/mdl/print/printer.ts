import { PRECEDENCE } from '../syntax/expressions.js';
import type { Declaration, Expression, Variable } from '../tree.js';
import type { DeferredSize, Type } from '../types.js';
import { block, branches, concat, type Doc, list, spaced } from './layout.js';

export type Node<Kind> = Expression & { kind: Kind };

/** An expression's text, and how tightly its outermost form binds. */
export type Printed = [doc: Doc, level: number];

// The levels. Those of the binary operators lie between ASSIGNMENT and PREFIX, from 1 up.
export const SEQUENCE = -1;
export const ASSIGNMENT = 0;
export const PREFIX = 20;
export const POSTFIX = 21;

export function parenthesized(doc: Doc): Doc {
  return concat('(', doc, ')');
}

/**
 * The syntax of MDL's expressions. A subclass says how names are spelled: `plain.ts` uses full names, for people to
 * read, and `edit/print/expressions.ts` uses the names of the module that is being written.
 */
export abstract class ExpressionPrinter {
  protected abstract literal(node: Node<'constant'>): Doc;
  protected abstract local(local: Variable | DeferredSize): string;
  protected abstract type(type: Type): string;
  protected abstract fieldName(type: Type, index: number): string;
  protected abstract call(node: Node<'call'>): Doc;
  /** The parts of one binding of a `let`. */
  protected abstract binding(declaration: Declaration): [type: string, name: string, value: Doc];

  /** An expression that can stand in a list. */
  item(node: Expression): Doc {
    return this.atLeast(node, ASSIGNMENT);
  }

  /** An expression in parentheses if it binds less tightly than `lowest`. */
  atLeast(node: Expression, lowest: number): Doc {
    const [doc, level] = this.print(node);
    return level < lowest ? parenthesized(doc) : doc;
  }

  /** The start of a `let`, up to its body. */
  bindings(bindings: readonly Declaration[]): Doc {
    const lines = bindings.map((declaration) => {
      const [type, name, value] = this.binding(declaration);
      return concat(`${type} ${name} = `, value, ';');
    });
    return block('let {', lines, '} in ');
  }

  /** The arguments that are given. Those after a gap must have their names; `named` asks for more. */
  arguments(
    args: readonly (Expression | undefined)[],
    nameOf: (i: number) => string,
    named?: (i: number) => boolean,
  ): Doc[] {
    const gap = args.indexOf(undefined);
    return args.flatMap((arg, i) => {
      if (!arg) return [];
      return concat(named?.(i) || (gap >= 0 && i > gap) ? `${nameOf(i)}: ` : '', this.item(arg));
    });
  }

  protected operand(node: Expression, lowest: number): Doc {
    return this.atLeast(node, lowest);
  }

  /** What stands before a field's dot or an index's bracket. */
  protected container(object: Expression): Doc {
    return this.operand(object, POSTFIX);
  }

  protected construct({ type, elements }: Node<'construct'>, head = this.type(type)): Doc {
    return list(
      `${head}(`,
      elements.map((each) => this.item(each)),
      ')',
    );
  }

  /** `right` may be given as its text. */
  protected binary({ operator, left, right }: Node<'binary'>, rightText?: string): Printed {
    const level = PRECEDENCE.get(operator) as number;
    const [first, second] = [this.operand(left, level), rightText ?? this.operand(right, level + 1)];
    return [concat(first, spaced(concat(`${operator} `, second))), level];
  }

  protected assignment({ operator, target, value }: Node<'assign'>): Printed {
    return [concat(this.operand(target, POSTFIX), ` ${operator ?? ''}= `, this.operand(value, ASSIGNMENT)), ASSIGNMENT];
  }

  protected let({ bindings, body }: Node<'let'>): Printed {
    return [concat(this.bindings(bindings), this.item(body)), ASSIGNMENT];
  }

  protected print(node: Expression): Printed {
    switch (node.kind) {
      case 'constant': {
        const doc = this.literal(node);
        return [doc, typeof doc === 'string' && doc.startsWith('-') ? PREFIX : POSTFIX];
      }
      case 'variable':
        return [this.local(node.variable), POSTFIX];
      case 'size':
        return [this.local(node.size), POSTFIX];
      case 'field':
        return [concat(this.container(node.object), `.${this.fieldName(node.object.type, node.index)}`), POSTFIX];
      case 'index':
        return [concat(this.container(node.object), '[', this.item(node.index), ']'), POSTFIX];
      case 'unary':
        return [concat(node.operator, this.operand(node.operand, POSTFIX)), PREFIX];
      case 'binary':
        return this.binary(node);
      case 'conditional': {
        const [condition, yes] = [node.condition, node.yes].map((part) => this.operand(part, ASSIGNMENT + 1));
        return [branches(condition, concat('? ', yes), concat(': ', this.operand(node.no, ASSIGNMENT))), ASSIGNMENT];
      }
      case 'assign':
        return this.assignment(node);
      case 'sequence':
        return [concat(this.operand(node.first, SEQUENCE), ', ', this.operand(node.second, ASSIGNMENT)), SEQUENCE];
      case 'call':
        return [this.call(node), POSTFIX];
      case 'construct':
        return [this.construct(node), POSTFIX];
      case 'fill':
        return [`${this.type(node.type)}()`, POSTFIX];
      case 'convert': {
        const [{ kind }, name] = [node.type, this.type(node.type)];
        const head = kind === 'struct' || kind === 'enum' || kind === 'array' ? `cast<${name}>` : name;
        return [concat(head, parenthesized(this.item(node.operand))), POSTFIX];
      }
      case 'let':
        return this.let(node);
    }
  }
}
