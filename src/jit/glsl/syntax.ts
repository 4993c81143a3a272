import { shortestFloat } from '../../mdl/print/constants.js';
import type { IrType } from '../ir/ir.js';
import { HELPERS } from '../ir/operators.js';

// The text of expressions and literals.

export interface Formula {
  readonly text: string;
  /** How tightly its outermost operator binds. */
  readonly level: number;
  /** It has floating-point arithmetic, which a driver may rearrange unless it is assigned to a `precise` variable. */
  readonly rounds: boolean;
}

const LEVELS = ['?', '||', '&&', '|', '^', '&', '== !=', '< <=', '<< >>', '+ -', '* /'].map((row) => row.split(' '));
const levelOf = (operator: string): number => LEVELS.findIndex((row) => row.includes(operator));
const PREFIX = LEVELS.length;
const ATOM = PREFIX + 1;

export function atom(text: string): Formula {
  return { text, level: ATOM, rounds: false };
}

function combine(text: string, level: number, parts: readonly Formula[]): Formula {
  return { text, level, rounds: parts.some(({ rounds }) => rounds) };
}

function atLeast(level: number, part: Formula): string {
  return part.level >= level ? part.text : `(${part.text})`;
}

export function call(name: string, ...args: readonly Formula[]): Formula {
  return combine(`${name}(${args.map(({ text }) => text).join(', ')})`, ATOM, args);
}

export function member(of: Formula, name: string): Formula {
  return combine(`${atLeast(ATOM, of)}.${name}`, ATOM, [of]);
}

export function element(of: Formula, index: Formula): Formula {
  return combine(`${atLeast(ATOM, of)}[${index.text}]`, ATOM, [of, index]);
}

export function prefix(operator: string, operand: Formula): Formula {
  return combine(operator + atLeast(ATOM, operand), PREFIX, [operand]);
}

export function infix(left: Formula, operator: string, right: Formula): Formula {
  const level = levelOf(operator);
  // Few readers know how the operators on bits bind, so their operands get parentheses anyway.
  const least = ['|', '^', '&', '<<', '>>'].includes(operator) ? PREFIX : level;
  return combine(`${atLeast(least, left)} ${operator} ${atLeast(Math.max(least, level + 1), right)}`, level, [
    left,
    right,
  ]);
}

export function conditional(condition: Formula, yes: Formula, no: Formula): Formula {
  return combine(`${atLeast(1, condition)} ? ${atLeast(1, yes)} : ${no.text}`, 0, [condition, yes, no]);
}

export function literal(type: IrType, value: number): Formula {
  if (type === 'bool') return atom(value ? 'true' : 'false');
  if (value === -(2 ** 31) && type === 'int') return atom('int(0x80000000u)');
  if (value < 0 || Object.is(value, -0)) return prefix('-', literal(type, -value));
  if (type === 'int') return atom(value >= 0xffff ? `0x${value.toString(16)}` : String(value));
  if (!Number.isFinite(value)) {
    const special = atom(`uintBitsToFloat(0x${(HELPERS.floatBits(value) & 0x7fffffff).toString(16)}u)`);
    return type === 'float' ? special : call(type, special);
  }
  const digits = String(type === 'float' ? shortestFloat(value) : value);
  return atom((/[.e]/.test(digits) ? digits : `${digits}.0`) + (type === 'double' ? 'lf' : ''));
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `    ${line}`);
}

const LONGEST_LIST = 100;

/** Joins items with commas into rows that fit on a line. */
export function wrap(items: readonly string[]): string[] {
  const rows: string[] = [];
  for (const item of items) {
    const fits = rows.length > 0 && rows[rows.length - 1].length + item.length < LONGEST_LIST;
    rows.push(fits ? `${rows.pop()}, ${item}` : item);
  }
  return rows;
}

export function parenthesize(items: readonly string[]): string {
  const rows = wrap(items);
  return rows.length > 1 ? `(\n${indent(rows).join(',\n')})` : `(${rows.join()})`;
}
