import { totalmem } from 'node:os';
import type { Layer, Picture } from '../../image/canvas.js';
import { fail } from '../../io/diagnostics.js';
import { floatsOf, offsetOf, widthOf } from '../../jit/layout.js';
import type { WorkUnit } from '../integrators/path/wavefront.js';
import { KEY_DEAD } from '../wave/records.js';
import type { Workspace } from '../wave/workspace.js';

export interface Region {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** Sums over the samples of each pixel of a region. They are added in order, so any schedule gives the same bits. */
export interface Film {
  readonly region: Region;
  readonly firstSample: number;
  /** How many samples each pixel has, from `firstSample` on. They differ in the middle of a pass. */
  readonly counts: Int32Array;
  /** Red, green and blue, and then their squares. */
  readonly sums: Float64Array;
  /** Alpha, albedo, normal, depth, and the id of the first object that was hit. */
  readonly layers?: Float64Array;
}

const SUMS = 6;
const LAYERS = 9;
const [ALPHA, ALBEDO, NORMAL, DEPTH, ID] = [0, 1, 4, 7, 8];
/** The count of a pixel while samples are being added to it. */
const TORN = -1;
const MAX_PIXELS = 2 ** 28;

/** Samples in which some code gave a value that is not finite, and the first of them. */
export interface Fault {
  readonly key: number;
  readonly count: number;
  readonly x: number;
  readonly y: number;
  readonly sample: number;
}

export function addFault(faults: Map<number, Fault>, fault: Fault): void {
  const known = faults.get(fault.key);
  const earlier = known && (known.sample - fault.sample || known.y - fault.y || known.x - fault.x) < 0;
  faults.set(fault.key, { ...(earlier ? known : fault), count: fault.count + (known?.count ?? 0) });
}

export function createFilm(region: Region, withLayers: boolean, firstSample: number = 0): Film {
  const pixels = region.width * region.height;
  if (pixels > MAX_PIXELS) fail(`an image may have at most ${MAX_PIXELS} pixels; render it in pieces with --crop`);
  const bytes = pixels * (4 + 8 * (SUMS + (withLayers ? LAYERS : 0)));
  const refuse = (): never =>
    fail(
      `an image of ${region.width}x${region.height} needs ${(bytes / 2 ** 30).toFixed(1)} GiB of memory, which this machine cannot give; render it in pieces with --crop`,
    );
  if (bytes > Math.min(totalmem(), process.constrainedMemory() || Infinity)) refuse();
  const allocate = (width: number): Float64Array => new Float64Array(new SharedArrayBuffer(8 * width * pixels));
  try {
    const counts = new Int32Array(new SharedArrayBuffer(4 * pixels));
    return { region, firstSample, counts, sums: allocate(SUMS), layers: withLayers ? allocate(LAYERS) : undefined };
  } catch {
    return refuse();
  }
}

/** The fewest, the most and the mean number of samples in a pixel. */
export function sampleCounts({ counts }: Film): { fewest: number; most: number; mean: number } {
  let [fewest, most, total] = [Infinity, 0, 0];
  for (let pixel = 0; pixel < counts.length; pixel++) {
    fewest = Math.min(fewest, counts[pixel]);
    most = Math.max(most, counts[pixel]);
    total += counts[pixel];
  }
  return { fewest, most, mean: total / counts.length };
}

/** Whether some pixel of a unit lacks some of the unit's samples. */
export function needs({ region, firstSample, counts }: Film, unit: WorkUnit): boolean {
  const wanted = unit.first_sample + unit.samples - firstSample;
  for (let y = 0; y < unit.height; y++) {
    const row = (unit.corner[1] + y - region.y) * region.width + unit.corner[0] - region.x;
    for (let x = 0; x < unit.width; x++) if (counts[row + x] < wanted) return true;
  }
  return false;
}

/** Empties the pixels in which a thread ended while adding to them, so that they are rendered anew. */
export function clearTornPixels({ counts, sums, layers }: Film): void {
  for (let pixel = counts.indexOf(TORN); pixel >= 0; pixel = counts.indexOf(TORN, pixel)) {
    counts[pixel] = 0;
    sums.fill(0, pixel * SUMS, (pixel + 1) * SUMS);
    layers?.fill(0, pixel * LAYERS, (pixel + 1) * LAYERS);
  }
}

/** Moves a traced unit's samples from the workspace onto the film, except those that a pixel has already. */
export function addSamples(
  { region, firstSample, counts, sums, layers }: Film,
  unit: WorkUnit,
  workspace: Workspace,
  faults: Map<number, Fault>,
): void {
  const { samples, sample_layers } = workspace.buffers;
  const [radiance, extra] = [floatsOf(samples), floatsOf(sample_layers)];
  const words = widthOf(workspace.layouts.samples);
  const faultWord = offsetOf(workspace.layouts.samples, 'fault');
  let slot = 0;
  for (let y = unit.corner[1]; y < unit.corner[1] + unit.height; y++) {
    for (let x = unit.corner[0]; x < unit.corner[0] + unit.width; x++) {
      const pixel = (y - region.y) * region.width + x - region.x;
      const count = counts[pixel];
      const known = Math.min(firstSample + count - unit.first_sample, unit.samples);
      slot += known;
      Atomics.store(counts, pixel, TORN);
      for (let i = known; i < unit.samples; i++, slot++) {
        for (let c = 0; c < 3; c++) {
          const value = radiance[slot * words + c];
          sums[pixel * SUMS + c] += value;
          sums[pixel * SUMS + 3 + c] += value * value;
        }
        const fault = samples[slot * words + faultWord];
        if (fault) addFault(faults, { key: fault - 1 + KEY_DEAD, count: 1, x, y, sample: unit.first_sample + i });
        if (!layers || extra[slot * LAYERS + ALPHA] === 0) continue;
        if (layers[pixel * LAYERS + ALPHA] === 0) layers[pixel * LAYERS + ID] = sample_layers[slot * LAYERS + ID];
        for (let k = 0; k < ID; k++) layers[pixel * LAYERS + k] += extra[slot * LAYERS + k] || 0;
      }
      Atomics.store(counts, pixel, count + unit.samples - known);
    }
  }
  samples.fill(0, 0, slot * words);
  if (layers) sample_layers.fill(0, 0, slot * LAYERS);
}

/** The standard error of a channel's mean, as if the samples were independent. Sobol points usually do better. */
function standardError(sums: Float64Array, at: number, count: number): number {
  if (count < 2) return 0;
  return Math.sqrt(Math.max(sums[at + 3] - sums[at] ** 2 / count, 0) / (count - 1) / count);
}

/** The root of the mean over all channels of error² / (value² + 0.01). */
export function relativeError({ counts, sums }: Film): number {
  let total = 0;
  for (let pixel = 0; pixel < counts.length; pixel++) {
    const count = counts[pixel] || 1;
    for (let at = pixel * SUMS; at < pixel * SUMS + 3; at++)
      total += standardError(sums, at, count) ** 2 / ((sums[at] / count) ** 2 + 0.01);
  }
  return Math.sqrt(total / (sums.length / 2));
}

export function pictureOf({ region: { width, height }, counts, sums, layers }: Film): Picture {
  const layer = (name: string, channels: string[], value: (pixel: number, channel: number) => number): Layer => {
    const data = new Float32Array(width * height * channels.length);
    for (let i = 0; i < data.length; i++) data[i] = value(Math.floor(i / channels.length), i % channels.length);
    return { name, channels, data };
  };
  const count = (pixel: number): number => counts[pixel] || 1;
  const mean = (pixel: number, c: number): number => sums[pixel * SUMS + c] / count(pixel);
  const rgb = ['R', 'G', 'B'];
  if (!layers) return { width, height, layers: [layer('', rgb, mean)] };
  const hits = (pixel: number): number => layers[pixel * LAYERS + ALPHA];
  return {
    width,
    height,
    layers: [
      layer('', [...rgb, 'A'], (pixel, c) => (c < 3 ? mean(pixel, c) : hits(pixel) / count(pixel))),
      layer('error', rgb, (pixel, c) => standardError(sums, pixel * SUMS + c, count(pixel))),
      layer('albedo', rgb, (pixel, c) => layers[pixel * LAYERS + ALBEDO + c] / count(pixel)),
      layer('normal', ['X', 'Y', 'Z'], (pixel, c) => layers[pixel * LAYERS + NORMAL + c] / count(pixel)),
      layer('depth', ['Z'], (pixel) => layers[pixel * LAYERS + DEPTH] / (hits(pixel) || 1)),
      layer('object', ['id'], (pixel) => layers[pixel * LAYERS + ID]),
    ],
  };
}

/** The reverse of `pictureOf`: adds a picture with layers, of `count` samples that follow those of the film. */
export function addPicture(film: Film, picture: Picture, count: number): void {
  const { counts, sums } = film;
  const layers = film.layers as Float64Array;
  const [color, error, albedo, normal, depth, id] = ['', 'error', 'albedo', 'normal', 'depth', 'object'].map(
    (wanted) => (picture.layers.find(({ name }) => name === wanted) as Layer).data,
  );
  for (let pixel = 0; pixel < counts.length; pixel++) {
    const at = pixel * LAYERS;
    for (let c = 0; c < 3; c++) {
      const mean = color[4 * pixel + c];
      sums[pixel * SUMS + c] += count * mean;
      sums[pixel * SUMS + 3 + c] += count * (mean ** 2 + (count - 1) * error[3 * pixel + c] ** 2);
      layers[at + ALBEDO + c] += count * albedo[3 * pixel + c];
      layers[at + NORMAL + c] += count * normal[3 * pixel + c];
    }
    const hits = count * color[4 * pixel + 3];
    if (layers[at + ALPHA] === 0) layers[at + ID] = id[pixel];
    layers[at + ALPHA] += hits;
    layers[at + DEPTH] += hits * depth[pixel];
    counts[pixel] += count;
  }
}
