import type { MaterialId } from '../wave/records.js';

/** Samples in which some code gave a value that is not finite, and the first of them. */
export interface Fault {
  /** Negative for a light or the environment. */
  readonly material: MaterialId;
  readonly count: number;
  readonly x: number;
  readonly y: number;
  readonly sample: number;
}

export type Faults = Map<MaterialId, Fault>;

export function addFault(faults: Faults, fault: Fault): void {
  const known = faults.get(fault.material);
  const earlier = known && (known.sample - fault.sample || known.y - fault.y || known.x - fault.x) < 0;
  faults.set(fault.material, { ...(earlier ? known : fault), count: fault.count + (known?.count ?? 0) });
}
