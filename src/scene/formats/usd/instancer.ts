import { LazyList } from '../../../io/list.js';
import type { ListedInstance } from '../../database/instance-list.js';
import type { Matrix } from '../../elements.js';
import { refuse } from '../../exchange/messages.js';
import { tripleAt } from '../../geometry/meshes.js';
import { identity, multiply, place } from '../../geometry/transforms.js';
import { MAX_PLACEMENTS } from '../../limits.js';
import type { Prim } from './prim.js';
import { readPoints, readPrimvars } from './primvars.js';
import { rotationOf } from './transforms.js';

/** Stores the instances of a PointInstancer. `itemFor` gives the element of a prototype, for an instance's transform. */
export function readInstances(prim: Prim, itemFor: (index: number, transform: Matrix) => string | undefined): string[] {
  const which = prim.numbers('protoIndices') ?? [];
  if (which.length > MAX_PLACEMENTS)
    refuse('limit', `<${prim.path}>: a scene can have at most ${MAX_PLACEMENTS} objects`, prim.at);
  const [positions, scales] = [readPoints(prim, 'positions'), readPoints(prim, 'scales')];
  const orientations = prim.numbers('orientationsf') ?? prim.numbers('orientations') ?? new Float64Array();
  for (const [name, count] of Object.entries({
    positions: positions.length / 3,
    scales: scales.length / 3,
    orientations: orientations.length / 4,
  })) {
    if (count !== which.length && (count > 0 || name === 'positions'))
      prim.fail(`there are ${which.length} instances, but ${count} ${name}`, name);
  }
  const ids = prim.numbers('ids');
  const hidden = new Set([...(prim.numbers('invisibleIds') ?? []), ...prim.list('inactiveIds').map(Number)]);
  const varying = [...readPrimvars(prim, (interpolation) => interpolation !== 'constant')].filter(
    ([, { components, values }]) => values.length === components * which.length,
  );
  const instances = new LazyList(which.length, (i): ListedInstance | undefined => {
    if (hidden.has(ids?.[i] ?? i)) return undefined;
    const turn = orientations.length > 0 ? rotationOf(orientations.subarray(4 * i, 4 * i + 4)) : identity();
    const transform = multiply(
      place({ translate: tripleAt(positions, i) }),
      multiply(turn, place({ scale: scales.length > 0 ? tripleAt(scales, i) : 1 })),
    );
    const item = itemFor(which[i], transform);
    if (item === undefined) return undefined;
    const data = varying.map(
      ([name, { components, values }]) =>
        [name, { components, values: values.slice(i * components, (i + 1) * components) }] as const,
    );
    return { kind: 'instance', item, transform, data: data.length > 0 ? new Map(data) : undefined };
  });
  return prim.stage.context.addInstances(prim.path, instances, prim.at);
}
