import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { formatDiagnostic } from '../../src/io/diagnostics.js';
import { Reader } from '../../src/io/reader.js';
import { readCrateLayer } from '../../src/scene/formats/usd/crate.js';
import { crateOf, longs, timing } from './crate.js';
import { areaOf, argumentsOf, boxAround, essence, load, MODULE, png, refusal, rounded, textOf } from './support.js';
import { QUAD, STAGE, sizes, stage, usda } from './usd-samples.js';

describe('composition', () => {
  const asset = usda(`(defaultPrim = "A")
    class "Base" { over "c" {} }
    def "A" (inherits = </Base>; variants = { string v = "small" }; prepend variantSets = "v") {
      def Cube "c" {}
      variantSet "v" = { "small" { over "c" { double size = 3 } } "large" { over "c" { double size = 4 } } }
    }`);
  const more = { 'sub/b.usda': asset, 'five.usda': usda('def "X" { def Cube "c" { double size = 5 } }') };
  const both = 'references = @sub/b.usda@; payload = @five.usda@</X>';

  test.each([
    ['a reference takes the default prim and variant', 'def "R" (references = @sub/b.usda@) {}', [3]],
    [
      'the referring prim selects a variant',
      'def "R" (references = @sub/b.usda@; variants = { string v = "large" }) {}',
      [4],
    ],
    ['a reference beats a payload', `def "R" (${both}) {}`, [3]],
    ['a local opinion beats both', `def "R" (${both}) { over "c" { double size = 6 } }`, [6]],
    [
      "the stage changes an asset's class",
      'class "Base" { over "c" { double size = 7 } } def "R" (references = @sub/b.usda@) {}',
      [7],
    ],
    [
      'specializes are weakest',
      'class "S" { def Cube "c" { double size = 8 } } def "R" (specializes = </S>; payload = @five.usda@</X>) {}',
      [5],
    ],
    ["a prim below the root brings its ancestors' arcs", 'def "R" (references = @sub/b.usda@</A/c>) {}', [3]],
    [
      'a layer beats its sublayers',
      '(subLayers = [@five.usda@ (offset = 1)]) over "X" { over "c" { double size = 9 } }',
      [9],
    ],
    ['a value is blocked', '(subLayers = [@five.usda@]) over "X" { over "c" { double size = None } }', [2]],
    ['a reference is deleted', '(subLayers = [@sub/b.usda@]) over "A" (delete variantSets = "v") {}', [2]],
    [
      'samples are read at the start',
      '(startTimeCode = 2) def Cube "c" { double size.timeSamples = { 1: 1, 2: 3, 3: 5, } }',
      [3],
    ],
    [
      'hidden prims are left out',
      'def Cube "a" (active = false) {} over Cube "b" {} def Cube "c" { token visibility = "invisible" } def Cube "d" { token purpose = "guide" }',
      [],
    ],
  ])('%s', async (_, text, expected) => {
    expect(await sizes(text, more)).toEqual(expected);
  });

  test('a billion instances are refused without being expanded', async () => {
    const level = (i) =>
      `class "L${i + 1}" { ${['a', 'b'].map((name) => `def "${name}" (instanceable = true; references = </L${i}>) {}`).join(' ')} }`;
    const text = `class "L0" { def Cube "c" {} } ${Array.from({ length: 30 }, (_, i) => level(i)).join('\n')} def "R" (references = </L30>) {}`;
    expect(await refusal({ 'a.usda': usda(text) })).toContain('at most 2000000');
  });

  test.each([
    ['def "A" (references = </A/B>) { def "B" {} }', /a\.usda:2:\d+: error: <\/A> is composed of <\/A\/B>/],
    ['(subLayers = [@a.usda@])', /among its own sublayers/],
    ['def "A" (references = @gone.usda@) {}', /a\.usda:2:23: error: cannot read 'gone.usda'/],
    ['def "A" (references = @bad.usda@) {}', /bad\.usda:3:1: error: the file is cut off.*included from a\.usda:2/s],
  ])('%s is refused', async (text, message) => {
    expect(await refusal({ 'a.usda': usda(text), 'bad.usda': usda('def "B" { float x = (1,') })).toMatch(message);
  });
});

describe('one bad prim is a warning with its place, and the rest is read', () => {
  test.each([
    ['def Mesh "m" { int[] faceVertexCounts = [3] }', '</m.faceVertexCounts>: the faces have 3 corners'],
    [`def Mesh "m" { ${QUAD.replace('2, 3]', '2, 9]')} }`, 'an index is 9, but there are 4 points'],
    ['def Cube "c" { double size = "big" }', '</c.size>: expected numbers'],
    ['def "r" (references = </nowhere>) {}', 'has no prim </nowhere>'],
    ['def RectLight "l" { float inputs:width = 0 }', 'the light has no area'],
    ['def Camera "c" { float focalLength = 0 }', 'a camera is skipped'],
  ])('%s', async (text, cause) => {
    const said = [];
    const { objects } = await load(
      { 'a.usda': usda(`def Cube "good" {}\n${text}`) },
      { report: (each) => said.push(formatDiagnostic(each)) },
    );
    expect(objects).toHaveLength(1);
    expect(said.find((each) => each.includes(cause))).toMatch(/a\.usda:3:\d+: warning/);
  });

  test('a thousand of them give a few warnings', async () => {
    const { warnings } = await stage(
      Array.from({ length: 1000 }, (_, i) => `def Cube "c${i}" { double size = "" }`).join('\n'),
    );
    expect(warnings.length).toBeLessThan(40);
    expect(warnings).toContain('more prims have faults, which are not listed');
  });
});

describe('geometry', () => {
  test('operations apply from the last to the first, and z turns up', async () => {
    const { objects, metersPerUnit } = await stage(`(upAxis = "Z") def Mesh "m" { ${QUAD}
      float3 xformOp:translate:pivot = (2, 0, 0)
      float3 xformOp:rotateXYZ = (90, 0, 90)
      uniform token[] xformOpOrder = ["xformOp:translate:pivot", "xformOp:rotateXYZ", "!invert!xformOp:translate:pivot"] }`);
    expect([boxAround(objects[0]), areaOf(objects[0]), metersPerUnit]).toEqual([
      [2, 0, 0, 2, 1, 2],
      [2, 0, 0, 2],
      0.01,
    ]);
  });

  test.each([
    ['Sphere', 4 * Math.PI],
    ['Cylinder', 6 * Math.PI],
    ['Cone', Math.PI * (1 + Math.sqrt(5))],
    ['Capsule', 2 * Math.PI],
    ['Plane', 4],
  ])('a %s has its area', async (type, area) => {
    expect(areaOf((await stage(`def ${type} "a" {}`)).objects[0])[3] / area).toBeCloseTo(1, 2);
  });

  test('subsets, indexed primvars, inherited colors and left hands', async () => {
    const { objects } = await load(STAGE);
    expect(objects.slice(0, 2).map((object) => [object.material.name, areaOf(object)[2]])).toEqual([
      ['Mdl', -1],
      ['Preview', -1],
    ]);
    expect(rounded(objects[0].geometry.uvs[0])).toEqual([0.5, 0.25, 0, 0, 0, 0]);
    expect([objects[2].material.name, rounded(objects[2].data.get('displayColor').values)]).toEqual([
      'displayColor',
      [0, 1, 0],
    ]);
  });

  test('an instancer scatters its prototypes', async () => {
    const { objects } = await stage(`def PointInstancer "i" { rel prototypes = <P>; def Mesh "P" { ${QUAD} }
      int[] protoIndices = [0, 0, 0]; int64[] invisibleIds = [0]; point3f[] positions = [(0, 0, 0), (5, 0, 0), (0, 0, 5)]
      quath[] orientations = [(1, 0, 0, 0), (1, 0, 0, 0), (0, 0, 0, 1)] }`);
    expect(objects.map(boxAround)).toEqual([
      [5, 0, 0, 7, 1, 0],
      [-2, -1, 5, 0, 0, 5],
    ]);
  });

  test('an instancer leaves out the ids that its layers make inactive', async () => {
    const instancer = usda(`def PointInstancer "i" (inactiveIds = [10, 11]) { rel prototypes = <P>; def Cube "P" {}
      int[] protoIndices = [0, 0, 0]; int64[] ids = [10, 11, 12]; point3f[] positions = [(1, 0, 0), (2, 0, 0), (3, 0, 0)] }`);
    const { objects } = await stage(
      '(subLayers = [@b.usda@]) over "i" (delete inactiveIds = [11]; append inactiveIds = [12]) {}',
      { 'b.usda': instancer },
    );
    expect(objects.map(({ transform }) => transform[12])).toEqual([2]);
    const bytes = crateOf({ m: { inactiveIds: [37, Buffer.concat([Buffer.of(64), longs(2, 7, 2 ** 40)])] } });
    expect(readCrateLayer(new Reader(bytes)).root.children.get('m').lists.get('inactiveIds')).toEqual({
      append: [{ path: '7' }, { path: String(2 ** 40) }],
    });
  });

  test.each([
    ['a comment', '[ # by corner\n (0, 0), (1, 0), (1, 1), (0, 1)]'],
    ['NaN', '[(nan, 0), (1, 0), (1, 1), (0, 1)]'],
  ])('an array of tuples may start with %s', async (_, st) => {
    const { objects } = await stage(
      `def Mesh "m" { ${QUAD}; float2[] primvars:st = ${st} (interpolation = "vertex") }`,
    );
    expect([...objects[0].geometry.uvs[0]]).toEqual([0, 0, 1, 0, 1, 1, 0, 1]);
  });

  test.each([
    ['bezier', [0, 0, 0, 3, 0.75, 0]],
    ['catmullRom', [1, 1, 0, 2, 1.125, 0]],
    ['bspline', [1, 5 / 6, 0, 2, 23 / 24, 0]],
  ])('a %s curve follows its basis', async (basis, box) => {
    const [object] = (
      await stage(`def BasisCurves "c" { token basis = "${basis}"; int[] curveVertexCounts = [4]
      point3f[] points = [(0, 0, 0), (1, 1, 0), (2, 1, 0), (3, 0, 0)]; float[] widths = [0.5, 0.25] (interpolation = "varying") }`)
    ).objects;
    expect([boxAround(object), object.geometry.normals[0], object.geometry.normals.at(-3)]).toEqual([
      rounded(box),
      0.25,
      0.125,
    ]);
  });

  test('a curve that bends gets pieces until it looks smooth, and a straight one does not', async () => {
    const pointsOf = async (y) => {
      const { objects } = await stage(`def BasisCurves "c" { int[] curveVertexCounts = [4]
        point3f[] points = [(0, 0, 0), (1, ${y}, 0), (2, ${y}, 0), (3, 0, 0)] }`);
      return objects[0].geometry.positions;
    };
    const bent = await pointsOf(3);
    // It is the parabola y = x (3 - x), so a chord of the width w is w² / 4 below it.
    expect((bent[3] - bent[0]) ** 2 / 4).toBeLessThan(0.005);
    expect((await pointsOf(0)).length).toBe(3 * 5);
  });
});

test('lights and the camera have their units, and what is skipped is named once', async () => {
  const { camera, film, lights, objects, environment, warnings } = await stage(`(metersPerUnit = 1)
    def Camera "c" { float focalLength = 10; float verticalAperture = 20; float horizontalAperture = 30 }
    def DistantLight "sun" { float inputs:intensity = 3; bool inputs:normalize = 1 }
    def SphereLight "bulb" { float intensity = 2; float exposure = 1; bool treatAsPoint = true }
    def RectLight "panel" { float inputs:width = 4; bool inputs:normalize = 1; float inputs:intensity = 8 }
    def DomeLight "sky" { color3f inputs:color = (1, 0.5, 0.25) }
    def Volume "a" {} def Volume "b" {}`);
  expect(rounded([camera.fov, film.width / film.height, lights[0].irradiance[0], lights[1].intensity[0]])).toEqual(
    rounded([90, 1.5, 3, Math.PI]),
  );
  expect(areaOf(objects[0])).toEqual([0, 0, -4, 4]);
  expect(textOf(objects[0].material.graph)).toContain(`color(${Math.fround(2 * Math.PI).toFixed(7)})`);
  expect([environment.tint, warnings]).toEqual([[1, 0.5, 0.25], ['prims of the type Volume are skipped']]);
});

test('relocates and what no real light has are named as skipped', async () => {
  const { warnings } = await stage(`(relocates = { </a/b>: </a/c> }) def Xform "a" { def Cube "b" {} }
    def DomeLight "sky" { rel collection:lightLink:excludes = </a>; float inputs:specular = 0; bool inputs:shadow:enable = 0 }`);
  for (const what of ['relocates', 'light links', "lights' diffuse and specular factors", "lights' shadow controls"])
    expect(warnings).toContain(`${what} are skipped`);
});

test('a binary layer names what is skipped as a text does', async () => {
  const warningsOf = async (more) => (await load({ 'a.usdc': crateOf(more) })).warnings;
  expect(await warningsOf({ root: { subLayerOffsets: [49, Buffer.concat([longs(1), timing(0)])] } })).toEqual([]);
  expect(await warningsOf({ root: { layerRelocates: [58, longs(0)] } })).toEqual(['relocates are skipped']);
});

test('a binary layer of a later version is refused by that version', async () => {
  const bytes = crateOf();
  bytes[9] = 99;
  expect(await refusal({ 'a.usdc': bytes })).toMatch(/^a\.usdc: error: .*0\.99/);
});

test('MDL shaders and preview surfaces get their inputs through connections', async () => {
  const { objects, warnings } = await load(STAGE);
  expect(textOf(objects[0].material.graph)).toMatch(/^material\(true.*bsdf\(color\(0\.25, 0\.5, 1\.0\), 1\.0,/s);
  expect(argumentsOf(objects[1])).toMatchObject({
    metallic_factor: '0.75',
    roughness_texture: expect.stringMatching(/uv_texture.*a b\.png.*wrap_clamp.*channel: 1/),
  });
  expect(warnings).toEqual(["the input 'stale' is skipped: paint has no such parameter"]);
});

test('a package, and a text as Windows saves it, are the same stage; a text that is cut off is refused', async () => {
  const expected = essence(await load(STAGE));
  const zipped = zipSync(
    Object.fromEntries(Object.entries(STAGE).map(([name, content]) => [name, Buffer.from(content)])),
  );
  expect(essence(await load({ 'A.USDZ': zipped }))).toEqual(expected);
  const text = STAGE['a.usda'];
  expect(
    essence(await load({ ...STAGE, 'a.usda': Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n\t')}`, 'utf16le') })),
  ).toEqual(expected);
  for (let length = 40; length < text.length - 3; length += 53)
    expect(await refusal({ 'a.usda': text.slice(0, length) })).toMatch(/^a\.usda:\d+:\d+: error/);
  expect(await refusal({ 'a.usdz': zipped.subarray(0, 300) })).toContain('cut off');
  expect(
    await refusal({
      'a.usdz': zipSync({ 'a.usda': Buffer.from(text), '../m.mdl': Buffer.from(MODULE), 'a.png': png(0, 0, 0, 0) }),
    }),
  ).toContain('leads out of this file');
});

test('a package that claims too much is refused before anything is unpacked', async () => {
  const zipped = Buffer.from(zipSync(Object.fromEntries(['a.usda', 'b', 'c'].map((name) => [name, Buffer.alloc(99)]))));
  const ENTRY = 'PK\x01\x02';
  for (let at = zipped.indexOf(ENTRY); at > 0; at = zipped.indexOf(ENTRY, at + 1)) {
    // Unpacking the first member would fail, as its method is not known.
    zipped.writeUInt16LE(99, at + 10);
    zipped.writeUInt32LE(2 ** 31 - 1, at + 24);
  }
  expect(await refusal({ 'a.usdz': zipped })).toContain('a package can unpack to at most 4 GiB');
});

describe('prims are counted before they are read', () => {
  const tenfold = (levels, meta = '') =>
    Array.from({ length: levels }, (_, level) => {
      const children = Array.from({ length: 10 }, (_, i) => `def "c${i}" (references = </l${level}>; ${meta}) {}`);
      return `class "l${level + 1}" { ${children.join(' ')} }`;
    }).join('\n');
  const text = (levels, meta) => `class "l0" {} ${tenfold(levels, meta)} def "top" (references = </l${levels}>) {}`;

  test('in a layer', async () => {
    const prims = 'def "a" {}\n'.repeat(1_000_001);
    expect(await refusal({ 'a.usda': usda(prims) })).toContain('a layer can have at most 1000000 prims, not 1000001');
  });

  test('where references multiply them', async () => {
    expect(await refusal({ 'a.usda': usda(text(12)) })).toContain('more than 1000000 prims outside of instances');
  });

  test('but not in instances, nor where they are hidden', async () => {
    const hidden = `def "hidden" (references = </l12>) { token visibility = "invisible" }`;
    const many = `def "many" (references = </l4>) {} def Cube "cube" {}`;
    expect((await stage(`class "l0" {} ${tenfold(12)} ${many} ${hidden}`)).objects).toHaveLength(1);
    expect((await stage(`${text(12, 'instanceable = true')} def Cube "cube" {}`)).objects).toHaveLength(1);
  });
});

test('a binary layer is the same as its text, and is refused wherever it is cut off', async () => {
  const bytes = crateOf();
  const text = `def Mesh "m" { ${QUAD}; float3 xformOp:scale = (2, -3, 1); token[] xformOpOrder = ["xformOp:scale"] } def "copy" (references = </m>) {}`;
  expect(essence(await load({ 'a.usd': bytes }))).toEqual(essence(await stage(text)));
  for (let length = 8; length < bytes.length; length += 41)
    expect(await refusal({ 'a.usdc': bytes.subarray(0, length) })).toMatch(
      /^a\.usdc: error: the file is (cut off|damaged)/,
    );
});
