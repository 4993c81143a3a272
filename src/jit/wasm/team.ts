import type { InstructionOf, Value } from '../ir/ir.js';
import type { Code } from './binary.js';
import type { EmitContext } from './context.js';
import { bytesOfWords, control, i32, i32x4, v128 } from './instructions.js';
import { LANES, swizzle } from './integers.js';
import { type Place, storeLanes, uniformPlace } from './memory.js';

/** For each mask of four lanes, the bytes of those that are in it, and then those of lane 0. */
function packings(): number[] {
  const bytes = Array.from({ length: 16 }, (_, mask) =>
    bytesOfWords([...LANES.filter((lane) => (mask >> lane) & 1), 0, 0, 0, 0].slice(0, 4)),
  );
  return [...new Int32Array(Uint8Array.from(bytes.flat()).buffer)];
}

function packed(c: EmitContext, value: Value, kept: Value): Code {
  const entry = i32.add(c.base('tables'), i32.shl(i32x4.bitmask(c.vector(kept)), i32.const(4)));
  return swizzle(c)(c.vector(value), v128.load(entry, c.module.table(packings, packings)));
}

function least(c: EmitContext, values: Code): Code {
  const pairs = c.keep(i32x4.min_s(values, i32x4.shuffle(values, values, [2, 3, 0, 1])));
  return i32x4.min_s(pairs, i32x4.shuffle(pairs, pairs, [1, 0, 3, 2]));
}

function placeOfLanes(c: EmitContext, { buffer, args: [word, further] }: InstructionOf<'team'>): Place {
  const first = uniformPlace(c, c.buffer(buffer as string), word);
  const { address, offset } = uniformPlace(c, first.address, further);
  return { address, offset: first.offset + offset };
}

export function emitTeamOperator(c: EmitContext, instruction: InstructionOf<'team'>): void {
  const { operator, args, results } = instruction;
  const [a, b, stored] = args;
  const give = (vector: Code): void => c.define(results[0], 'v128', vector);
  switch (operator) {
    case 'lane':
      give(c.words(...LANES));
      break;
    case 'least':
      give(least(c, c.vector(a)));
      break;
    case 'count':
      c.define(results[0], 'i32', i32.popcnt(i32x4.bitmask(c.vector(a))));
      break;
    case 'packed':
      give(packed(c, a, b));
      break;
    case 'first':
      give(i32x4.shuffle(c.vector(a), c.vector(a), [0, 0, 0, 0]));
      break;
    case 'load_lanes': {
      const { address, offset } = placeOfLanes(c, instruction);
      give(v128.load(address, offset));
      break;
    }
    case 'store_lanes':
      storeLanes(c, placeOfLanes(c, instruction), c.vector(stored));
      break;
    case 'prefetch': {
      // WebAssembly has none, but an engine keeps a load whose result is dropped, since it could trap.
      const { address, offset } = placeOfLanes(c, instruction);
      c.emit(control.drop(i32.load(address, offset)));
      break;
    }
  }
}
