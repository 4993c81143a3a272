import { substitute } from '../mdl/edit/substitute.js';
import type { Expression, Variable } from '../mdl/tree.js';
import { BOOL, FLOAT, STRING, type Type } from '../mdl/types.js';
import { refuse } from './errors.js';
import { Operand, type Site, type Value } from './operands.js';
import { toExpression } from './values.js';

/** What a formula can hold: values whose type is plain to see. */
export type Insert = boolean | number | string | Operand;

const PLAIN_TYPES: Record<string, Type | undefined> = { boolean: BOOL, number: FLOAT, string: STRING };

/** An expression in MDL with values in it. It is checked where it is used. */
export class Formula extends Operand {
  /** @internal */
  constructor(
    readonly texts: readonly string[],
    readonly inserts: readonly Insert[],
  ) {
    super();
  }

  /** @internal */
  override get inputs(): readonly (readonly [string, Value])[] {
    return this.inserts.map((insert, i) => [String(i), insert]);
  }

  /** @internal */
  toExpression(site: Site, expected?: Type): Expression {
    const values = new Map<Variable, Expression>();
    const names = this.inserts.map((insert, i) => {
      const type = PLAIN_TYPES[typeof insert];
      if (!type && !(insert instanceof Operand))
        refuse('wrong-type', 'a formula holds numbers, booleans, strings, resources, calls, terms and formulas');
      const value = type ? toExpression(insert, type, site) : (insert as Operand).toExpression(site);
      values.set({ name: `insert_${i}`, type: value.type }, value);
      return ` insert_${i} `;
    });
    const source = { path: '<formula>', text: this.texts.map((text, i) => text + (names[i] ?? '')).join('') };
    const checked = site.modules.expression(source, site.scope, expected, [...values.keys()]);
    return substitute(checked, (variable) => values.get(variable));
  }
}

/**
 * Operators, fields, casts and any other expression, as in mdl`${noise}.tint * ${0.5}`. What is inserted is a value,
 * never text; a number is a float. Called with one string, it reads that as MDL.
 */
export function mdl(texts: TemplateStringsArray | string, ...inserts: Insert[]): Formula {
  return new Formula(typeof texts === 'string' ? [texts] : texts.raw, inserts);
}
