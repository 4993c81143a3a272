import { expect, test } from 'vitest';
import { distill } from '../../src/index.js';
import { partAt } from '../../src/mdl/graph.js';
import { materialOf, meanDifference, outline, probed, randomBsdf, SHAPES } from './support.js';

// docs/distilling.md has the figures of a longer run.
const TREES = Number(process.env.DISTILL_TREES ?? 3);
const TARGETS = process.env.DISTILL_TARGETS?.split(' ') ?? ['ue4', 'transmissive_pbr'];
const FIRST_SEED = 1000;
const SAMPLES = 4096;

test('random layered materials keep their reflectance', { timeout: 60_000 * TREES }, async () => {
  const errors = Object.fromEntries(TARGETS.map((target) => [target, []]));
  for (let seed = FIRST_SEED; seed < FIRST_SEED + TREES; seed++) {
    const material = materialOf(randomBsdf(seed));
    const original = await probed(material, SAMPLES);
    for (const target of TARGETS) {
      const result = await distill(material, target);
      expect(outline(partAt(result.graph, 'surface.scattering'))).toMatch(SHAPES[target]);
      errors[target].push(meanDifference(original, await probed(result, SAMPLES), 'reflectance'));
    }
  }
  for (const [target, all] of Object.entries(errors)) {
    const mean = all.reduce((sum, error) => sum + error) / TREES;
    if (process.env.DISTILL_TREES)
      console.log(`${target}: mean ${mean.toFixed(4)}, worst ${Math.max(...all).toFixed(4)}`);
    if (target === 'ue4' || target === 'transmissive_pbr') expect(mean).toBeLessThan(0.05);
  }
});

test('the fit finds a color that the rules cannot see, and reports the error that is left', async () => {
  const metal = 'df::fresnel_factor(color(2.5), color(2.0), df::microfacet_ggx_smith_bsdf(0.2))';
  const material = materialOf(`df::thin_film(260.0, color(1.6), ${metal})`);
  const original = await probed(material, SAMPLES);
  const errorOf = async (result) => meanDifference(original, await probed(result, SAMPLES), 'reflectance');
  const fitted = await distill(material, 'ue4');
  const left = await errorOf(fitted);
  expect(left).toBeLessThan(0.5 * (await errorOf(await distill(material, 'ue4', { fit: false }))));
  // The report has more views than the four points.
  expect(fitted.albedoError.reflectance / left).toBeGreaterThan(0.5);
  expect(fitted.albedoError.reflectance / left).toBeLessThan(2);
  expect((await distill(fitted, 'ue4')).graph).toBe(fitted.graph);
});

test('the report counts the transmission that a target loses', async () => {
  const { albedoError } = await distill(materialOf('df::diffuse_transmission_bsdf(color(0.6))'), 'ue4');
  expect(albedoError).toEqual({ reflectance: 0, transmittance: expect.closeTo(0.6, 3) });
});
