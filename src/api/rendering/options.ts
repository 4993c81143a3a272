// The options of `render`. A new one needs a field and a rule here; the tracer then gets it under the same name.
import { MAX_FRAME } from '../../farm/frames.js';
import type { Exposure } from '../../image/exposure.js';
import { TONE_MAPS, type ToneMap } from '../../image/tone-map.js';
import { fail, formatDiagnostic, type Reporter } from '../../io/diagnostics.js';
import { MAX_IMAGE_SIDE, MAX_SAMPLES } from '../../scene/elements.js';
import { INTEGRATOR_NAMES } from '../../tracer/integrators/integrators.js';
import { RAY_TRACERS } from '../../tracer/wave/programs.js';
import { BACKEND_NAMES, type BackendName } from './backends.js';
import {
  CALLBACK,
  checkOptions,
  FLAG,
  isRecord,
  listOf,
  numberFrom,
  oneOf,
  PATH,
  type Rule,
  type Rules,
  recordOf,
  wholeFrom,
} from './rules.js';

/** How a subject becomes a scene. What is absent is as the scene has it. */
export interface SceneOptions {
  /** In pixels. Give both or neither. */
  readonly width?: number;
  readonly height?: number;
  /** Samples a pixel. With `time` or `targetError`, an upper limit. */
  readonly spp?: number;
  readonly seed?: number;
  /** Arguments by `parameter` or `material.parameter`. A string is MDL, such as `'color(1, 0, 0)'`. */
  readonly set?: Readonly<Record<string, string | number | boolean>>;
  /** A camera's name, or its prim's path. */
  readonly camera?: string;
  /** Search roots for modules, and for the files of a scene that are not where their paths say. */
  readonly searchPaths?: readonly string[];
  /** The folders that hold the files behind URLs or foreign paths, by how those start. */
  readonly map?: Readonly<Record<string, string>>;
  /** What is missing or broken is left out or replaced, with a warning. */
  readonly allowMissing?: boolean;
  /** JavaScript modules that add scene formats. */
  readonly plugins?: readonly string[];
  /** Receives the warnings. By default they go to standard error. */
  readonly report?: Reporter;
}

/** How a PNG shows radiance. The float formats hold it as it is. */
export interface DisplayOptions {
  /** In stops, or `'auto'` to choose them from the picture. It takes the place of the scene's. */
  readonly exposure?: Exposure;
  readonly toneMap?: ToneMap;
}

export interface RenderOptions extends SceneOptions, DisplayOptions {
  /** By default `native` where clang is found, and else `js`. */
  readonly backend?: BackendName;
  /** `path` is the plain path tracer. By default `auto`, or the one that made the checkpoint. */
  readonly integrator?: 'auto' | 'path';
  readonly threads?: number;
  readonly lanes?: number;
  readonly rays?: 'wide' | 'embree' | 'bvh';
  /** The pixels to render, from the top left. */
  readonly crop?: { readonly x: number; readonly y: number; readonly width: number; readonly height: number };
  readonly firstSample?: number;
  /** Sample for this many seconds. */
  readonly time?: number;
  /** Sample until the relative error is this. */
  readonly targetError?: number;
  /** Render this frame of the scene's animation. Materials get the animation time `frame / fps`. */
  readonly frame?: number;
  readonly fps?: number;
  /** One of `count` equal ranges of samples, for `mdltrace merge`. `index` counts from 1. */
  readonly part?: { readonly index: number; readonly count: number };
  /** A file to save progress in, and to resume from. */
  readonly checkpoint?: string;
  /** In seconds. */
  readonly checkpointEvery?: number;
  /** A file to save the image in. One that cannot be written is refused before the work starts. */
  readonly output?: string;
  /** Whether the image has layers besides its color. True, unless `output` is a format that holds none. */
  readonly layers?: boolean;
  /** Gives the image its `stats`. */
  readonly stats?: boolean;
  readonly signal?: AbortSignal;
  /** Told the share of the sampling that is done: 0 as it starts, more some ten times a second, and 1 at its end. */
  readonly onProgress?: (done: number) => void;
  /** Told how many samples a pixel had on average in the checkpoint. */
  readonly onResume?: (samples: number) => void;
}

const ARGUMENTS: Rule = {
  expected: "an object of numbers, booleans and strings of MDL, such as { tint: 'color(1, 0, 0)' }",
  accepts: (set) =>
    isRecord(set) &&
    Object.values(set).every((value) => ['string', 'boolean'].includes(typeof value) || Number.isFinite(value)),
};

const [SIDE, CORNER] = [wholeFrom(1, MAX_IMAGE_SIDE), wholeFrom(0, MAX_IMAGE_SIDE)];

const FOLDERS: Rule = {
  expected: "an object of paths, such as { 'omniverse://server/': 'assets' }",
  accepts: (map) => isRecord(map) && Object.entries(map).flat().every(PATH.accepts),
};

export const STOPS = numberFrom(-100, 100);
const EXPOSURE: Rule = {
  expected: `${STOPS.expected}, or 'auto'`,
  accepts: (value) => value === 'auto' || STOPS.accepts(value),
};

export const DISPLAY_RULES = { exposure: EXPOSURE, toneMap: oneOf(TONE_MAPS) };

/** The command line takes its ranges from here. */
export const RENDER_RULES = {
  width: SIDE,
  height: SIDE,
  spp: wholeFrom(1, MAX_SAMPLES),
  seed: wholeFrom(-(2 ** 31), 2 ** 32 - 1),
  set: ARGUMENTS,
  camera: { ...PATH, expected: 'a name' },
  searchPaths: listOf(PATH),
  map: FOLDERS,
  plugins: listOf(PATH),
  report: CALLBACK,
  ...DISPLAY_RULES,
  backend: oneOf(BACKEND_NAMES),
  integrator: oneOf(INTEGRATOR_NAMES),
  threads: wholeFrom(1, 1024),
  lanes: oneOf([1, 4, 8, 16]),
  rays: oneOf(RAY_TRACERS),
  crop: recordOf({ x: CORNER, y: CORNER, width: SIDE, height: SIDE }),
  firstSample: wholeFrom(0, 2 ** 30),
  time: numberFrom(1e-3, 1e9),
  targetError: numberFrom(1e-6, 1),
  frame: wholeFrom(0, MAX_FRAME),
  fps: numberFrom(1e-6, 1e6),
  part: recordOf({ index: wholeFrom(1, MAX_SAMPLES), count: wholeFrom(1, MAX_SAMPLES) }),
  checkpoint: PATH,
  checkpointEvery: numberFrom(0, 1e9),
  output: PATH,
  layers: FLAG,
  allowMissing: FLAG,
  stats: FLAG,
  signal: { expected: 'an AbortSignal', accepts: (value: unknown) => value instanceof AbortSignal },
  onProgress: CALLBACK,
  onResume: CALLBACK,
} satisfies Rules<RenderOptions>;

type Pairs = readonly (readonly [keyof RenderOptions, keyof RenderOptions])[];

const NEEDS: Pairs = [
  ['width', 'height'],
  ['height', 'width'],
  ['fps', 'frame'],
  ['checkpointEvery', 'checkpoint'],
];

const CONFLICTS: Pairs = [
  ['part', 'time'],
  ['part', 'targetError'],
];

/** Checks the options against one another. */
export function checkCombination(options: RenderOptions): void {
  const has = (key: keyof RenderOptions): boolean => options[key] !== undefined;
  for (const [key, other] of NEEDS) if (has(key) && !has(other)) fail(`the option '${key}' needs '${other}'`);
  for (const [key, other] of CONFLICTS)
    if (has(key) && has(other)) fail(`the option '${key}' cannot be used with '${other}'`);
  const { part, layers } = options;
  if (part && part.index > part.count) fail(`there is no part ${part.index} of ${part.count}`);
  if (layers === false && (has('part') || has('checkpoint')))
    fail("a part or a checkpoint always has the layers, so 'layers' cannot be false");
}

export function checkRenderOptions(options: RenderOptions): void {
  checkOptions('render', options, RENDER_RULES);
  checkCombination(options);
}

export const printDiagnostic: Reporter = (diagnostic) => console.error(formatDiagnostic(diagnostic));

/** Passes on all but the warnings of missing resources: what runs a material lists those that it uses. */
export function unlessMissing(report: Reporter = printDiagnostic): Reporter {
  return (diagnostic) => void (diagnostic.code === 'missing-resource' || report(diagnostic));
}
