// A whole material by the rules alone. The fit then scales the tints of its lobes.
import { fail } from '../../io/diagnostics.js';
import { compileExpression, type Graph, partAt, reachableFrom } from '../../mdl/graph.js';
import type { CompiledMaterial } from '../../mdl/material.js';
import type { StructType } from '../../mdl/types.js';
import { mapOperands } from '../../mdl/walk.js';
import { asColor, equals, formula, isCallOf, narrowed, plus, ratio, ZERO } from './algebra.js';
import { bodyOf, opaque } from './layering.js';
import { surfaceOf } from './rules.js';
import { isShadingNormal, normalOf, type Surface, settled } from './surface.js';
import type { Target } from './targets.js';

export interface RuleOptions {
  /** What the top of a Fresnel layer weighs in the target `diffuse`. The default is 0.04. */
  readonly topLayerWeight?: number;
  /** Whether a target whose layers have no normals folds them into `geometry.normal`, as it does by default. */
  readonly layerNormal?: boolean;
}

export type Side = 'surface' | 'backface';

/** The graph of a material with its arguments folded in, even if it was class-compiled. */
export function instanceOf({ graph, call }: CompiledMaterial): Graph {
  return call ? compileExpression(call) : graph;
}

/** A struct with another part at a path of fields. */
export function withPart(whole: Graph, path: string, part: Graph): Graph {
  const [name, ...rest] = path.split('.');
  const elements = (whole.type as StructType).fields.map((field) => {
    const old = partAt(whole, field.name);
    return field.name !== name ? old : rest.length > 0 ? withPart(old, rest.join('.'), part) : part;
  });
  return { kind: 'construct', type: whole.type, span: whole.span, elements };
}

/** A graph with some nodes replaced, from the root down. `rewrite` goes on below a node. */
export function rewritten(
  graph: Graph,
  replace: (node: Graph, rewrite: (node: Graph) => Graph) => Graph | undefined,
): Graph {
  const done = new Map<Graph, Graph>();
  const rewrite = (node: Graph): Graph => {
    if (!done.has(node)) done.set(node, replace(node, rewrite) ?? mapOperands(node, rewrite));
    return done.get(node) as Graph;
  };
  return compileExpression(rewrite(graph));
}

/**
 * The part of the light that comes back out of the material's volume: the albedo of a half-space of isotropic
 * scatterers, in the fit of van de Hulst 1980, "Multiple Light Scattering".
 */
export function returnedByVolume(material: Graph): Graph {
  const [scattering, absorption] = ['scattering', 'absorption'].map((kind) =>
    asColor(partAt(material, `volume.${kind}_coefficient`)),
  );
  if (equals(scattering, 0)) return ZERO;
  const s = formula`math::sqrt(math::saturate(1.0 - ${ratio(scattering, plus(scattering, absorption))}))`;
  const albedo = formula`(1.0 - ${s}) * (1.0 - 0.139 * ${s}) / (1.0 + 1.17 * ${s})`;
  return narrowed(formula`${partAt(material, 'thin_walled')} ? color(0.0) : ${albedo}`);
}

/** The BSDF of one side as a surface whose tints are at most 1. */
export function sideOf(material: Graph, side: Side, transmits: boolean, topLayerWeight?: number): Surface {
  const ior = narrowed(partAt(material, 'ior'));
  const whole = surfaceOf(partAt(material, `${side}.scattering`), { ior, topLayerWeight });
  return settled(transmits ? whole : opaque(whole, returnedByVolume(material)));
}

export interface Draft {
  readonly surface: Surface;
  /** Whether `topLayerWeight` has decided the color, which a fit would undo. */
  readonly prescribed: boolean;
  /** The material with a surface like `surface` on the side. */
  write(surface: Surface): Graph;
}

/**
 * Folds a layer's normal into `geometry.normal`. The layer's normal is relative to that one, so their tilts are added.
 */
function foldNormal(material: Graph, normal: Graph): Graph {
  if (isShadingNormal(normal)) return material;
  const global = partAt(material, 'geometry.normal');
  const both = formula`math::normalize(math::normalize(${global}) + math::normalize(${normal}) - state::normal())`;
  return withPart(material, 'geometry.normal', isShadingNormal(global) ? normal : both);
}

function hasFresnelLayer(bsdf: Graph): boolean {
  const isFresnel = (node: Graph): boolean =>
    isCallOf(node, '::df', 'fresnel_layer') || isCallOf(node, '::df', 'color_fresnel_layer');
  return [...reachableFrom(bsdf)].some((node) => isFresnel(node as Graph));
}

/** Nothing if the side has the target's shape already, or is a back that has no BSDF of its own. */
export function draftOf(material: Graph, side: Side, target: Target, options: RuleOptions): Draft | undefined {
  const { topLayerWeight = 0.04, layerNormal = true } = options;
  if (!(topLayerWeight >= 0 && topLayerWeight <= 1))
    fail(`the top layer's weight must be from 0 to 1, not ${topLayerWeight}`);
  const path = `${side}.scattering`;
  const bsdf = partAt(material, path);
  if (bsdf.kind === 'constant' ? side === 'backface' : target.shape(bsdf, path)) return undefined;

  const prescribed = target.name === 'diffuse' && hasFresnelLayer(bsdf);
  const surface = target.reduce(sideOf(material, side, !!target.transmits, prescribed ? topLayerWeight : undefined));
  const folds = layerNormal && !target.hasNormals && side === 'surface';
  const turned = folds ? foldNormal(material, normalOf(bodyOf(surface))) : material;
  return { surface, prescribed, write: (final) => compileExpression(withPart(turned, path, target.write(final))) };
}
