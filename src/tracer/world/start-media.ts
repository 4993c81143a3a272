// The media that paths start in: those around the camera, and those around each light.
import type { Kernel } from '../../jit/kernel.js';
import type { Fields } from '../../jit/layout.js';
import type { Vector } from '../../scene/elements.js';
import { add, cross, dot, scaled, subtract, unit } from '../../scene/geometry/transforms.js';
import { kernelConstant } from '../wave/modules.js';
import { constant, type MaterialId } from '../wave/records.js';
import type { Workspace } from '../wave/workspace.js';
import type { Entry } from './lights/entry.js';
import type { World } from './world.js';

type Hit = { t: number; object: number; primitive: number; uv: number[] };

/** Four directions that surround a point, none along an axis, where meshes have their edges. */
const PROBES: Vector[] = [
  [0.61, 0.53, 0.59],
  [0.55, -0.62, -0.56],
  [-0.63, 0.58, -0.52],
  [-0.51, -0.57, 0.64],
];
const MOST_CROSSINGS = 10_000;

/** Where a ray leaves the media that it did not enter, from the innermost out. */
function exitsAlong(world: World, { streams }: Workspace, intersect: Kernel, origin: Vector, direction: Vector): Hit[] {
  const entered = new Map<number, number>();
  const exits: Hit[] = [];
  for (let near = 0, crossings = 0; crossings < MOST_CROSSINGS; crossings++) {
    streams.rays.set(0, { origin, direction, near, far: constant('FAR') });
    intersect(0, 1);
    const hit = streams.hits.get(0) as Hit;
    if (hit.object < 0) break;
    near = hit.t * (1 + 1e-6) + 1e-37;
    const placed = world.at(hit.object);
    if (!(placed.flags & constant('HAS_INSIDE')) || placed.flags & constant('CURVES')) continue;
    const [a, b, c] = world.corners(placed, hit.primitive);
    const depth =
      (entered.get(placed.material) ?? 0) - Math.sign(dot(cross(subtract(b, a), subtract(c, a)), direction));
    if (depth < 0) exits.push(hit);
    entered.set(placed.material, Math.max(depth, 0));
  }
  return exits;
}

/** A point on each surface whose medium is around a point, from the outermost in. Open surfaces hold none. */
function surfacesAround(world: World, workspace: Workspace, intersect: Kernel, position: Vector): Hit[] {
  const [first, ...others] = PROBES.map((direction) =>
    exitsAlong(world, workspace, intersect, position, unit(direction)),
  );
  const materialOf = ({ object }: Hit): number => world.at(object).material;
  const closed = first.filter((hit) =>
    others.every((exits) => exits.some((exit) => materialOf(exit) === materialOf(hit))),
  );
  return closed.slice(0, kernelConstant('tracer/world/media', 'DEEPEST')).reverse();
}

/** The record `media_range`. */
type Range = { first: number; count: number };

/** A mesh that emits is taken to be in one set of media if this many of its triangles are. */
const PROBED_TRIANGLES = 4;

/** Gathers the buffer "start_media". */
export class StartMedia {
  readonly media: Fields[] = [];

  /** `obstruct` gives a material's stage of that name. */
  constructor(
    private readonly world: World,
    private readonly workspace: Workspace,
    private readonly intersect: Kernel,
    private readonly obstruct: (material: MaterialId) => Promise<Kernel>,
  ) {}

  /** The count is -1 if the points are not all in the same media. */
  async around(points: readonly Vector[]): Promise<Range> {
    const { world, workspace, media } = this;
    const [entries, ...others] = points.map((point) => surfacesAround(world, workspace, this.intersect, point));
    const nameOf = (hits: readonly Hit[]): string => hits.map(({ object }) => world.at(object).material).join();
    if (others.some((hits) => nameOf(hits) !== nameOf(entries))) return { first: 0, count: -1 };
    for (const entry of entries) {
      const { object, material, flags } = world.at(entry.object);
      const obstruct = await this.obstruct(material);
      workspace.streams.shadow_hits.set(0, entry);
      obstruct(0, 1);
      const { inner } = workspace.streams.obstacles.get(0) as { inner: { ior: number } };
      media.push({
        header: { material_number: material, priority: object.priority, ior: inner.ior, flags },
        properties: inner,
        entry,
      });
    }
    return { first: media.length - entries.length, count: entries.length };
  }

  /** A range for each light. The lights of one object follow each other, and share theirs. */
  async aroundLights(lights: readonly Entry[]): Promise<Range[]> {
    const ranges: Range[] = [];
    for (let start = 0, end = 1; start < lights.length; start = end++) {
      const { type, object = -1 } = lights[start];
      while (type === 'triangle' && lights[end]?.object === object) end++;
      const picked = new Set(
        Array.from(
          { length: PROBED_TRIANGLES },
          (_, i) => lights[start + Math.floor((i * (end - start)) / PROBED_TRIANGLES)],
        ),
      );
      const points = [...picked].flatMap(({ points }) =>
        type === 'triangle'
          ? [
              scaled(
                points.reduce((sum, point) => add(sum, point)),
                1 / 3,
              ),
            ]
          : points,
      );
      // A surface that emits and encloses has another medium on each side.
      const encloses = object >= 0 && type !== 'point' && this.world.at(object).flags & constant('HAS_INSIDE');
      const range = encloses ? { first: 0, count: -1 } : await this.around(points);
      for (let i = start; i < end; i++) ranges.push(range);
    }
    return ranges;
  }
}
