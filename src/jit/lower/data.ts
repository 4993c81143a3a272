import type { Expression, FunctionDefinition } from '../../mdl/tree.js';
import { identityOf } from '../ir/builder.js';
import type { Value } from '../ir/ir.js';

/**
 * A value whose structure exists only while compiling. It is made by a `distribution` intrinsic from its arguments,
 * or is the black distribution, or a choice (condition, yes, no), or stands for a graph that awaits a state.
 */
export class Closure {
  constructor(
    readonly maker: FunctionDefinition | Expression | 'black' | 'choice',
    readonly parts: readonly Data[] = [],
  ) {}
}

/** An MDL value, split into scalars. */
export type Data = Value | Closure | readonly Data[];

export const BLACK = new Closure('black');

export function isValue(data: Data): data is Value {
  return 'id' in data;
}

export function partsOf(data: Data): readonly Data[] {
  return data instanceof Closure ? data.parts : (data as readonly Data[]);
}

export function leavesOf(data: Data, into: Value[] = []): Value[] {
  if (isValue(data)) into.push(data);
  else for (const part of partsOf(data)) leavesOf(part, into);
  return into;
}

function withParts(data: Data, parts: Data[]): Data {
  return data instanceof Closure ? new Closure(data.maker, parts) : parts;
}

export function mapLeaves(data: Data, map: (leaf: Value) => Data): Data {
  if (isValue(data)) return map(data);
  const parts = partsOf(data).map((part) => mapLeaves(part, map));
  return withParts(data, parts);
}

/** Data of the same structure, holding the given leaves in order. */
export function withLeaves(data: Data, leaves: readonly Value[]): Data {
  let next = 0;
  return mapLeaves(data, () => leaves[next++]);
}

const constancy = new WeakMap<object, boolean>();

export function isConstant(data: Data): boolean {
  if (isValue(data)) return data.constant !== undefined;
  if (!constancy.has(data)) constancy.set(data, partsOf(data).every(isConstant));
  return constancy.get(data) as boolean;
}

/** Like `mapLeaves`, but leaves the constants as they are. */
export function mapUnknowns(data: Data, map: (leaf: Value) => Value): Data {
  if (isConstant(data)) return data;
  if (isValue(data)) return map(data);
  const parts = partsOf(data).map((part) => mapUnknowns(part, map));
  return withParts(data, parts);
}

export function unknownsOf(data: Data, into: Value[] = []): Value[] {
  if (isConstant(data)) return into;
  if (isValue(data)) into.push(data);
  else for (const part of partsOf(data)) unknownsOf(part, into);
  return into;
}

/** Gives data a key that covers its structure and its constants. Calls with equal keys share a specialisation. */
export class Shapes {
  private readonly ofData = new WeakMap<object, string>();
  private readonly names = new Map<string, string>();

  of(data: Data): string {
    if (isValue(data)) return data.constant === undefined ? data.type : String(data.id);
    let name = this.ofData.get(data);
    if (name === undefined) {
      const maker = data instanceof Closure ? data.maker : '';
      const parts = partsOf(data).map((part) => this.of(part));
      const description = `${typeof maker === 'string' ? maker : identityOf(maker)}(${parts})`;
      name = this.names.get(description) ?? `s${this.names.size}`;
      this.names.set(description, name);
      this.ofData.set(data, name);
    }
    return name;
  }
}
