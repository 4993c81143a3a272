import { isList } from '../constant/operations.js';
import type { Constant, Resource } from '../tree.js';
import { type EnumType, partOf, type Type } from '../types.js';

// Constants as MDL text with full names, and as plain data.

/** The shortest decimal that reads back as the same float. */
export function shortestFloat(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return shorter;
  }
  return Number(value.toPrecision(9));
}

/** A constant as plain data: a struct is an object, an enum its value's name, and a float its shortest decimal. */
export function plainOf(type: Type, value: Constant, ofResource: (resource: Resource) => unknown): unknown {
  if (isList(value)) {
    const parts = value.map((part, i) => plainOf(partOf(type, i), part, ofResource));
    return type.kind === 'struct' ? Object.fromEntries(type.fields.map(({ name }, i) => [name, parts[i]])) : parts;
  }
  if (typeof value === 'object') return value && ofResource(value);
  if (type.kind === 'enum') return enumeratorOf(type, value) ?? value;
  return type.name === 'float' ? shortestFloat(value as number) : value;
}

export function enumeratorOf(type: EnumType, value: Constant): string | undefined {
  return type.values.find((each) => each.value === value)?.name;
}

function printReal(value: number, type: Type): string {
  const suffix = type.name === 'double' ? 'd' : '';
  if (!Number.isFinite(value)) return `(${Number.isNaN(value) ? 0 : Math.sign(value)}.0${suffix} / 0.0${suffix})`;
  const text = Object.is(value, -0) ? '-0' : String(suffix ? value : shortestFloat(value));
  return (/[.e]/.test(text) ? text : `${text}.0`) + suffix;
}

function printResource({ kind, path, gamma, selector }: Resource): string {
  const args = path ? [JSON.stringify(path)] : [];
  if (path && (gamma !== 'default' || selector)) args.push(`::tex::gamma_${gamma}`);
  if (path && selector) args.push(JSON.stringify(selector));
  return `${kind}(${args.join(', ')})`;
}

export function printConstant(type: Type, value: Constant): string {
  if (isList(value)) {
    const parts = value.map((part, i) => printConstant(partOf(type, i), part));
    const even = (type.kind === 'vector' || type.kind === 'color') && new Set(parts).size === 1;
    return `${type.name}(${even ? parts[0] : parts.join(', ')})`;
  }
  if (value === null) return `${type.name}()`;
  if (typeof value === 'object') return printResource(value);
  if (type.kind === 'enum') {
    const name = enumeratorOf(type, value);
    return name ? type.name.replace(/\w+$/, name) : `${type.name}()`;
  }
  return type.name === 'float' || type.name === 'double' ? printReal(value as number, type) : JSON.stringify(value);
}
