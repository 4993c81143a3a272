import { probe, readPoints } from '../../src/inspect/probe.js';
import { packagePath } from '../../src/io/files.js';
import { compileCall, partAt } from '../../src/mdl/graph.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';

export const POINTS = readPoints(packagePath('test/conformance/data/points.json')).slice(0, 4);
export const HEADER =
  'mdl 1.10; import ::base::*; import ::df::*; import ::math::*; import ::state::*; import ::tex::*;\n';
export const TARGETS = ['diffuse', 'diffuse_glossy', 'specular_glossy', 'ue4', 'transmissive_pbr'];

/** A material with this BSDF, and with more fields such as `geometry: …`. */
export function materialOf(bsdf: string, fields = 'ior: color(1.5)') {
  const text = `${HEADER}export material m() = material(surface: material_surface(${bsdf}), ${fields});`;
  const module = new ModuleLibrary().loadText('::snippet', { path: 'snippet.mdl', text });
  return { name: 'm', graph: compileCall(module.functions.get('m')[0], []) };
}

export const probed = (material, albedoSamples = 0, points = POINTS): Promise<any[]> =>
  probe(material, points, { backend: 'js', albedoSamples, report() {} });

export function meanDifference(a: any[], b: any[], field: string): number {
  const [x, y] = [a, b].map((points) => points.flatMap((point) => point[field]));
  return x.reduce((sum, value, i) => sum + Math.abs(value - y[i]), 0) / x.length;
}

/** The tree of a BSDF as text, such as `custom_curve_layer(ggx,diffuse)`. */
export function outline(node): string {
  if (node.kind === 'constant') return '';
  const { name, parameters } = node.callee;
  const has = (wanted) => parameters.some((parameter) => parameter.name === wanted);
  const short = name.replace('microfacet_ggx_vcavities', 'ggx').replace(/(_reflection)?_bsdf/, '');
  if (has('layer')) return `${short}(${outline(partAt(node, 'layer'))},${outline(partAt(node, 'base'))})`;
  if (has('components')) return `${short}(${node.args[0].elements.map((each) => outline(partAt(each, 'component')))})`;
  return short + (has('mode') ? ['', '_transmit', '_both'][(partAt(node, 'mode') as any).value] : '');
}

const coated = (name, base) => `(${base}|${name}\\(ggx,(${base})\\))`;
function pbr(body) {
  const dielectric = coated('custom_curve_layer', body);
  const mixed = `(ggx|${dielectric}|normalized_mix\\(ggx,${dielectric}\\))`;
  return coated('custom_curve_layer', `${mixed}|weighted_layer\\(${mixed},\\)`);
}

/** What `outline` may give for each target, written apart from the distiller's own shapes. */
export const SHAPES = Object.fromEntries(
  Object.entries({
    diffuse: 'diffuse',
    diffuse_glossy: 'diffuse|simple_glossy|fresnel_layer\\(simple_glossy,diffuse\\)',
    specular_glossy: `ggx|${coated('custom_curve_layer', 'diffuse')}`,
    ue4: pbr('diffuse'),
    transmissive_pbr: pbr('diffuse|ggx_transmit|normalized_mix\\(ggx_transmit,diffuse\\)'),
  }).map(([target, pattern]) => [target, new RegExp(`^(${pattern})$`)]),
);

/** A seeded random tree of layers, mixes and modifiers, two to four deep. */
export function randomBsdf(seed: number): string {
  let state = Math.imul(seed + 1, 0x9e3779b9);
  const random = () => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return (Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) >>> 0) / 2 ** 32;
  };
  const pick = (makers) => makers[Math.floor(random() * makers.length)]();
  const n = (low, high) => (low + (high - low) * random()).toFixed(2);
  const c = (low = 0.1, high = 0.9) => `color(${n(low, high)}, ${n(low, high)}, ${n(low, high)})`;
  const curve = () => `color[](${[c(), c(), c(), c(), c()]})`;
  const leaf = () =>
    pick([
      () => `df::diffuse_reflection_bsdf(${c()})`,
      () => `df::diffuse_transmission_bsdf(${c()})`,
      () => `df::microfacet_ggx_smith_bsdf(${n(0.15, 0.5)})`,
      () => `df::microfacet_beckmann_smith_bsdf(${n(0.2, 0.5)}, tint: ${c()})`,
      () => `df::simple_glossy_bsdf(${n(0.2, 0.5)}, ${n(0.2, 0.5)}, ${c()})`,
    ]);
  const tree = (depth, root = false) => {
    if (depth === 0 || (!root && random() < 0.25)) return leaf();
    const below = () => tree(depth - 1);
    const layer = (name, args) => () => `df::${name}(${args()}, layer: ${below()}, base: ${below()})`;
    const mix = (name, prefix, weight) => () =>
      `df::${prefix}${name}(df::${prefix}bsdf_component[](${[0, 1, 2].map(() => `df::${prefix}bsdf_component(${weight()}, ${below()})`)}))`;
    return pick([
      layer('weighted_layer', () => n(0.2, 0.8)),
      layer('color_weighted_layer', c),
      layer('fresnel_layer', () => [n(1.3, 1.9), n(0.6, 1)]),
      layer('color_fresnel_layer', () => [c(1.3, 1.9), c(0.6, 1)]),
      layer('custom_curve_layer', () => [n(0.02, 0.3), n(0.7, 1), n(2, 5), n(0.6, 1)]),
      layer(
        'color_custom_curve_layer',
        () => `${c(0.02, 0.3)}, ${c(0.7, 1)}, exponent: ${n(2, 5)}, weight: ${c(0.6, 1)}`,
      ),
      layer('measured_curve_layer', () => [curve(), n(0.8, 1)]),
      layer('color_measured_curve_layer', () => [curve(), c(0.6, 1)]),
      ...['normalized_mix', 'clamped_mix'].flatMap((name) => [
        mix(name, '', () => n(0.1, 0.7)),
        mix(name, 'color_', () => c(0.1, 0.7)),
      ]),
      () => `df::tint(${c(0.3, 0.9)}, ${below()})`,
      () => `df::directional_factor(${c()}, ${c()}, base: ${below()})`,
    ]);
  };
  return tree(2 + (seed % 3), true);
}
