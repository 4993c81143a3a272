import { fail } from '../../io/diagnostics.js';
import { MAX_NESTING } from '../limits.js';
import type { Transaction } from './database.js';
import type { Element, Value } from './elements.js';

export function isRecord(value: unknown): value is Record<string, Value> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The element that a value refers to, if it is a reference. */
export function referenceIn(value: unknown): { kind: 'call' | 'texture'; name: string } | undefined {
  if (!isRecord(value)) return undefined;
  const kind = (['call', 'texture'] as const).find((key) => typeof value[key] === 'string');
  const alone = Object.keys(value).every((key) => key === kind || (kind === 'call' && key === 'field'));
  return kind && alone ? { kind, name: value[kind] as string } : undefined;
}

function namesIn(value: Value): string[] {
  const reference = referenceIn(value);
  if (reference) return [reference.name];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(namesIn) : [];
}

/** The names that an element refers to, each as often as it does. */
export function referencesOf(element: Element): readonly string[] {
  const given = (...names: (string | undefined)[]): string[] => names.filter((name) => name !== undefined);
  switch (element.kind) {
    case 'group':
      return element.members;
    case 'instance':
      return element.material === undefined ? [element.item] : [element.item, element.material];
    case 'mesh':
      return given(element.material);
    case 'light':
      return element.type === 'point' ? given(element.material) : [];
    case 'options':
      return given(element.environment?.call);
    case 'call':
    case 'material':
      return [...Object.values(element.args ?? {}).flatMap(namesIn), ...given(element.fallback)];
    default:
      return [];
  }
}

/**
 * Gives some elements, and all that they refer to, a result from the results of what they need. Refuses circles and
 * names of nothing.
 */
export function foldElements<T extends { readonly height: number }>(
  transaction: Transaction,
  names: Iterable<string>,
  fold: (name: string, element: Element, needed: T[], height: number) => T,
): Map<string, T> {
  const results = new Map<string, T>();
  const way: string[] = [];
  const visit = (name: string, from?: Element): T => {
    const known = results.get(name);
    if (way.length + (known?.height ?? 0) > MAX_NESTING)
      fail(`elements are nested more than ${MAX_NESTING} deep`, from?.at);
    if (known) return known;
    const element = transaction.find(name) ?? fail(`there is no element '${name}'`, from?.at);
    if (way.includes(name))
      fail(`'${name}' contains itself: ${[...way.slice(way.indexOf(name)), name].join(' > ')}`, from?.at);
    way.push(name);
    const needed = referencesOf(element).map((other) => visit(other, element));
    way.pop();
    const result = fold(
      name,
      element,
      needed,
      needed.reduce((most, { height }) => Math.max(most, 1 + height), 0),
    );
    results.set(name, result);
    return result;
  };
  for (const name of names) visit(name);
  return results;
}

/** Some elements and all that they refer to, each after what it needs. */
export function inDependencyOrder(transaction: Transaction, names: Iterable<string>): string[] {
  return [...foldElements(transaction, names, (_name, _element, _needed, height) => ({ height })).keys()];
}

/** Arguments without those that have no value. */
export function definedOnly(args: Record<string, Value | undefined>): Record<string, Value> {
  return Object.fromEntries(Object.entries(args).filter(([, value]) => value !== undefined)) as Record<string, Value>;
}
