import type { Reporter } from '../../io/diagnostics.js';
import type { Stage } from '../../jit/lower/stages.js';
import type { Region } from '../film/film.js';
import type { LightBatch, Splats } from '../film/splats.js';
import type { WorkUnit } from '../threads/tiles.js';
import type { MemoryPlan } from '../wave/memory.js';
import type { CompiledScene, Wavefront } from '../wave/wavefront.js';
import type { Features } from '../world/materials/features.js';
import type { Outline } from '../world/outline.js';

export type Stages = Readonly<Record<string, Stage>>;

/** An integrator at work on one thread. */
export interface Tracer {
  /** Leaves the radiance of each of the unit's samples in the buffer `samples`. */
  trace(unit: WorkUnit): void;
  /** Whether it traces paths from the lights in this scene, and what a batch of them brings to the film. */
  tracesLight?(): boolean;
  traceLight?(batch: LightBatch): Splats;
  /** Answers a request of the integrator's pilot. Both are sent between threads. */
  survey?(request: unknown): unknown;
}

/** What a pilot has to work with. */
export interface PilotContext {
  readonly scene: CompiledScene;
  readonly outline: Outline;
  /** Of the whole image, and the pixels that are rendered. */
  readonly size: { readonly width: number; readonly height: number };
  readonly region: Region;
  readonly report: Reporter;
  /** Gives the threads another group of stages, unless they have it. */
  load(group: string): Promise<void>;
  /** Has the threads answer requests with the learned buffers as they are now. The answers are in the same order. */
  survey(requests: readonly unknown[]): Promise<unknown[]>;
}

/** A way of finding light. Worker threads load it too, so it names its stages and never imports the compiler. */
export interface Integrator {
  readonly memory: MemoryPlan;
  /** The MDL constants that its host code reads, by their modules. */
  readonly constants?: Readonly<Record<string, readonly string[]>>;
  /** The rows of `--stats`, in the order of its loop. */
  readonly steps: readonly string[];
  /** These know no material, so they are the same for every scene. Each group is compiled only when it is needed. */
  readonly stages: Readonly<Record<string, Stages>>;
  /** The groups to start with, for a scene with such materials. */
  groupsFor(materials: readonly Features[], evenlyLit: boolean): string[];
  /** These get the environment's function as `sky`. */
  readonly environmentStages: Stages;
  /** These get the material as `m`, the sum of its BSDFs' inputs as `inputs`, and the constant `curves`. */
  materialStages(features: Features): Stages;
  /** An even sky's light samples for each of the other lights'. Sampling the material finds it at least as well. */
  readonly evenSkyWeight: number;
  /** A sphere of one radiance is then one light, and not a light for each triangle. */
  readonly roundLights?: boolean;
  /** It may start paths on the lights. The film then takes splats, and the media around each light are looked for. */
  readonly splats?: boolean;
  /** Whether it does in a scene, once the pilot has run. */
  tracesLight?(scene: CompiledScene): boolean;
  createTracer(wavefront: Wavefront): Tracer;
  /**
   * Fills the learned buffers before the first sample, and lists the techniques that it has chosen. What it learns may
   * depend only on the scene and the seed.
   */
  pilot?(context: PilotContext): Promise<string[]>;
}
