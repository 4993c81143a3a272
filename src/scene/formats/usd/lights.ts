// UsdLux lights. An intensity of 1 is a radiance of 1.
import type { LightElement, LightShape, OptionsElement } from '../../database/elements.js';
import type { Matrix, Vector } from '../../elements.js';
import {
  columnsOf,
  cross,
  degrees,
  length,
  meanScale,
  multiply,
  place,
  radians,
  scaled,
  unit,
} from '../../geometry/transforms.js';
import { isAsset } from './layer.js';
import type { Prim } from './prim.js';

/** Above this radiance or irradiance, a picture is white unless it is exposed for it. */
const GLARING = 100;

/** Before 2021 the inputs of lights had no prefix. */
function inputOf(prim: Prim, name: string): string {
  return prim.resolve(`inputs:${name}`) ? `inputs:${name}` : name;
}

export function numberInput(prim: Prim, name: string, otherwise: number): number {
  return prim.number(inputOf(prim, name), otherwise);
}

/** Linear sRGB of luminance 1, from the cubic fit of the Planckian locus by Kang et al. (2002). */
function blackbody(kelvin: number): Vector {
  const t = 1000 / Math.min(Math.max(kelvin, 1667), 25000);
  const cubic = (u: number, ...k: number[]): number => ((k[0] * u + k[1]) * u + k[2]) * u + k[3];
  const x =
    t > 0.25
      ? cubic(t, -0.2661239, -0.2343589, 0.8776956, 0.17991)
      : cubic(t, -3.0258469, 2.1070379, 0.2226347, 0.24039);
  const y =
    t > 0.45
      ? cubic(x, -1.1063814, -1.3481102, 2.18555832, -0.20219683)
      : t > 0.25
        ? cubic(x, -0.9549476, -1.37418593, 2.09137015, -0.16748867)
        : cubic(x, 3.081758, -5.8733867, 3.75112997, -0.37001483);
  const channel = (a: number, b: number, c: number): number => Math.max((a * x + c * (1 - x - y)) / y + b, 0);
  return [channel(3.2406, -1.5372, -0.4986), channel(-0.9689, 1.8758, 0.0415), channel(0.0557, -0.204, 1.057)];
}

/** `area` is what `normalize` divides by. */
export function radianceOf(prim: Prim, area: number, intensity: number = 1): Vector {
  const [r, g, b] = prim.vector(inputOf(prim, 'color'), [1, 1, 1]);
  const warmth = numberInput(prim, 'enableColorTemperature', 0)
    ? blackbody(numberInput(prim, 'colorTemperature', 6500))
    : [1, 1, 1];
  const scale =
    (numberInput(prim, 'intensity', intensity) * 2 ** numberInput(prim, 'exposure', 0)) /
    ((numberInput(prim, 'normalize', 0) && area) || 1);
  const channel = (value: number, c: number): number => Math.min(Math.max(value * warmth[c] * scale, 0), 1e30);
  return [channel(r, 0), channel(g, 1), channel(b, 2)];
}

function noteGlare(prim: Prim, color: Vector): Vector {
  const most = Math.max(...color);
  if (most > GLARING)
    prim.stage.context.warn(
      'bright',
      `<${prim.path}> is very bright; a PNG may need --exposure ${-Math.round(Math.log2(most))}`,
      prim.at,
    );
  return color;
}

/** Nothing for a prim that is no such light. `world` gives the size that the light has in the scene. */
export function readLight(prim: Prim, world: Matrix, metersPerUnit: number): LightElement | undefined {
  if (!/^(Sphere|Rect|Disk|Distant)Light$/.test(prim.type)) return undefined;
  const skip = (what: string): void => prim.stage.context.warn('skipped', `${what} are skipped`, prim.at);
  for (const name of ['texture:file', 'shaping:ies:file']) {
    const value = prim.resolve(inputOf(prim, name))?.value;
    if (isAsset(value) && value.asset) skip(`the files in lights' ${name}`);
  }
  const light = (shape: LightShape, color: Vector): LightElement => ({
    kind: 'light',
    ...shape,
    color,
    position: [0, 0, 0],
    direction: [0, 0, -1],
    at: prim.at,
  });
  if (prim.type === 'DistantLight') {
    const angle = Math.min(Math.max(numberInput(prim, 'angle', 0.53) / 2, 0), 90);
    const size = Math.PI * Math.sin(radians(angle)) ** 2 || 1;
    return light({ type: 'distant', angle }, noteGlare(prim, scaled(radianceOf(prim, size, 50000), size)));
  }

  const radius = Math.abs(numberInput(prim, 'radius', 0.5));
  const cone = numberInput(prim, 'shaping:cone:angle', 180);
  if (prim.type === 'SphereLight') {
    const disk = Math.PI * (radius * meanScale(world)) ** 2;
    const radiance = radianceOf(prim, 4 * disk);
    const intensity = scaled(radiance, (disk || 0.25) * metersPerUnit ** 2);
    const softness = Math.min(Math.max(numberInput(prim, 'shaping:cone:softness', 0), 0), 1);
    if (cone > 0 && cone < 180) return light({ type: 'spot', angle: cone, softness }, intensity);
    return radius === 0 || prim.number('treatAsPoint', 0)
      ? light({ type: 'point' }, intensity)
      : light({ type: 'sphere', radius }, radiance);
  }
  if (cone < 90) skip('the cones of flat lights');
  const [x, y] = columnsOf(world);
  const stretch = length(cross(x, y));
  const size = [Math.abs(numberInput(prim, 'width', 1)), Math.abs(numberInput(prim, 'height', 1))] as const;
  const area = prim.type === 'DiskLight' ? Math.PI * radius ** 2 : size[0] * size[1];
  if (area === 0) prim.fail('the light has no area');
  return light(
    prim.type === 'DiskLight' ? { type: 'disk', radius } : { type: 'rectangle', size },
    radianceOf(prim, area * stretch),
  );
}

/** Degrees about x, then y, then z. */
function anglesOf(m: Matrix): Vector {
  const [x, y, z] = columnsOf(m).map(unit);
  const level = Math.hypot(x[0], x[1]);
  const [roll, yaw] = level > 1e-9 ? [Math.atan2(y[2], z[2]), Math.atan2(x[1], x[0])] : [Math.atan2(-z[1], y[1]), 0];
  return [degrees(roll), degrees(Math.atan2(-x[2], level)), degrees(yaw)];
}

/** A dome's image has +y at its top and +z at its centre, which is half a turn from ours. */
export function readDome(prim: Prim, world: Matrix, isZUp: boolean): OptionsElement['environment'] {
  const { context, layers } = prim.stage;
  const tint = noteGlare(prim, radianceOf(prim, 1));
  const image = prim.resolve(inputOf(prim, 'texture:file'));
  if (!image || !isAsset(image.value) || !image.value.asset) return { tint };
  const format = prim.token(inputOf(prim, 'texture:format'), 'latlong');
  if (!/^(latlong|automatic)$/.test(format))
    context.warn('skipped', `the dome's format '${format}' is skipped: its image is read as latlong`, prim.at);
  const file = layers.locate(image.layer, image.value.asset) ?? image.value.asset;
  const texture = context.add(`${prim.path} image`, { kind: 'texture', file, at: image.source.at });
  const pole = prim.type === 'DomeLight_1' ? prim.token('poleAxis', 'scene') : 'Y';
  const upright = place({ rotate: [pole === 'Z' || (pole === 'scene' && isZUp) ? 90 : 0, 0, 0] });
  const call = context.add(prim.path, {
    kind: 'call',
    mdl: '::mdltrace::lighting::panorama',
    args: { image: { texture } },
  });
  return { tint, call, rotate: anglesOf(multiply(multiply(world, upright), place({ rotate: [0, 180, 0] }))) };
}
