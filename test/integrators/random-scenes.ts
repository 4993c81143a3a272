import fc from 'fast-check';
import { use } from '../support/scenes.js';

/** Evenly spread, unlike fast-check's floats, most of which are next to zero. */
const between = (low, high) => fc.noBias(fc.integer({ min: 0, max: 1000 })).map((n) => low + ((high - low) * n) / 1000);
const point = (...ranges) => fc.tuple(...ranges.map(([low, high]) => between(low, high)));

// Every scene has the same values in its materials, so that their kernels are compiled once.
const MATERIALS = {
  floor: use('matte', { tint: [0.7, 0.6, 0.5] }),
  glass: use('medium', { ior: 1.5, absorption: [0.1, 0.3, 0.5] }),
  milk: use('medium', { ior: 1.3, scattering: [3, 2, 1], absorption: 0.3, bias: 0.3 }),
  fog: use('medium', { scattering: 1 }),
  mirror: use('tinted_mirror', { tint: [0.9, 0.8, 0.7] }),
  foil: use('foil', { tint: [0.6, 0.8, 0.9] }),
  ripples: use('rippled_glass'),
  dusty: use('dusty_glass'),
  metal: use('metal', { roughness: 0.1 }),
};

const objectIn = (x, materials) =>
  fc.record({
    shape: fc.constantFrom('sphere', 'cube', 'cylinder'),
    material: fc.constantFrom(...materials),
    scale: point([0.3, 0.5], [0.1, 0.3], [0.3, 0.6]),
    rotate: point([-25, 25], [0, 180], [-25, 25]),
    translate: point([x - 0.2, x + 0.2], [0.5, 0.8], [-0.3, 0.3]),
  });

// The lights are wide enough for the path tracer to hit them, and narrow enough for the pilot to want more.
const position = point([-1.5, 1.5], [2, 3], [-1.5, 1.5]);
const light = fc.oneof(
  position.map((position) => ({ type: 'sphere', position, radius: 0.2, intensity: 150 })),
  position.map((position) => ({ type: 'rectangle', position, target: [0, 0, 0], size: [0.5, 0.25], intensity: 150 })),
  position.map((from) => ({ type: 'distant', direction: from.map((x) => -x), angle: 8, intensity: 3 })),
);

/** It is too faint to see. Having no size, it makes the pilot keep walks and light paths even where they do not pay. */
const SPARK = { type: 'point', position: [0, 3, 0], intensity: 1e-6 };

export const randomScene = fc
  .record({
    left: objectIn(-0.55, ['glass', 'milk', 'ripples', 'dusty', 'foil']),
    right: objectIn(0.55, Object.keys(MATERIALS)),
    lights: fc.array(light, { minLength: 1, maxLength: 2 }),
    from: point([-1, 1], [2, 3], [1.5, 2.5]),
    aperture: fc.constantFrom(0, 0, 0.1),
    filter: fc.constantFrom('box', 'gaussian'),
    spark: fc.constantFrom([SPARK], [SPARK], []),
    sky: fc.constantFrom(0, 0.1),
    maxBounces: fc.constantFrom(3, 5, 12),
  })
  .map(({ left, right, lights, from, aperture, filter, spark, sky, maxBounces }) => ({
    // In such large pixels, even rare paths are met often enough for the path tracer to know its error.
    size: [6, 4],
    maxBounces,
    film: { filter },
    camera: { position: from, target: [0, 0.3, 0], fov: 28, aperture },
    environment: { color: sky },
    materials: MATERIALS,
    objects: [{ shape: 'plane', scale: 3, material: 'floor' }, left, right],
    lights: [...lights, ...spark],
  }));
