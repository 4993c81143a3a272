import { fail } from '../../io/diagnostics.js';
import type { ResourcePool } from '../../mdl/resources/pool.js';
import { link } from '../ir/ir.js';
import { Lowering } from '../lower/lowering.js';
import { guardingStack } from '../program.js';
import { Entries, type Request } from './entries.js';
import type { CommonSettings } from './options.js';
import type { LoweredUnit } from './unit.js';

export type Prepare = (lowering: Lowering, settings: CommonSettings) => Promise<void>;

export async function lowerUnit(
  requests: readonly Request[],
  settings: CommonSettings,
  pool: ResourcePool,
  prepare?: Prepare,
): Promise<LoweredUnit> {
  const lowering = new Lowering(pool);
  await prepare?.(lowering, settings);
  const entries = new Entries(lowering, settings);
  const functions = requests.flatMap((request) => {
    const own = guardingStack(request.material, () => entries.lower(request));
    const [refusal] = link(own.map(({ code }) => code)).refusals;
    if (refusal) fail(`${request.material}: ${refusal}`);
    return own;
  });
  const program = link(functions.map(({ code }) => code));
  return { functions, program, resourceData: pool.words(), readOnlyData: new Int32Array() };
}
