// A surface over another, under a curve; and the reductions of a surface to fewer lobes.
import type { Graph } from '../../mdl/graph.js';
import { COLOR } from '../../mdl/types.js';
import { average, complement, equals, lerp, number, ONE, peak, plus, ratio, times, valuesOf, ZERO } from './algebra.js';
import {
  type Curve,
  covering,
  isSameNormal,
  type Layer,
  type Lobe,
  meanOf,
  mergeLayers,
  mergeLobes,
  only,
  plainLobe,
  type Surface,
  sum,
  tinted,
  weighted,
} from './surface.js';

/** A layer that reflects more than this at normal incidence is taken for a metal: no dielectric does. */
const METALLIC_F0 = 0.35;
/** A lobe meets its curve at the half vector, which is nearer to k1 than the normal is on average. */
const HALF_VECTOR_REACH = 0.25;

export const flatCurve = (weight: Graph, value: Graph): Curve => ({
  weight,
  f0: value,
  f90: value,
  exponent: number(5),
});

export function isBareGloss({ metallic, coat }: Surface): boolean {
  return equals(metallic, 1) && !coat;
}

/**
 * Whether a curve rises from a low reflectivity, as a dielectric's does. A value that varies over the surface is
 * assumed to fit.
 */
export function isDielectric({ f0, f90 }: Curve): boolean {
  const [low] = valuesOf(average(f0)) ?? [0];
  const [high] = valuesOf(average(f90)) ?? [1];
  return low <= METALLIC_F0 && high > low;
}

/** The part of the light that a layer keeps from its base. */
const takenBy = (curve: Curve): Graph => times(curve.weight, meanOf(curve));

/** One layer for two on top of each other. */
function stacked(top: Layer | undefined, under: Layer | undefined): Layer | undefined {
  if (!top || !under) return top ?? under;
  const both = (a: Graph, b: Graph): Graph => lerp(b, ONE, a);
  const weight = both(top.weight, under.weight);
  const [f0, f90] = (['f0', 'f90'] as const).map((end) =>
    ratio(both(times(top.weight, top[end]), times(under.weight, under[end])), weight),
  );
  const part = ratio(takenBy(top), both(takenBy(top), takenBy(under)));
  return {
    ...(mergeLobes(under, top, part) as Lobe),
    weight,
    f0,
    f90,
    exponent: lerp(under.exponent, top.exponent, part),
  };
}

/** A glossy lobe over a base. The first on a dielectric is its specular layer; all others make up the coat. */
function glossOver(layer: Layer, base: Surface): Surface {
  const body = base.diffuse ?? base.glass;
  const first = !base.metal && !base.specular && !base.coat && isSameNormal(layer.normal, body?.normal);
  return first ? { ...base, specular: layer } : { ...base, coat: stacked(layer, base.coat) };
}

/** The targets' curves are grey, so the hue of a colored one goes into the tints of the layer and the base. */
function coloredGlossOver(curve: Curve, lobe: Lobe, base: Surface): Surface {
  const weight = peak(curve.weight);
  const relative = ratio(curve.weight, weight);
  const [f0, f90] = [peak(times(relative, curve.f0)), average(times(relative, curve.f90))];
  const grey = { ...curve, weight, f0, f90 };
  const hue = ratio(times(relative, meanOf(curve, HALF_VECTOR_REACH)), meanOf(grey, HALF_VECTOR_REACH));
  const under = tinted(base, ratio(complement(takenBy(curve)), complement(takenBy(grey))));
  return glossOver({ ...lobe, ...grey, tint: times(lobe.tint, hue) }, { ...under, overbright: true });
}

export function layered(curve: Curve, top: Surface, base: Surface): Surface {
  if (equals(curve.weight, 0) || (equals(curve.f0, 0) && equals(curve.f90, 0))) return base;
  if (!isBareGloss(top) || !isDielectric(curve)) {
    const reflected = times(curve.weight, meanOf(curve, HALF_VECTOR_REACH));
    return sum(weighted(base, complement(takenBy(curve))), weighted(top, reflected));
  }
  const [gloss, body] = [covering(top), covering(base)];
  const under = { ...body, overbright: body.overbright || gloss.overbright };
  const lobe = gloss.metal as Lobe;
  const colored = [curve.weight, curve.f0, curve.f90].some(({ type }) => type === COLOR);
  return colored ? coloredGlossOver(curve, lobe, under) : glossOver({ ...lobe, ...curve }, under);
}

/** Without transmission. `returned` is the part of the transmitted light that comes back out, as diffuse light. */
export function opaque(surface: Surface, returned: Graph): Surface {
  const { glass, transmission } = surface;
  if (!glass) return surface;
  const scattered = { ...plainLobe(times(glass.tint, returned)), normal: glass.normal };
  const diffuse = mergeLobes(surface.diffuse, scattered, transmission);
  return { ...surface, transmission: ZERO, glass: undefined, diffuse };
}

/** An opaque surface as one specular layer over diffuse. A metal is a layer that reflects all. */
export function singleLayered(surface: Surface): Surface {
  const { coat, metal, metallic, specular, diffuse } = surface;
  if (isBareGloss(surface)) return surface;
  const layer = stacked(coat, mergeLayers(specular, metal && { ...metal, ...flatCurve(ONE, ONE) }, metallic));
  return { ...only('diffuse', diffuse ?? plainLobe(ZERO)), specular: layer };
}

/** An opaque surface as one diffuse lobe of its color. */
export function matte(surface: Surface): Surface {
  const dulled = <T extends Lobe>(lobe: T | undefined): Lobe | undefined =>
    lobe && { ...plainLobe(lobe.tint), normal: lobe.normal };
  const under = (layer: Layer | undefined, base: Lobe | undefined): Lobe | undefined =>
    mergeLobes(base, dulled(layer), layer ? takenBy(layer) : ZERO);
  const body = mergeLobes(under(surface.specular, surface.diffuse), dulled(surface.metal), surface.metallic);
  return only('diffuse', under(surface.coat, body) as Lobe);
}

/** The lobe whose normal stands for all that lie under the coat. */
export function bodyOf({ metal, metallic, specular, glass, transmission, diffuse }: Surface): Lobe {
  const inner = mergeLobes(diffuse, glass, transmission);
  // A highlight shows its normal far more than its share of the light suggests.
  const dielectric = specular ? mergeLobes(inner, specular, ratio(specular.weight, plus(specular.weight, ONE))) : inner;
  return mergeLobes(dielectric, metal, metallic) as Lobe;
}
