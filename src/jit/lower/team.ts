import type { ScalarType } from '../../mdl/types.js';
import type { Builder } from '../ir/builder.js';
import { int, type TeamOperator, TRUE, type Value } from '../ir/ir.js';
import { textOf } from './constants.js';
import { type Data, leavesOf, withLeaves } from './data.js';
import type { Intrinsic } from './intrinsics.js';

// The intrinsics with which the lanes of a team work together.

function acrossLanes(operator: TeamOperator): Intrinsic {
  return ({ b }, { returnType }, args) =>
    b.emit({ kind: 'team', operator, args: args as Value[] }, [(returnType as ScalarType).name])[0];
}

function placeOfColumn(b: Builder, word: Data, stride: Data, column: number): Value[] {
  return [word as Value, b.op('mul', 'int', stride as Value, int(column))];
}

export const TEAM_INTRINSICS: Record<TeamOperator, Intrinsic> = {
  lane: acrossLanes('lane'),
  least: acrossLanes('least'),
  count: acrossLanes('count'),
  packed: acrossLanes('packed'),
  first: acrossLanes('first'),
  load_lanes(frame, { returnType }, [buffer, word, stride]) {
    const shape = frame.zero(returnType);
    const leaves = leavesOf(shape).map(({ type }, column) => {
      const args = placeOfColumn(frame.b, word, stride, column);
      return frame.b.emit({ kind: 'team', operator: 'load_lanes', buffer: textOf(buffer), args }, [type])[0];
    });
    return withLeaves(shape, leaves);
  },
  store_lanes({ b }, _definition, [buffer, word, stride, data]) {
    for (const [column, leaf] of leavesOf(data).entries()) {
      const args = [...placeOfColumn(b, word, stride, column), leaf];
      b.emit({ kind: 'team', operator: 'store_lanes', buffer: textOf(buffer), args }, []);
    }
    return TRUE;
  },
  prefetch({ b }, _definition, [buffer, ...place]) {
    b.emit({ kind: 'team', operator: 'prefetch', buffer: textOf(buffer), args: place as Value[] }, []);
    return TRUE;
  },
};
