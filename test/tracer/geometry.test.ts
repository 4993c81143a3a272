import { describe, expect, test } from 'vitest';
import { NO_CLANG } from '../support/run.js';
import { deviation, lookingAt, renderScene, use } from '../support/scenes.js';
import { RAY_TRACERS } from './support.js';

const near = (values, digits = 3) => values.map((value) => expect.closeTo(value, digits));
const seenAt = async (target, material, object, more = {}) => {
  const scene = {
    camera: lookingAt(target),
    size: 1,
    spp: 4,
    materials: { it: material },
    objects: [{ material: 'it', ...object }],
  };
  return (await renderScene({ ...scene, ...more })).mean;
};

const CROWD = {
  size: 48,
  spp: 16,
  environment: { color: 0.5 },
  camera: { position: [0.3, 1.5, 4], fov: 40 },
  materials: {
    matte: use('matte', { tint: [0.8, 0.5, 0.3] }),
    glass: use('medium', { ior: 1.5 }),
    veil: use('lattice'),
  },
  objects: [
    { shape: 'plane', material: 'matte', scale: 3, translate: [0, -0.6, 0] },
    { shape: 'cube', material: 'veil', scale: 0.3, translate: [0, 0.8, 0] },
    {
      shape: 'torus',
      material: 'matte',
      scale: 0.5,
      instances: [{ translate: [-1, 0, 0] }, { scale: [-1, 2, 1], rotate: [60, 0, 0], material: 'glass' }],
    },
    {
      shape: 'sphere',
      material: 'matte',
      scale: 0.2,
      translate: [1, 0, 0],
      fur: { count: 60, length: 2, radius: [0.1, 0.04], bend: [0, -1, 0] },
    },
  ],
  lights: [{ type: 'rectangle', position: [0, 3, 1], intensity: 10 }],
};

test.for(RAY_TRACERS.filter(({ rays }) => rays !== 'bvh'))(
  '$rays at $lanes lanes and the portable BVH render alike',
  async ({ missing, ...options }, { skip }) => {
    skip(missing);
    const [other, bvh] = [await renderScene(CROWD, options), await renderScene(CROWD, { rays: 'bvh' })];
    const layer = ({ picture }, name) => picture.layers.find((each) => each.name === name).data;
    const differing = (name, bound) =>
      layer(other, name).filter((x, i) => Math.abs(x - layer(bvh, name)[i]) > bound).length / layer(bvh, name).length;
    expect(new Set(layer(bvh, 'object')).size).toBe(6);
    expect(differing('object', 0)).toBeLessThan(0.002);
    expect(differing('depth', 1e-3)).toBeLessThan(0.005);
    expect(differing('', 0.01)).toBeLessThan(0.02);
    expect(deviation(other.mean, bvh.mean)).toBeLessThan(0.002);
  },
);

test('JavaScript renders what WebAssembly and native code do, at any number of lanes', async () => {
  const small = { ...CROWD, size: 16 };
  const { mean } = await renderScene(small, { backend: 'js' });
  for (const options of [{ backend: 'wasm' }, ...(NO_CLANG ? [] : [{ lanes: 4 }, { lanes: 16 }])])
    expect(deviation((await renderScene(small, { ...options, rays: 'bvh' })).mean, mean)).toBeLessThan(0.003);
});

test('an image has the same bytes for 1, 2 and 5 threads, and others for another seed', async () => {
  const bytes = async (options) =>
    Buffer.concat((await renderScene(CROWD, options)).picture.layers.map(({ data }) => new Uint8Array(data.buffer)));
  const one = await bytes({ threads: 1 });
  expect((await bytes({ threads: 2 })).equals(one)).toBe(true);
  expect((await bytes({ threads: 5 })).equals(one)).toBe(true);
  expect((await bytes({ render: { seed: 1 } })).equals(one)).toBe(false);
});

test.each([1e-5, 1, 1e5])(
  'a convex instance of size %d, far from the origin, does not shadow itself',
  async (scale) => {
    const centre = [1000 * scale, 0, -500 * scale];
    const instances = [{ scale, rotate: [10, 20, 30], translate: centre }, { scale }];
    const camera = { ...lookingAt(centre, [0, 0, 3 * scale]), fov: 20 };
    const objects = [{ shape: 'cube', subdivide: 2, material: 'it', instances }];
    const { mean } = await renderScene({
      camera,
      environment: { color: 1 },
      maxBounces: 1,
      materials: { it: use('matte') },
      objects,
    });
    expect(deviation(mean, 1)).toBeLessThan(0.002);
  },
);

describe('the shading state', () => {
  const triangle = {
    positions: [
      [0, 0, 0],
      [0, 0, 1],
      [1, 0, 0],
    ],
    faces: [[0, 1, 2]],
    uvs: [
      [
        [0, 0],
        [1, 0],
        [0, 1],
      ],
      [
        [2, 2],
        [4, 2],
        [2, 6],
      ],
    ],
    data: { heat: [1, 2, 5] },
  };

  test('has each texture space, and the first in place of one that is missing', async () => {
    const inSpace = (space) => seenAt([0.25, 0, 0.5], use('shows_uv', { space }), { mesh: triangle });
    expect(await inSpace(0)).toEqual(near([0.5, 0.25, 0]));
    expect(await inSpace(1)).toEqual(near([3, 3, 0]));
    expect(await inSpace(2)).toEqual(near([0.5, 0.25, 0]));
  });

  test.each([1, 2])('has tangents along u and v on a mirrored mesh that is used %i times', async (count) => {
    const instances = [{ scale: [-1, 1, 1] }, { translate: [9, 0, 0] }].slice(0, count);
    const object = { mesh: triangle, subdivide: 0, instances };
    const shared = count > 1 ? { shape: 'disk', mesh: undefined } : {};
    const [u, v] =
      count > 1
        ? [
            [0, 0.5, 0.5],
            [0.5, 0.5, 0],
          ]
        : [
            [0.5, 0.5, 1],
            [0, 0.5, 0.5],
          ];
    expect(await seenAt([-0.25, 0, 0.5], use('shows_tangent'), { ...object, ...shared })).toEqual(near(u));
    expect(await seenAt([-0.25, 0, 0.5], use('shows_bitangent'), { ...object, ...shared })).toEqual(near(v));
  });

  test("has the data of vertices and of the object, and a lookup's default", async () => {
    expect(await seenAt([0.25, 0, 0.5], use('shows_data'), { mesh: triangle, data: { batch: 7 } })).toEqual(
      near([2.5, 7, 0.25]),
    );
  });

  test("has each instance's transform and id, the time and the unit", async () => {
    const instances = [{ translate: [5, 0, 0] }, { scale: 2, rotate: [0, 90, 0], translate: [0, 1, 0], id: 42 }];
    expect(await seenAt([1, 1, 0], use('shows_object_position'), { shape: 'disk', instances })).toEqual(
      near([1, 1, 1.5]),
    );
    expect(
      await seenAt([1, 1, 0], use('shows_globals'), { shape: 'disk', instances }, { time: 3, metersPerUnit: 0.5 }),
    ).toEqual(near([42, 3, 0.5]));
  });

  test('of a fibre has the place along it and its thickness', async () => {
    const [along, , thickness] = await seenAt([0.5, 0, 0], use('shows_uv'), {
      curves: [
        [
          [0, 0, 0],
          [1, 0, 0],
          [2, 0, 0],
        ],
      ],
      radius: 0.001,
    });
    expect([along, thickness]).toEqual([expect.closeTo(0.25, 2), expect.closeTo(0.002, 5)]);
  });
});

test('displacement moves the surface, and the seam stays closed', async () => {
  const camera = lookingAt([0, 0, 0], [0, 0, -4]);
  const objects = [{ shape: 'sphere', material: 'it', subdivide: 1 }];
  const { pixel } = await renderScene({ camera, size: 1, materials: { it: use('swollen') }, objects });
  expect(pixel(0, 0, 'depth')).toEqual(near([2.5]));
  expect(pixel(0, 0, 'normal')).toEqual(near([0, 0, -1], 2));
});
