import { packagePath } from '../../src/io/files.js';
import { use } from '../support/scenes.js';

// Small scenes that together hold each feature of the tracer. The example scenes are golden too.

const studio = (name: string, args = {}) => ({ mdl: `::studio::${name}`, args });
const KEY_LIGHT = { type: 'rectangle', position: [-2, 4, 2], target: [0, 0, 0], size: [3, 3], intensity: 4 };

function onFloor(materials, objects, more = {}) {
  return {
    camera: { position: [0, 2, 6], target: [0, 0.6, 0], fov: 28 },
    environment: { color: [0.3, 0.35, 0.4] },
    lights: [KEY_LIGHT],
    maxBounces: 12,
    materials: { floor: use('matte', { tint: 0.5 }), ...materials },
    objects: [{ shape: 'plane', material: 'floor', scale: 20 }, ...objects],
    ...more,
  };
}

const ball = (material: string, x = 0, more = {}) => ({
  shape: 'sphere',
  material,
  scale: 0.8,
  translate: [x, 0.81, 0],
  ...more,
});
const sheet = (material: string, x: number, turn: number) => ({
  shape: 'plane',
  material,
  scale: 0.8,
  rotate: [turn, 0, 0],
  translate: [x, 0.9, 0],
});

/** `gain` scales the ball's color, to show what the test can tell. */
export const plain = (gain = 1) =>
  onFloor({ it: use('matte', { tint: [0.7 * gain, 0.4 * gain, 0.2 * gain] }) }, [ball('it')]);

const LOBES =
  'oren_nayar thin_ggx_smith_glass ward_anisotropic sheen_multiscatter measured film_conductor backscattering tree_0'.split(
    ' ',
  );

export const SCENES = {
  lobes: onFloor(
    Object.fromEntries(LOBES.map((name) => [name, { mdl: `::scattering::${name}` }])),
    LOBES.map((name, i) => ball(name, 0, { scale: 0.5, translate: [1.1 * (i % 4) - 1.65, 0.51, i < 4 ? 1 : -1.5] })),
    { searchPaths: ['support', 'conformance/data'].map((folder) => packagePath(`test/${folder}`)) },
  ),
  plain: plain(),
  sides: onFloor({ wall: use('two_sided'), lattice: use('lattice') }, [
    sheet('wall', -1.6, 80),
    sheet('lattice', 0, 60),
    sheet('wall', 1.6, -80),
  ]),
  normals: onFloor({ bumpy: use('bumpy', { strength: 0.3 }), swollen: use('swollen', { by: 0.3 }) }, [
    ball('bumpy', -1),
    ball('swollen', 1, { shape: 'cube', scale: 0.5, subdivide: 4 }),
  ]),
  dielectrics: onFloor(
    { prism: studio('glass', { dispersion: 0.3 }), wine: studio('glass', { ior: 1.33, tint: [0.9, 0.1, 0.2] }) },
    [ball('prism', 0, { shape: 'cube', rotate: [0, 35, 0] }), ball('wine', 0.6, { scale: 0.7, priority: 1 })],
  ),
  volumes: onFloor(
    {
      smoke: use('medium', { scattering: [1, 2, 3], absorption: 0.2, bias: 0.5 }),
      ember: use('medium', { absorption: 1, emission: [2, 0.6, 0.1] }),
    },
    [ball('smoke', -0.9), ball('ember', 0.9)],
    { metersPerUnit: 1.5 },
  ),
  lights: onFloor(
    {
      it: use('metal'),
      stripes: use('striped_lamp'),
      bulb: use('lamp', { mode: 'intensity_power', radiance: [1, 3, 1] }),
    },
    [ball('it', 0, { scale: 0.5 }), sheet('stripes', -2, 110), ball('bulb', 2, { scale: 0.3 })],
    {
      environment: {},
      lights: [
        { type: 'point', position: [-1, 1, 2], color: [2, 0, 0] },
        { type: 'spot', position: [1, 3, 1], intensity: 10, angle: 20 },
        { type: 'distant', direction: [1, -1, 0], angle: 5, color: [0, 0, 0.5] },
        { type: 'disk', position: [0, 2.5, -2], intensity: 8 },
        { type: 'sphere', position: [-2, 3, 0], intensity: 4 },
      ],
    },
  ),
  state: onFloor(
    {
      data: use('shows_data'),
      uv: use('shows_uv', { space: 1 }),
      ids: use('shows_globals'),
      local: use('shows_object_position'),
    },
    [
      {
        mesh: {
          positions: [
            [0, 0, 0],
            [1, 0, 0],
            [0, 2, 0],
          ],
          faces: [[0, 1, 2]],
          uvs: [
            [
              [0, 0],
              [0, 0],
              [0, 0],
            ],
            [
              [0, 0],
              [1, 0],
              [0, 1],
            ],
          ],
          data: { heat: [0, 1, 2] },
        },
        material: 'data',
        data: { batch: 1 },
        instances: [{ translate: [-2, 0, 0] }, { translate: [-1, 0, 0], material: 'uv' }],
      },
      {
        shape: 'torus',
        material: 'ids',
        scale: 0.5,
        instances: [
          { translate: [0.6, 0.5, 0], id: 1 },
          { rotate: [70, 0, 0], translate: [1.6, 1, 0], material: 'local' },
        ],
      },
    ],
    { time: 0.25 },
  ),
  panorama: onFloor({ it: use('mirror') }, [ball('it')], {
    camera: { type: 'orthographic', position: [0, 2, 6], target: [0, 0.8, 0], height: 2.5 },
    environment: { image: 'waves.png', rotate: [0, 40, 0] },
    lights: [],
  }),
};
