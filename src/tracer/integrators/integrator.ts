import type { Stage } from '../../jit/lower/stages.js';
import type { WorkUnit } from '../threads/tiles.js';
import type { MemoryPlan } from '../wave/memory.js';
import type { Wavefront } from '../wave/wavefront.js';
import type { Features, Uses } from '../world/materials/features.js';

export type Stages = Readonly<Record<string, Stage>>;

/** An integrator at work on one thread. */
export interface Tracer {
  /** Leaves the radiance of each of the unit's samples in the buffer `samples`. */
  trace(unit: WorkUnit): void;
}

/** A way of finding light. Worker threads load it too, so it names its stages and never imports the compiler. */
export interface Integrator {
  readonly memory: MemoryPlan;
  /** The rows of `--stats`, in the order of its loop. */
  readonly steps: readonly string[];
  /** These know no material, so they are the same for every scene. */
  readonly stages: Stages;
  /** These get the environment's function as `sky`. */
  readonly environmentStages: Stages;
  /** These get the material as `m`, the sum of its BSDFs' inputs as `inputs`, and the constant `curves`. */
  materialStages(features: Features, uses: Uses): Stages;
  createTracer(wavefront: Wavefront): Tracer;
}
