import { tripleAt } from '../../geometry/meshes.js';
import { identity, multiply, place } from '../../geometry/transforms.js';
import { MAX_PLACEMENTS } from '../../limits.js';
import type { Prim } from './prim.js';
import { readPoints, readPrimvars } from './primvars.js';
import { rotationOf } from './transforms.js';

/** Stores the instances of a PointInstancer. `prototypes` are the names of the elements that it chooses from. */
export function readInstances(prim: Prim, prototypes: readonly string[]): string[] {
  const which = prim.numbers('protoIndices') ?? [];
  if (which.length > MAX_PLACEMENTS) prim.fail(`a scene can have at most ${MAX_PLACEMENTS} objects`, 'protoIndices');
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
  return [...which].flatMap((index, i) => {
    if (hidden.has(ids?.[i] ?? i)) return [];
    const turn = orientations.length > 0 ? rotationOf(orientations.subarray(4 * i, 4 * i + 4)) : identity();
    const transform = multiply(
      place({ translate: tripleAt(positions, i) }),
      multiply(turn, place({ scale: scales.length > 0 ? tripleAt(scales, i) : 1 })),
    );
    const item = prototypes[index] ?? prim.fail(`there is no prototype ${index}`, 'protoIndices');
    const data = varying.map(
      ([name, { components, values }]) =>
        [name, { components, values: values.slice(i * components, (i + 1) * components) }] as const,
    );
    return prim.stage.context.add(`${prim.path}[${i}]`, {
      kind: 'instance',
      item,
      transform,
      data: data.length > 0 ? new Map(data) : undefined,
    });
  });
}
