// From a film's sums to an image, and back.
import type { Picture } from '../../image/canvas.js';
import { deferLayers, type LayerStrips, type Strips, wholeLayers } from '../../image/strips.js';
import type { Film } from './film.js';
import { type LayerDefinition, RGB } from './layers.js';
import { BATCHES, splatSums, USED } from './splats.js';
import { SQUARES, SUMS } from './sums.js';

/** The mean of a pixel's channel, and the standard error of that mean. */
interface Estimates {
  mean(pixel: number, channel: number): number;
  error(pixel: number, channel: number): number;
}

/** A part has these layers too: the share of its image, and of its error, that comes from splats. */
const [SPLATS, SPLAT_ERROR] = ['splats', 'splat_error'];

/** Each splat is so rare in a pixel that their variance is the sum of their squares. */
function splatEstimatesOf({ splats }: Film): Estimates | undefined {
  if (!splats?.state[USED]) return undefined;
  const [sums, samples] = [splatSums(splats), splats.state[BATCHES] / splats.ofSample];
  return {
    mean: (pixel, c) => sums[pixel * SUMS + c] / samples,
    error: (pixel, c) => Math.sqrt(sums[pixel * SUMS + SQUARES + c]) / samples,
  };
}

/** The error treats samples as independent, although Sobol points usually do better. */
function estimatesOf(film: Film): Estimates {
  const { counts, sums } = film;
  const mean: Estimates['mean'] = (pixel, c) => sums[pixel * SUMS + c] / (counts[pixel] || 1);
  const error: Estimates['error'] = (pixel, c) => {
    const [at, count] = [pixel * SUMS + c, counts[pixel]];
    return count < 2 ? 0 : Math.sqrt(Math.max(sums[at + SQUARES] - sums[at] ** 2 / count, 0) / (count - 1) / count);
  };
  const splats = splatEstimatesOf(film);
  if (!splats) return { mean, error };
  return {
    mean: (pixel, c) => mean(pixel, c) + splats.mean(pixel, c),
    error: (pixel, c) => Math.sqrt(error(pixel, c) ** 2 + splats.error(pixel, c) ** 2),
  };
}

/** The root of the mean over all channels of error² / (value² + 0.01). */
export function relativeError(film: Film): number {
  const { mean, error } = estimatesOf(film);
  let total = 0;
  for (let pixel = 0; pixel < film.counts.length; pixel++)
    for (let c = 0; c < 3; c++) total += error(pixel, c) ** 2 / (mean(pixel, c) ** 2 + 0.01);
  return Math.sqrt(total / (3 * film.counts.length));
}

/** What a layer's sum is divided by. */
function divisor({ value }: LayerDefinition, samples: number, hits: number): number {
  return value === 'mean' ? samples : value === 'mean of hits' ? hits : 1;
}

function stripsOfFilm(film: Film, isPart: boolean): Strips {
  const { counts, layers } = film;
  const { width, height } = film.region;
  const layer = (
    name: string,
    channels: readonly string[],
    value: (pixel: number, channel: number) => number,
  ): LayerStrips => {
    let data = new Float32Array();
    const read: LayerStrips['read'] = (first, pixels) => {
      if (data.length !== pixels * channels.length) data = new Float32Array(pixels * channels.length);
      for (let pixel = first, to = 0; pixel < first + pixels; pixel++)
        for (let c = 0; c < channels.length; c++) data[to++] = value(pixel, c);
      return data;
    };
    return { name, channels: [...channels], read };
  };
  const count = (pixel: number): number => counts[pixel] || 1;
  const { mean, error } = estimatesOf(film);
  if (!layers) return { width, height, layers: [layer('', RGB, mean)] };
  const hits = (pixel: number): number => layers.sums[pixel * layers.width + layers.alpha];
  const splats = isPart ? splatEstimatesOf(film) : undefined;
  return {
    width,
    height,
    layers: [
      layer('', [...RGB, 'A'], (pixel, c) => (c < 3 ? mean(pixel, c) : hits(pixel) / count(pixel))),
      layer('error', RGB, error),
      ...(splats ? [layer(SPLATS, RGB, splats.mean), layer(SPLAT_ERROR, RGB, splats.error)] : []),
      ...layers.layers.map((own) =>
        layer(
          own.name,
          own.channels,
          (pixel, c) =>
            layers.sums[pixel * layers.width + own.offset + c] / divisor(own, count(pixel), hits(pixel) || 1),
        ),
      ),
    ],
  };
}

/** A copy of what the film has now. */
export function pictureOf(film: Film): Picture {
  const strips = stripsOfFilm(film, false);
  return { ...strips, layers: wholeLayers(strips) };
}

/**
 * For a film that gets no more samples. It is written straight from the film, and copied only if its `layers` are
 * asked for. That of a part has all that `addRows` needs.
 */
export function finalPictureOf(film: Film, isPart: boolean = false): Picture {
  return deferLayers({ width: film.region.width, height: film.region.height }, stripsOfFilm(film, isPart));
}

export function hasSplats({ layers }: Picture): boolean {
  return layers.some(({ name }) => name === SPLATS);
}

/** The reverse: adds rows of a picture with layers, from the row `top` on, of `count` samples that follow the film's. */
export function addRows(film: Film, top: number, picture: Picture, count: number): void {
  const { splats } = film;
  const { width, alpha, layers, sums: allLayerSums } = film.layers as NonNullable<Film['layers']>;
  const first = top * picture.width;
  const counts = film.counts.subarray(first, first + picture.width * picture.height);
  const [sums, layerSums] = [film.sums.subarray(first * SUMS), allLayerSums.subarray(first * width)];
  const dataOf = (wanted: string): Float32Array | undefined => picture.layers.find(({ name }) => name === wanted)?.data;
  const [color, error] = ['', 'error'].map(dataOf) as Float32Array[];
  const [splatted, splatError] = [SPLATS, SPLAT_ERROR].map(dataOf);
  if (splats && top === 0) splats.state[BATCHES] += count * splats.ofSample;
  if (splats && splatted) splats.state[USED] = 1;
  const ofSplats = splats && splatted && splatSums(splats).subarray(first * SUMS);
  // A picture from an earlier release lacks the layers that came later.
  const present = layers.flatMap((layer) =>
    dataOf(layer.name) ? { ...layer, data: dataOf(layer.name) as Float32Array } : [],
  );
  for (let pixel = 0; pixel < counts.length; pixel++) {
    for (let c = 0; c < 3; c++) {
      const [at, channel] = [pixel * SUMS + c, 3 * pixel + c];
      let [mean, variance] = [color[4 * pixel + c], error[channel] ** 2];
      if (ofSplats && splatted && splatError) {
        ofSplats[at] += count * splatted[channel];
        ofSplats[at + SQUARES] += (count * splatError[channel]) ** 2;
        mean -= splatted[channel];
        variance -= splatError[channel] ** 2;
      }
      sums[at] += count * mean;
      sums[at + SQUARES] += count * (mean ** 2 + (count - 1) * variance);
    }
    const at = pixel * width;
    const hits = count * color[4 * pixel + 3];
    for (const layer of present) {
      const { channels, offset, data } = layer;
      for (let c = 0; c < channels.length; c++) {
        const value = data[channels.length * pixel + c];
        if (layer.value !== 'first') layerSums[at + offset + c] += divisor(layer, count, hits) * value;
        else if (layerSums[at + alpha] === 0) layerSums[at + offset + c] = value;
      }
    }
    layerSums[at + alpha] += hits;
    counts[pixel] += count;
  }
}
