// The target models: the shape of each, how a surface is reduced to it, and how that is written as a BSDF.
import { fail } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import type { Graph } from '../../mdl/graph.js';
import { asColor, complement, formula, times } from './algebra.js';
import { bodyOf, matte, singleLayered } from './layering.js';
import { layer, lobe, mix, type Shape } from './shapes.js';
import { isShadingNormal, type Layer, type Lobe, normalOf, type Surface } from './surface.js';

export interface Target {
  readonly name: string;
  readonly shape: Shape;
  /** Whether it has a lobe that transmits. */
  readonly transmits?: boolean;
  /** Whether its layers have normals of their own. */
  readonly hasNormals?: boolean;
  reduce(surface: Surface): Surface;
  write(surface: Surface): Graph;
}

const GGX = 'microfacet_ggx_vcavities_bsdf';

// Shapes

const DIFFUSE = lobe('diffuse', 'diffuse_reflection_bsdf');
const ggx = (role: string): Shape => lobe(role, GGX, 'scatter_reflect');

function pbr(body: Shape): Shape {
  const dielectric = layer('specular', 'custom_curve_layer', ggx('specular'), body, true);
  const under = layer('under', 'weighted_layer', mix({ metal: ggx('metal'), dielectric }), undefined, true);
  return layer('coat', 'custom_curve_layer', ggx('coat'), under, true);
}

// Writing

const tintsOf = ({ tint, multiscatter }: Lobe): Graph[] => [asColor(tint), asColor(times(tint, multiscatter))];

function diffuseBsdf(lobe: Lobe): Graph {
  const [tint, multiscatter] = tintsOf(lobe);
  return formula`df::diffuse_reflection_bsdf(${tint}, ${lobe.roughnessU}, ${multiscatter})`;
}

function ggxBsdf(lobe: Lobe, mode: Graph = formula`df::scatter_reflect`): Graph {
  const { roughnessU: u, roughnessV: v, tangent = formula`state::texture_tangent_u(0)` } = lobe;
  const [tint, multiscatter] = tintsOf(lobe);
  return formula`df::microfacet_ggx_vcavities_bsdf(${u}, ${v}, ${tint}, ${multiscatter}, ${tangent}, ${mode})`;
}

/** A Gaussian lobe keeps its light without the multiple scattering that GGX needs. */
function phongBsdf({ tint, roughnessU, roughnessV, tangent = formula`state::texture_tangent_u(0)` }: Lobe): Graph {
  return formula`df::simple_glossy_bsdf(${roughnessU}, ${roughnessV}, ${asColor(tint)}, tangent_u: ${tangent})`;
}

function curveLayer(top: Layer | undefined, base: Graph, normal: Graph = formula`state::normal()`): Graph {
  if (!top) return base;
  const { f0, f90, exponent, weight } = top;
  return formula`df::custom_curve_layer(${f0}, ${f90}, ${exponent}, ${weight}, ${ggxBsdf(top)}, ${base}, ${normal})`;
}

function fresnelLayer(top: Layer | undefined, base: Graph): Graph {
  if (!top) return base;
  const root = formula`math::sqrt(math::min(${top.f0}, 0.98))`;
  return formula`df::fresnel_layer((1.0 + ${root}) / (1.0 - ${root}), ${top.weight}, ${phongBsdf(top)}, ${base})`;
}

function mixOf(weight: Graph, first: Graph | undefined, second: Graph | undefined): Graph | undefined {
  if (!first || !second) return first ?? second;
  return formula`df::normalized_mix(df::bsdf_component[](
    df::bsdf_component(${weight}, ${first}), df::bsdf_component(${complement(weight)}, ${second})))`;
}

function writePbr(surface: Surface): Graph {
  const { coat, metal, specular, glass, diffuse } = surface;
  const normal = normalOf(bodyOf(surface));
  const clear = glass && ggxBsdf(glass, formula`df::scatter_transmit`);
  const body = mixOf(surface.transmission, clear, diffuse && diffuseBsdf(diffuse));
  const mixed = mixOf(surface.metallic, metal && ggxBsdf(metal), body && curveLayer(specular, body, normal)) as Graph;
  const under = isShadingNormal(normal) ? mixed : formula`df::weighted_layer(1.0, ${mixed}, normal: ${normal})`;
  return curveLayer(coat, under, normalOf(coat));
}

export const TARGETS: readonly Target[] = [
  {
    name: 'diffuse',
    shape: DIFFUSE,
    reduce: matte,
    write: ({ diffuse }) => diffuseBsdf(diffuse as Lobe),
  },
  {
    name: 'diffuse_glossy',
    shape: layer('specular', 'fresnel_layer', lobe('specular', 'simple_glossy_bsdf', 'scatter_reflect'), DIFFUSE),
    reduce: singleLayered,
    write: ({ metal, specular, diffuse }) =>
      metal ? phongBsdf(metal) : fresnelLayer(specular, diffuseBsdf(diffuse as Lobe)),
  },
  {
    name: 'specular_glossy',
    shape: layer('specular', 'custom_curve_layer', ggx('specular'), DIFFUSE),
    reduce: singleLayered,
    write: ({ metal, specular, diffuse }) =>
      metal ? ggxBsdf(metal) : curveLayer(specular, diffuseBsdf(diffuse as Lobe)),
  },
  {
    name: 'ue4',
    shape: pbr(DIFFUSE),
    hasNormals: true,
    reduce: (surface) => surface,
    write: writePbr,
  },
  {
    name: 'transmissive_pbr',
    shape: pbr(mix({ glass: lobe('glass', GGX, 'scatter_transmit'), diffuse: DIFFUSE })),
    transmits: true,
    hasNormals: true,
    reduce: (surface) => surface,
    write: writePbr,
  },
];

export function targetNamed(name: string): Target {
  const names = TARGETS.map((target) => target.name);
  const found = TARGETS.find((target) => target.name === name);
  return (
    found ??
    fail(`there is no target '${name}'${didYouMean(name, names)}`, undefined, [`The targets: ${names.join(', ')}`])
  );
}
