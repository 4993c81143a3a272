import { availableParallelism } from 'node:os';
import type { Picture } from '../image/canvas.js';
import { fail } from '../io/diagnostics.js';
import type { Scene } from '../scene/elements.js';
import { type CompileOptions, compileScene, type PreparedScene } from './compile-scene.js';
import {
  clearTornPixels,
  createFilm,
  type Fault,
  pictureOf,
  type Region,
  relativeError,
  sampleCounts,
} from './film/film.js';
import { tracingDevice } from './threads/device.js';
import { Passes, type PassOptions, type RenderState } from './threads/passes.js';
import { WorkerPool } from './threads/pool.js';
import { formatStats } from './wave/stats.js';

export interface RenderOptions extends Omit<CompileOptions, 'threads'>, PassOptions {
  readonly threads?: number;
  /** The pixels to render, from the top left. They come out as they would in the whole image. */
  readonly crop?: Region;
  readonly firstSample?: number;
  /** Render only this share of the scene's samples. */
  readonly part?: Part;
  /** Called before the scene is compiled. It may fill the empty film with earlier work, or refuse to go on. */
  readonly onFilm?: (state: RenderState, scene: Scene) => void;
}

/** One of `count` equal ranges of samples. `index` counts from 1. */
export interface Part {
  readonly index: number;
  readonly count: number;
}

export interface Rendered {
  readonly picture: Picture;
  /** In the pixel that has the fewest. */
  readonly samples: number;
  /** Spent on sampling. */
  readonly seconds: number;
  readonly error: number;
  /** A table, if it was asked for. */
  readonly stats?: string;
  /** False if the signal ended the render before a limit did. */
  readonly finished: boolean;
}

export function regionOf({ film: { width, height } }: Scene, crop: Region = { x: 0, y: 0, width, height }): Region {
  if (crop.x + crop.width > width || crop.y + crop.height > height)
    fail(`the crop does not lie within the image of ${width}x${height}`);
  return crop;
}

/** Where a part's samples start, and how many it has. */
export function samplesOf({ index, count }: Part, spp: number): { start: number; samples: number } {
  if (count > spp) fail(`${count} parts need at least ${count} samples a pixel, and the render has ${spp}`);
  const [start, end] = [index - 1, index].map((i) => Math.floor((i * spp) / count));
  return { start, samples: end - start };
}

function reportFaults(faults: Iterable<Fault>, { materials }: PreparedScene, { report }: RenderOptions): void {
  for (const { key, count, x, y, sample } of [...faults].sort((a, b) => a.key - b.key)) {
    const culprit = key >= 0 ? `material '${materials[key >> 1]?.name}'` : 'a light or the environment';
    const message = `${culprit} gave a value that is not finite in ${count} ${count > 1 ? 'samples' : 'sample'}; those values were left out`;
    report({
      severity: 'warning',
      message,
      notes: [`Replay the first with: --crop ${x},${y},1,1 --first-sample ${sample} --spp 1`],
    });
  }
}

/** `load` gives the scene. It is called once the threads are starting, so that the two overlap. */
export async function render(load: () => Scene | Promise<Scene>, options: RenderOptions): Promise<Rendered> {
  const threads = options.threads ?? availableParallelism();
  const renderer = tracingDevice(options.backend)?.renderer() ?? new WorkerPool(threads);
  let prepared: PreparedScene | undefined;
  try {
    const scene = await load();
    const { start, samples } = samplesOf(options.part ?? { index: 1, count: 1 }, scene.render.spp);
    const film = createFilm(regionOf(scene, options.crop), options.layers, (options.firstSample ?? 0) + start);
    const state: RenderState = { film, samples, faults: new Map() };
    options.onFilm?.(state, scene);
    prepared = await compileScene(scene, { ...options, threads });
    const passes = new Passes(renderer, state, options);
    renderer.open({ scene: prepared.compiled, film, counters: passes.counters });
    const { finished, seconds } = await passes.run().finally(async () => {
      await renderer.close();
      clearTornPixels(film);
      options.saver?.save(state);
    });
    reportFaults(state.faults.values(), prepared, options);
    const { stats: counted } = prepared.compiled;
    const names = prepared.kernels.map(({ name }) => name);
    const stats = counted && formatStats(counted, names, seconds, threads);
    const picture = pictureOf(film);
    return { picture, samples: sampleCounts(film).fewest, seconds, error: relativeError(film), finished, stats };
  } finally {
    await renderer.close();
    prepared?.release();
  }
}
