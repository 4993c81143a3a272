import { expect, onTestFinished, test } from 'vitest';
import { loadScene } from '../../src/scene/load.js';
import { compileScene } from '../../src/tracer/compile-scene.js';
import { at, usda } from '../scene/usd-samples.js';
import { BACKENDS } from '../support/run.js';
import { deviation, folderWith, lookingAt, renderScene, sceneOf, use } from '../support/scenes.js';

const lights = Array.from({ length: 12 }, (_, i) => ({
  type: 'sphere',
  position: [2 * Math.cos(i), 1 + 0.2 * i, 2 * Math.sin(i)],
  radius: 0.02 + 0.01 * i,
  color: [1 + i, 12 - i, 3],
}));
const scene = {
  camera: lookingAt([0, 0, 0], [0, 0.5, 0.1]),
  materials: { floor: use('matte') },
  objects: [{ shape: 'plane', material: 'floor' }],
  lights,
};

test('spheres of several colors and sizes give the irradiance of their cones', async () => {
  const expected = [0, 1, 2].map((c) =>
    lights.reduce(
      (sum, { position, radius, color }) => sum + (color[c] * radius ** 2 * position[1]) / Math.hypot(...position) ** 3,
      0,
    ),
  );
  expect(deviation((await renderScene(scene)).mean, expected)).toBeLessThan(0.005);
});

const spots = lights.map(
  ({ position }, i) => `def SphereLight "l${i}" { ${at(position)}
    float inputs:intensity = ${1 + i}; float inputs:shaping:cone:angle = ${20 + i} }`,
);

test.each([
  ['scene.json', sceneOf(scene)],
  ['spots.usda', usda(spots.join('\n'))],
])('each in %s is one light, and not one for each triangle', async (name, content) => {
  const loaded = await loadScene(folderWith({ [name]: content })(name));
  const { compiled, release } = await compileScene(loaded, {
    backend: BACKENDS[0],
    threads: 1,
    layers: false,
    report() {},
  });
  onTestFinished(release);
  // This buffer has two words for each light.
  expect(compiled.buffers.light_media.length).toBe(2 * lights.length);
});
