import { totalmem } from 'node:os';
import { fail } from '../../io/diagnostics.js';
import { sharedWords } from '../../jit/layout.js';
import { kernelRecord } from '../wave/modules.js';
import type { Film } from './film.js';
import { placeLayers } from './layers.js';
import { batchesOfSample, STATE_WORDS } from './splats.js';
import { type Region, SUMS } from './sums.js';

const MAX_PIXELS = 2 ** 28;

export function createFilm(
  region: Region,
  withLayers: boolean,
  firstSample: number = 0,
  withSplats: boolean = false,
): Film {
  const pixels = region.width * region.height;
  if (pixels > MAX_PIXELS) fail(`an image may have at most ${MAX_PIXELS} pixels; render it in pieces with --crop`);
  const places = withLayers ? placeLayers(kernelRecord('tracer/film/film', 'sample_layers')) : undefined;
  const bytes = pixels * (4 + 8 * ((withSplats ? 2 : 1) * SUMS + (places?.width ?? 0)));
  const refuse = (): never =>
    fail(
      `an image of ${region.width}x${region.height} needs ${(bytes / 2 ** 30).toFixed(1)} GiB of memory, which this machine cannot give; render it in pieces with --crop`,
    );
  if (bytes > Math.min(totalmem(), process.constrainedMemory() || Infinity)) refuse();
  const allocate = (width: number): Float64Array => new Float64Array(new SharedArrayBuffer(8 * width * pixels));
  try {
    const counts = new Int32Array(new SharedArrayBuffer(4 * pixels));
    return {
      region,
      firstSample,
      counts,
      sums: allocate(SUMS),
      splats: withSplats
        ? { ofSample: batchesOfSample(region), sums: allocate(SUMS), state: sharedWords(STATE_WORDS) }
        : undefined,
      layers: places && { ...places, sums: allocate(places.width) },
    };
  } catch {
    return refuse();
  }
}
