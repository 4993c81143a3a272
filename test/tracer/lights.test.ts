import { describe, expect, test } from 'vitest';
import { BACKENDS } from '../support/run.js';
import { deviation, lookingAt, renderScene, use } from '../support/scenes.js';

// A white floor shows its irradiance over π.
const floorUnder = ({ materials = {}, objects = [], ...more }, options = {}) =>
  renderScene(
    {
      camera: lookingAt([0, 0, 0], [0.4, 0.1, 0.3]),
      size: 1,
      spp: 16384,
      maxBounces: 1,
      materials: { floor: use('matte'), ...materials },
      objects: [{ shape: 'plane', material: 'floor' }, ...objects],
      ...more,
    },
    options,
  );

/** The form factor to a parallel rectangle of the half sides a and b, centred at height h. */
function rectangleFactor(a, b, h) {
  const part = (x, y) => (x / Math.hypot(x, h)) * Math.atan(y / Math.hypot(x, h));
  return (2 / Math.PI) * (part(a, b) + part(b, a));
}

const panel = (more = {}) => ({
  shape: 'plane',
  material: 'lamp',
  scale: [1, 1, 0.5],
  rotate: [180, 0, 0],
  translate: [0, 1, 0],
  ...more,
});
const UNDER_PANEL = rectangleFactor(1, 0.5, 1);

describe('direct light under a rectangle', () => {
  test.each(BACKENDS)('is its closed form on %s', async (backend) => {
    const { mean } = await floorUnder(
      { materials: { lamp: use('lamp', { radiance: [1, 2, 3] }) }, objects: [panel()] },
      { backend },
    );
    expect(
      deviation(
        mean,
        [1, 2, 3].map((x) => x * UNDER_PANEL),
      ),
    ).toBeLessThan(0.002);
  });

  test('is the same from a textured emitter of that mean, mirrored or not', async () => {
    for (const scale of [
      [1, 1, 0.5],
      [-1, 1, 0.5],
    ]) {
      const { mean } = await floorUnder({ materials: { lamp: use('striped_lamp') }, objects: [panel({ scale })] });
      expect(deviation(mean, UNDER_PANEL)).toBeLessThan(0.01);
    }
  });

  test('is the same from 8,192 triangles', async () => {
    const { mean } = await floorUnder({ materials: { lamp: use('lamp') }, objects: [panel({ subdivide: 6 })] });
    expect(deviation(mean, UNDER_PANEL)).toBeLessThan(0.005);
  });

  test('is spread over the area in square metres if the intensity is a power', async () => {
    const { mean } = await floorUnder({
      materials: { lamp: use('lamp', { mode: 'intensity_power' }) },
      objects: [panel()],
      metersPerUnit: 2,
    });
    expect(deviation(mean, UNDER_PANEL / 8)).toBeLessThan(0.002);
  });

  test('comes from the back only of a thin wall with a backface', async () => {
    const turned = (thin) =>
      floorUnder({ materials: { lamp: use('two_sided', { thin }) }, objects: [panel({ rotate: [0, 0, 0] })] });
    const [red, green] = (await turned(true)).mean;
    expect([red, green]).toEqual([0, expect.closeTo(UNDER_PANEL, 2)]);
    expect((await turned(false)).mean).toEqual([0, 0, 0]);
  });

  test('is dimmed by a cutout on its way', async () => {
    const materials = { lamp: use('lamp'), veil: use('matte', { tint: 0, opacity: 0.25 }) };
    const veils = [0.5, 0.6].map((y) => ({ shape: 'plane', material: 'veil', scale: 3, translate: [0, y, 0] }));
    const { mean } = await floorUnder({ materials, objects: [panel(), ...veils] });
    expect(deviation(mean, 0.75 ** 2 * UNDER_PANEL)).toBeLessThan(0.005);
  });

  test.each([1e-6, 1e6])('is the same in a tilted scene %d times the size, far from the origin', async (s) => {
    const [c, n] = [Math.cos(0.5), Math.sin(0.5)];
    const matrix = [c * s, n * s, 0, 0, -n * s, c * s, 0, 0, 0, 0, s, 0, 300 * s, -200 * s, 100 * s, 1];
    const { mean } = await renderScene({
      camera: lookingAt([300 * s, -200 * s, 100 * s], [0, 0.3 * s, 0.1 * s]),
      size: 1,
      spp: 16384,
      materials: { floor: use('matte'), lamp: use('lamp') },
      objects: [{ shape: 'plane', material: 'floor', matrix }, panel({ matrix })],
    });
    expect(deviation(mean, UNDER_PANEL)).toBeLessThan(0.003);
  });
});

test.each([
  ['point', { position: [1, 2, 0], intensity: 10 }, (10 * (2 / Math.sqrt(5))) / 5 / Math.PI],
  ['spot', { position: [0, 2, 0], target: [0.5, 0, 0], angle: 20 }, 1 / 4 / Math.PI],
  ['distant', { direction: [3, -4, 0], intensity: 2 }, (2 * 0.8) / Math.PI],
  ['distant', { direction: [0, -1, 0], angle: 25 }, 1 / Math.PI],
  ['rectangle', { position: [0, 1, 0], size: [2, 1] }, UNDER_PANEL],
  ['disk', { position: [0, 2, 0], radius: 1 }, 1 / 5],
  ['sphere', { position: [0, 2, 0], radius: 0.5 }, 1 / 16],
])('a %s light gives its closed form', async (type, light, expected) => {
  expect(deviation((await floorUnder({ lights: [{ type, ...light }] })).mean, expected)).toBeLessThan(0.005);
});

test('a spot light is dark outside its cone', async () => {
  const lights = [{ type: 'spot', position: [0, 2, 0], target: [1, 0, 0], angle: 20 }];
  expect((await floorUnder({ lights })).mean).toEqual([0, 0, 0]);
});

test("a point light takes its material's distribution", async () => {
  const lights = [{ type: 'point', material: 'spot', position: [0, 2, 0], target: [1, 0, 0] }];
  const at = async (target) =>
    (await floorUnder({ materials: { spot: use('spot_lamp') }, lights: [{ ...lights[0], target }] })).mean[0];
  expect((await at([1, 0, 0])) / (await at([0, 0, 0]))).toBeCloseTo((2 / Math.sqrt(5)) ** 4, 3);
});

test('a point light has the nadir of a light profile along its direction', async () => {
  const light = { type: 'point', material: 'ies', position: [0, 2, 0] };
  const materials = { ies: { mdl: '::studio::downlight', args: { tint: 1 } } };
  // downlight.ies has 925 candelas there, and none above the horizon.
  expect(deviation((await floorUnder({ materials, lights: [light] })).mean, 925 / 4 / Math.PI)).toBeLessThan(0.01);
  expect((await floorUnder({ materials, lights: [{ ...light, direction: [0, 1, 0] }] })).mean).toEqual([0, 0, 0]);
});

test('2,000 point lights and all other kinds add up, with little noise', async () => {
  const points = Array.from({ length: 2000 }, (_, i) => [30 * Math.sin(i), 1 + (i % 3), 30 * Math.sin(i * 0.37 + 1)]);
  const sum = points.reduce((total, p) => total + p[1] / Math.hypot(...p) ** 3 / Math.PI, 0);
  const lights = [
    ...points.map((position) => ({ type: 'point', position })),
    { type: 'distant', direction: [0, -1, 0] },
  ];
  const { mean, pixel } = await floorUnder({ lights, environment: { color: 0.5 }, spp: 4096 });
  expect(deviation(mean, sum + 1 / Math.PI + 0.5)).toBeLessThan(0.01);
  // Choosing the lights with equal chances gives over 20%.
  expect(pixel(0, 0, 'error')[0] / mean[0]).toBeLessThan(0.02);
});

describe('an environment', () => {
  test('from a function is importance-sampled', async () => {
    const call = { mdl: '::materials::dome', args: { exponent: 2000 } };
    const { mean, pixel } = await floorUnder({ environment: { call }, spp: 1024 });
    expect(deviation(mean, 2 / 2002)).toBeLessThan(0.01);
    // Sampling the material alone gives 70%.
    expect(pixel(0, 0, 'error')[0] / mean[0]).toBeLessThan(0.02);
  });

  test('can be turned', async () => {
    const call = { mdl: '::materials::dome', args: { exponent: 2000 } };
    const { mean } = await floorUnder({ environment: { call, rotate: [60, 0, 0] } });
    expect(deviation(mean, 1 / 2002)).toBeLessThan(0.01);
  });

  test('from an image has +y at its top and -z at its centre', async () => {
    const [width, height] = [16, 8];
    const rowsUp = Float32Array.from(
      { length: 3 * width * height },
      (_, i) => [Math.floor(i / 3) % width, Math.floor(i / 3 / width), 1][i % 3],
    );
    const files = {
      'sky.pfm': Buffer.concat([Buffer.from(`PF\n${width} ${height}\n-1.0\n`), new Uint8Array(rowsUp.buffer)]),
    };
    const environment = { image: 'sky.pfm' };
    const toward = async (from) =>
      (await renderScene({ environment, camera: lookingAt([0, 0, 0], from), size: 1, spp: 1 }, { files })).mean;
    expect(deviation(await toward([0, 0, 1]), [7.5, 3.5, 1])).toBeLessThan(1e-3);
    expect(deviation(await toward([-1, -1, 0]), [11.5, 5.5, 1])).toBeLessThan(1e-3);
    expect((await floorUnder({ environment }, { files })).mean[2]).toBeCloseTo(1, 2);
  });
});
