// Runs the code of emitters, to learn how bright each is and where it shines.
import type { Kernel } from '../../../jit/kernel.js';
import { groupBy } from '../../../mdl/classes/shapes.js';
import type { Vector } from '../../../scene/elements.js';
import { add, aim, dot, length, transformPoint, unit } from '../../../scene/geometry/transforms.js';
import type { SortKey } from '../../wave/records.js';
import type { Workspace } from '../../wave/workspace.js';
import { type Beam, beamOf, type Glimpse } from './beam.js';
import type { Entry } from './entry.js';

/** The emitters whose radiance is code are sampled about this often in all, to learn how bright each is. */
const SURVEY_SAMPLES = 16384;
/** The share of their mean that each of them is taken to have at least, in case the samples missed its light. */
const FLOOR = 0.02;
/** The most samples of one object that its beam is found from, and the fewest. */
const [MOST_GLIMPSES, FEWEST_GLIMPSES] = [2048, 512];
/** The least cosine with its normal at which a triangle is looked at. */
const GRAZING = 0.1;

export interface Finding {
  /** The mean factor that the code gives a light, over its area and its directions, or within its beam. */
  readonly factor: number;
  readonly beam?: Beam;
}

/** A point on a light, and the direction in which light leaves it. */
interface Look {
  readonly entry: Entry;
  readonly uv: readonly number[];
  readonly direction: Vector;
}

/** Point `n` of an additive recurrence over a light's area and its directions. */
function lookAt(entry: Entry, n: number): Look {
  const { oneSided, axis } = entry;
  const [s, t, height, turn] = [0.8566748839, 0.7338918566, 0.628706721, 0.5385972572].map(
    (step) => (0.5 + step * n) % 1,
  );
  const z = oneSided ? Math.sqrt(height) : 2 * height - 1;
  const across = Math.sqrt(1 - z * z);
  const direction = transformPoint(aim([0, 0, 0], length(axis) > 0 ? axis : [0, 1, 0]), [
    across * Math.cos(2 * Math.PI * turn),
    across * Math.sin(2 * Math.PI * turn),
    z,
  ]);
  return { entry, uv: s + t > 1 ? [1 - s, 1 - t] : [s, t], direction };
}

/** Of the directions in which a light can shine, the nearest to a wanted one. */
function nearestTo({ oneSided, axis }: Entry, wanted: Vector): Vector {
  return oneSided ? unit(add(wanted, axis, Math.max(GRAZING - dot(wanted, axis), 0))) : wanted;
}

/** Runs the code that some lights share. */
class Emitter {
  constructor(
    private readonly workspace: Workspace,
    private readonly emit: Kernel,
  ) {}

  private values(count: number, look: (n: number) => Look): Float64Array {
    const { streams, wave } = this.workspace;
    const channels = [0, 1, 2].map((c) => streams.shadows.floats('contribution', c));
    const toward = [0, 1, 2].map((c) => streams.shadow_rays.floats('direction', c));
    const [objects, primitives] = ['object', 'primitive'].map((field) => streams.shadows.ints(`source.${field}`));
    const [us, vs] = [0, 1].map((c) => streams.shadows.floats('source.uv', c));
    const values = new Float64Array(count);
    for (let start = 0; start < count; start += wave) {
      const size = Math.min(wave, count - start);
      for (let i = 0; i < size; i++) {
        const { entry, uv, direction } = look(start + i);
        for (let c = 0; c < 3; c++) [toward[c][i], channels[c][i]] = [-direction[c], 1];
        [objects[i], primitives[i], us[i], vs[i]] = [entry.object ?? 0, entry.primitive ?? 0, uv[0], uv[1]];
      }
      this.emit(0, size);
      for (let i = 0; i < size; i++) {
        const value = (channels[0][i] + channels[1][i] + channels[2][i]) / 3;
        if (Number.isFinite(value)) values[start + i] = value;
      }
    }
    return values;
  }

  /** The mean of so many looks at each light. */
  means(entries: readonly Entry[], samples: number, look: (entry: Entry, n: number) => Look = lookAt): Float64Array {
    const values = this.values(samples * entries.length, (n) => look(entries[Math.floor(n / samples)], n));
    const means = new Float64Array(entries.length);
    for (let n = 0; n < values.length; n++) means[Math.floor(n / samples)] += values[n] / samples;
    return means;
  }

  glimpses(entries: readonly Entry[], count: number): Glimpse[] {
    const looks = Array.from({ length: count }, (_, n) => lookAt(entries[Math.floor((n * entries.length) / count)], n));
    const values = this.values(count, (n) => looks[n]);
    return looks.map(({ direction }, n) => ({ direction, value: Math.max(values[n], 0) }));
  }
}

/**
 * Random directions mostly miss a narrow beam, so most triangles of a spot light would seem dark. They are looked at
 * again, from the beam's axis and from where their object is brightest.
 */
function findBeams(emitter: Emitter, entries: readonly Entry[], samples: number): Map<Entry, Finding> {
  const findings = new Map<Entry, Finding>();
  const objects = groupBy(entries, ({ object }) => object);
  const count = Math.min(Math.max(Math.floor(SURVEY_SAMPLES / objects.length), FEWEST_GLIMPSES), MOST_GLIMPSES);
  for (const own of objects) {
    const glimpses = emitter.glimpses(own, count);
    const beam = beamOf(glimpses);
    if (!beam) continue;
    const peak = glimpses.reduce((best, each) => (each.value > best.value ? each : best)).direction;
    const [onAxis, atPeak] = [beam.axis, peak].map((wanted) =>
      emitter.means(own, samples, (entry, n) => ({ ...lookAt(entry, n), direction: nearestTo(entry, wanted) })),
    );
    for (const [i, entry] of own.entries()) findings.set(entry, { factor: Math.max(onAxis[i], atPeak[i]), beam });
  }
  return findings;
}

export function surveyLights(
  all: readonly Entry[],
  workspace: Workspace,
  emit: (key: SortKey) => Kernel,
): Map<Entry, Finding> {
  const findings = new Map<Entry, Finding>();
  const coded = all.filter(({ emitter }) => emitter !== undefined);
  workspace.streams.order.words.set([...new Array(workspace.wave).keys()]);
  for (const entries of groupBy(coded, ({ emitter }) => emitter)) {
    const emitter = new Emitter(workspace, emit(entries[0].emitter as SortKey));
    const samples = Math.min(256, Math.max(2, Math.floor(SURVEY_SAMPLES / entries.length)));
    const means = emitter.means(entries, samples);
    const beamed = findBeams(
      emitter,
      entries.filter(({ directed }) => directed),
      samples,
    );
    const factors = entries.map((entry, i) => Math.max(means[i], beamed.get(entry)?.factor ?? -Infinity));
    const floor = (FLOOR * factors.reduce((sum, value) => sum + value)) / entries.length || 1e-6;
    for (const [i, entry] of entries.entries())
      findings.set(entry, { factor: factors[i] + floor, beam: beamed.get(entry)?.beam });
  }
  return findings;
}
