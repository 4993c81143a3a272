import type { Kernel } from '../../../jit/kernel.js';
import { type Fields, packRecords } from '../../../jit/layout.js';
import type { CompiledMaterial } from '../../../mdl/material.js';
import type { Light, Vector } from '../../../scene/elements.js';
import { scaled } from '../../../scene/geometry/transforms.js';
import { kernelConstant, kernelRecord } from '../../wave/modules.js';
import { constant, deadKey, type MaterialId, mediumKey, type SortKey } from '../../wave/records.js';
import type { Workspace } from '../../wave/workspace.js';
import { type Features, shinesByDirection } from '../materials/features.js';
import type { World } from '../world.js';
import { type Entry, LIGHT_TYPES } from './entry.js';
import { sphereOf } from './round.js';
import { distantLight, pointLight, sphereLight, triangleLight } from './shapes.js';
import { surveyLights } from './survey.js';
import { buildLightTree, type Leaf } from './tree.js';

/** The lights that next-event estimation samples: emitting triangles and spheres, and point and distant lights. */
export class LightList {
  /** All but the distant ones, which follow them in the buffer. */
  readonly entries: Entry[] = [];
  private readonly distant: Entry[] = [];

  /**
   * Also notes in each emitting object its area and its first light. With `ownFeatures`, a sphere whose own material has
   * one radiance, or one for each direction, is one light.
   */
  constructor(
    world: World,
    private readonly features: readonly Features[],
    private readonly metersPerUnit: number,
    ownFeatures?: (material: CompiledMaterial) => Features,
  ) {
    for (const [object, placed] of world.placed.entries()) {
      const { part, material } = placed;
      const { emits, backEmits, cutout, directed, displaces } = features[material];
      if (!emits) continue;
      if (part.geometry.kind === 'curves') {
        placed.setLights(world.fibreArea(part) * metersPerUnit ** 2);
        continue;
      }
      const first = this.entries.length;
      let area = 0;
      const shape = ownFeatures && !displaces ? sphereOf(placed.object) : undefined;
      const { radiance, byPower } =
        (shape && !features[material].radiance && ownFeatures?.(placed.object.material)) || features[material];
      const isPlain = !backEmits && !cutout && !byPower;
      const sphere = shape && (radiance || (isPlain && shinesByDirection(placed.object.material))) && shape;
      const coded = { object, directed, emitter: radiance ? undefined : features[material].key };
      if (sphere) {
        this.entries.push({ ...sphereLight(sphere), ...coded });
        area = 4 * Math.PI * sphere.radius ** 2;
        placed.addFlags(constant('ROUND_LIGHT'));
      }
      const end = part.firstPrimitive + (sphere ? 0 : part.primitives);
      for (let primitive = part.firstPrimitive; primitive < end; primitive++) {
        const entry = triangleLight(world.corners(placed, primitive), primitive, backEmits);
        this.entries.push({ ...entry, ...coded });
        area += entry.size;
      }
      placed.setLights(area * metersPerUnit ** 2, first);
      const strength = radiance && scaled(radiance, byPower ? 1 / (area * metersPerUnit ** 2) : 1);
      for (let i = first; strength && i < this.entries.length; i++) this.entries[i].strength = strength;
    }
  }

  /** A point light that has a material also has an object, for its transform. */
  add(light: Light, own?: { object: number; material: MaterialId }): void {
    if (light.kind === 'distant') this.distant.push(distantLight(light));
    else {
      const emitter = own && mediumKey(this.features[own.material].key);
      const directed = own && this.features[own.material].directed;
      this.entries.push({ ...pointLight(light, this.metersPerUnit), emitter, directed, object: own?.object });
    }
  }

  get hasEmitters(): boolean {
    return this.entries.some(({ emitter }) => emitter !== undefined);
  }

  get hasSizeless(): boolean {
    return [...this.entries, ...this.distant].some(({ sizeless, strength }) => sizeless && Math.max(...strength) > 0);
  }

  /** Whether a light has a corner in a box. */
  reaches(low: Vector, high: Vector): boolean {
    const within = (point: Vector): boolean => point.every((x, c) => x >= low[c] && x <= high[c]);
    return this.entries.some((entry) => entry.points.some(within));
  }

  /** The buffers of lights.mdl, and the settings. `environment` is its weight against the other two kinds. */
  finish(
    workspace: Workspace,
    emit: (key: SortKey) => Kernel,
    environment: number,
  ): { buffers: Record<string, Int32Array>; settings: Record<string, Fields> } {
    const { entries, distant } = this;
    const findings = surveyLights(entries, workspace, emit);
    const leaves = entries.map((entry, light): Leaf => {
      const [r, g, b] = entry.strength;
      const { factor = 1, beam = entry.beam } = findings.get(entry) ?? {};
      const power = ((entry.size * (r + g + b)) / 3) * factor;
      return { light, points: entry.points, normal: entry.oneSided ? entry.axis : undefined, beam, power };
    });
    const { nodes, root, ranked } = buildLightTree(leaves.filter(({ power }) => power > 0 && Number.isFinite(power)));
    const ranks = new Map(ranked.map(({ light }, rank) => [light, rank]));

    const [tree, sun] = [Math.sign(ranked.length), Math.sign(distant.length)];
    const total = tree + sun + environment || 1;
    return {
      buffers: {
        ...packLights([...entries, ...distant], ranks),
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

/** The buffer "lights", and the buffer of each type's shapes. */
function packLights(entries: readonly Entry[], ranks: ReadonlyMap<number, number>): Record<string, Int32Array> {
  const shapes = new Map(LIGHT_TYPES.map((type) => [type, [] as Fields[]]));
  const headers = entries.map(({ type, shape, strength, emitter = deadKey(), object }, light) => ({
    type: kernelConstant('tracer/world/lights/light', `light_${type}`),
    shape: (shapes.get(type) as Fields[]).push(shape) - 1,
    strength,
    emitter,
    object,
    rank: ranks.get(light) ?? -1,
  }));
  const buffers = { lights: packRecords(kernelRecord('tracer/world/lights/light', 'light'), headers) };
  const packed = [...shapes].map(([type, records]) => [
    `${type}_lights`,
    packRecords(kernelRecord(`tracer/world/lights/${type}_light`, `${type}_light`), records),
  ]);
  return { ...buffers, ...Object.fromEntries(packed) };
}
