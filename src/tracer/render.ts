import { availableParallelism } from 'node:os';
import type { Picture } from '../image/canvas.js';
import { fail } from '../io/diagnostics.js';
import type { Backend } from '../jit/program.js';
import type { Scene } from '../scene/elements.js';
import type { CompileOptions, PreparedScene } from './compile-scene.js';
import type { Fault } from './film/faults.js';
import { clearTornPixels, type Region, sampleCounts } from './film/film.js';
import { finalPictureOf, relativeError } from './film/picture.js';
import { Passes, type PassOptions, type RenderState } from './threads/passes.js';
import { Session } from './threads/session.js';
import { formatStats } from './wave/stats.js';

export interface RenderOptions extends Omit<CompileOptions, 'threads'>, PassOptions {
  readonly threads?: number;
  /** The pixels to render, from the top left. */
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
  /** The one that was asked for, unless the scene is too large for it. */
  readonly backend: Backend;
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
  for (const { material, count, x, y, sample } of [...faults].sort((a, b) => a.material - b.material)) {
    const culprit = material >= 0 ? `material '${materials[material]?.name}'` : 'a light or the environment';
    const message = `${culprit} gave a value that is not finite in ${count} ${count > 1 ? 'samples' : 'sample'}; those values were left out`;
    report({
      severity: 'warning',
      message,
      notes: [`Replay the first with: --crop ${x},${y},1,1 --first-sample ${sample} --spp 1`],
    });
  }
}

function describePilot({ pilot }: Session): string {
  if (!pilot) return '';
  return `\nthe pilot took ${pilot.seconds.toFixed(2)} s, and chose ${pilot.techniques.join('; ') || 'plain path tracing'}`;
}

/** `load` gives the scene. It is called once the threads are starting, so that the two overlap. */
export async function render(load: () => Scene | Promise<Scene>, options: RenderOptions): Promise<Rendered> {
  const threads = options.threads ?? availableParallelism();
  const session = new Session({ ...options, threads });
  try {
    const scene = await load();
    const { start, samples } = samplesOf(options.part ?? { index: 1, count: 1 }, scene.render.spp);
    const film = session.createFilm(regionOf(scene, options.crop), (options.firstSample ?? 0) + start);
    const state: RenderState = { film, samples, faults: new Map() };
    options.onFilm?.(state, scene);
    const prepared = await session.open(scene, film);
    const { finished, seconds } = await new Passes(session, state, options).run().finally(async () => {
      await session.close();
      clearTornPixels(film);
      options.saver?.save(state);
    });
    reportFaults(state.faults.values(), prepared, options);
    const { stats: counted, backend } = prepared.compiled;
    const names = prepared.kernels.map(({ name }) => name);
    const stats = counted && formatStats(counted, names, seconds, threads) + describePilot(session);
    const picture = finalPictureOf(film, options.part !== undefined);
    return {
      picture,
      backend,
      samples: sampleCounts(film).fewest,
      seconds,
      error: relativeError(film),
      finished,
      stats,
    };
  } finally {
    await session.close();
  }
}
