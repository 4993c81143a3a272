import type { Kernel } from '../../jit/kernel.js';
import { type Fields, packRecords } from '../../jit/layout.js';
import type { Light, Vector } from '../../scene/elements.js';
import {
  add,
  aim,
  columnsOf,
  cross,
  length,
  scaled,
  subtract,
  transformPoint,
  unit,
} from '../../scene/geometry/transforms.js';
import type { Traits } from '../materials.js';
import { KEY_DEAD } from '../records.js';
import { kernelRecord } from '../stages.js';
import type { Workspace } from '../workspace.js';
import type { World } from '../world.js';
import { buildLightTree, type Leaf } from './tree.js';

const [FRONT, BOTH_SIDES, POINT, DISTANT] = [0, 1, 2, 3];
const WHITE: Vector = [1, 1, 1];
/** The emitters whose radiance is code are sampled about this often in all, to learn how bright each is. */
const SURVEY_SAMPLES = 16384;
/** The share of their mean that each of them is taken to have at least, in case the samples missed its light. */
const FLOOR = 0.02;

/** The record `light` of kernels/lights.mdl, and its size for the tree. */
type Entry = {
  kind: number;
  a: Vector;
  b: Vector;
  c: Vector;
  strength: Vector;
  emitter: number;
  object?: number;
  primitive?: number;
  rank?: number;
  normal?: Vector;
  size: number;
};

/** The lights that next-event estimation samples: every emitting triangle, and the point and distant lights. */
export class LightList {
  private readonly entries: Entry[] = [];
  private readonly distant: Entry[] = [];

  /** Also notes in each emitting object its area and its first light. */
  constructor(
    world: World,
    private readonly traits: readonly Traits[],
    private readonly metersPerUnit: number,
  ) {
    for (const [object, placed] of world.placed.entries()) {
      const { part, material } = placed;
      const { emits, backEmits, radiance, byPower } = traits[material];
      if (!emits) continue;
      if (part.geometry.kind === 'curves') {
        placed.area = world.fibreArea(part);
        continue;
      }
      placed.firstLight = this.entries.length;
      for (let primitive = part.firstPrimitive; primitive < part.firstPrimitive + part.primitives; primitive++) {
        const [a, b, c] = world.corners(placed, primitive);
        const across = cross(subtract(b, a), subtract(c, a));
        const [size, emitter] = [length(across) / 2, radiance ? KEY_DEAD : traits[material].key];
        this.entries.push({
          kind: backEmits ? BOTH_SIDES : FRONT,
          a,
          b,
          c,
          strength: WHITE,
          emitter,
          object,
          primitive,
          normal: unit(across),
          size,
        });
        placed.area += size;
      }
      const strength = radiance && scaled(radiance, byPower ? 1 / (placed.area * metersPerUnit ** 2) : 1);
      for (let i = placed.firstLight; strength && i < this.entries.length; i++) this.entries[i].strength = strength;
    }
  }

  /** A point light that has a material also has an object, for its transform. */
  add(light: Light, own?: { object: number; material: number }): void {
    const [, , axis, position] = columnsOf(light.transform);
    if (light.kind === 'distant') {
      const depth = 2 * Math.sin(light.angle / 2) ** 2;
      const c: Vector = [depth < 1e-9 ? 0 : depth, 0, 0];
      this.distant.push({
        kind: DISTANT,
        a: scaled(axis, -1),
        b: axis,
        c,
        strength: light.irradiance,
        emitter: KEY_DEAD,
        size: 0,
      });
      return;
    }
    const [inner, outer] = light.cone?.map(Math.cos) ?? [-2, -2];
    const strength = scaled(light.intensity, this.metersPerUnit ** -2);
    const emitter = own ? this.traits[own.material].key + 1 : KEY_DEAD;
    this.entries.push({
      kind: POINT,
      a: position,
      b: axis,
      c: [inner, outer, 0],
      strength,
      emitter,
      object: own?.object,
      size: 1,
    });
  }

  get hasEmitters(): boolean {
    return this.entries.some(({ emitter }) => emitter !== KEY_DEAD);
  }

  /** Whether a light has a corner in a box. */
  reaches(low: Vector, high: Vector): boolean {
    const within = (point: Vector): boolean => point.every((x, c) => x >= low[c] && x <= high[c]);
    return this.entries.some((entry) => pointsOf(entry).some(within));
  }

  /** The mean factor that an emitter's code gives each light, over its area and its directions. */
  private survey({ streams, wave }: Workspace, emit: (key: number) => Kernel): Map<Entry, number> {
    const means = new Map<Entry, number>();
    const byKey = new Map<number, Entry[]>();
    for (const entry of this.entries.filter(({ emitter }) => emitter !== KEY_DEAD)) {
      if (!byKey.has(entry.emitter)) byKey.set(entry.emitter, []);
      byKey.get(entry.emitter)?.push(entry);
    }
    const channels = [0, 1, 2].map((c) => streams.shadows.floats('contribution', c));
    streams.order.words.set([...new Array(wave).keys()]);
    for (const [key, entries] of byKey) {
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
        emit(key)(0, count);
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

  /** The buffers of kernels/lights.mdl, and the settings. `environment` is its weight against the other two kinds. */
  finish(
    workspace: Workspace,
    emit: (key: number) => Kernel,
    environment: number,
  ): { buffers: Record<string, Int32Array>; settings: Record<string, Fields> } {
    const { entries, distant } = this;
    const factors = this.survey(workspace, emit);
    const leaves = entries.map((entry, light): Leaf => {
      const [r, g, b] = entry.strength;
      const power = ((entry.size * (r + g + b)) / 3) * (factors.get(entry) ?? 1);
      return { light, points: pointsOf(entry), normal: entry.kind === FRONT ? entry.normal : undefined, power };
    });
    const { nodes, root, ranked } = buildLightTree(leaves.filter(({ power }) => power > 0 && Number.isFinite(power)));
    for (const entry of entries) entry.rank = -1;
    for (const [rank, { light }] of ranked.entries()) entries[light].rank = rank;

    const [tree, sun] = [Math.sign(ranked.length), Math.sign(distant.length)];
    const total = tree + sun + environment || 1;
    return {
      buffers: {
        lights: packRecords(kernelRecord('lights', 'light'), [...entries, ...distant]),
        light_nodes: packRecords(kernelRecord('light_tree', 'light_node'), nodes),
      },
      settings: {
        environment_chance: environment / total,
        distant_chance: sun && 1 / total / distant.length,
        tree_chance: tree / total,
        distant_count: distant.length,
        first_distant: entries.length,
        tree_root: root,
      },
    };
  }
}

function pointsOf({ kind, a, b, c }: Entry): Vector[] {
  return kind === POINT ? [a] : [a, b, c];
}

/** Point `n` of an additive recurrence over a light's area and the directions toward it. */
function surveyPoint({ kind, normal, b }: Entry, n: number): { uv: number[]; direction: Vector } {
  const [s, t, height, turn] = [0.8566748839, 0.7338918566, 0.628706721, 0.5385972572].map(
    (step) => (0.5 + step * n) % 1,
  );
  const z = kind === FRONT ? Math.sqrt(height) : 2 * height - 1;
  const across = Math.sqrt(1 - z * z);
  const outward = transformPoint(aim([0, 0, 0], normal && length(normal) > 0 ? normal : add(b, [0, 1e-9, 0])), [
    across * Math.cos(2 * Math.PI * turn),
    across * Math.sin(2 * Math.PI * turn),
    z,
  ]);
  return { uv: s + t > 1 ? [1 - s, 1 - t] : [s, t], direction: scaled(outward, -1) };
}
