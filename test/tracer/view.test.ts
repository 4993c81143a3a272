import { describe, expect, test } from 'vitest';
import { BACKENDS } from '../support/run.js';
import { deviation, renderScene, use } from '../support/scenes.js';

const HIDDEN = { visibleToCamera: false };
const UPRIGHT = { shape: 'plane', rotate: [90, 0, 0] };

describe.each(BACKENDS.flatMap((backend) => ['auto', 'path'].map((integrator) => [backend, integrator])))(
  'on %s with %s',
  (backend, integrator) => {
    const render = (scene) =>
      renderScene(
        { size: 1, spp: 1024, camera: { position: [0, 0, 4], fov: 0.01 }, ...scene },
        { backend, integrator },
      );

    test('the camera looks through a hidden lamp, at what that lights', async () => {
      const { mean } = await render({
        maxBounces: 1,
        materials: { wall: use('matte') },
        objects: [{ ...UPRIGHT, material: 'wall' }],
        lights: [{ type: 'sphere', position: [0, 0, 2], radius: 1, ...HIDDEN }],
      });
      expect(deviation(mean, 0.25)).toBeLessThan(0.02);
    });

    test('a hidden sky or sun is black, but not in a mirror', async () => {
      const sun = (z) => ({
        lights: [{ type: 'distant', direction: [0, 0, z], angle: 30, intensity: Math.PI / 4, ...HIDDEN }],
      });
      const sky = { environment: { color: 1, ...HIDDEN } };
      const mirror = { materials: { it: use('mirror') }, objects: [{ ...UPRIGHT, material: 'it' }] };
      const seen = async (scene) => (await render({ spp: 4, ...scene })).mean[0];
      expect([await seen(sky), await seen(sun(1))]).toEqual([0, 0]);
      expect([await seen({ ...sky, ...mirror }), await seen({ ...sun(-1), ...mirror })]).toEqual([
        expect.closeTo(1, 3),
        expect.closeTo(1, 3),
      ]);
    });

    test('clipping planes and a shift choose what is seen', async () => {
      const seen = async (camera) => {
        const { mean } = await render({
          spp: 4,
          camera: { position: [0, 0, 4], fov: 1, ...camera },
          materials: Object.fromEntries([1, 2, 3].map((radiance) => [radiance, use('lamp', { radiance })])),
          objects: [
            [0, 0, 1],
            [0, 0, 0],
            [0, 3, 0],
          ].map((translate, i) => ({ ...UPRIGHT, material: `${i + 1}`, translate })),
        });
        return Math.round(mean[0]);
      };
      const up = 3 / (8 * Math.tan(Math.PI / 360));
      expect([
        await seen({}),
        await seen({ near: 3.5 }),
        await seen({ far: 2.5 }),
        await seen({ shift: [0, up] }),
      ]).toEqual([1, 2, 0, 3]);
    });
  },
);

// A mirror throws the light of a point onto a wall, which only a path from the light can find.
test.each([
  ['nothing', {}, []],
  ['a hidden object', {}, [HIDDEN]],
  ['an object before the near plane', { near: 1 }, [{}]],
  [
    'nothing, with a shift',
    { target: [1, 0, 0], position: [1, 0, 4], shift: [-1 / (8 * Math.tan(Math.PI / 36)), 0] },
    [],
  ],
])('light paths reach the camera through %s', async (_, camera, screens) => {
  const { mean } = await renderScene({
    size: 16,
    spp: 512,
    maxBounces: 2,
    camera: { position: [0, 0, 4], fov: 10, ...camera },
    materials: { wall: use('matte'), mirror: use('mirror') },
    objects: [
      { ...UPRIGHT, material: 'wall' },
      { shape: 'plane', material: 'mirror', scale: 0.5, translate: [0, -2, 2] },
      ...screens.map((more) => ({ ...UPRIGHT, material: 'wall', scale: 0.2, translate: [0, 0, 3.5], ...more })),
    ],
    lights: [
      { type: 'spot', position: [0, -1, 3], target: [0, -2, 2], angle: 30, softness: 0, intensity: 18 * Math.PI },
    ],
  });
  // The light's image is at (0, -3, 3), and so shines from 45 degrees over a squared distance of 18.
  expect(deviation(mean, Math.SQRT1_2)).toBeLessThan(0.03);
});
