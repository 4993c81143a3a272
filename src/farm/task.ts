import { resolve } from 'node:path';
import { type Exposure, ExposureLock, type Metering, meteringAttributes } from '../image/exposure.js';
import { saveImage } from '../image/rescue.js';
import { checkImagePath, isDisplayed, leastBytes, type WriteOptions } from '../image/write.js';
import { FormattedError, fail, InputError } from '../io/diagnostics.js';
import { checkWritable } from '../io/files.js';
import { isOutOfMemory } from '../io/memory.js';
import type { Scene } from '../scene/elements.js';
import { sampleCounts } from '../tracer/film/film.js';
import { DEFAULT_INTEGRATOR } from '../tracer/integrators/integrators.js';
import { type Rendered, type RenderOptions, render } from '../tracer/render.js';
import type { RenderState } from '../tracer/threads/passes.js';
import { fingerprintsOf } from './fingerprint.js';
import type { PartLabel } from './part-file.js';

/** A render with its files: the image, which may be a part, and a checkpoint. */
export interface Task extends Omit<RenderOptions, 'layers' | 'saver' | 'onFilm'>, Omit<WriteOptions, 'exposure'> {
  readonly exposure?: Exposure;
  /** Shared by the frames of a sequence. */
  readonly exposureLock?: ExposureLock;
  readonly output?: string;
  /** By default there are layers, unless the output cannot hold them. */
  readonly layers?: boolean;
  readonly checkpoint?: string;
  /** In seconds. */
  readonly checkpointEvery?: number;
  /** Told how many samples a pixel had on average in the checkpoint. */
  readonly onResume?: (samples: number) => void;
}

export interface TaskResult extends Rendered {
  /** For an EXR of the picture. They make a part of it. */
  readonly attributes: Record<string, string>;
  readonly metering?: Metering;
  /** No pixel has a sample, so nothing was written. */
  readonly empty: boolean;
}

export const CHECKPOINT_SECONDS = 60;

const OUT_OF_MEMORY = 'the scene and its image need more memory than this process may have';

const isExr = (path: string): boolean => /\.exr$/i.test(path);

export function checkPartPath(path: string): void {
  if (!isExr(path)) fail(`cannot write '${path}': a part must be an .exr file`);
}

function checkPaths({ output, checkpoint, part }: Task): void {
  if (output === undefined) return;
  checkImagePath(output);
  if (part) checkPartPath(output);
  if (checkpoint && resolve(checkpoint) === resolve(output)) fail('the checkpoint and the image need two files');
}

/** A checkpoint cannot give samples back. */
function checkSurplus({ film, samples }: RenderState, { checkpoint: at, part, report }: Task): void {
  const { most } = sampleCounts(film);
  if (most <= samples) return;
  const message = `this checkpoint has ${most} samples a pixel, more than the ${samples} that are asked for`;
  if (part) fail(message, at, ['It is from a render with other parts, or another --spp.']);
  report({ severity: 'warning', message: `${message}; the image gets them all`, at });
}

/** Renders and writes the image. One that the signal ends is written as it is, unless it has no sample at all. */
export async function runTask(load: () => Scene | Promise<Scene>, task: Task): Promise<TaskResult> {
  const { output, part, report, checkpointEvery = CHECKPOINT_SECONDS, exposureLock = new ExposureLock() } = task;
  checkPaths(task);
  const saver =
    task.checkpoint === undefined
      ? undefined
      : new (await import('./checkpoint.js')).Checkpoint(task.checkpoint, checkpointEvery, report);
  const integrator = task.integrator ?? saver?.integrator() ?? DEFAULT_INTEGRATOR;
  let label: Omit<PartLabel, 'samples'> | undefined;
  let metering: Metering | undefined;
  let isEmpty = (): boolean => true;
  const onFilm = (state: RenderState, scene: Scene): void => {
    const { region, firstSample } = state.film;
    ({ metering } = scene);
    isEmpty = () => sampleCounts(state.film).most === 0;
    if (output) checkWritable(output, leastBytes(output, region.width * region.height));
    if (!saver && !part) return;
    const stamp = { ...fingerprintsOf(scene), region, firstSample, integrator };
    label = part && { ...stamp, ...part, firstSample: task.firstSample ?? 0, spp: scene.render.spp };
    saver?.resume(state, stamp);
    checkSurplus(state, task);
    if (saver?.samples) task.onResume?.(saver.samples);
  };
  // A checkpoint always has the layers, so that it can end in any format.
  const layers = saver !== undefined || (task.layers ?? (output === undefined || isExr(output)));
  try {
    const rendered = await render(load, { ...task, integrator, layers, saver, onFilm });
    const { picture, samples } = rendered;
    const sealed = label && (await import('./part-file.js')).partAttributes({ ...label, samples }, picture);
    const attributes = {
      'mdltrace:spp': String(samples),
      ...task.attributes,
      ...(part && meteringAttributes(metering)),
      ...sealed,
    };
    const empty = isEmpty();
    if (output && !empty) {
      const exposure = isDisplayed(output) ? exposureLock.exposureOf(picture, task.exposure, metering, report) : 0;
      await saveImage(output, picture, { ...task, exposure, attributes });
    }
    // Without an output, an error would lose the image. The checkpoint has warned of its failure.
    if (output && saver?.failure) throw saver.failure;
    return { ...rendered, attributes, metering, empty };
  } catch (thrown) {
    const error = isOutOfMemory(thrown) ? new InputError([{ severity: 'error', message: OUT_OF_MEMORY }]) : thrown;
    if (error instanceof FormattedError && saver?.samples && !isEmpty() && !error.message.startsWith(saver.path))
      error.message += `\n  The same command resumes from '${saver.path}'.`;
    throw error;
  }
}
