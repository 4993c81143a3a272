import { describe, expect, test } from 'vitest';
import { refusal, rounded } from './support.js';
import { at, omniverse, stage, usda } from './usd-samples.js';

const CAMERAS = `def Cube "thing" {}
  def "rig" { token visibility = "invisible"; def Camera "first" { ${at([1, 0, 9])} } }
  def Camera "second" { ${at([2, 0, 9])} } def Camera "third" { ${at([3, 0, 9])} }`;
const saved = (position) => `dictionary Perspective = { double3 position = (${position}); double3 target = (0, 0, 0) }`;
const SETTINGS = 'def RenderSettings "s" { rel camera = </second>; int2 resolution = (40, 30) }';

describe('the camera', () => {
  test.each([
    ['is the first, even if invisible', CAMERAS, undefined, 1],
    ["is Omniverse's saved view", `(${omniverse(saved([4, 0, 9]))}) ${CAMERAS}`, undefined, 4],
    [
      'is the one that Omniverse has bound',
      `(${omniverse(`${saved([4, 0, 9])}; string boundCamera = "/third"`)}) ${CAMERAS}`,
      undefined,
      3,
    ],
    [
      'is the first, if the bound one is gone and the saved view was never moved',
      `(${omniverse(`${saved([500, 500, 500])}; string boundCamera = "/gone"`)}) ${CAMERAS}`,
      undefined,
      1,
    ],
    [
      'is that of the render settings',
      `(${omniverse('string boundCamera = "/third"')}) ${CAMERAS} ${SETTINGS}`,
      undefined,
      2,
    ],
    ['is that of a product', `${CAMERAS} def RenderProduct "p" { rel camera = </third> }`, undefined, 3],
    ['is asked for by its name', `${CAMERAS} ${SETTINGS}`, 'first', 1],
    ['is asked for by its path', `${CAMERAS} ${SETTINGS}`, '/third', 3],
  ])('%s', async (_, text, camera, x) => {
    expect((await stage(text, {}, { camera })).camera.position).toEqual([x, 0, 9]);
  });

  test('that is not there is refused with those that are', async () => {
    expect(await refusal({ 'a.usda': usda(CAMERAS) }, { camera: '/secnod' })).toMatch(
      /no camera '\/secnod'; did you mean '\/second'.*\/rig\/first, \/second, \/third/s,
    );
  });

  test('is placed if the saved view is that of a new stage and shows nothing well', async () => {
    const { codes } = await stage(`(${omniverse(saved([500, 500, 500]))}) def Cube "small" {}`);
    expect(codes).toContain('no-camera');
  });

  test('that is placed leaves out the ground and the lamps', async () => {
    const cube = `def Cube "c" { ${at([0, 1, 0])} }`;
    const around = `def Plane "g" { token axis = "Y"; double width = 900; double length = 900 }
      def SphereLight "l" { ${at([0, 70, 0])} } def CylinderLight "t" { ${at([60, 9, 0])} }`;
    expect((await stage(`${cube} ${around}`)).camera).toEqual((await stage(cube)).camera);
  });

  test('names a projection that it lacks', async () => {
    const { warnings } = await stage(
      'def Cube "a" {} def Camera "c" { token cameraProjectionType = "fisheyePolynomial" }',
    );
    expect(warnings).toEqual([expect.stringContaining("'fisheyePolynomial' is not supported")]);
  });
});

// The aperture is 40 by 20 at a focal length of 10, and the image is square.
test.each([
  ['expandAperture', 2],
  ['cropAperture', 1],
  ['adjustApertureWidth', 1],
  ['adjustApertureHeight', 2],
])('%s fits the aperture to the resolution', async (policy, tangent) => {
  const { camera, film } = await stage(`def Cube "a" {}
    def Camera "c" { float focalLength = 10; float horizontalAperture = 40; float verticalAperture = 20; float horizontalApertureOffset = 10 }
    def RenderSettings "s" { rel camera = </c>; int2 resolution = (30, 30); token aspectRatioConformPolicy = "${policy}" }`);
  expect(rounded([film.width, film.height, Math.tan((camera.fov * Math.PI) / 360), ...camera.shift])).toEqual([
    30,
    30,
    tangent,
    0.5 / tangent,
    0,
  ]);
});

test('only the clipping planes that clip something are kept', async () => {
  const planes = async (range) => {
    const { camera } = await stage(
      `def Cube "a" {} def Camera "c" { float2 clippingRange = (${range}); ${at([0, 0, 9])} }`,
    );
    return [camera.near, camera.far];
  };
  expect([await planes([1, 1000]), await planes([8.5, 9.5])]).toEqual([
    [undefined, undefined],
    [8.5, 9.5],
  ]);
});

test.each([
  ['stops', 'def Camera "c" { float exposure = -2 }', -2],
  [
    'film',
    'def Camera "c" { float exposure = 1; float exposure:iso = 400; float exposure:fStop = 4; float exposure:time = 0.5 }',
    -2,
  ],
  ["Omniverse's viewport", `(${omniverse()}) def DomeLight "d" { float intensity = 1000 }`, -Math.log2(1133.6)],
  [
    'its settings',
    `(${omniverse('', 'double "rtx:post:tonemap:filmIso" = 200')}) def DomeLight "d" { float intensity = 1000 }`,
    -Math.log2(566.8),
  ],
])('the exposure follows %s', async (_, text, stops) => {
  expect((await stage(`${text} def Cube "a" {}`)).metering).toEqual({ stops: expect.closeTo(stops, 3), adapts: true });
});
