// Checks of the options that a JavaScript caller gives, which no compiler has looked at.
import { inspect } from 'node:util';
import { fail } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';

export interface Rule {
  /** Completes "… must be". */
  readonly expected: string;
  accepts(value: unknown): boolean;
  /** The end of the message about a value that is refused. */
  hint?(value: unknown): string;
}

export interface RangeRule extends Rule {
  readonly range: readonly [min: number, max: number];
}

/** A rule for each option, so that none can be forgotten. */
export type Rules<Options> = { readonly [Key in keyof Options]-?: Rule };

export function numberFrom(min: number, max: number): RangeRule {
  const accepts = (value: unknown): boolean => typeof value === 'number' && value >= min && value <= max;
  return { expected: `a number from ${min} to ${max}`, accepts, range: [min, max] };
}

export function wholeFrom(min: number, max: number): RangeRule {
  const accepts = (value: unknown): boolean => Number.isInteger(value) && numberFrom(min, max).accepts(value);
  return { expected: `a whole number from ${min} to ${max}`, accepts, range: [min, max] };
}

export function oneOf(choices: readonly (string | number)[]): Rule {
  return {
    expected: `one of ${choices.map(show).join(', ')}`,
    accepts: (value) => choices.includes(value as string),
    hint: (value) => (typeof value === 'string' ? didYouMean(value, choices.filter(isText)) : ''),
  };
}

export function listOf(item: Rule): Rule {
  return {
    expected: `an array, each ${item.expected}`,
    accepts: (value) => Array.isArray(value) && Array.from(value).every(item.accepts),
    hint: (value) => (Array.isArray(value) && item.hint?.(value.find((each) => !item.accepts(each)))) || '',
  };
}

/** An object that has just these fields. */
export function recordOf(fields: Readonly<Record<string, Rule>>): Rule {
  const entries = Object.entries(fields);
  return {
    expected: `{ ${entries.map(([name, { expected }]) => `${name}: ${expected}`).join(', ')} }`,
    accepts: (value) =>
      isRecord(value) &&
      Object.keys(value).length === entries.length &&
      entries.every(([name, rule]) => rule.accepts(value[name])),
  };
}

export const PATH: Rule = { expected: 'a path', accepts: (value) => isText(value) && !value.includes('\0') };
export const FLAG: Rule = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' };
export const CALLBACK: Rule = { expected: 'a function', accepts: (value) => typeof value === 'function' };

function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

/** An object that is no array, map, promise or the like. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** A value as a message quotes it. */
export function show(value: unknown): string {
  if (value instanceof Promise) return 'a promise; await it first';
  const text = inspect(value, { depth: 1, breakLength: Infinity, maxArrayLength: 8, maxStringLength: 60 });
  return text.length > 100 ? `${text.slice(0, 100)}…` : text;
}

export function checkValue(what: string, value: unknown, rule: Rule): void {
  if (!rule.accepts(value)) fail(`${what} must be ${rule.expected}, not ${show(value)}${rule.hint?.(value) ?? ''}`);
}

/** The command's flags that have other names in the API. */
const FLAGS: Readonly<Record<string, string>> = { size: 'width', path: 'searchPaths', frames: 'frame', samples: 'spp' };

/** `owner` is the function that takes the options. One that is `undefined` counts as absent. */
export function checkOptions<Options>(owner: string, options: Options, rules: Rules<Options>): void {
  if (!isRecord(options)) fail(`the options of ${owner} must be an object, not ${show(options)}`);
  const known = Object.keys(rules);
  for (const [key, value] of Object.entries(options)) {
    if (!known.includes(key)) {
      const hint = known.includes(FLAGS[key]) ? `; did you mean '${FLAGS[key]}'?` : didYouMean(key, known);
      fail(`${owner} has no option '${key}'${hint}`, undefined, hint ? [] : [`Its options: ${known.join(', ')}`]);
    }
    if (value !== undefined) checkValue(`the option '${key}' of ${owner}`, value, rules[key as keyof Options]);
  }
}
