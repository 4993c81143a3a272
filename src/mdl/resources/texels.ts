// How texels lie in the resource buffer. `library/mdltrace/texture/texels.mdl` reads what this writes.
import { type Canvas, RGBA_POSITIONS, type SampleType, sampleTypeOf, toLinear } from '../../image/canvas.js';
import { HALF_ONE } from '../../image/half.js';

export interface TexelFormat {
  readonly type: SampleType;
  /** One sample a texel. Otherwise there are four: RGBA. */
  readonly grey: boolean;
}

const SAMPLES = {
  byte: { code: 0, Array: Uint8Array, one: 0xff },
  short: { code: 1, Array: Uint16Array, one: 0xffff },
  half: { code: 2, Array: Uint16Array, one: HALF_ONE },
  float: { code: 3, Array: Float32Array, one: 1 },
} as const;

export const FLAGS = { grey: 4, srgb: 8, listed: 16, tiled: 32, animated: 64 } as const;

export function formatFlags({ type, grey }: TexelFormat): number {
  return SAMPLES[type].code | (grey ? FLAGS.grey : 0);
}

/**
 * The one format of a texture's images. Samples stay as they are, and lookups decode sRGB integers. Only mixed types
 * and floats that are declared sRGB are converted, to linear floats.
 */
export function commonFormat(canvases: readonly Canvas[], srgb: boolean): TexelFormat {
  const [type, other] = new Set(canvases.map(sampleTypeOf));
  const converted = other !== undefined || (srgb && type === 'half');
  return { type: converted ? 'float' : type, grey: canvases.every(({ channels }) => channels === 1) };
}

export function texelWords({ width, height, depth = 1 }: Canvas, { type, grey }: TexelFormat): number {
  return Math.ceil((width * height * depth * (grey ? 1 : 4) * SAMPLES[type].Array.BYTES_PER_ELEMENT) / 4);
}

/** Slice after slice, each with its bottom row first. `linearize` decodes sRGB on the way, for a format of floats. */
export function storeTexels(words: Int32Array, canvas: Canvas, format: TexelFormat, linearize: boolean): void {
  const { width, height, depth = 1 } = canvas;
  const stored = format.grey ? 1 : 4;
  const converted = linearize || sampleTypeOf(canvas) !== format.type;
  const data = converted ? toLinear(canvas, stored, linearize) : canvas.data;
  const channels = converted ? stored : canvas.channels;
  const { Array: Samples, one } = SAMPLES[format.type];
  const texels = new Samples(words.buffer as ArrayBuffer, words.byteOffset, width * height * depth * stored);
  const [r, g, b, a] = RGBA_POSITIONS[channels];
  for (let row = 0; row < height * depth; row++) {
    const source = data.subarray(row * width * channels, (row + 1) * width * channels);
    let to = (row + height - 1 - 2 * (row % height)) * width * stored;
    if (channels === stored) {
      texels.set(source, to);
      continue;
    }
    for (let from = 0; from < source.length; from += channels) {
      texels[to++] = source[from + r];
      texels[to++] = source[from + g];
      texels[to++] = source[from + b];
      texels[to++] = a < 0 ? one : source[from + a];
    }
  }
}
