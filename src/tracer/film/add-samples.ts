import { floatsOf, offsetOf, widthOf } from '../../jit/layout.js';
import type { WorkUnit } from '../threads/tiles.js';
import type { MaterialId } from '../wave/records.js';
import type { Workspace } from '../wave/workspace.js';
import { addFault, type Faults } from './faults.js';
import { type Film, TORN } from './film.js';
import { SQUARES, SUMS } from './sums.js';

/** Gives a function that adds the first vertex of the sample in a slot to a pixel. */
function layerAdder(
  { width, alpha, layers, sums }: NonNullable<Film['layers']>,
  words: Int32Array,
): (slot: number, pixel: number) => void {
  const floats = floatsOf(words);
  const firsts = layers.filter(({ value }) => value === 'first').map(({ offset }) => offset);
  const summed = [...new Array(width).keys()].filter((word) => !firsts.includes(word));
  return (slot, pixel) => {
    const [from, to] = [slot * width, pixel * width];
    if (floats[from + alpha] === 0) return;
    if (sums[to + alpha] === 0) for (const word of firsts) sums[to + word] = words[from + word];
    for (let i = 0; i < summed.length; i++) sums[to + summed[i]] += floats[from + summed[i]] || 0;
  };
}

/** Adds samples to a pixel's sums in their order. The sums stay in registers meanwhile. */
function addRadiance(
  sums: Float64Array,
  to: number,
  radiance: Float32Array,
  from: number,
  count: number,
  words: number,
): void {
  let red = sums[to];
  let green = sums[to + 1];
  let blue = sums[to + 2];
  let red2 = sums[to + SQUARES];
  let green2 = sums[to + SQUARES + 1];
  let blue2 = sums[to + SQUARES + 2];
  for (let at = from; at < from + count * words; at += words) {
    red += radiance[at];
    green += radiance[at + 1];
    blue += radiance[at + 2];
    red2 += radiance[at] * radiance[at];
    green2 += radiance[at + 1] * radiance[at + 1];
    blue2 += radiance[at + 2] * radiance[at + 2];
  }
  sums[to] = red;
  sums[to + 1] = green;
  sums[to + 2] = blue;
  sums[to + SQUARES] = red2;
  sums[to + SQUARES + 1] = green2;
  sums[to + SQUARES + 2] = blue2;
}

/** Moves a traced unit's samples from the workspace onto the film, except those that a pixel has already. */
export function addSamples(
  { region, firstSample, counts, sums, layers }: Film,
  unit: WorkUnit,
  workspace: Workspace,
  faults: Faults,
  firstMaterialFault: number,
): void {
  const { samples, sample_layers } = workspace.buffers;
  const radiance = floatsOf(samples);
  const words = widthOf(workspace.layoutOf('samples'));
  const faultWord = offsetOf(workspace.layoutOf('samples'), 'fault');
  const addLayers = layers && layerAdder(layers, sample_layers);
  let slot = 0;
  for (let y = unit.corner[1]; y < unit.corner[1] + unit.height; y++) {
    for (let x = unit.corner[0]; x < unit.corner[0] + unit.width; x++) {
      const pixel = (y - region.y) * region.width + x - region.x;
      const count = counts[pixel];
      const known = Math.min(firstSample + count - unit.first_sample, unit.samples);
      slot += known;
      Atomics.store(counts, pixel, TORN);
      addRadiance(sums, pixel * SUMS, radiance, slot * words, unit.samples - known, words);
      for (let i = known; i < unit.samples; i++, slot++) {
        const fault = samples[slot * words + faultWord];
        if (fault) {
          const material = (fault - firstMaterialFault) as MaterialId;
          addFault(faults, { material, count: 1, x, y, sample: unit.first_sample + i });
        }
        addLayers?.(slot, pixel);
      }
      Atomics.store(counts, pixel, count + unit.samples - known);
    }
  }
  samples.fill(0, 0, slot * words);
  if (layers) sample_layers.fill(0, 0, slot * layers.width);
}
