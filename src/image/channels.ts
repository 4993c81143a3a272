// From the channels that a file has to those of a canvas.
import { type Canvas, samplesLike, sampleTypeOf } from './canvas.js';
import { fromHalf, HALF_ONE, toHalf } from './half.js';

/** The sample that stands for 1. */
export const ONE = { byte: 0xff, short: 0xffff, half: HALF_ONE, float: 1 } as const;

/** Among the positions that `pickChannels` takes, these give constants. */
export const [ZEROS, ONES] = [-2, -1];

type Pixels = Pick<Canvas, 'data' | 'half'> & { readonly channels: number };

/** New pixels, each of the samples at these positions in an old one. */
export function pickChannels(pixels: Pixels, positions: readonly number[]): Canvas['data'] {
  const { data, channels } = pixels;
  if (positions.length === channels && positions.every((position, c) => position === c)) return data;
  const step = positions.length;
  const picked = samplesLike(data, (data.length / channels) * step);
  const one = ONE[sampleTypeOf(pixels)];
  for (const [c, position] of positions.entries()) {
    if (position === ZEROS) continue;
    for (let to = c, from = position; to < picked.length; to += step, from += channels) {
      picked[to] = position === ONES ? one : data[from];
    }
  }
  return picked;
}

/** Two channels that are red and green, not grey and alpha. */
export const RED_GREEN = [0, 1, ZEROS];

/** From cyan, magenta, yellow, black and perhaps alpha to RGB or RGBA, with ideal inks. `full` stands for all ink. */
export function fromInks({ data, channels }: Pixels, full: number, hasAlpha: boolean): Canvas['data'] {
  const colors = samplesLike(data, (data.length / channels) * (hasAlpha ? 4 : 3));
  const rounding = data instanceof Float32Array ? 0 : 0.5;
  for (let from = 0, to = 0; from < data.length; from += channels) {
    const left = 1 - data[from + 3] / full;
    for (let c = 0; c < 3; c++) colors[to++] = (full - data[from + c]) * left + rounding;
    if (hasAlpha) colors[to++] = data[from + 4];
  }
  return colors;
}

const LARGEST_HALF = 65504;

/**
 * Divides colors by their alpha, in place. Where the alpha is 0, a color is light that covers nothing, such as a
 * flame's, and stays. So does one whose alpha is no coverage, because it is not between 0 and 1.
 */
export function divideByAlpha(pixels: Pixels): void {
  const { data, channels, half } = pixels;
  const one = ONE[sampleTypeOf(pixels)];
  for (let at = channels - 1; at < data.length; at += channels) {
    // Positive half floats are in the order of their bits.
    if (!(data[at] > 0 && data[at] < one)) continue;
    for (let i = at - channels + 1; i < at; i++) {
      if (half)
        data[i] = toHalf(Math.max(-LARGEST_HALF, Math.min(fromHalf(data[i]) / fromHalf(data[at]), LARGEST_HALF)));
      else data[i] = one === 1 ? data[i] / data[at] : Math.min(one, (data[i] * one) / data[at] + 0.5);
    }
  }
}

/** The inverse of `divideByAlpha`, for RGBA floats. */
export function multiplyByAlpha(rgba: Float32Array): Float32Array {
  for (let at = 3; at < rgba.length; at += 4) {
    if (rgba[at] > 0 && rgba[at] < 1) for (let i = at - 3; i < at; i++) rgba[i] *= rgba[at];
  }
  return rgba;
}
