// How a skeleton and blend shapes move a prim's points.
import type { Matrix } from '../../elements.js';
import { identity, invert, multiply, normalMatrix } from '../../geometry/transforms.js';
import type { Prim } from './prim.js';
import { readPoints } from './primvars.js';
import { boundPrim, type Pose, poseOf } from './skeleton.js';
import { worldOf } from './transforms.js';

const [INDICES, WEIGHTS] = ['primvars:skel:jointIndices', 'primvars:skel:jointWeights'];

/** Moves points, or normals. `pointOf` gives the point of each normal, where they are not one for each. */
export type Deform = (values: Float32Array, what: 'points' | 'normals', pointOf?: Uint32Array) => Float32Array;

export interface Skin {
  /** For a prim that its joints move as a whole. */
  readonly transform?: Matrix;
  readonly deform?: Deform;
}

interface Influences {
  /** In the prim's own space. */
  readonly moves: readonly Matrix[];
  /** `size` for each point, or for all. */
  readonly joints: Float64Array;
  readonly weights: Float64Array;
  readonly size: number;
}

function influencesOn(prim: Prim, pose: Pose): Influences | undefined {
  const giver = (name: string): Prim => prim.ancestry().find((each) => each.resolve(name)) ?? prim;
  const [joints, weights] = [INDICES, WEIGHTS].map((name) => giver(name).numbers(name));
  if (!joints?.length || !weights) return undefined;
  const isConstant = (giver(INDICES).propertyMeta(INDICES, 'interpolation') ?? 'constant') === 'constant';
  const size = isConstant ? joints.length : Number(giver(INDICES).propertyMeta(INDICES, 'elementSize') ?? 1);
  if (weights.length !== joints.length || !(size >= 1 && joints.length % size === 0) || !weights.every(Number.isFinite))
    prim.fail(`expected ${size} finite weights and as many joints for each point`, WEIGHTS);
  const [bind, method] = ['geomBindTransform', 'skinningMethod'].map((name) => `primvars:skel:${name}`);
  if (giver(method).token(method) === 'dualQuaternion')
    prim.stage.context.warn('skipped', 'dual quaternions are skipped: joints are blended linearly', prim.at);
  const [bound, undo] = [giver(bind).tuple(bind, 16) ?? identity(), invert(worldOf(prim)) ?? identity()];
  const names = giver('skel:joints').tokens('skel:joints');
  const moves = (names?.map((name) => pose.moves[pose.joints.indexOf(name)]) ?? pose.moves).map((move) =>
    move ? multiply(undo, multiply(move, bound)) : identity(),
  );
  const beyond = joints.find((joint, i) => weights[i] !== 0 && !moves[joint]);
  if (beyond !== undefined) prim.fail(`there is no joint ${beyond}`, INDICES);
  return { moves, joints, weights, size };
}

/** The weighted mean of some matrices, for a point. One that no joint holds stays where it is. */
function blended({ joints, weights, size }: Influences, matrices: readonly Matrix[], point: number): Matrix {
  const first = joints.length === size ? 0 : point * size;
  const total = weights.subarray(first, first + size).reduce((sum, weight) => sum + weight, 0);
  if (!(total > 0)) return identity();
  const mean = new Array(16).fill(0);
  for (let k = first; k < first + size; k++)
    for (let c = 0; c < 16 && weights[k] !== 0; c++) mean[c] += (matrices[joints[k]][c] * weights[k]) / total;
  return mean;
}

/** The attributes of a blend shape that a weight lies between, each with its share. */
function stagesOf(shape: Prim, weight: number): [points: string, normals: string, share: number][] {
  const inbetweens = shape.propertyNames('inbetweens:').flatMap((name) => {
    const at = Number(shape.propertyMeta(name, 'weight'));
    return Number.isFinite(at) && at !== 0 && at !== 1 ? { at, points: name, normals: `${name}:normalOffsets` } : [];
  });
  const stages = [
    { at: 0, points: '', normals: '' },
    { at: 1, points: 'offsets', normals: 'normalOffsets' },
    ...inbetweens,
  ];
  stages.sort((a, b) => a.at - b.at);
  const next = Math.min(Math.max(stages.findLastIndex(({ at }) => at < weight) + 1, 1), stages.length - 1);
  const [from, to] = [stages[next - 1], stages[next]];
  const share = (weight - from.at) / (to.at - from.at) || 0;
  return [
    [from.points, from.normals, 1 - share],
    [to.points, to.normals, share],
  ];
}

/** The sum of the blend shapes, for each point. */
function offsetsOf(shapes: readonly [Prim, number][], count: number, what: 'points' | 'normals'): Float32Array {
  const sum = new Float32Array(3 * count);
  for (const [shape, weight] of shapes) {
    const given = shape.numbers('pointIndices');
    const points = given?.length ? given : undefined;
    if (points?.some((point) => !(point >= 0 && point < count)))
      shape.fail(`the mesh has ${count} points`, 'pointIndices');
    for (const [ofPoints, ofNormals, share] of stagesOf(shape, weight)) {
      const name = what === 'points' ? ofPoints : ofNormals;
      const offsets = readPoints(shape, name);
      if (offsets.length > 0 && offsets.length !== 3 * (points?.length ?? count))
        shape.fail(`expected ${points?.length ?? count} offsets`, name);
      for (let i = 0; i < offsets.length; i++)
        sum[points ? 3 * points[Math.floor(i / 3)] + (i % 3) : i] += share * offsets[i];
    }
  }
  return sum;
}

function shapesOf(prim: Prim, { weights }: Pose): [Prim, number][] {
  const paths = prim.targets('skel:blendShapeTargets');
  return (prim.tokens('skel:blendShapes') ?? []).flatMap((name, i): [Prim, number][] => {
    const weight = weights.get(name);
    const shape = weight && (prim.stage.primAt(paths[i] ?? '/') ?? prim.warn(`its blend shape '${name}' has no prim`));
    return shape ? [[shape, weight]] : [];
  });
}

function deformer(prim: Prim, shapes: readonly [Prim, number][], influences?: Influences): Deform {
  const count = readPoints(prim).length / 3;
  if (influences && influences.joints.length !== count * influences.size)
    prim.fail(`expected joints for ${count} points, not ${influences.joints.length / influences.size}`, INDICES);
  return (values, what, pointOf) => {
    const offsets = offsetsOf(shapes, count, what);
    const w = Number(what === 'points');
    const matrices = influences?.moves.map((move) => (w || !invert(move) ? move : normalMatrix(move))) ?? [];
    const moved = new Float32Array(values.length);
    for (let i = 0; i < values.length / 3; i++) {
      const point = pointOf ? pointOf[i] : i;
      const m = influences ? blended(influences, matrices, point) : identity();
      const [x, y, z] = [0, 1, 2].map((c) => values[3 * i + c] + offsets[3 * point + c]);
      for (let c = 0; c < 3; c++) moved[3 * i + c] = m[c] * x + m[4 + c] * y + m[8 + c] * z + m[12 + c] * w;
    }
    return moved.every(Number.isFinite) ? moved : prim.fail(`its skeleton takes its ${what} beyond all bounds`);
  };
}

export class Skins {
  private readonly poses = new Map<Prim, Pose>();

  /** For a prim under a SkelRoot. */
  of(prim: Prim): Skin | undefined {
    const skeleton = boundPrim(prim, 'skel:skeleton');
    if (!skeleton) return undefined;
    const pose = this.poses.get(skeleton) ?? poseOf(skeleton);
    this.poses.set(skeleton, pose);
    const [shapes, influences] = [shapesOf(prim, pose), influencesOn(prim, pose)];
    const isRigid = influences && influences.joints.length === influences.size;
    const bending = isRigid ? undefined : influences;
    const deform = shapes.length > 0 || bending ? deformer(prim, shapes, bending) : undefined;
    return { transform: isRigid ? blended(influences, influences.moves, 0) : undefined, deform };
  }
}
