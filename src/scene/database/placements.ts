import { fail } from '../../io/diagnostics.js';
import type { Camera, Matrix } from '../elements.js';
import {
  identity,
  invert,
  length,
  meanScale,
  multiply,
  subtract,
  transformPoint,
  transformVector,
  unit,
} from '../geometry/transforms.js';
import { MAX_PLACEMENTS } from '../limits.js';
import type { Transaction } from './database.js';
import type { Element, ElementOf, Overrides, SceneNames } from './elements.js';
import { foldElements } from './references.js';

/** A mesh, a light or a camera, with all that the instances above it give it. */
export interface Placement extends Overrides {
  readonly name: string;
  readonly element: ElementOf<'mesh' | 'light' | 'camera'>;
  readonly transform: Matrix;
}

export const PLACEABLE = ['group', 'instance', 'mesh', 'light', 'camera'] as const;

export function combine(outer: Overrides, inner: Overrides): Overrides {
  const { transform: a } = outer;
  const { transform: b } = inner;
  return {
    transform: a && b ? multiply(a, b) : (a ?? b),
    material: outer.material ?? inner.material,
    id: outer.id ?? inner.id,
    priority: outer.priority ?? inner.priority,
    subdivide: outer.subdivide ?? inner.subdivide,
    visibleToCamera: outer.visibleToCamera ?? inner.visibleToCamera,
    data: outer.data && inner.data ? new Map([...inner.data, ...outer.data]) : (outer.data ?? inner.data),
    at: typeof inner.at === 'object' ? inner.at : (outer.at ?? inner.at),
  };
}

interface Node {
  readonly name: string;
  readonly element: Element;
  readonly below: readonly Node[];
  readonly height: number;
  /** Its placements. */
  readonly count: number;
}

/** It counts without expanding, so a refusal is quick. */
function treeOf(transaction: Transaction, root: string): Node {
  const nodes = foldElements<Node>(transaction, [root], (name, element, below, height) => {
    const isGroup = element.kind === 'group';
    const count = isGroup
      ? below.reduce((sum, each) => sum + each.count, 0)
      : element.kind === 'instance'
        ? below[0].count
        : 1;
    if (count > MAX_PLACEMENTS)
      fail(`'${name}' expands to ${count} objects; a scene can have at most ${MAX_PLACEMENTS}`, element.at);
    return { name, element, below, height, count };
  });
  return nodes.get(root) as Node;
}

export function placementsOf(transaction: Transaction, root: string): Placement[] {
  const placements: Placement[] = [];
  const visit = ({ name, element, below, count }: Node, outer: Overrides): void => {
    if (count === 0) return;
    if (element.kind === 'group') for (const member of below) visit(member, outer);
    else if (element.kind === 'instance') visit(below[0], combine(outer, element));
    else if (element.kind !== 'mesh' && element.kind !== 'light' && element.kind !== 'camera')
      transaction.access(name, ...PLACEABLE);
    else {
      const {
        transform = identity(),
        material,
        id,
        priority,
        subdivide,
        visibleToCamera,
        data,
        at,
      } = combine(outer, element);
      placements.push({ name, element, transform, material, id, priority, subdivide, visibleToCamera, data, at });
    }
  };
  visit(treeOf(transaction, root), {});
  return placements;
}

/** Files hide things by scaling them to nothing, so what has no size is left out. */
export function visiblePlacements(transaction: Transaction, root: string): Placement[] {
  return placementsOf(transaction, root).filter(
    ({ element, transform }) => invert(transform) && (element.kind !== 'mesh' || element.geometry.indices.length > 0),
  );
}

/** The scene's camera in world space. */
export function placedCamera(
  transaction: Transaction,
  { camera }: SceneNames,
  placements: readonly Placement[],
): Camera | undefined {
  if (camera === undefined) return undefined;
  const { position, target, up, fov, height, aperture, focusDistance, shift, near, far } = transaction.access(
    camera,
    'camera',
  );
  const transform = placements.find(({ name }) => name === camera)?.transform ?? identity();
  const scale = meanScale(transform);
  const depth = length(transformVector(transform, unit(subtract(target, position))));
  return {
    position: transformPoint(transform, position),
    target: transformPoint(transform, target),
    up: transformVector(transform, up),
    fov,
    height: height && height * scale,
    aperture: aperture * scale,
    focusDistance: focusDistance && focusDistance * scale,
    shift,
    near: near && near * depth,
    far: far && far * depth,
  };
}
