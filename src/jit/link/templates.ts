import { groupBy } from '../../mdl/classes/shapes.js';
import { identityOf } from '../ir/builder.js';
import { type Block, type Instruction, type IrFunction, int, newValue, type Value } from '../ir/ir.js';
import type { UnitFunction } from './unit.js';

// Materials that differ only in values give exported functions that differ only in constants. Those become one.

/** The buffer in which a template finds the constants of the function that it stands for. */
export const OWN_CONSTANTS = 'own_constants';

export interface Template {
  readonly code: IrFunction;
  readonly members: readonly { readonly exported: UnitFunction; readonly constants: readonly Value[] }[];
}

/** A block with each use of a value mapped, always in the same order. */
function mapUses({ instructions, yields }: Block, map: (value: Value) => Value): Block {
  const mapped = instructions.map((old): Instruction => {
    const instruction = { ...old, args: old.args.map(map) };
    if (instruction.kind === 'if')
      return { ...instruction, yes: mapUses(instruction.yes, map), no: mapUses(instruction.no, map) };
    return instruction.kind === 'loop' ? { ...instruction, body: mapUses(instruction.body, map) } : instruction;
  });
  return { instructions: mapped, yields: yields.map(map) };
}

const isWord = (value: Value): boolean =>
  value.constant !== undefined && (value.type === 'float' || value.type === 'int');

/** All of a function but its name and the values of its floats and ints. */
function shapeOf({ kind, type, data, inputs, outputs, code }: UnitFunction): string {
  const numbers = new Map<object, number>();
  const numberOf = (thing: object): number => {
    if (!numbers.has(thing)) numbers.set(thing, numbers.size);
    return numbers.get(thing) as number;
  };
  const describe = (key: string, part: object): unknown => {
    if (key === 'callee' || key === 'table') return identityOf(part);
    if (key === 'array') return [numberOf(part), ...Object.values(part)];
    if (key === 'span') return undefined;
    if (typeof part !== 'object' || !('id' in part)) return part;
    const value = part as Value;
    return isWord(value) ? value.type : `${value.type} ${value.constant ?? `#${numberOf(value)}`}`;
  };
  const frame = JSON.stringify([kind, identityOf(type), data?.name, inputs, outputs]);
  return frame + JSON.stringify([code.parameters, code.body], describe);
}

function templateOf(group: readonly UnitFunction[]): Template {
  const rows = group.map(({ code }) => {
    const row: Value[] = [];
    mapUses(code.body, (value) => row[row.push(value) - 1]);
    return row;
  });
  const members = group.map((exported) => ({ exported, constants: [] as Value[] }));
  const loads = new Map<string, Instruction>();
  let use = 0;
  const { instructions, yields } = mapUses(group[0].code.body, (value) => {
    const column = rows.map((row) => row[use]);
    use++;
    if (!isWord(value) || column.every((other) => other === value)) return value;
    const key = column.map(({ id }) => id).join();
    if (!loads.has(key)) {
      const results = [newValue(value.type)];
      loads.set(key, { kind: 'load', buffer: OWN_CONSTANTS, column: false, args: [int(loads.size)], results });
      for (const [i, { constants }] of members.entries()) constants.push(column[i]);
    }
    return (loads.get(key) as Instruction).results[0];
  });
  return { code: { ...group[0].code, body: { instructions: [...loads.values(), ...instructions], yields } }, members };
}

export function findTemplates(functions: readonly UnitFunction[]): Template[] {
  return groupBy(functions, shapeOf).map(templateOf);
}
