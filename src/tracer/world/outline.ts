// What a pilot may know of a scene before it traces a path.
import type { List } from '../../io/list.js';
import type { Vector } from '../../scene/elements.js';
import { add, boxOf, columnsOf, length, scaled, subtract, transformPoint } from '../../scene/geometry/transforms.js';
import type { MaterialId } from '../wave/records.js';
import type { Features } from './materials/features.js';
import type { Part, Placed, World } from './world.js';

export interface Ball {
  readonly centre: Vector;
  readonly radius: number;
}

export interface Outline {
  /** Some surface bends rays without spreading them. */
  readonly refracts: boolean;
  /** No ray can hit some light. */
  readonly sizeless: boolean;
  /** Its only light is an even sky, which paths find well enough by themselves. */
  readonly evenlyLit: boolean;
  readonly objects: List<{
    readonly material: MaterialId;
    /** It has smooth lobes that can send light elsewhere. */
    readonly specular: boolean;
    ball(): Ball | undefined;
  }>;
  sceneBall(): Ball;
}

/** Measuring these again is cheaper than remembering their ball. */
const FEW_PRIMITIVES = 32;

export function enclose(balls: List<Ball | undefined>): Ball {
  function* corners(): Generator<Vector> {
    for (const ball of balls) if (ball) yield* [-1, 1].map((sign) => add(ball.centre, [1, 1, 1], sign * ball.radius));
  }
  const centre = scaled(add(...boxOf(corners())), 0.5);
  let radius = 0;
  for (const ball of balls) if (ball) radius = Math.max(radius, length(subtract(ball.centre, centre)) + ball.radius);
  return { centre, radius };
}

function ballAround(world: World, part: Part): Ball | undefined {
  const [own, step] = [world.verticesOf(part), world.vertexWords];
  if (own.length === 0) return undefined;
  const [x, y, z] = [0, 1, 2].map((c) => {
    let [low, high] = [Infinity, -Infinity];
    for (let i = c; i < own.length; i += step) {
      low = Math.min(low, own[i]);
      high = Math.max(high, own[i]);
    }
    return (low + high) / 2;
  });
  const curves = part.geometry.kind === 'curves';
  let radius = 0;
  for (let i = 0; i < own.length; i += step)
    radius = Math.max(
      radius,
      Math.sqrt((own[i] - x) ** 2 + (own[i + 1] - y) ** 2 + (own[i + 2] - z) ** 2) + (curves ? own[i + 3] : 0),
    );
  return radius > 0 ? { centre: [x, y, z], radius: 1.001 * radius } : undefined;
}

/** No vector grows by more than this under a transform: Gershgorin's bound on its largest singular value. */
function greatestStretch(columns: readonly Vector[]): number {
  const dot = (a: Vector, b: Vector): number => Math.abs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2]);
  return Math.sqrt(Math.max(...columns.map((a) => columns.reduce((sum, b) => sum + dot(a, b), 0))));
}

export function outlineOf(
  world: World,
  features: readonly Features[],
  lights: Pick<Outline, 'sizeless' | 'evenlyLit'>,
): Outline {
  const balls = new Map<Part, Ball | undefined>();
  const ballOf = (placed: Placed): Ball | undefined => {
    const { part } = placed;
    const own = balls.get(part) ?? ballAround(world, part);
    if (part.primitives > FEW_PRIMITIVES || part.shared) balls.set(part, own);
    if (!own || !part.shared) return own;
    const { object } = placed;
    const radius = own.radius * greatestStretch(columnsOf(object.transform).slice(0, 3));
    return { centre: transformPoint(object.transform, own.centre), radius };
  };
  // A boundary of IOR 1 bends rays only within another medium, or where priorities hide it.
  const dense = features.some(({ encloses, clear }) => encloses && !clear);
  const ranked = world.hasPriorities;
  const bends = ({ clear }: Features): boolean => dense || !clear;
  return {
    refracts: features.some((own) => bends(own) && (own.refracts || (own.encloses && ranked))),
    ...lights,
    objects: world.placed.map((placed) => {
      const own = features[placed.material];
      return { material: placed.material, specular: own.specular && bends(own), ball: () => ballOf(placed) };
    }),
    sceneBall: () => enclose(world.placed.map(ballOf)),
  };
}
