// How texels lie in the resource buffer. `library/mdltrace/texture/texels.mdl` reads what this writes.
import {
  type Canvas,
  RGBA_POSITIONS,
  SAMPLE_ARRAYS,
  type SampleType,
  type Shape,
  sampleCount,
  sampleTypeOf,
  toLinear,
} from '../../image/canvas.js';
import { ONE } from '../../image/channels.js';

export interface TexelFormat {
  readonly type: SampleType;
  /** Grey, RGB or RGBA, without gaps between texels. */
  readonly channels: 1 | 3 | 4;
}

const TYPE_CODES = { byte: 0, short: 1, half: 2, float: 3 } as const;

export const FLAGS = { grey: 4, srgb: 8, listed: 16, tiled: 32, animated: 64, rgb: 128 } as const;

export function formatFlags({ type, channels }: TexelFormat): number {
  return TYPE_CODES[type] | (channels === 1 ? FLAGS.grey : channels === 3 ? FLAGS.rgb : 0);
}

/**
 * The one format of a texture's images. Samples stay as they are, and lookups decode sRGB integers. Only images that
 * differ in type or encoding, and floats that are sRGB, are converted, to linear floats.
 */
export function commonFormat(shapes: readonly Shape[], srgb: readonly boolean[]): TexelFormat {
  const [type, other] = new Set(shapes.map((shape) => shape.type));
  const converted = other !== undefined || (srgb.includes(true) && (type === 'half' || srgb.includes(false)));
  const counts = new Set(shapes.map(({ channels }) => channels));
  return { type: converted ? 'float' : type, channels: counts.has(2) || counts.has(4) ? 4 : counts.has(3) ? 3 : 1 };
}

export function texelWords(shape: Shape, { type, channels }: TexelFormat): number {
  const words = Math.ceil((sampleCount({ ...shape, channels }) * SAMPLE_ARRAYS[type].BYTES_PER_ELEMENT) / 4);
  // A lookup reads three bytes from two words, even if they are all in the first.
  return type === 'byte' && channels === 3 ? words + 1 : words;
}

/** Slice after slice, each with its bottom row first. `linearize` decodes sRGB on the way, for a format of floats. */
export function storeTexels(words: Int32Array, canvas: Canvas, format: TexelFormat, linearize: boolean): void {
  const { width, height, depth = 1 } = canvas;
  const { type, channels: stored } = format;
  const converted = linearize || sampleTypeOf(canvas) !== type;
  const data = converted ? toLinear(canvas, stored, linearize) : canvas.data;
  const channels = converted ? stored : canvas.channels;
  const texels = new SAMPLE_ARRAYS[type](
    words.buffer as ArrayBuffer,
    words.byteOffset,
    width * height * depth * stored,
  );
  const [r, g, b, a] = RGBA_POSITIONS[channels];
  const one = ONE[type];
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
      if (stored === 4) texels[to++] = a < 0 ? one : source[from + a];
    }
  }
}
