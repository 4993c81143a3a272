import { availableParallelism } from 'node:os';
import { timeShading } from '../../inspect/bench.js';
import { fail } from '../../io/diagnostics.js';
import { once } from '../../io/once.js';
import { type Backend, nameOfBackend } from '../../jit/program.js';
import type { CompiledMaterial } from '../../mdl/material.js';
import type { Call } from '../call.js';
import { type BackendName, openBackend } from './backends.js';
import { throwIfAborted } from './image.js';
import { checkCombination, printDiagnostic, RENDER_RULES, type RenderOptions } from './options.js';
import { RenderSetup } from './render.js';
import { checkOptions, listOf, type Rules } from './rules.js';
import { type Source, type Subject, sourceOf } from './subject.js';

/** The options of `render` that `bench` has too. */
const FOR_ALL = ['lanes', 'set', 'searchPaths', 'map', 'plugins', 'allowMissing', 'report', 'signal'] as const;
const FOR_SCENES = ['width', 'height', 'camera', 'spp', 'time', 'threads', 'rays', 'integrator'] as const;

export interface BenchOptions extends Pick<RenderOptions, (typeof FOR_ALL)[number] | (typeof FOR_SCENES)[number]> {
  /** By default the one that `render` takes. */
  readonly backends?: readonly BackendName[];
}

interface Timing {
  readonly backend: BackendName;
  /** Its time for a hit or a sample, over that of the first back end. */
  readonly ratio: number;
}

export interface MaterialTiming extends Timing {
  readonly material: string;
  readonly lanes: number;
  /** Into an empty cache. */
  readonly compileMs: number;
  /** For `init`, `evaluate` and `sample`, on one thread. */
  readonly nsPerHit: number;
  readonly nsPerSample?: undefined;
}

export interface SceneTiming extends Timing {
  readonly scene: string;
  readonly width: number;
  readonly height: number;
  readonly spp: number;
  /** A GPU back end has one. */
  readonly threads: number;
  /** All of the render but loading and sampling, with the cache as it is. */
  readonly prepareMs: number;
  /** The time of sampling on the clock, over all samples of all pixels. */
  readonly nsPerSample: number;
  readonly nsPerHit?: undefined;
}

type Measured = Omit<MaterialTiming, keyof Timing> | Omit<SceneTiming, keyof Timing>;
type Timer = (backend: Backend) => Promise<Measured>;

/** How long a scene is sampled on each back end, unless the options say. */
const SCENE_SECONDS = 2;

const RULES = {
  backends: listOf(RENDER_RULES.backend),
  ...Object.fromEntries([...FOR_ALL, ...FOR_SCENES].map((key) => [key, RENDER_RULES[key]])),
} as Rules<BenchOptions>;

function materialTimer(name: string, compile: () => CompiledMaterial, options: RenderOptions): Timer {
  const { lanes, allowMissing, report = printDiagnostic } = options;
  const unused = FOR_SCENES.find((key) => options[key] !== undefined);
  if (unused) fail(`'${name}' is a material, whose hits are timed; the option '${unused}' is for a scene`);
  // A material's missing textures are warnings, unless the caller wants errors.
  return (backend) =>
    timeShading(compile, { backend, lanes, allowMissing: allowMissing === false ? undefined : report });
}

function sceneTimer(source: Source, options: RenderOptions): Timer {
  const { spp, time = spp === undefined ? SCENE_SECONDS : undefined, threads = availableParallelism() } = options;
  const loaded = { ...source, load: once(source.load) };
  return async (backend) => {
    const setup = new RenderSetup(loaded, { ...options, time, threads, layers: false }, backend);
    await setup.scene();
    const start = performance.now();
    const { width, height, spp, seconds } = await setup.render();
    return {
      scene: source.name,
      width,
      height,
      spp,
      threads: typeof backend === 'object' ? 1 : threads,
      prepareMs: Math.round(performance.now() - start - 1000 * seconds),
      nsPerSample: Number(((1e9 * seconds) / (width * height * spp)).toFixed(2)),
    };
  };
}

/** Times the hits of a material, or the samples of a scene, on one back end after the other. */
export function bench(subject: Call | CompiledMaterial, options?: BenchOptions): Promise<MaterialTiming[]>;
export function bench(subject: Subject, options?: BenchOptions): Promise<(MaterialTiming | SceneTiming)[]>;
export async function bench(subject: Subject, given: BenchOptions = {}): Promise<(MaterialTiming | SceneTiming)[]> {
  checkOptions('bench', given, RULES);
  const { backends: names = [undefined], ...options } = given;
  if (names.length === 0) fail("the option 'backends' of bench needs at least one back end");
  checkCombination(options);
  const source = sourceOf(subject, options);
  const time = source.material ? materialTimer(source.name, source.material, options) : sceneTimer(source, options);
  // A back end that cannot run is refused before any is timed.
  const backends: Backend[] = [];
  for (const name of names) backends.push(await openBackend(name, options.report ?? printDiagnostic));
  const timings: (MaterialTiming | SceneTiming)[] = [];
  const costOf = (timing: Measured): number => timing.nsPerHit ?? timing.nsPerSample;
  for (const backend of backends) {
    throwIfAborted(options.signal);
    const measured = await time(backend);
    const ratio = Number((costOf(measured) / costOf(timings[0] ?? measured)).toPrecision(4));
    timings.push({ ...measured, backend: nameOfBackend(backend) as BackendName, ratio });
  }
  return timings;
}
