// Dome lights, which add up to the scene's environment.
import type { OptionsElement, Value } from '../../database/elements.js';
import { definedOnly } from '../../database/references.js';
import type { Matrix, Vector } from '../../elements.js';
import { add, columnsOf, degrees, dot, invert, isMirroring, multiply, place, unit } from '../../geometry/transforms.js';
import { MAX_NESTING } from '../../limits.js';
import { cameraVisibility, fileInput, inputOf, radianceOf } from './light-inputs.js';
import { followsOmniverse } from './omniverse.js';
import type { Prim } from './prim.js';
import type { Shading } from './shading.js';

const FORMATS = ['latlong', 'mirroredBall', 'angular', 'cubeMapVerticalCross'];
const MOST_IMAGES = MAX_NESTING / 10;

export interface Dome {
  readonly prim: Prim;
  readonly tint: Vector;
  readonly visibleToCamera?: false;
  readonly image?: Value;
  readonly format: string;
  /** From the space of the image, which has +y at its top and -z at its centre. */
  readonly transform: Matrix;
}

/**
 * USD has +z at the centre of the image. Omniverse has +z at its top, whichever axis is up, and -x at its centre: it
 * turns new domes by -90 degrees about x where y is up, and NVIDIA's exporter for Blender turns them by 180 about z.
 */
function imageSpace(prim: Prim): Matrix {
  const pole = prim.type === 'DomeLight_1' ? prim.token('poleAxis', 'scene') : undefined;
  if (!pole && followsOmniverse(prim)) return place({ rotate: [90, 0, 90] });
  const upright = place({ rotate: [pole === 'Z' || (pole === 'scene' && prim.stage.isZUp) ? 90 : 0, 0, 0] });
  return multiply(upright, place({ rotate: [0, 180, 0] }));
}

export function readDome(prim: Prim, world: Matrix, shading: Shading): Dome {
  const file = fileInput(prim, 'texture:file');
  const format = prim.token(inputOf(prim, 'texture:format'), 'automatic');
  if (file && format !== 'automatic' && !FORMATS.includes(format))
    prim.warn(`the format '${format}' is not known, so its image is read as latlong`);
  return {
    prim,
    tint: radianceOf(prim, () => 1),
    visibleToCamera: cameraVisibility(prim),
    image: file && shading.texture(file, undefined),
    format: FORMATS.includes(format) ? format : 'latlong',
    transform: multiply(invert(world) ? world : place({}), imageSpace(prim)),
  };
}

/** Degrees about x, then y, then z. */
function anglesOf(m: Matrix): Vector {
  const [x, y, z] = columnsOf(m).map(unit);
  const level = Math.hypot(x[0], x[1]);
  const [roll, yaw] = level > 1e-9 ? [Math.atan2(y[2], z[2]), Math.atan2(x[1], x[0])] : [Math.atan2(-z[1], y[1]), 0];
  return [degrees(roll), degrees(Math.atan2(-x[2], level)), degrees(yaw)];
}

function isRotation(m: Matrix): boolean {
  const [x, y, z] = columnsOf(m);
  const errors = [dot(x, y), dot(y, z), dot(z, x), dot(x, x) - dot(y, y), dot(x, x) - dot(z, z)];
  return !isMirroring(m) && errors.every((error) => Math.abs(error) < 1e-4 * dot(x, x));
}

export function environmentOf(all: readonly Dome[], shading: Shading): OptionsElement['environment'] {
  if (all.length === 0) return undefined;
  const domes = all.filter(({ tint }) => tint.some(Boolean));
  const hidden = domes.filter(({ visibleToCamera }) => visibleToCamera === false);
  if (hidden.length < domes.length) hidden.shift()?.prim.warn('the camera sees it, as it does the other domes');
  const seen = hidden.length > 0 && hidden.length === domes.length ? { visibleToCamera: false } : {};
  const pictured = domes.filter(({ image }) => image);
  const even = domes.reduce((sum: Vector, { tint, image }) => (image ? sum : add(sum, tint)), [0, 0, 0]);
  if (pictured.length === 0) return { tint: even, ...seen };
  const store = ({ prim }: Dome, name: string, args: Record<string, Value | undefined>): string =>
    shading.store(prim.path, { kind: 'call', mdl: `::mdltrace::lighting::${name}`, args: definedOnly(args) }, prim.at);
  const [first] = pictured;
  if (domes.length === 1 && first.format === 'latlong' && isRotation(first.transform)) {
    const call = store(first, 'panorama', { image: first.image });
    return { tint: first.tint, call, rotate: anglesOf(first.transform), ...seen };
  }
  pictured.splice(MOST_IMAGES)[0]?.prim.warn(`it is skipped: at most ${MOST_IMAGES} domes can have images`);
  const call = pictured.reduce<string | undefined>((below, dome) => {
    const { tint, image, format, transform } = dome;
    const turn = columnsOf(invert(transform) as Matrix).slice(0, 3);
    return store(dome, 'dome', { tint, image, turn, format, others: below === undefined ? even : { call: below } });
  }, undefined);
  return { tint: [1, 1, 1], call, ...seen };
}
