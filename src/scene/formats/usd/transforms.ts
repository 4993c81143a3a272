import { mat4 } from 'gl-matrix';
import type { Matrix, Vector } from '../../elements.js';
import { identity, invert, multiply, place } from '../../geometry/transforms.js';
import type { Prim } from './prim.js';

const INVERT = '!invert!';
const RESET = '!resetXformStack!';

function along(axis: string, value: number, others: number): Vector {
  return [axis === 'X' ? value : others, axis === 'Y' ? value : others, axis === 'Z' ? value : others];
}

/** The real part comes first. */
export function rotationOf([w, x, y, z]: Iterable<number>): Matrix {
  const size = Math.hypot(w, x, y, z) || 1;
  return mat4.fromQuat(identity(), [x / size, y / size, z / size, w / size]) as Matrix;
}

/** USD's matrices act on rows and are written by rows, so their numbers come in the order that ours have. */
function operation(prim: Prim, name: string): Matrix {
  const [, kind, axes] = /^xformOp:(translate|scale|rotate|orient|transform)([XYZ]|[XYZ]{3})?(:|$)/.exec(name) ?? [];
  if (!kind) prim.fail(`'${name}' is no operation of a transform`, 'xformOpOrder');
  const values = prim.tuple(name, kind === 'transform' ? 16 : kind === 'orient' ? 4 : (axes?.length ?? 3));
  if (!values) return identity();
  if (kind === 'transform') return values;
  if (kind === 'orient') return rotationOf(values);
  if (kind !== 'rotate') return place({ [kind]: axes ? along(axes, values[0], Number(kind === 'scale')) : values });
  // The angles are those about x, y and z, whatever the order of turning.
  const turn = (axis: string): Matrix =>
    place({ rotate: along(axis, values[values.length === 1 ? 0 : 'XYZ'.indexOf(axis)], 0) });
  return [...(axes ?? 'XYZ')].reduce((inner, axis) => multiply(turn(axis), inner), identity());
}

/** A prim's transform within its parent, if it has one. `above` is what a reset of the stack has to undo. */
export function localTransform(prim: Prim, above: Matrix): Matrix | undefined {
  const order = prim.tokens('xformOpOrder');
  if (!order?.length) return undefined;
  return order.reduce((outer: Matrix, name) => {
    if (name === RESET) return invert(above) ?? identity();
    const matrix = operation(prim, name.replace(INVERT, ''));
    return multiply(outer, name.startsWith(INVERT) ? (invert(matrix) ?? matrix) : matrix);
  }, identity());
}

/** From a prim's space to the stage's. */
export function worldOf(prim: Prim): Matrix {
  return prim
    .ancestry()
    .reduceRight((above, each) => multiply(above, localTransform(each, above) ?? identity()), identity());
}

/** Turns y into the axis that a shape names. */
export function towardAxis(axis: string): Matrix {
  return place({ rotate: axis === 'X' ? [0, 0, -90] : axis === 'Z' ? [90, 0, 0] : [0, 0, 0] });
}
