import { fromHalf } from './half.js';

/** Pixels at the precision that their file has. Integers span 0 to 1 over their whole range. */
export interface Canvas {
  readonly width: number;
  readonly height: number;
  /** Grey; grey and alpha; RGB; RGBA. */
  readonly channels: 1 | 2 | 3 | 4;
  /** Interleaved, top row first. */
  readonly data: Uint8Array | Uint16Array | Float32Array;
  /** The `Uint16Array` holds half floats. */
  readonly half?: boolean;
  /** The slices of a volume or the faces of a cube, one after the other in `data`. 1 if absent. */
  readonly depth?: number;
  /** Whether the colors are sRGB-encoded. If absent, integers are and floats are not. */
  readonly srgb?: boolean;
}

export interface Layer {
  /** Empty for the main layer. */
  name: string;
  channels: string[];
  /** Interleaved, top row first. */
  data: Float32Array;
}

/** Linear values in named layers, as a render has them. */
export interface Picture {
  width: number;
  height: number;
  layers: Layer[];
}

export type SampleType = 'byte' | 'short' | 'half' | 'float';

export const SAMPLE_ARRAYS = { byte: Uint8Array, short: Uint16Array, half: Uint16Array, float: Float32Array } as const;

/** All about a canvas but its samples. A file's header tells this. */
export interface Shape extends Omit<Canvas, 'data' | 'half'> {
  readonly type: SampleType;
}

export function sampleCount({ width, height, depth = 1, channels }: Shape): number {
  return width * height * depth * channels;
}

export function sampleTypeOf({ data, half }: Pick<Canvas, 'data' | 'half'>): SampleType {
  if (data instanceof Uint16Array) return half ? 'half' : 'short';
  return data instanceof Float32Array ? 'float' : 'byte';
}

/** A new array of zeros, of the same type. */
export function samplesLike(data: Canvas['data'], length: number): Canvas['data'] {
  if (data instanceof Uint16Array) return new Uint16Array(length);
  return data instanceof Float32Array ? new Float32Array(length) : new Uint8Array(length);
}

/** What holds where nobody says otherwise: integers are sRGB-encoded, and floats are linear. */
export function isSrgbByDefault(image: Canvas | Shape): boolean {
  const type = 'data' in image ? sampleTypeOf(image) : image.type;
  return image.srgb ?? (type === 'byte' || type === 'short');
}

/** Where red, green, blue and alpha are in a pixel of so many channels; -1 for no alpha. */
export const RGBA_POSITIONS = { 1: [0, 0, 0, -1], 2: [0, 0, 0, 1], 3: [0, 1, 2, -1], 4: [0, 1, 2, 3] } as const;

export function srgbToLinear(value: number): number {
  return value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
}

export function linearToSrgb(value: number): number {
  return value <= 0.0031308 ? value * 12.92 : 1.055 * value ** (1 / 2.4) - 0.055;
}

/** Reads the sample at an index of `data` as a linear value. */
function sampleReader(canvas: Canvas, srgb: boolean): (index: number) => number {
  const { data, half } = canvas;
  const decode = srgb ? srgbToLinear : (value: number): number => value;
  if (data instanceof Float32Array) return (index) => decode(data[index]);
  const table = new Float32Array(256 ** data.BYTES_PER_ELEMENT);
  for (let code = 0; code < table.length; code++)
    table[code] = decode(half ? fromHalf(code) : code / (table.length - 1));
  return (index) => table[data[index]];
}

/** The pixels as linear grey (the first channel), RGB or RGBA. Alpha is never encoded, and is 1 where absent. */
export function toLinear(canvas: Canvas, channels: 1 | 3 | 4, srgb: boolean = isSrgbByDefault(canvas)): Float32Array {
  const count = canvas.data.length / canvas.channels;
  const linear = new Float32Array(count * channels);
  const readColor = sampleReader(canvas, srgb);
  for (let c = 0; c < channels; c++) {
    const position = RGBA_POSITIONS[canvas.channels][c];
    const read = c < 3 ? readColor : position < 0 ? (): number => 1 : sampleReader(canvas, false);
    for (let i = 0; i < count; i++) linear[i * channels + c] = read(i * canvas.channels + position);
  }
  return linear;
}

/** Red, green and blue of a picture's layer; a single channel serves as all three. */
export function rgbOf({ channels, data }: Layer): Float32Array {
  const named = ['R', 'G', 'B'].map((name) => channels.indexOf(name));
  const positions = named.includes(-1) ? (channels.length >= 3 ? [0, 1, 2] : [0, 0, 0]) : named;
  const rgb = new Float32Array((data.length / channels.length) * 3);
  for (let from = 0, to = 0; to < rgb.length; from += channels.length, to += 3) {
    for (let c = 0; c < 3; c++) rgb[to + c] = data[from + positions[c]];
  }
  return rgb;
}

/** The layer without a name, or else the first. */
export function mainLayer({ layers }: Picture): Layer {
  return layers.find(({ name }) => name === '') ?? layers[0];
}
