import type { Kernel } from '../../../jit/kernel.js';
import { type Fields, packRecords } from '../../../jit/layout.js';
import type { Light, Vector } from '../../../scene/elements.js';
import { columnsOf, cross, length, scaled, subtract, unit } from '../../../scene/geometry/transforms.js';
import { kernelRecord } from '../../wave/modules.js';
import { KEY_DEAD } from '../../wave/records.js';
import type { Workspace } from '../../wave/workspace.js';
import type { Traits } from '../materials/features.js';
import type { World } from '../world.js';
import { BOTH_SIDES, DISTANT, type Entry, FRONT, POINT, WHITE } from './entry.js';
import { surveyLights } from './survey.js';
import { buildLightTree, type Leaf } from './tree.js';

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

  /** The buffers of lights.mdl, and the settings. `environment` is its weight against the other two kinds. */
  finish(
    workspace: Workspace,
    emit: (key: number) => Kernel,
    environment: number,
  ): { buffers: Record<string, Int32Array>; settings: Record<string, Fields> } {
    const { entries, distant } = this;
    const factors = surveyLights(entries, workspace, emit);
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
        lights: packRecords(kernelRecord('tracer/world/lights/lights', 'light'), [...entries, ...distant]),
        light_nodes: packRecords(kernelRecord('tracer/world/lights/light_tree', 'light_node'), nodes),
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
