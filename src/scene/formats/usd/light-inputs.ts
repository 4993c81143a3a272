// What all UsdLux lights share. An intensity of 1 is a radiance of 1.
import type { Vector } from '../../elements.js';
import { dot, scaled } from '../../geometry/transforms.js';
import { isAsset } from './layer.js';
import type { Prim, Resolved } from './prim.js';

const WHITE_KELVIN = 6500;
const LUMINANCE: Vector = [0.2126, 0.7152, 0.0722];
/** The ways in which renderers show a prim to the camera or hide it: Omniverse, RenderMan, Arnold, Cycles, Karma. */
const SHOWS = [
  'visibleInPrimaryRay',
  'inputs:visibleInPrimaryRay',
  'primvars:ri:attributes:visibility:camera',
  'primvars:arnold:visibility:camera',
  'primvars:arnold:camera',
  'primvars:cycles:visibility:camera',
  'inputs:karma:light:renderlightgeo',
];

/** Before 2021 the inputs of lights had no prefix. */
export function inputOf(prim: Prim, name: string): string {
  return prim.resolve(`inputs:${name}`) ? `inputs:${name}` : name;
}

export function numberInput(prim: Prim, name: string, otherwise: number): number {
  return prim.number(inputOf(prim, name), otherwise);
}

/** Nothing for an empty path. */
export function fileInput(prim: Prim, name: string): Resolved | undefined {
  const given = prim.resolve(inputOf(prim, name));
  return given && isAsset(given.value) && given.value.asset ? given : undefined;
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

function warmthOf(kelvin: number): Vector {
  const white = blackbody(WHITE_KELVIN);
  const color = blackbody(kelvin).map((x, c) => x / white[c]) as unknown as Vector;
  return kelvin === WHITE_KELVIN ? [1, 1, 1] : scaled(color, 1 / dot(color, LUMINANCE));
}

/** `area` is what `normalize` divides by. */
export function radianceOf(prim: Prim, area: () => number, intensity: number = 1): Vector {
  const [r, g, b] = prim.vector(inputOf(prim, 'color'), [1, 1, 1]);
  const hasWarmth = numberInput(prim, 'enableColorTemperature', 0);
  const warmth = warmthOf(hasWarmth ? numberInput(prim, 'colorTemperature', WHITE_KELVIN) : WHITE_KELVIN);
  const scale =
    (numberInput(prim, 'intensity', intensity) * 2 ** numberInput(prim, 'exposure', 0)) /
    ((numberInput(prim, 'normalize', 0) && area()) || 1);
  const channel = (value: number, c: number): number => Math.min(Math.max(value * warmth[c] * scale, 0), 1e30) || 0;
  return [channel(r, 0), channel(g, 1), channel(b, 2)];
}

/** `false` for a prim that the camera does not see, and else nothing. */
export function cameraVisibility(prim: Prim, otherwise: boolean = true): false | undefined {
  const name = SHOWS.find((each) => prim.resolve(each));
  return (name ? prim.number(name, 1) : otherwise) ? undefined : false;
}

/** Names the controls that no real light has. */
export function warnOfUnphysical(prim: Prim): void {
  const isLinked = (link: string): boolean =>
    prim.targets(`collection:${link}:excludes`).length > 0 || !prim.number(`collection:${link}:includeRoot`, 1);
  const used = {
    'light links': isLinked('lightLink') || isLinked('shadowLink'),
    'light filters': prim.targets('light:filters').length + prim.targets('filters').length > 0,
    "lights' diffuse and specular factors": ['diffuse', 'specular'].some((name) => numberInput(prim, name, 1) !== 1),
    "lights' shadow controls":
      !numberInput(prim, 'shadow:enable', 1) ||
      numberInput(prim, 'shadow:distance', -1) >= 0 ||
      prim.vector(inputOf(prim, 'shadow:color'), [0, 0, 0]).some(Boolean),
  };
  for (const [what, is] of Object.entries(used))
    if (is) prim.stage.context.warn('skipped', `${what} are skipped`, prim.at);
}
