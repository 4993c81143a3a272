import { fail } from '../../io/diagnostics.js';
import { LazyList, type List, lastUpTo } from '../../io/list.js';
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
  /** For a group: the first placement of each member or listed instance, unless all have as many. */
  readonly starts?: Uint32Array;
}

/** Placements are made when they are asked for if there are this many more of them than elements. */
const MOST_KEPT = 10_000;

function counted(element: Element, below: readonly Node[]): Pick<Node, 'count' | 'starts'> {
  if (element.kind !== 'group') return { count: element.kind === 'instance' ? below[0].count : 1 };
  const { list } = element;
  const { length } = list ?? below;
  if (below.every(({ count }) => count === below[0].count)) return { count: length && length * below[0].count };
  const starts = new Uint32Array(length);
  let count = 0;
  for (let i = 0; i < length; i++) {
    starts[i] = count;
    count += below[list ? list.kindOf(i) : i].count;
  }
  return { count, starts };
}

/** It counts without expanding, so a refusal is quick. */
function nodesOf(transaction: Transaction, root: string): Map<string, Node> {
  return foldElements<Node>(transaction, [root], (name, element, below, height) => {
    const { count, starts } = counted(element, below);
    if (count > MAX_PLACEMENTS)
      fail(`'${name}' expands to ${count} objects; a scene can have at most ${MAX_PLACEMENTS}`, element.at);
    return { name, element, below, height, count, starts };
  });
}

/** A node on the way to a placement, with its first placement and what it gets from above. */
interface Step {
  readonly node: Node;
  readonly first: number;
  readonly outer: Overrides;
}

function stepToward(index: number, { node: { element, below, starts }, first, outer }: Step): Step {
  if (element.kind !== 'group') return { node: below[0], first, outer: combine(outer, element) };
  const { list } = element;
  const i = starts ? lastUpTo(starts, index - first) : Math.floor((index - first) / below[0].count);
  return {
    node: below[list ? list.kindOf(i) : i],
    first: first + (starts ? starts[i] : i * below[0].count),
    outer: list ? combine(outer, list.at(i)) : outer,
  };
}

/** Finds a placement by its index. It remembers the way to the last one, so the next takes only a step or two. */
function finder(root: Node): (index: number) => Placement {
  const way: Step[] = [{ node: root, first: 0, outer: {} }];
  return (index) => {
    let step = way[way.length - 1];
    for (; index < step.first || index >= step.first + step.node.count; step = way[way.length - 1]) way.pop();
    for (; step.node.element.kind === 'group' || step.node.element.kind === 'instance'; way.push(step))
      step = stepToward(index, step);
    const { name, element } = step.node;
    if (element.kind !== 'mesh' && element.kind !== 'light' && element.kind !== 'camera')
      fail(`'${name}' is of the kind ${element.kind}, not ${PLACEABLE.join(' or ')}`, element.at);
    const {
      transform = identity(),
      material,
      id,
      priority,
      subdivide,
      visibleToCamera,
      data,
      at,
    } = combine(step.outer, element);
    return { name, element, transform, material, id, priority, subdivide, visibleToCamera, data, at };
  };
}

export function placementsOf(transaction: Transaction, root: string): List<Placement> {
  const nodes = nodesOf(transaction, root);
  const top = nodes.get(root) as Node;
  const placements = new LazyList(top.count, finder(top));
  return top.count > nodes.size + MOST_KEPT ? placements : [...placements];
}

/** Files hide things by scaling them to nothing, so what has no size is left out. */
export function visiblePlacements(transaction: Transaction, root: string): List<Placement> {
  return placementsOf(transaction, root).filter(
    ({ element, transform }) => invert(transform) && (element.kind !== 'mesh' || element.geometry.indices.length > 0),
  );
}

/** The scene's camera in world space. */
export function placedCamera(
  transaction: Transaction,
  { camera }: SceneNames,
  placements: List<Placement>,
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
