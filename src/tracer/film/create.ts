// Makes a film, if there is memory for it and for writing its image.
import { bytesToWrite } from '../../image/write.js';
import { fail } from '../../io/diagnostics.js';
import { collectGarbage, inMiB, isOutOfMemory, LITTLE_MEMORY, type Need, shortageOf } from '../../io/memory.js';
import { kernelRecord } from '../wave/modules.js';
import type { Film } from './film.js';
import { placeLayers } from './layers.js';
import { createSplats, splatSums, USED } from './splats.js';
import { type Region, SUMS } from './sums.js';

const MAX_PIXELS = 2 ** 28;

/** Besides those of its layers: the color, its error, and the share of splats in both. */
const PART_CHANNELS = 12;
/** What compiling a small scene allocates, what a thread does as it starts, and how much its heap grows over the tiles. */
const [COMPILER_BYTES, THREAD_BYTES, THREAD_GROWTH] = [96, 56, 20].map((mib) => mib * 2 ** 20);

/** An earlier frame's film would otherwise stay in memory beside the next. */
let hasMadeLarge = false;

function refuse({ width, height }: Region, shortage: string): never {
  fail(`an image of ${width}x${height} ${shortage}; render it in pieces with --crop`);
}

function allocating<T>(region: Region, bytes: number, allocate: () => T): T {
  try {
    return allocate();
  } catch (error) {
    if (!isOutOfMemory(error)) throw error;
    return refuse(region, `needs ${inMiB(bytes)} more memory, which this machine cannot give`);
  }
}

function checkRoom(region: Region, need: Need): void {
  const shortage = shortageOf(need);
  if (shortage) refuse(region, shortage);
}

/** `layerWords` is 0 without layers. */
const bytesOfWriting = ({ width, height }: Region, layerWords: number): number =>
  bytesToWrite(width, height, layerWords > 0 ? layerWords + PART_CHANNELS : 3);
const bytesOfPixel = (layerWords: number): number => 4 + 8 * (SUMS + layerWords);

/** If `threads` are yet to start, it leaves room for them: V8 ends the process when a heap cannot grow. */
export function createFilm(
  region: Region,
  withLayers: boolean,
  firstSample: number = 0,
  withSplats: boolean = false,
  threads: number = 0,
): Film {
  const pixels = region.width * region.height;
  if (pixels > MAX_PIXELS) fail(`an image may have at most ${MAX_PIXELS} pixels; render it in pieces with --crop`);
  const places = withLayers ? placeLayers(kernelRecord('tracer/film/film', 'sample_layers')) : undefined;
  const bytes = pixels * bytesOfPixel(places?.width ?? 0);
  if (bytes > LITTLE_MEMORY && hasMadeLarge) collectGarbage();
  hasMadeLarge ||= bytes > LITTLE_MEMORY;
  const writing = bytesOfWriting(region, places?.width ?? 0);
  const starting = threads > 0 && bytes > LITTLE_MEMORY ? COMPILER_BYTES + threads * THREAD_BYTES : 0;
  checkRoom(region, { allocated: bytes + Math.max(writing, starting), written: bytes + writing });
  const allocate = (width: number): Float64Array => new Float64Array(new SharedArrayBuffer(8 * width * pixels));
  return allocating(region, bytes, () => ({
    region,
    firstSample,
    counts: new Int32Array(new SharedArrayBuffer(4 * pixels)),
    sums: allocate(SUMS),
    splats: withSplats ? createSplats(region) : undefined,
    layers: places && { ...places, sums: allocate(places.width) },
  }));
}

/**
 * For the moment before the first sample, when the scene has taken its memory: makes sure that what is left holds the
 * pixels that are still untouched, the splats if there will be any, and the writing of the image.
 */
export function reserveFilm({ region, counts, layers, splats }: Film, takesSplats: boolean, threads: number = 0): void {
  let untouched = 0;
  for (let pixel = 0; pixel < counts.length; pixel++) if (counts[pixel] === 0) untouched++;
  const wanted = takesSplats && splats && !splats.state[USED] ? splats : undefined;
  const [ofSplats, words] = [wanted?.memory.maxByteLength ?? 0, layers?.width ?? 0];
  // The threads have ended by the time that the image is written.
  const more = Math.max(
    bytesOfWriting(region, words),
    Math.min(threads * THREAD_GROWTH, counts.length * bytesOfPixel(0)),
  );
  checkRoom(region, {
    allocated: more + ofSplats - (wanted?.memory.byteLength ?? 0),
    written: more + ofSplats + untouched * bytesOfPixel(words),
  });
  if (wanted) allocating(region, ofSplats, () => splatSums(wanted));
}
