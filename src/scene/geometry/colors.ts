import { srgbToLinear } from '../../image/canvas.js';

/** Linear colors can be brighter than 1, but files do not have them this bright. */
const BRIGHTEST = 16;

export function largestOf(values: Float32Array): number {
  return values.reduce((most, x) => (x > most && x < Infinity ? x : most), 0);
}

/** What stands for 1 among vertex colors that are written as floats, though they may be of 8 or 16 bits. */
export function fullScaleOf(colors: Float32Array): number {
  const largest = largestOf(colors);
  return largest <= BRIGHTEST ? 1 : largest < 256 ? 255 : 65535;
}

/** Turns sRGB, in which `full` stands for 1, into linear values, in place. */
export function decodeColors(colors: Float32Array, full: number): Float32Array {
  for (let i = 0; i < colors.length; i++) colors[i] = srgbToLinear(colors[i] / full);
  return colors;
}
