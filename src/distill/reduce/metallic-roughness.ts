// A material in the terms of glTF's metallic-roughness model and its KHR_materials extensions.
import { type Graph, partAt } from '../../mdl/graph.js';
import {
  asColor,
  average,
  formula,
  lerp,
  max,
  number,
  ONE,
  plus,
  ratio,
  saturate,
  times,
  valuesOf,
  ZERO,
} from './algebra.js';
import { sideOf } from './draft.js';
import { bodyOf } from './layering.js';
import { argumentsOf, elementsOf } from './rules.js';
import { isShadingNormal, type Lobe, normalOf } from './surface.js';

/** Colors and floats; a normal is absent where it is the mesh's own. */
export interface MetallicRoughness {
  readonly baseColor: Graph;
  readonly alpha: Graph;
  readonly metallic: Graph;
  readonly roughness: Graph;
  readonly normal?: Graph;
  readonly emissive: Graph;
  readonly specular: Graph;
  readonly specularColor: Graph;
  readonly transmission: Graph;
  readonly clearcoat: Graph;
  readonly clearcoatRoughness: Graph;
  readonly clearcoatNormal?: Graph;
  readonly ior: number;
}

/** glTF's index of refraction by default, and that of its clear coat always. */
const GLASS = 1.5;

const f0Of = (ior: number): Graph => number(((ior - 1) / (ior + 1)) ** 2);

/** glTF's roughness is the root of the lobe's width. An anisotropic lobe keeps its area. */
function roughnessOf({ roughnessU: u, roughnessV: v, tangent }: Lobe): Graph {
  return formula`math::sqrt(${tangent ? formula`math::sqrt(${saturate(u)} * ${saturate(v)})` : saturate(u)})`;
}

/** An EDF as a factor on the diffuse one. */
function strengthOf(edf: Graph): Graph {
  if (edf.kind === 'conditional')
    return lerp(strengthOf(edf.no), strengthOf(edf.yes), formula`float(${edf.condition})`);
  if (edf.kind !== 'call') return edf.kind === 'constant' ? ZERO : ONE;
  const { components, base, normal_tint, tint = normal_tint } = argumentsOf(edf);
  if (base) return times(tint, strengthOf(base));
  if (!components) return ONE;
  const parts = elementsOf(components);
  const weights = parts.map((part) => partAt(part, 'weight'));
  const total = parts.map((part, i) => times(weights[i], strengthOf(partAt(part, 'component')))).reduce(plus, ZERO);
  return edf.callee.name.includes('unbounded') ? total : ratio(total, max(weights.reduce(plus, ZERO), ONE));
}

export function metallicRoughnessOf(material: Graph): MetallicRoughness {
  const surface = sideOf(material, 'surface', true);
  const { coat, metal, metallic, specular, glass, transmission, diffuse } = surface;
  const [index] = valuesOf(average(partAt(material, 'ior'))) ?? [GLASS];
  const ior = glass ? Math.max(index, 1) : GLASS;
  const blend = (dielectric: Graph | undefined, metal: Graph | undefined): Graph =>
    lerp(dielectric ?? (metal as Graph), metal ?? (dielectric as Graph), metallic);
  const body = (diffuse ?? glass) && lerp(diffuse?.tint ?? ZERO, glass?.tint ?? ZERO, transmission);
  const gloss = specular ?? glass;
  const turned = (normal: Graph): Graph | undefined =>
    isShadingNormal(normal) && isShadingNormal(partAt(material, 'geometry.normal')) ? undefined : normal;
  const emission = times(
    strengthOf(partAt(material, 'surface.emission.emission')),
    partAt(material, 'surface.emission.intensity'),
  );
  return {
    baseColor: asColor(saturate(blend(body, metal?.tint))),
    alpha: saturate(partAt(material, 'geometry.cutout_opacity')),
    metallic,
    roughness: gloss || metal ? blend(gloss && roughnessOf(gloss), metal && roughnessOf(metal)) : ONE,
    normal: turned(normalOf(bodyOf(surface))),
    emissive: asColor(times(max(emission, ZERO), number(1 / Math.PI))),
    specular: specular ? times(specular.weight, max(specular.f90, specular.f0)) : body ? ZERO : ONE,
    specularColor: asColor(
      specular && ior > 1
        ? ratio(times(specular.tint, specular.f0), times(max(specular.f90, specular.f0), f0Of(ior)))
        : ONE,
    ),
    transmission,
    clearcoat: coat ? saturate(ratio(times(times(coat.weight, coat.f0), average(coat.tint)), f0Of(GLASS))) : ZERO,
    clearcoatRoughness: coat ? roughnessOf(coat) : ZERO,
    clearcoatNormal: coat && turned(normalOf(coat)),
    ior,
  };
}
