import { linearToSrgb } from './canvas.js';

export const TONE_MAPS = ['none', 'filmic'] as const;
export type ToneMap = (typeof TONE_MAPS)[number];

const MIDDLE_GREY = 0.18;
const CONTRAST = 1.35;
const HALF_WHITE = MIDDLE_GREY ** CONTRAST * (1 / MIDDLE_GREY - 1);
const CROSSTALK = 0.08;

function mixTowardGrey(color: Float64Array, amount: number): void {
  const grey = (color[0] + color[1] + color[2]) / 3;
  for (let c = 0; c < 3; c++) color[c] += (grey - color[c]) * amount;
}

/**
 * An S-curve for each channel, which keeps middle grey and approaches white. The channels leak into each other before
 * it, so that a very bright color fades to white as on film; the leak is undone after it.
 */
function filmic(color: Float64Array): void {
  mixTowardGrey(color, CROSSTALK);
  for (let c = 0; c < 3; c++) color[c] = 1 / (1 + HALF_WHITE / color[c] ** CONTRAST);
  mixTowardGrey(color, -CROSSTALK / (1 - CROSSTALK));
}

/** Linear RGB as 8-bit sRGB. Negative values and NaN are black. */
export function toDisplay(rgb: Float32Array, stops: number, toneMap: ToneMap): Uint8Array {
  const display = new Uint8Array(rgb.length);
  const color = new Float64Array(3);
  const gain = 2 ** stops;
  for (let at = 0; at < rgb.length; at += 3) {
    for (let c = 0; c < 3; c++) color[c] = rgb[at + c] > 0 ? Math.min(rgb[at + c] * gain, 1e30) : 0;
    if (toneMap === 'filmic') filmic(color);
    for (let c = 0; c < 3; c++) display[at + c] = 255 * linearToSrgb(Math.max(0, Math.min(color[c], 1))) + 0.5;
  }
  return display;
}
