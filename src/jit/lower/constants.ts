import type { Constant, Resource } from '../../mdl/tree.js';
import type { DeferredSize, Type } from '../../mdl/types.js';
import { constant, int, type Value } from '../ir/ir.js';
import { BLACK, type Data } from './data.js';

/** Gives each resource the four words that stand for it in code. */
export interface ResourceDescriber {
  describe(resource: Resource): readonly number[];
}

const strings = new Map<number, string>([[0, '']]);

/** The int that a string is at run time: its FNV-1a hash, or the next number that no other string has. */
export function stringId(text: string): number {
  let id = text === '' ? 0 : 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) id = Math.imul(id ^ text.charCodeAt(i), 0x01000193);
  while ((strings.get(id) ?? text) !== text) id = (id + 1) | 0;
  strings.set(id, text);
  return id;
}

export function textOf(data: Data): string {
  const text = strings.get((data as Value).constant as number);
  if (text === undefined) throw new Error('an intrinsic needs a constant string');
  return text;
}

export function lowerConstant(type: Type, value: Constant, resources: ResourceDescriber): Data {
  switch (type.kind) {
    case 'scalar':
      return constant(type.name, Number(value));
    case 'enum':
      return int(value as number);
    case 'string':
      return int(stringId(value as string));
    case 'resource':
      return (value as Resource).files.length === 0 ? zeroOf(type) : resources.describe(value as Resource).map(int);
    case 'distribution':
    case 'error':
      return BLACK;
    default:
      return (value as Constant[]).map((part, i) =>
        lowerConstant(type.kind === 'struct' ? type.fields[i].type : type.element, part, resources),
      );
  }
}

export function zeroOf(type: Type, sizes?: ReadonlyMap<DeferredSize, number>): Data {
  switch (type.kind) {
    case 'scalar':
      return constant(type.name, 0);
    case 'enum':
    case 'string':
      return int(0);
    case 'resource':
      return [0, 0, 0, 0].map(int);
    case 'distribution':
    case 'error':
      return BLACK;
    case 'struct':
      return type.fields.map((field) => zeroOf(field.type, sizes));
    default: {
      const size = typeof type.size === 'number' ? type.size : (sizes?.get(type.size) ?? 0);
      return new Array<Data>(size).fill(zeroOf(type.element, sizes));
    }
  }
}
