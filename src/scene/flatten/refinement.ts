// Chooses how finely each subdivision surface is split, by its size in the image.
import type { List } from '../../io/list.js';
import type { Transaction } from '../database/database.js';
import type { Placement } from '../database/placements.js';
import type { Camera, Geometry, Vector } from '../elements.js';
import { boundsOf } from '../geometry/meshes.js';
import { length, meanScale, subtract } from '../geometry/transforms.js';
import { halfHeightAt } from './camera.js';
import { DEFAULT_FILM } from './defaults.js';
import { boxFinder } from './framing.js';

/** A surface that its importer has stored as its cage, in one mesh or several. */
export interface Refinable {
  /** How far the cage lies from the surface. */
  readonly deviation: number;
  /** After one step. */
  readonly triangles: number;
  /** The meshes that take the place of the cage's. */
  refined(levels: number): Geometry[];
}

/** How far a surface may be drawn from its place, in pixels. */
const TOLERANCE = 0.15;
const MOST_LEVELS = 6;
const TRIANGLE_BUDGET = 2_000_000;

const cages = new WeakMap<Geometry, { readonly surface: Refinable; readonly part: number }>();

export function declareCage(parts: readonly Geometry[], surface: Refinable): void {
  for (const [part, geometry] of parts.entries()) cages.set(geometry, { surface, part });
}

/** The steps for surfaces whose cages deviate by so many pixels. All are allowed more until they fit in the budget. */
function levelsFor(deviations: ReadonlyMap<Refinable, number>): Map<Refinable, number> {
  for (let tolerance = TOLERANCE; ; tolerance *= 1.25) {
    const steps = (pixels: number): number =>
      Math.min(Math.ceil(Math.log2(Math.min(pixels, 1e9) / tolerance) / 2), MOST_LEVELS);
    const levels = [...deviations].flatMap(([surface, pixels]) =>
      pixels > tolerance && tolerance < 1e9 ? [[surface, steps(pixels)] as const] : [],
    );
    if (levels.reduce((sum, [{ triangles }, level]) => sum + triangles * 4 ** (level - 1), 0) <= TRIANGLE_BUDGET)
      return new Map(levels);
  }
}

/** The steps for a surface that is taken out of its scene, as if it filled an image of the default size. */
export function levelsAlone(surface: Refinable, positions: Float32Array): number {
  const [low, high] = boundsOf({ kind: 'mesh', positions });
  const pixels = (DEFAULT_FILM.height * surface.deviation) / length(subtract(high, low)) || 0;
  return levelsFor(new Map([[surface, pixels]])).get(surface) ?? 0;
}

/** From the camera to a box. What is all around the camera counts as somewhat away. */
function distanceTo([low, high]: readonly Vector[], point: Vector): number {
  const outside = point.map((x, c) => Math.max(low[c] - x, x - high[c], 0)) as unknown as Vector;
  return Math.max(length(outside), 0.1 * length(subtract(high, low)));
}

/** Stores the refined meshes in place of the cages, and gives their placements. The image has `rows` of pixels. */
export function refineSurfaces(
  transaction: Transaction,
  placements: List<Placement>,
  camera: Camera,
  rows: number,
): List<Placement> {
  const cageOf = ({ element }: Placement): ReturnType<typeof cages.get> =>
    element.kind === 'mesh' ? cages.get(element.geometry) : undefined;
  const deviations = new Map<Refinable, number>();
  const caged = new Map<string, Placement>();
  const boxOf = boxFinder();
  for (const placement of placements) {
    const surface = cageOf(placement)?.surface;
    if (!surface) continue;
    caged.set(placement.name, placement);
    const pixel = (2 * halfHeightAt(camera, distanceTo(boxOf(placement), camera.position))) / rows;
    deviations.set(
      surface,
      Math.max(deviations.get(surface) ?? 0, (surface.deviation * meanScale(placement.transform)) / pixel || 0),
    );
  }
  const meshes = new Map([...levelsFor(deviations)].map(([surface, levels]) => [surface, surface.refined(levels)]));
  if (meshes.size === 0) return placements;
  const refined = new Map<string, Placement['element']>();
  for (const [name, placement] of caged) {
    const cage = cageOf(placement);
    const geometry = cage && meshes.get(cage.surface)?.[cage.part];
    if (!geometry) continue;
    transaction.edit(name, 'mesh', { geometry });
    refined.set(name, transaction.access(name, 'mesh'));
  }
  return placements.map((placement) => {
    const element = refined.get(placement.name);
    return element ? { ...placement, element } : placement;
  });
}
