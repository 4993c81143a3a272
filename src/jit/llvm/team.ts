import type { InstructionOf, Table, Value } from '../ir/ir.js';
import { type EmitContext, type LlvmTarget, scalarType } from './context.js';
import { offset, storeLanes } from './memory.js';

/** A team needs an instruction that moves any lane to any other. */
export function canTeam({ lanes, extension }: Pick<LlvmTarget, 'lanes' | 'extension'>): boolean {
  return (lanes === 16 && extension === 'avx512') || (lanes === 8 && extension !== undefined);
}

/** For each mask of eight lanes, the numbers of those that are in it, four bits each. */
const PACKINGS: Table = {
  type: 'int',
  entries: Array.from({ length: 256 }, (_, mask) =>
    [7, 6, 5, 4, 3, 2, 1, 0].reduce((packing, lane) => ((mask >> lane) & 1 ? (packing << 4) | lane : packing), 0),
  ),
};

function bitsOf(c: EmitContext, mask: Value): string {
  return c.compute(`zext i${c.lanes} ${c.compute(`bitcast ${c.typed(mask, true)} to i${c.lanes}`)} to i32`);
}

function emitPacked(c: EmitContext, value: Value, kept: Value): string {
  const [type, ints] = [c.typeOf(value, true), c.shape('i32', true)];
  const words = [ints, c.compute(`bitcast ${c.typed(value, true)} to ${ints}`)] as const;
  let packed: string;
  if (c.lanes === 16) {
    packed = c.intrinsic(ints, 'x86.avx512.mask.compress.v16i32', [words, words, [c.maskType, c.operand(kept, true)]]);
  } else {
    const entry = c.compute(`load i32, ptr ${offset(c, c.module.table(PACKINGS), bitsOf(c, kept))}`);
    const picks = c.compute(
      `lshr ${ints} ${c.spread('i32', entry)}, ${c.vector('i32', [0, 4, 8, 12, 16, 20, 24, 28])}`,
    );
    packed = c.intrinsic(ints, 'x86.avx2.permd', [words, [ints, picks]]);
  }
  return c.compute(`bitcast ${ints} ${packed} to ${type}`);
}

export function emitTeamOperator(c: EmitContext, { operator, buffer, args, results }: InstructionOf<'team'>): string[] {
  const [a, b, stored] = args;
  const address = buffer ? offset(c, offset(c, c.buffer(buffer), c.operand(a)), c.operand(b)) : '';
  switch (operator) {
    case 'lane':
      return [c.laneNumbers()];
    case 'least':
      return [
        c.intrinsic('i32', `vector.reduce.smin.${c.suffix('i32', true)}`, [[c.typeOf(a, true), c.operand(a, true)]]),
      ];
    case 'count':
      return [c.intrinsic('i32', 'ctpop.i32', [['i32', bitsOf(c, a)]])];
    case 'packed':
      return [emitPacked(c, a, b)];
    case 'first':
      return [c.compute(`extractelement ${c.typed(a, true)}, i32 0`)];
    case 'load_lanes':
      return [c.compute(`load ${c.typeOf(results[0], true)}, ptr ${address}, align 4`)];
    case 'store_lanes':
      storeLanes(c, scalarType(stored.type), address, c.operand(stored, true));
      return [];
    case 'prefetch':
      // For reading, into all caches, as data.
      c.intrinsic('void', 'prefetch.p0', [['ptr', address], ...['0', '3', '1'].map((flag) => ['i32', flag] as const)]);
      return [];
  }
}
