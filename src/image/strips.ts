// A picture that is taken a strip at a time, so that writing a render needs no second copy of it.
import { fail } from '../io/diagnostics.js';
import { shortageOf } from '../io/memory.js';
import { type Layer, type Picture, rgbOf } from './canvas.js';

export interface LayerStrips {
  readonly name: string;
  readonly channels: string[];
  /** `count` pixels from the number `first` on. The next call may overwrite them. */
  read(first: number, count: number): Float32Array;
}

export interface Strips {
  readonly width: number;
  readonly height: number;
  readonly layers: readonly LayerStrips[];
}

const STRIP_PIXELS = 2 ** 14;

/** The pictures whose layers have not been made yet. */
const deferred = new WeakMap<object, Strips>();

export function stripsOf(picture: Picture): Strips {
  return (
    deferred.get(picture) ?? {
      width: picture.width,
      height: picture.height,
      layers: picture.layers.map(({ name, channels, data }) => ({
        name,
        channels,
        read: (first, count) => data.subarray(first * channels.length, (first + count) * channels.length),
      })),
    }
  );
}

/** The first row and the number of rows of each strip. */
export function rowsOfStrips({ width, height }: Strips): [top: number, rows: number][] {
  const rows = Math.ceil(STRIP_PIXELS / width);
  return Array.from({ length: Math.ceil(height / rows) }, (_, i) => [i * rows, Math.min(rows, height - i * rows)]);
}

/** The layer without a name, or else the first. */
export function mainStrips({ layers }: Strips): LayerStrips {
  return layers.find(({ name }) => name === '') ?? layers[0];
}

/** Red, green and blue of some rows of the main layer. */
export function rgbRows(strips: Strips, top: number, rows: number): Float32Array {
  const { name, channels, read } = mainStrips(strips);
  return rgbOf({ name, channels, data: read(top * strips.width, rows * strips.width) });
}

export function wholeLayers(strips: Strips): Layer[] {
  const { width, height, layers } = strips;
  const bytes = 4 * width * height * layers.reduce((sum, { channels }) => sum + channels.length, 0);
  const shortage = shortageOf({ allocated: bytes, written: bytes });
  if (shortage) fail(`a copy of the image of ${width}x${height} ${shortage}; it can still be saved`);
  return layers.map(({ name, channels, read }) => {
    const data = new Float32Array(width * height * channels.length);
    for (const [top, rows] of rowsOfStrips(strips))
      data.set(read(top * width, rows * width), top * width * channels.length);
    return { name, channels, data };
  });
}

/** Gives an object `layers` that are made when they are first asked for. Until then, `stripsOf` does without them. */
export function deferLayers<T extends object>(owner: T, strips: Strips): T & Pick<Picture, 'layers'> {
  let made: Layer[] | undefined;
  const settle = (value: Layer[]): Layer[] => {
    made = value;
    deferred.delete(owner);
    // An owner that is frozen keeps its getter.
    Reflect.defineProperty(owner, 'layers', { value, writable: true });
    return value;
  };
  deferred.set(owner, strips);
  const get = (): Layer[] => made ?? settle(wholeLayers(deferred.get(owner) as Strips));
  return Object.defineProperty(owner, 'layers', { get, set: settle, enumerable: true, configurable: true }) as T &
    Picture;
}

/** Gives an object the layers of a picture, without making them. */
export function shareLayers(owner: object, picture: Picture): void {
  const strips = deferred.get(picture);
  if (strips) deferLayers(owner, strips);
  else Object.assign(owner, { layers: picture.layers });
}
