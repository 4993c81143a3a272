import type { Kernel } from '../../../jit/kernel.js';
import { groupBy } from '../../../mdl/classes/shapes.js';
import type { Vector } from '../../../scene/elements.js';
import { aim, length, scaled, transformPoint } from '../../../scene/geometry/transforms.js';
import type { SortKey } from '../../wave/records.js';
import type { Workspace } from '../../wave/workspace.js';
import { type Entry, WHITE } from './entry.js';

/** The emitters whose radiance is code are sampled about this often in all, to learn how bright each is. */
const SURVEY_SAMPLES = 16384;
/** The share of their mean that each of them is taken to have at least, in case the samples missed its light. */
const FLOOR = 0.02;

/** Point `n` of an additive recurrence over a light's area and the directions toward it. */
function surveyPoint({ oneSided, axis }: Entry, n: number): { uv: number[]; direction: Vector } {
  const [s, t, height, turn] = [0.8566748839, 0.7338918566, 0.628706721, 0.5385972572].map(
    (step) => (0.5 + step * n) % 1,
  );
  const z = oneSided ? Math.sqrt(height) : 2 * height - 1;
  const across = Math.sqrt(1 - z * z);
  const outward = transformPoint(aim([0, 0, 0], length(axis) > 0 ? axis : [0, 1, 0]), [
    across * Math.cos(2 * Math.PI * turn),
    across * Math.sin(2 * Math.PI * turn),
    z,
  ]);
  return { uv: s + t > 1 ? [1 - s, 1 - t] : [s, t], direction: scaled(outward, -1) };
}

/** The mean factor that an emitter's code gives each light, over its area and its directions. */
export function surveyLights(
  all: readonly Entry[],
  { streams, wave }: Workspace,
  emit: (key: SortKey) => Kernel,
): Map<Entry, number> {
  const means = new Map<Entry, number>();
  const coded = all.filter(({ emitter }) => emitter !== undefined);
  const channels = [0, 1, 2].map((c) => streams.shadows.floats('contribution', c));
  streams.order.words.set([...new Array(wave).keys()]);
  for (const entries of groupBy(coded, ({ emitter }) => emitter)) {
    const samples = Math.min(256, Math.max(2, Math.floor(SURVEY_SAMPLES / entries.length)));
    const sums = new Float64Array(entries.length);
    for (let start = 0; start < samples * entries.length; start += wave) {
      const count = Math.min(wave, samples * entries.length - start);
      for (let i = 0; i < count; i++) {
        const { uv, direction } = surveyPoint(entries[Math.floor((start + i) / samples)], start + i);
        const { object, primitive } = entries[Math.floor((start + i) / samples)];
        streams.shadow_rays.set(i, { direction });
        streams.shadows.set(i, { contribution: WHITE, source: { object, primitive, uv } });
      }
      emit(entries[0].emitter as SortKey)(0, count);
      for (let i = 0; i < count; i++) {
        const value = (channels[0][i] + channels[1][i] + channels[2][i]) / 3;
        if (Number.isFinite(value)) sums[Math.floor((start + i) / samples)] += value / samples;
      }
    }
    const floor = (FLOOR * sums.reduce((sum, value) => sum + value)) / entries.length || 1e-6;
    for (const [i, entry] of entries.entries()) means.set(entry, sums[i] + floor);
  }
  return means;
}
