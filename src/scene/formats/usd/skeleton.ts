// The pose of a UsdSkel skeleton.
import type { Matrix, Vector } from '../../elements.js';
import { identity, invert, multiply, place } from '../../geometry/transforms.js';
import type { Prim } from './prim.js';
import { rotationOf, worldOf } from './transforms.js';

export interface Pose {
  readonly joints: readonly string[];
  /** For each joint, from where things were when they were bound to where they are now, in the stage's space. */
  readonly moves: readonly Matrix[];
  /** Of the blend shapes, by their names. */
  readonly weights: ReadonlyMap<string, number>;
}

/** The prim that a relationship names, on a prim or on the nearest ancestor that has it. */
export function boundPrim(prim: Prim, name: string): Prim | undefined {
  const owner = prim.ancestry().find(({ opinions }) => opinions.some(({ spec }) => spec.properties.get(name)?.targets));
  const [path] = owner?.targets(name) ?? [];
  if (path === undefined) return undefined;
  return prim.stage.primAt(path) ?? owner?.warn(`its ${name} <${path}> is skipped: there is no such prim`);
}

/** `width` numbers for each of `count` joints. */
function perJoint(prim: Prim, name: string, width: number, count: number): number[][] | undefined {
  const values = prim.numbers(name);
  if (!values?.length) return undefined;
  if (values.length !== width * count || !values.every(Number.isFinite))
    prim.fail(`expected ${width} finite numbers for each of the ${count} joints`, name);
  return Array.from({ length: count }, (_, i) => [...values.subarray(width * i, width * (i + 1))]);
}

/** The transforms within their parents that an animation gives to joints. */
function animatedJoints(animation: Prim): Map<string, Matrix> {
  const joints = animation.tokens('joints') ?? [];
  const [translations, rotations, scales] = Object.entries({ translations: 3, rotations: 4, scales: 3 }).map(
    ([name, width]) => perJoint(animation, name, width, joints.length),
  );
  if (!translations || !rotations) return new Map();
  const local = (i: number): Matrix =>
    multiply(
      multiply(place({ translate: translations[i] as unknown as Vector }), rotationOf(rotations[i])),
      place({ scale: scales?.[i] as Vector | undefined }),
    );
  return new Map(joints.map((joint, i) => [joint, local(i)]));
}

export function poseOf(skeleton: Prim): Pose {
  const joints = skeleton.tokens('joints') ?? [];
  const [bound, rest] = ['bindTransforms', 'restTransforms'].map((name) => perJoint(skeleton, name, 16, joints.length));
  if (!bound && joints.length > 0) skeleton.fail('it has no bindTransforms');
  const animation = boundPrim(skeleton, 'skel:animationSource');
  const animated = animation && animatedJoints(animation);
  const unbind = (i: number): Matrix => invert(bound?.[i] ?? identity()) ?? identity();
  const indices = new Map<string, number>();
  const [origin, places] = [worldOf(skeleton), [] as Matrix[]];
  for (const [i, joint] of joints.entries()) {
    let above = joint;
    while (above && !indices.has(above)) above = above.slice(0, Math.max(above.lastIndexOf('/'), 0));
    const parent = indices.get(above) ?? -1;
    const local = animated?.get(joint) ?? rest?.[i] ?? multiply(unbind(parent), bound?.[i] as Matrix);
    places.push(multiply(places[parent] ?? origin, local));
    indices.set(joint, i);
  }
  const weights = animation?.numbers('blendShapeWeights') ?? [];
  return {
    joints,
    moves: places.map((now, i) => multiply(now, unbind(i))),
    weights: new Map(animation?.tokens('blendShapes')?.map((name, i) => [name, weights[i] || 0])),
  };
}
