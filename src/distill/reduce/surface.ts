// What the rules reduce a BSDF to: the parameters of the richest target, with the sums and products of such surfaces.
import type { Graph } from '../../mdl/graph.js';
import {
  average,
  complement,
  equals,
  formula,
  isCallOf,
  isSame,
  lerp,
  number,
  ONE,
  peak,
  plus,
  ratio,
  times,
  ZERO,
} from './algebra.js';

export interface Lobe {
  readonly tint: Graph;
  readonly roughnessU: Graph;
  readonly roughnessV: Graph;
  /** The part of the tint that multiple scattering has. */
  readonly multiscatter: Graph;
  /** Only where the two roughnesses may differ. */
  readonly tangent?: Graph;
  /** Absent until a layer above gives the lobe its normal. */
  readonly normal?: Graph;
}

/** Schlick's curve, times a weight. */
export interface Curve {
  readonly weight: Graph;
  readonly f0: Graph;
  readonly f90: Graph;
  readonly exponent: Graph;
}

export type Layer = Lobe & Curve;

/** `cover` times: the coat over a mix of the metal and of the specular layer over a mix of glass and diffuse. */
export interface Surface {
  readonly cover: Graph;
  readonly coat?: Layer;
  readonly metallic: Graph;
  readonly metal?: Lobe;
  readonly specular?: Layer;
  readonly transmission: Graph;
  readonly glass?: Lobe;
  readonly diffuse?: Lobe;
  /** Whether a tint may exceed 1. */
  readonly overbright?: boolean;
}

export const ROLES = ['coat', 'metal', 'specular', 'glass', 'diffuse'] as const;
export type Role = (typeof ROLES)[number];

export const BLACK: Surface = { cover: ZERO, metallic: ZERO, transmission: ZERO };

export function plainLobe(tint: Graph, roughness: Graph = ZERO): Lobe {
  return { tint, roughnessU: roughness, roughnessV: roughness, multiscatter: ZERO };
}

/** A surface of one lobe. */
export function only(role: 'metal' | 'glass' | 'diffuse', lobe: Lobe): Surface {
  return { cover: ONE, metallic: number(+(role === 'metal')), transmission: number(+(role === 'glass')), [role]: lobe };
}

export function mapLobes(surface: Surface, change: (lobe: Lobe, role: Role) => Partial<Lobe>): Surface {
  const changed = ROLES.flatMap((role) => {
    const lobe = surface[role];
    return lobe ? [[role, { ...lobe, ...change(lobe, role) }]] : [];
  });
  return { ...surface, ...Object.fromEntries(changed) };
}

export function tinted(surface: Surface, reflected: Graph, transmitted: Graph = reflected): Surface {
  return mapLobes(surface, ({ tint }, role) => ({ tint: times(tint, role === 'glass' ? transmitted : reflected) }));
}

export function facing(surface: Surface, normal: Graph): Surface {
  return mapLobes(surface, (lobe) => ({ normal: lobe.normal ?? normal }));
}

export function isShadingNormal(normal: Graph | undefined): boolean {
  return !normal || isCallOf(normal, '::state', 'normal');
}

export function isSameNormal(a: Graph | undefined, b: Graph | undefined): boolean {
  return a === b || (isShadingNormal(a) && isShadingNormal(b));
}

export const normalOf = (lobe: Lobe | undefined): Graph => lobe?.normal ?? formula`state::normal()`;

/** Interpolates from `a` to `b` by `t`. `part` is the fraction of the result that `b` contributes. */
export function between(a: Graph, b: Graph, t: Graph): { amount: Graph; part: Graph } {
  const amount = lerp(a, b, t);
  const part = equals(a, 0) ? ONE : equals(b, 0) ? ZERO : isSame(a, b) ? t : ratio(times(t, b), amount);
  return { amount, part };
}

/**
 * Merges two lobes, where `b` covers the fraction `t` of the area. The brighter lobe counts for more in the merged
 * roughness and normal.
 */
export function mergeLobes(a: Lobe | undefined, b: Lobe | undefined, t: Graph): Lobe | undefined {
  if (!a || !b || a === b) return a ?? b;
  const { part } = between(average(a.tint), average(b.tint), t);
  const alike = isSameNormal(a.normal, b.normal);
  const turned = (): Graph => formula`math::normalize(math::lerp(${normalOf(a)}, ${normalOf(b)}, ${part}))`;
  const roughnessU = lerp(a.roughnessU, b.roughnessU, part);
  const tangent = b.tangent ?? a.tangent;
  return {
    tint: lerp(a.tint, b.tint, t),
    roughnessU,
    roughnessV: tangent ? lerp(a.roughnessV, b.roughnessV, part) : roughnessU,
    multiscatter: lerp(a.multiscatter, b.multiscatter, part),
    tangent,
    normal: alike ? (a.normal ?? b.normal) : equals(part, 0) ? a.normal : equals(part, 1) ? b.normal : turned(),
  };
}

/** The mean of the curve over the hemisphere, weighted by the cosine. With `reach` below 1, one nearer to the normal. */
export function meanOf({ f0, f90, exponent }: Curve, reach = 1): Graph {
  return lerp(f0, f90, formula`${2 * reach} / ((${exponent} + 1.0) * (${exponent} + 2.0))`);
}

export function mergeLayers(a: Layer | undefined, b: Layer | undefined, t: Graph): Layer | undefined {
  const { amount: weight, part } = between(a?.weight ?? ZERO, b?.weight ?? ZERO, t);
  if (!a || !b) return a || b ? { ...((a ?? b) as Layer), weight } : undefined;
  const lobe = mergeLobes(a, b, between(meanOf(a), meanOf(b), part).part) as Lobe;
  const [f0, f90, exponent] = (['f0', 'f90', 'exponent'] as const).map((name) => lerp(a[name], b[name], part));
  return { ...lobe, weight, f0, f90, exponent };
}

/** The sum of two surfaces. Lobes of one role merge. */
export function sum(a: Surface, b: Surface): Surface {
  if (equals(a.cover, 0) || equals(b.cover, 0)) return equals(a.cover, 0) ? b : a;
  const cover = plus(a.cover, b.cover);
  const t = ratio(b.cover, cover);
  const metal = between(a.metallic, b.metallic, t);
  const dielectric = between(complement(a.metallic), complement(b.metallic), t).part;
  const glass = between(a.transmission, b.transmission, dielectric);
  const diffuse = between(complement(a.transmission), complement(b.transmission), dielectric).part;
  return {
    cover,
    coat: mergeLayers(a.coat, b.coat, t),
    metallic: metal.amount,
    metal: mergeLobes(a.metal, b.metal, metal.part),
    specular: mergeLayers(a.specular, b.specular, dielectric),
    transmission: glass.amount,
    glass: mergeLobes(a.glass, b.glass, glass.part),
    diffuse: mergeLobes(a.diffuse, b.diffuse, diffuse),
    overbright: a.overbright || b.overbright,
  };
}

/** A surface times a float or a color. The color's mean counts as cover, and its hue goes into the tints. */
export function weighted(surface: Surface, weight: Graph): Surface {
  if (equals(weight, 0) || equals(surface.cover, 0)) return BLACK;
  const mean = average(weight);
  const overbright = surface.overbright || mean !== weight;
  return { ...tinted(surface, ratio(weight, mean)), cover: times(surface.cover, mean), overbright };
}

export function blend(a: Surface, b: Surface, t: Graph): Surface {
  const both = sum(weighted(a, complement(t)), weighted(b, t));
  return isSame(a.cover, b.cover) ? { ...both, cover: a.cover } : both;
}

/** The same surface with a cover of 1. */
export function covering(surface: Surface): Surface {
  const { cover } = surface;
  if (equals(cover, 0)) return only('diffuse', plainLobe(ZERO));
  const overbright = surface.overbright || cover.kind !== 'constant' || (cover.value as number) > 1;
  return { ...tinted(surface, cover), cover: ONE, overbright };
}

/**
 * Moves a mix's weight as little as possible so that neither side needs a tint above 1. Also gives the factors on the
 * two tints that make up for the move.
 */
function rebalance(weight: Graph, first: Graph, second: Graph): { weight: Graph; first: Graph; second: Graph } {
  if (equals(weight, 0) || equals(weight, 1)) return { weight, first: ONE, second: ONE };
  const needs = [times(weight, first), times(complement(weight), second)];
  const total = formula`math::max(${needs[0]} + ${needs[1]}, 1.0)`;
  const moved = formula`math::max(math::min(${weight}, 1.0 - ${needs[1]} / ${total}), ${needs[0]} / ${total})`;
  // The lower bound makes the factor 1 for a side whose weight is 0.
  const factor = (from: Graph, to: Graph): Graph => formula`math::max(${from}, 1e-6) / math::max(${to}, 1e-6)`;
  return { weight: moved, first: factor(weight, moved), second: factor(complement(weight), complement(moved)) };
}

/** A layer whose tint is at most 1: the excess goes into its weight, and what that cannot take into its curve. */
function dimmed(layer: Layer | undefined): Layer | undefined {
  if (!layer) return undefined;
  const excess = formula`math::max(${peak(layer.tint)}, 1.0)`;
  const wanted = times(layer.weight, excess);
  const f0 = formula`math::saturate(${layer.f0} * math::max(${wanted}, 1.0))`;
  return { ...layer, tint: ratio(layer.tint, excess), weight: formula`math::min(${wanted}, 1.0)`, f0 };
}

/** The same surface with a cover of 1 and, as far as its weights can make room, with tints of at most 1. */
export function settled(given: Surface): Surface {
  const surface = covering(given);
  if (!surface.overbright) return surface;
  const [metal, glass, diffuse] = [surface.metal, surface.glass, surface.diffuse].map((lobe) =>
    peak(lobe?.tint ?? ZERO),
  );
  const inner = rebalance(surface.transmission, glass, diffuse);
  const body = formula`math::max(${times(glass, inner.first)}, ${times(diffuse, inner.second)})`;
  const outer = rebalance(surface.metallic, metal, body);
  const factors: Record<Role, Graph> = {
    coat: ONE,
    metal: outer.first,
    specular: outer.second,
    glass: times(inner.first, outer.second),
    diffuse: times(inner.second, outer.second),
  };
  const moved = mapLobes(surface, ({ tint }, role) => ({ tint: times(tint, factors[role]) }));
  const layers = { coat: dimmed(moved.coat), specular: dimmed(moved.specular) };
  return { ...moved, ...layers, metallic: outer.weight, transmission: inner.weight, overbright: false };
}
