import { forEachInstruction, type IrFunction } from './ir/ir.js';

/** What a device with memory of its own must be sent before a stage runs, and must send back after it. */
export interface BufferUse {
  readonly used: readonly string[];
  readonly written: readonly string[];
}

export function buffersOf(stage: IrFunction): BufferUse {
  const [functions, used, written] = [new Set([stage]), new Set<string>(), new Set<string>()];
  for (const { body } of functions) {
    forEachInstruction(body.instructions, (instruction) => {
      if (instruction.kind === 'call') functions.add(instruction.callee);
      if (!('buffer' in instruction && instruction.buffer)) return;
      used.add(instruction.buffer);
      if (instruction.kind === 'store' || (instruction.kind === 'team' && instruction.operator === 'store_lanes'))
        written.add(instruction.buffer);
    });
  }
  return { used: [...used], written: [...written] };
}
