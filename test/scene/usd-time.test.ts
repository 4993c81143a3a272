import { describe, expect, test } from 'vitest';
import { Reader } from '../../src/io/reader.js';
import { readCrateLayer } from '../../src/scene/formats/usd/crate.js';
import { valueAt } from '../../src/scene/formats/usd/samples.js';
import { crateOf, doubles, ints, join, longs } from './crate.js';
import { boxAround, load, refusal, rounded } from './support.js';
import { QUAD, sizes, stage, usda } from './usd-samples.js';

/** The size of a stage's one cube in each of some frames. */
const sizesAt = async (frames, text, more = {}, fps = undefined) =>
  (await Promise.all(frames.map((frame) => sizes(text, more, { frame, fps })))).flat();
const GROWING = 'def Cube "c" { double size.timeSamples = { 0: 1, 10: 11 } }';

describe('time samples', () => {
  test('are interpolated, and held beyond the ends', async () => {
    expect(await sizesAt([0, 3, 10, 20], GROWING)).toEqual([1, 4, 11, 11]);
    expect(await sizes(GROWING)).toEqual([1]);
  });

  test('a frame lasts as long as the stage says, or the caller', async () => {
    const text = `(timeCodesPerSecond = 60; framesPerSecond = 30) ${GROWING}`;
    expect([await sizesAt([2], text), await sizesAt([2], text, {}, 20)]).toEqual([[5], [7]]);
  });

  test('of tokens are held, and a blocked one gives the fallback', async () => {
    const text = `def Cube "c" { token visibility.timeSamples = { 0: "inherited", 5: "invisible" }
      double size.timeSamples = { 0: 6, 2: None } }`;
    expect(await sizesAt([1, 4, 5], text)).toEqual([6, 2]);
  });

  test('of rotations follow the arc', async () => {
    const text = `def Mesh "m" { ${QUAD}; uniform token[] xformOpOrder = ["xformOp:orient"]
      quatf xformOp:orient.timeSamples = { 0: (1, 0, 0, 0), 3: (0.70710678, 0, 0, 0.70710678) } }`;
    const [object] = (await stage(text, {}, { frame: 1 })).objects;
    expect(rounded(object.transform.slice(0, 2))).toEqual(rounded([Math.sqrt(0.75), 0.5]));
  });

  test('move points, cameras and lights', async () => {
    const moving =
      'double3 xformOp:translate.timeSamples = { 0: (0, 0, 0), 4: (8, 0, 0) }; token[] xformOpOrder = ["xformOp:translate"]';
    const { objects, camera, lights, animated } = await stage(
      `def Mesh "m" { int[] faceVertexCounts = [3]; int[] faceVertexIndices = [0, 1, 2]; token subdivisionScheme = "none"
         point3f[] points.timeSamples = { 0: [(0, 0, 0), (1, 0, 0), (0, 1, 0)], 4: [(0, 0, 0), (5, 0, 0), (0, 1, 0)] } }
       def Camera "c" { ${moving} } def SphereLight "l" { bool treatAsPoint = 1; ${moving} }`,
      {},
      { frame: 1 },
    );
    expect([boxAround(objects[0])[3], camera.position[0], lights[0].transform[12], animated]).toEqual([2, 2, 2, true]);
  });

  test('do not move a camera that the scene lacks', async () => {
    const cameraAt = async (frame) => (await stage(GROWING, {}, { frame })).camera;
    expect(await cameraAt(10)).toEqual(await cameraAt(0));
  });
});

test.each([
  ['a sublayer', '(subLayers = [@b.usda@ (offset = 10; scale = 2)])', 3],
  ['a reference', 'def "r" (references = @b.usda@</c> (offset = 10; scale = 2)) {}', 3],
  ['a payload within an offset', 'def "r" (payload = @c.usda@</r> (offset = 10; scale = 2)) {}', 2],
  ['another rate', '(timeCodesPerSecond = 48; framesPerSecond = 48; subLayers = [@b.usda@])', 8],
])('the time of %s is mapped', async (_, text, size) => {
  const more = { 'b.usda': usda(GROWING), 'c.usda': usda('def "r" (references = @b.usda@</c> (offset = 1)) {}') };
  expect(await sizesAt([14], text, more)).toEqual([size]);
});

describe('value clips', () => {
  const clip = (samples) => usda(`over "m" { over "c" { double size.timeSamples = { ${samples} } } }`);
  const clipped = (entries, own = '') =>
    `def "a" (clips = { dictionary default = { string primPath = "/m"; ${entries} } }) { def Cube "c" { ${own} } }`;
  const LISTED = `asset[] assetPaths = [@1.usda@, @2.usda@]; double2[] active = [(0, 0), (10, 1)]
    double2[] times = [(0, 0), (10, 10), (10, 0), (20, 5)]`;
  const files = { '1.usda': clip('0: 1, 10: 11'), '2.usda': clip('0: 100, 5: 110') };

  test('take turns, each in its own time', async () => {
    expect(await sizesAt([3, 10, 14], clipped(LISTED), files)).toEqual([4, 100, 104]);
  });

  test('yield to the layer that names them', async () => {
    expect(await sizesAt([3], clipped(LISTED, 'double size = 7'), files)).toEqual([7]);
  });

  test('may be named by a template', async () => {
    const text = clipped(
      'string templateAssetPath = "c.##.usda"; double templateStartTime = 1; double templateEndTime = 3; double templateStride = 2',
    );
    expect(await sizesAt([1, 2, 3], text, { 'c.01.usda': clip('1: 4'), 'c.03.usda': clip('3: 8') })).toEqual([4, 6, 8]);
  });

  test('are missed like any layer', async () => {
    expect(await refusal({ 'a.usda': usda(clipped(LISTED)) })).toContain("cannot read '1.usda'");
  });
});

describe('splines', () => {
  test.each([
    ['0: 1; post linear, 4: 9; post held, 8: 3', [1, 5, 9], [3, 9, 3]],
    // With flat tangents over a third of the way, a Bézier segment is the smoothstep.
    ['bezier, 0: 1; post curve (4, 0), 12: 33; pre (4, 0)', [3, 6], [6, 17]],
    ['hermite, 0: 1; post curve (0), 12: 33; pre (0)', [3, 6], [6, 17]],
    ['post: sloped(2), 0: 1; post linear, 4: 5', [6], [9]],
    ['post: loop repeat, 0: 1; post linear, 4: 5', [9], [10]],
    ['post: loop reset, 0: 1; post linear, 4: 5', [9], [2]],
    ['post: loop oscillate, 0: 1; post linear, 4: 5', [5], [4]],
    ['0: 1; post linear, 4: 5 & 20; post held, 8: 1', [2, 4], [3, 20]],
  ])('{ %s }', async (spline, frames, expected) => {
    expect(await sizesAt(frames, `def Cube "c" { double size.spline = { ${spline}, } }`)).toEqual(expected);
  });

  test('are read from a binary layer', () => {
    const linear = (time, value) => join(Buffer.of(2 << 1), doubles(time, value, 0, 0, 0, 0));
    const bytes = join(Buffer.of(0x11, 0o11), ints(2), linear(0, 1), linear(4, 9));
    const crate = crateOf({ faceVertexCounts: { spline: [59, join(longs(bytes.length), bytes, longs(0))] } });
    const property = readCrateLayer(new Reader(crate)).root.children.get('m').properties.get('faceVertexCounts');
    expect([1, 7].map((time) => valueAt(property, time))).toEqual([3, 9]);
  });
});

describe('array edits', () => {
  const edited = async (steps) => {
    const below = `def PointInstancer "i" { rel prototypes = <P>; def Cube "P" {}
      int[] protoIndices = [0, 0, 0]; point3f[] positions = [(1, 0, 0), (2, 0, 0), (3, 0, 0)] }`;
    const text = `(subLayers = [@b.usda@]) over "i" { point3f[] positions = edit [${steps}] }`;
    return (await stage(text, { 'b.usda': usda(below) })).objects.map(({ transform }) => transform[12]);
  };

  test.each([
    ['write (7, 0, 0) to [-1]', [1, 2, 7]],
    ['write [0] to [1]', [1, 1, 3]],
    ['erase [0]; append (7, 0, 0)', [2, 3, 7]],
    ['prepend (7, 0, 0); maxsize 3', [7, 1, 2]],
    ['resize 1; minsize 3 fill (7, 0, 0)', [1, 7, 7]],
  ])('%s', async (steps, expected) => {
    expect(await edited(steps)).toEqual(expected);
  });

  test('are read from a binary layer', async () => {
    // One step of the kind 0: it writes the first literal to the index 2.
    const steps = (array) =>
      join(array(24, 1, Buffer.from(Float32Array.of(4, 5, 0).buffer)), array(5, 3, longs(1, 0, 2)), Buffer.of(0));
    const { objects } = await load({
      'a.usda': usda(`(subLayers = [@b.usdc@, @c.usda@]) over "copy" (active = false) {}`),
      'b.usdc': crateOf({ points: { default: [24, steps, 0x10] } }),
      'c.usda': usda(`def Mesh "m" { ${QUAD} }`),
    });
    expect(boxAround(objects[0])).toEqual([0, -15, 0, 8, 0, 0]);
  });
});
