import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { BACKENDS } from '../support/run.js';
import { deviation, folderWith, renderFile } from '../support/scenes.js';
import { png, rounded } from './support.js';
import { at, omniverse, stage, usda } from './usd-samples.js';

const shown = (text, { files = {}, ...options } = {}) =>
  renderFile(folderWith({ 'a.usda': usda(text), ...files })('a.usda'), {
    film: { width: 1, height: 1 },
    render: { spp: 16384, maxBounces: 1 },
    ...options,
  });
const camera = (place, turn) =>
  `def Camera "eye" { float focalLength = 1e6; float2 clippingRange = (1e-4, 1e6); ${at(place, turn)} }`;

/** The irradiance over π at (x, 0, 0) of a floor that faces +z, where lights at (0, 0, 1) look down on it. */
async function onFloor(lights, { x = 0, meta = '', ...options } = {}) {
  const floor =
    'def Plane "floor" { double width = 50; double length = 50; color3f[] primvars:displayColor = [(1, 1, 1)] }';
  return (await shown(`(metersPerUnit = 1; ${meta}) ${floor} ${camera([x, 0, 0.01])} ${lights}`, options)).mean;
}
const light = (type, inputs, turn = undefined) => `def ${type}Light "l" { ${at([0, 0, 1], turn)} ${inputs} }`;
const DISK = 'float inputs:radius = 1';
const POINT = 'bool treatAsPoint = 1; float inputs:radius = 1';

/** 3 cd straight down, falling evenly to 1 cd at the horizon. */
const IES = 'IESNA:LM-63-2002\nTILT=NONE\n1 -1 1 2 1 1 2 0 0 0\n1 1 10\n0 90\n0\n3 1\n';
const PROFILE = 'asset inputs:shaping:ies:file = @a.ies@';

/** The irradiance over π under the centre of a disk whose radiance depends on the angle, up to 45 degrees. */
function underDisk(radiance) {
  const angles = Array.from({ length: 1000 }, (_, i) => ((i + 0.5) / 1000) * (Math.PI / 4));
  return angles.reduce((sum, t) => sum + radiance(t) * Math.sin(2 * t) * (Math.PI / 4000), 0);
}

describe.each(['auto', 'path'])('with the integrator %s', (integrator) => {
  test.each([
    ['a disk', light('Disk', DISK), 0, 0.5],
    ['a disk in a cone', light('Disk', `${DISK}; float inputs:shaping:cone:angle = 30`), 0, 0.25],
    ['a focused disk', light('Disk', `${DISK}; float inputs:shaping:focus = 2`), 0, underDisk((t) => Math.cos(t) ** 2)],
    ['a disk with a profile', light('Disk', `${DISK}; ${PROFILE}`), 0, underDisk((t) => 3 - (4 * t) / Math.PI)],
    [
      'a rectangle in a cone',
      light('Rect', 'float inputs:width = 3; float inputs:height = 2; float inputs:shaping:cone:angle = 30'),
      0,
      0.25,
    ],
    ['a sphere in a cone', light('Sphere', 'float inputs:radius = 0.8; float inputs:shaping:cone:angle = 30'), 0, 0.25],
    ['a point', light('Sphere', POINT), 1, Math.SQRT1_2 / 2],
    ['a focused point', light('Sphere', `${POINT}; float inputs:shaping:focus = 2`), 1, Math.SQRT1_2 / 4],
    ['a point with a profile', light('Sphere', `${POINT}; ${PROFILE}`), 1, Math.SQRT1_2],
    // An endless tube has the form factor of its radius over its distance.
    ['a long tube', light('Cylinder', 'float inputs:radius = 0.25; float inputs:length = 40'), 0, 0.25],
    [
      'a mesh',
      `def Sphere "l" (apiSchemas = ["MeshLightAPI"]) { double radius = 0.5; float inputs:intensity = 2; ${at([0, 0, 1])} }`,
      0,
      0.5,
    ],
  ])('%s lights a floor as its closed form has it', async (_, text, x, expected) => {
    expect(deviation(await onFloor(text, { x, integrator, files: { 'a.ies': IES } }), expected)).toBeLessThan(0.015);
  });
});

test('a sphere with a cone gives through glass what its triangles give', async () => {
  const lamp = light(
    'Sphere',
    'float inputs:radius = 0.3; float inputs:shaping:cone:angle = 20; float inputs:shaping:focus = 3',
  );
  const glass = `def Cube "pane" { double size = 1; rel material:binding = </glass>
      double3 xformOp:translate = (0, 0, 0.4); double3 xformOp:scale = (9, 9, 0.2)
      token[] xformOpOrder = ["xformOp:translate", "xformOp:scale"] }
    def Material "glass" { token outputs:mdl:surface.connect = <s.outputs:out>
      def Shader "s" { asset info:mdl:sourceAsset = @OmniGlass.mdl@ } }`;
  const [auto, path] = await Promise.all(
    ['auto', 'path'].map((integrator) =>
      onFloor(`${lamp} ${glass}`, { x: 0.2, integrator, render: { spp: 2 ** 17, maxBounces: 8 } }),
    ),
  );
  expect(path[0]).toBeGreaterThan(0.03);
  expect(deviation(auto, path)).toBeLessThan(0.02);
});

test.each(BACKENDS)('a cone is dark outside, and a focus has its tint, on %s', async (backend) => {
  const options = { backend, render: { spp: 2048, maxBounces: 1 } };
  expect(
    await onFloor(light('Disk', 'float inputs:radius = 0.1; float inputs:shaping:cone:angle = 30'), {
      x: 1,
      ...options,
    }),
  ).toEqual([0, 0, 0]);
  const tinted = await onFloor(
    light('Disk', `${DISK}; float inputs:shaping:focus = 2; color3f inputs:shaping:focusTint = (1, 0, 0)`),
    options,
  );
  expect(deviation(tinted, [0.5, 0.375, 0.375])).toBeLessThan(0.01);
});

test.each([
  ['a disk', 'Disk', 'float inputs:radius = 0.01; float inputs:intensity = 1e4'],
  ['a point', 'Sphere', POINT],
])('in a stage from Omniverse, the softness of %s dims the middle of its cone too', async (_, type, size) => {
  const text = light(type, `${size}; float inputs:shaping:cone:angle = 60; float inputs:shaping:cone:softness = 1`);
  const options = { render: { spp: 256, maxBounces: 1 } };
  expect(deviation(await onFloor(text, options), 1)).toBeLessThan(0.01);
  // The cosine on the axis is 0.5 above that of the edge, which is half of the softness.
  expect(deviation(await onFloor(text, { ...options, meta: omniverse() }), 0.5)).toBeLessThan(0.01);
});

test.each([
  ['spheres', 'Sphere', 'float inputs:radius = 0.05; float inputs:intensity = 400'],
  ['disks', 'Disk', 'float inputs:radius = 0.05; float inputs:intensity = 400'],
  ['points', 'Sphere', POINT],
])('of many %s with cones, the one that shines on a place gets its samples', async (_, type, size) => {
  const lamp = (i) =>
    `def ${type}Light "l${i}" { ${at([(i % 3) / 2 - 0.5, Math.floor(i / 3) / 2 - 0.5, 1])} ${size}
      float inputs:shaping:cone:angle = 15 }`;
  const lamps = Array.from({ length: 9 }, (_, i) => lamp(i)).join('\n');
  const floor =
    'def Plane "floor" { double width = 50; double length = 50; color3f[] primvars:displayColor = [(1, 1, 1)] }';
  const { mean, data } = await shown(`(metersPerUnit = 1) ${floor} ${camera([0, 0, 0.01])} ${lamps}`, {
    film: { width: 64, height: 64 },
    render: { spp: 1, maxBounces: 1 },
    integrator: 'path',
  });
  expect(deviation(mean, 1)).toBeLessThan(0.05);
  // By their distances alone, it would be chosen for one sample in six.
  expect(data.filter((value) => value > 0).length / data.length).toBeGreaterThan(0.5);
});

test("a rectangle's image is upright and not mirrored for those whom it shines on", async () => {
  const image = PNG.sync.write(
    Object.assign(new PNG({ width: 2, height: 2 }), {
      data: Buffer.from([255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, 0, 0, 0, 255]),
    }),
  );
  const seen = async (x, y) =>
    (
      await shown(
        `def RectLight "l" { asset inputs:texture:file = @a.png@; ${at([0, 0, 0], [0, 180, 0])} } ${camera([x, y, 1])}`,
        { files: { 'a.png': image }, render: { spp: 1 } },
      )
    ).mean;
  expect([await seen(-0.4, 0.4), await seen(0.4, 0.4), await seen(-0.4, -0.4)].map(rounded)).toEqual([
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ]);
});

test.each([
  ['materialGlowTintsLight', [2, 1, 0]],
  ['independent', [3, 2.5, 2]],
  ['noMaterialResponse', [2, 2, 2]],
])("a mesh light meets its material's glow by %s", async (mode, expected) => {
  const { mean } = await shown(
    `def Plane "l" (apiSchemas = ["MeshLightAPI"]) { float inputs:intensity = 2; token light:materialSyncMode = "${mode}"; rel material:binding = </m> }
    def Material "m" { token outputs:surface.connect = <s.outputs:surface>
      def Shader "s" { token info:id = "UsdPreviewSurface"; color3f inputs:emissiveColor = (1, 0.5, 0) } } ${camera([0, 0, 1])}`,
    { render: { spp: 4 } },
  );
  expect(rounded(mean)).toEqual(expected);
});

test('each instance of a normalized light has the same power, whatever its scale', async () => {
  const lamps = (scale) => `class "lamp" { def DiskLight "d" { float inputs:radius = 0.5; bool inputs:normalize = 1 } }
    def "far" (instanceable = true; references = </lamp>) { ${at([0, 0, -1])} }
    def "near" (instanceable = true; references = </lamp>) { ${at([0, 0, 1], [0, 0, 0], [scale, scale, scale])} }`;
  // A disk of the radius r at a height of 1 has the form factor r² / (r² + 1).
  expect(deviation(await onFloor(lamps(2)), 0.5 / Math.PI)).toBeLessThan(0.01);
});

test('6500 K is white, and lower is warmer at the same luminance', async () => {
  const tint = async (kelvin) =>
    (
      await stage(
        `def DomeLight "d" { bool inputs:enableColorTemperature = 1; float inputs:colorTemperature = ${kelvin} }`,
      )
    ).environment.tint;
  const [r, g, b] = await tint(3000);
  expect([await tint(6500), r > 1.5 * g, g > 2 * b]).toEqual([[1, 1, 1], true, true]);
  expect(0.2126 * r + 0.7152 * g + 0.0722 * b).toBeCloseTo(1, 5);
});

test('the camera does not see the lamps of Omniverse, unless they ask for it', async () => {
  const seen = async (meta, more = '') =>
    (await shown(`(${meta}) ${light('Sphere', more)} ${camera([0, 0, 5])}`, { render: { spp: 1 } })).mean[0];
  const all = [
    await seen(''),
    await seen(omniverse()),
    await seen(omniverse(), 'bool visibleInPrimaryRay = 1'),
    await seen('', 'bool visibleInPrimaryRay = 0'),
  ];
  expect(rounded(all)).toEqual([1, 0, 1, 0]);
});

describe('domes', () => {
  /** A camera's turn to look along each axis, in a stage whose y is up. */
  const TURNS = {
    '+x': [0, -90, 0],
    '-x': [0, 90, 0],
    '+y': [90, 0, 0],
    '-y': [-90, 0, 0],
    '+z': [0, 180, 0],
    '-z': [0, 0, 0],
  };
  /** Red is the place across the image, and green that upward. */
  const SIDE = 128;
  const places = Float32Array.from(
    { length: 3 * SIDE * SIDE },
    (_, i) => [((Math.floor(i / 3) % SIDE) + 0.5) / SIDE, (Math.floor(i / 3 / SIDE) + 0.5) / SIDE, 0][i % 3],
  );
  const files = {
    'a.pfm': Buffer.concat([Buffer.from(`PF\n${SIDE} ${SIDE}\n-1\n`), Buffer.from(places.buffer)]),
    'b.png': png(0, 0, 255, 255),
  };
  const dome = (more = '', type = 'DomeLight') => `def ${type} "d" { asset inputs:texture:file = @a.pfm@; ${more} }`;
  const format = (name) => dome(`token inputs:texture:format = "${name}"`);
  const seen = async (text, axis) =>
    (await shown(`${text} ${camera([0, 0, 0], TURNS[axis])}`, { files, render: { spp: 1 } })).mean;

  test.each([
    ["USD's has +z at its centre", dome(), '+z', [0.5, 0.5]],
    ['and +x to the left of that', dome(), '+x', [0.25, 0.5]],
    ['it turns', dome(at([0, 0, 0], [0, 90, 0])), '+x', [0.5, 0.5]],
    ['it is mirrored', dome(at([0, 0, 0], [0, 0, 0], [-1, 1, 1])), '+x', [0.75, 0.5]],
    ['a pole axis of z', dome('token poleAxis = "Z"', 'DomeLight_1'), '-y', [0.5, 0.5]],
    ["Omniverse's has -x at its centre", `(${omniverse()}) ${dome()}`, '-x', [0.5, 0.5]],
    ['and +z at its top', `(${omniverse()}) ${dome()}`, '+y', [0.75, 0.5]],
    ['an angular map', format('angular'), '+y', [0.5, 0.75]],
    ['a mirrored ball', format('mirroredBall'), '+y', [0.5, 0.5 + Math.SQRT1_2 / 2]],
    ['a cross', format('cubeMapVerticalCross'), '+y', [0.5, 0.875]],
  ])('%s', async (_, text, axis, place) => {
    expect((await seen(text, axis)).slice(0, 2)).toEqual(place.map((x) => expect.closeTo(x, 2)));
  });

  test('add up', async () => {
    const others =
      'def DomeLight "e" { asset inputs:texture:file = @b.png@; float inputs:intensity = 3 } def DomeLight "f" {}';
    expect(await seen(`${dome()} ${others}`, '+z')).toEqual([1.5, 1.5, 4].map((x) => expect.closeTo(x, 2)));
  });
});
