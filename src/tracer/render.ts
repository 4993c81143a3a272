import { availableParallelism } from 'node:os';
import type { Picture } from '../image/canvas.js';
import { fail } from '../io/diagnostics.js';
import { sharedWords } from '../jit/layout.js';
import type { Scene } from '../scene/elements.js';
import { type CompileOptions, compileScene, type PreparedScene } from './compile-scene.js';
import { Crew } from './crew.js';
import { type Renderers, tracingDevice } from './device.js';
import { addFault, createFilm, type Fault, type Film, pictureOf, type Region, relativeError } from './film.js';
import { formatStats } from './stats.js';
import { Tiling } from './tiles.js';

export interface RenderOptions extends Omit<CompileOptions, 'threads'> {
  readonly threads?: number;
  /** The pixels to render, from the top left. They come out as they would in the whole image. */
  readonly crop?: Region;
  readonly firstSample?: number;
  /** Stop before the scene's samples are reached, after this many seconds of sampling or at this relative error. */
  readonly seconds?: number;
  readonly targetError?: number;
  /** Told now and then which share of the work is done. */
  readonly onProgress?: (done: number) => void;
}

export interface Rendered {
  readonly picture: Picture;
  readonly samples: number;
  /** Spent on sampling. */
  readonly seconds: number;
  readonly error: number;
  /** A table, if it was asked for. */
  readonly stats?: string;
}

const MAX_PIXELS = 2 ** 28;
/** Fewer samples than this say too little about their own error. */
const SAMPLES_FOR_AN_ERROR = 16;
const PROGRESS_MS = 100;

function regionOf({ film: { width, height } }: Scene, crop: Region = { x: 0, y: 0, width, height }): Region {
  if (crop.x + crop.width > width || crop.y + crop.height > height)
    fail(`the crop does not lie within the image of ${width}x${height}`);
  if (crop.width * crop.height > MAX_PIXELS)
    fail(`an image may have at most ${MAX_PIXELS} pixels; render it in parts with --crop`);
  return crop;
}

function reportFaults(faults: Iterable<Fault>, { materials }: PreparedScene, { report }: RenderOptions): void {
  for (const { key, count, x, y, sample } of [...faults].sort((a, b) => a.key - b.key)) {
    const culprit = key >= 0 ? `material '${materials[key >> 1].name}'` : 'a light or the environment';
    const message = `${culprit} gave a value that is not finite in ${count} ${count > 1 ? 'samples' : 'sample'}; those values were left out`;
    report({
      severity: 'warning',
      message,
      notes: [`Replay the first with: --crop ${x},${y},1,1 --first-sample ${sample} --spp 1`],
    });
  }
}

/** Runs passes until a limit is reached. Gives the samples that each pixel has then. */
async function runPasses(
  crew: Renderers,
  film: Film,
  counters: Int32Array,
  spp: number,
  options: RenderOptions,
  faults: Map<number, Fault>,
): Promise<number> {
  const { firstSample = 0, seconds = Infinity, targetError = 0, onProgress } = options;
  const tiling = new Tiling(film.region);
  const start = performance.now();
  const elapsed = (): number => (performance.now() - start) / 1000;
  let [done, samples, expected] = [0, 0, spp];
  const timer = setInterval(() => {
    const sampled = done + (samples * Atomics.load(counters, 1)) / tiling.count;
    onProgress?.(Math.min(1, Math.max(sampled / expected, elapsed() / seconds)));
  }, PROGRESS_MS);
  try {
    while (done < spp) {
      samples = Math.min(spp - done, tiling.samples);
      if (targetError > 0) samples = Math.min(samples, Math.max(SAMPLES_FOR_AN_ERROR, Math.ceil(done / 4)));
      if (seconds < Infinity)
        samples = done === 0 ? 1 : Math.min(samples, 3 * done, Math.floor(done * (seconds / elapsed() - 1)));
      if (samples < 1) break;
      counters.fill(0);
      for (const fault of await crew.run({ first_sample: firstSample + done, samples })) addFault(faults, fault);
      done += samples;
      if (targetError === 0 || done < SAMPLES_FOR_AN_ERROR) continue;
      const error = relativeError(film, done);
      if (error <= targetError) break;
      expected = Math.min(spp, done * (error / targetError) ** 2);
    }
  } finally {
    clearInterval(timer);
  }
  return done;
}

/** `load` gives the scene. It is called once the threads are starting, so that the two overlap. */
export async function render(load: () => Scene, options: RenderOptions): Promise<Rendered> {
  const threads = options.threads ?? availableParallelism();
  const crew = tracingDevice(options.backend)?.crew() ?? new Crew(threads);
  let prepared: PreparedScene | undefined;
  try {
    const scene = load();
    const film = createFilm(regionOf(scene, options.crop), options.layers);
    prepared = await compileScene(scene, { ...options, threads });
    const counters = sharedWords(2);
    crew.open({ scene: prepared.compiled, film, counters });
    const faults = new Map<number, Fault>();
    const start = performance.now();
    const samples = await runPasses(crew, film, counters, scene.render.spp, options, faults);
    const seconds = (performance.now() - start) / 1000;
    reportFaults(faults.values(), prepared, options);
    const { compiled, materials } = prepared;
    const stats =
      compiled.stats &&
      formatStats(
        compiled.stats,
        materials.map(({ name }) => name),
        seconds,
        threads,
      );
    return { stats, picture: pictureOf(film, samples), samples, seconds, error: relativeError(film, samples) };
  } finally {
    await crew.close();
    prepared?.release();
  }
}
