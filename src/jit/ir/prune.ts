import {
  type Block,
  blocksOf,
  forEachInstruction,
  hasEffect,
  type Instruction,
  type IrFunction,
  type LocalArray,
  loopYields,
  type Value,
} from './ir.js';

/** Everything that the yields and the stores of a function's body depend on. */
function findLive(body: Block): Set<object> {
  type Item = Value | Instruction | LocalArray;
  const needs = new Map<Item, Item[]>();
  const live = new Set<Item>(body.yields);
  const visit = (block: Block, around: Instruction[]): void => {
    for (const instruction of block.instructions) {
      const { args, results } = instruction;
      if (instruction.kind === 'loop') {
        const { again, next, outputs } = loopYields(instruction);
        needs.set(instruction, [again, ...around]);
        for (const [i, parameter] of instruction.parameters.entries()) needs.set(parameter, [args[i], next[i]]);
        for (const [i, result] of results.entries()) needs.set(result, [instruction, outputs[i]]);
      } else {
        needs.set(instruction, [...args, ...around, ...(instruction.kind === 'get' ? [instruction.array] : [])]);
        const sides = blocksOf(instruction);
        for (const [i, result] of results.entries()) needs.set(result, [instruction, ...sides.map((s) => s.yields[i])]);
      }
      if (instruction.kind === 'set') {
        if (!needs.has(instruction.array)) needs.set(instruction.array, []);
        needs.get(instruction.array)?.push(instruction);
      }
      if (hasEffect(instruction)) live.add(instruction);
      for (const inner of blocksOf(instruction)) visit(inner, [instruction]);
    }
  };
  visit(body, []);
  for (const item of live) for (const needed of needs.get(item) ?? []) live.add(needed);
  return live;
}

function sweep(block: Block, yields: readonly Value[], live: Set<object>): Block {
  const instructions = block.instructions
    .filter((instruction) => live.has(instruction))
    .map((instruction): Instruction => {
      const used = (values: readonly Value[], by: readonly Value[]): Value[] =>
        values.filter((_, i) => live.has(by[i]));
      const { results } = instruction;
      if (instruction.kind === 'if') {
        const [yes, no] = blocksOf(instruction).map((side) => sweep(side, used(side.yields, results), live));
        return { ...instruction, yes, no, results: used(results, results) };
      }
      if (instruction.kind !== 'loop') return instruction;
      const { parameters } = instruction;
      const { again, next, outputs } = loopYields(instruction);
      return {
        ...instruction,
        args: used(instruction.args, parameters),
        parameters: used(parameters, parameters),
        body: sweep(instruction.body, [again, ...used(next, parameters), ...used(outputs, results)], live),
        results: used(results, results),
      };
    });
  return { instructions, yields };
}

/** Makes a function of a body, without the instructions and parameters that it does not need. */
export function prune(name: string, parameters: readonly Value[], whole: Block): IrFunction {
  const live = findLive(whole);
  const body = sweep(whole, whole.yields, live);
  let effects = false;
  forEachInstruction(body.instructions, (instruction) => {
    effects ||= hasEffect(instruction);
  });
  return { name, parameters: parameters.filter((parameter) => live.has(parameter)), body, effects };
}
