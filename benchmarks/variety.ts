// 200 materials of which no two have the same structure, so that each needs a kernel of its own.

const PATTERNS = [
  'tint',
  'tint * (0.6 + 0.4 * math::sin(40.0 * state::position().y))',
  'base::checker_texture(uvw: base::coordinate_source(base::texture_coordinate_world), color1: tint).tint',
  'base::perlin_noise_texture(uvw: base::coordinate_source(base::texture_coordinate_world), color1: tint, size: 0.1).tint',
];

const BASES = [
  'df::diffuse_reflection_bsdf(tint: paint)',
  'df::microfacet_ggx_smith_bsdf(0.2, tint: paint)',
  'df::microfacet_beckmann_smith_bsdf(0.3, tint: paint)',
  'df::simple_glossy_bsdf(0.25, tint: paint)',
  'df::sheen_bsdf(0.4, color(1.0), color(1.0), df::diffuse_reflection_bsdf(tint: paint))',
];

const COATS = [
  'below',
  'df::fresnel_layer(1.5, layer: df::specular_bsdf(), base: below)',
  'df::fresnel_layer(1.5, layer: df::microfacet_ggx_smith_bsdf(0.1), base: below)',
  'df::custom_curve_layer(0.05, layer: df::microfacet_ggx_vcavities_bsdf(0.15), base: below)',
  'df::weighted_layer(0.2, df::diffuse_reflection_bsdf(color(0.7)), below)',
];

const FINISHES = ['coated', 'df::directional_factor(color(1.0), color(0.8, 0.9, 1.0), 3.0, coated)'];

const bodies = PATTERNS.flatMap((pattern) =>
  BASES.flatMap((base) =>
    COATS.flatMap((coat) =>
      FINISHES.map(
        (finish) => `let { color paint = ${pattern}; bsdf below = ${base}; bsdf coated = ${coat}; }
    in material(surface: material_surface(scattering: ${finish}));`,
      ),
    ),
  ),
);

/** The materials are `m0` to `m199`, each with the parameter `tint`. */
export const VARIETY = [
  'mdl 1.8; import ::base::*; import ::df::*; import ::math::*; import ::state::*;',
  ...bodies.map((body, i) => `export material m${i}(color tint) = ${body}`),
].join('\n');

/** A clear coat on a striped matte base, which is of middling cost. */
export const TYPICAL = 54;
