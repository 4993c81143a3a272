import { describe, expect, test } from 'vitest';
import { tripleAt, vertexCount } from '../../src/scene/geometry/meshes.js';
import { areaOf, boxAround, rounded } from './support.js';
import { at, omniverse, QUAD, stage } from './usd-samples.js';

const CUBE = `point3f[] points = [(-1, -1, -1), (1, -1, -1), (1, 1, -1), (-1, 1, -1), (-1, -1, 1), (1, -1, 1), (1, 1, 1), (-1, 1, 1)]
  int[] faceVertexCounts = [4, 4, 4, 4, 4, 4]
  int[] faceVertexIndices = [3, 2, 1, 0, 4, 5, 6, 7, 0, 1, 5, 4, 1, 2, 6, 5, 2, 3, 7, 6, 3, 0, 4, 7]\n`;
const OCTAHEDRON = `point3f[] points = [(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)]
  int[] faceVertexCounts = [3, 3, 3, 3, 3, 3, 3, 3]
  int[] faceVertexIndices = [0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4, 1, 0, 5, 2, 1, 5, 3, 2, 5, 0, 3, 5]\n`;
const SQUARE = QUAD.replace('"none"', '"catmullClark"');

const surface = async (text, distance = 12, meta = '') =>
  (await stage(`(${meta}) def Mesh "m" { ${text} } def Camera "c" { ${at([0, 0, distance])} }`)).objects[0];
const pointsOf = ({ geometry }) =>
  Array.from({ length: vertexCount(geometry) }, (_, i) => tripleAt(geometry.positions, i));
/** How far a surface reaches along (1, 1, 1), as a coordinate. */
const corner = (object) => Math.max(...pointsOf(object).map(([x, y, z]) => (x + y + z) / 3));
const triangles = ({ geometry }) => geometry.indices.length / 3;

describe('subdivision', () => {
  // A vertex of valence n ends at (n² v + 4 Σ edges + Σ faces) / (n (n + 5)) (Halstead et al. 1993).
  test("puts a cube's vertices on the limit surface of Catmull and Clark", async () => {
    const object = await surface(CUBE);
    expect(rounded([corner(object), boxAround(object)[3]])).toEqual(rounded([(9 + 4 - 1) / 24, 68 / 81]));
    const normals = pointsOf(object).map((point, i) => [point, tripleAt(object.geometry.normals, i)]);
    const [, normal] = normals.find(([point]) => point.every((x) => Math.abs(x - 0.5) < 1e-5));
    expect(rounded(normal)).toEqual(rounded([1, 1, 1].map((x) => x / Math.sqrt(3))));
  });

  // With Loop's β = 31/256 for a valence of 4, the neighbours each get 1 / (3 / (8 β) + 4).
  test("puts an octahedron's on Loop's", async () => {
    const object = await surface(`${OCTAHEDRON} token subdivisionScheme = "loop"`);
    expect(boxAround(object)[3]).toBeCloseTo(1 - 4 / (96 / 31 + 4), 4);
  });

  test('keeps a sharp corner, and rounds a softer one less than a smooth one', async () => {
    const reach = async (sharpness) =>
      corner(await surface(`${CUBE} int[] cornerIndices = [6]; float[] cornerSharpnesses = [${sharpness}]`));
    const [soft, harder, sharp] = [await reach(0.5), await reach(2), await reach(10)];
    expect(sharp).toBeCloseTo(1, 5);
    expect([0.51 < soft, soft < harder, harder < 0.99]).toEqual([true, true, true]);
  });

  // The crease is the cubic B-spline of a square, whose middles lie at 11/12.
  test('keeps a face flat within its creases', async () => {
    const object = await surface(
      `${CUBE} int[] creaseIndices = [4, 5, 6, 7, 4]; int[] creaseLengths = [5]; float[] creaseSharpnesses = [10]`,
    );
    const top = pointsOf(object).filter(([, , z]) => z > 0.99999);
    expect(Math.max(...top.map(([x]) => x))).toBeCloseTo(11 / 12, 4);
  });

  // The closed cubic B-spline of a rectangle encloses 61/90 of it.
  test.each([
    ['edgeAndCorner', 2],
    ['edgeOnly', (2 * 61) / 90],
  ])('follows the boundary rule %s', async (rule, area) => {
    expect(areaOf(await surface(`${SQUARE}; token interpolateBoundary = "${rule}"`, 6))[3]).toBeCloseTo(area, 2);
  });

  test('keeps the seams of face-varying coordinates, and leaves out holes', async () => {
    const st = `texCoord2f[] primvars:st = [${Array.from({ length: 24 }, (_, i) => `(${10 * (i >> 2) + (((i + 1) >> 1) & 1)}, ${(i >> 1) & 1})`)}] (interpolation = "faceVarying")`;
    const [whole, holed] = [await surface(`${CUBE} ${st}`), await surface(`${CUBE} int[] holeIndices = [1]`)];
    const us = [...whole.geometry.uvs[0]].filter((_, i) => i % 2 === 0);
    expect(us.filter((u) => (u + 1e-4) % 10 > 1.001)).toEqual([]);
    expect(new Set(us.map((u) => Math.round(u / 10))).size).toBe(6);
    expect(areaOf(holed)[3] / areaOf(whole)[3]).toBeCloseTo(5 / 6, 3);
  });

  test('is as fine as the size in the image needs, within a budget', async () => {
    const counts = await Promise.all([6, 200, 1e5].map(async (distance) => triangles(await surface(CUBE, distance))));
    expect([counts[0] > 8 * counts[1], counts[1] > 12, counts[2]]).toEqual([true, true, 12]);
    const many = Array.from({ length: 60 }, (_, i) => `def Mesh "m${i}" { ${CUBE} }`).join('\n');
    const { objects } = await stage(many, {}, { size: { width: 16384, height: 16384 } });
    expect(objects.reduce((sum, each) => sum + triangles(each), 0)).toSatisfy(
      (sum) => sum > 400_000 && sum <= 2_000_000,
    );
  });

  test("is left out where the stage's author did not see it", async () => {
    const normals = `normal3f[] normals = [${new Array(8).fill('(0, 0, 1)')}]`;
    const refined = 'bool refinementEnableOverride = 1; int refinementLevel = 2';
    const reaches = [
      await surface(`${CUBE} ${normals}`),
      await surface(CUBE, 12, omniverse()),
      await surface(`${CUBE} ${refined}`, 12, omniverse()),
    ];
    expect(rounded(reaches.map(corner))).toEqual([1, 1, 0.5]);
  });
});

describe('a skeleton', () => {
  const moved = (x) => `((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (${x}, 0, 0, 1))`;
  /** An arm along x, whose elbow at x = 1 turns a quarter about z. */
  const posed = (mesh, animation = '') =>
    stage(`def SkelRoot "r" { ${at([0, 0, 5])} rel skel:skeleton = <s>
      def Skeleton "s" { token[] joints = ["a", "a/b"]; rel skel:animationSource = <../move>
        matrix4d[] bindTransforms = [${moved(0)}, ${moved(1)}]; matrix4d[] restTransforms = [${moved(0)}, ${moved(1)}] }
      def SkelAnimation "move" { token[] joints = ["a/b"]; float3[] translations = [(1, 0, 0)]
        quatf[] rotations = [(0.70710678, 0, 0, 0.70710678)]; half3[] scales = [(1, 1, 1)]; ${animation} }
      def Mesh "m" { ${QUAD}\n ${mesh} } }`);
  const influences = (joints, weights, meta) =>
    `int[] primvars:skel:jointIndices = [${joints}] (${meta})\n float[] primvars:skel:jointWeights = [${weights}] (${meta})\n`;
  const PAIRS = 'interpolation = "vertex"; elementSize = 2';

  test('blends the joints of each point', async () => {
    const [object] = (await posed(influences([0, 1, 0, 1, 0, 1, 0, 1], [1, 0, 0, 1, 0.5, 0.5, 1, 0], PAIRS))).objects;
    expect(pointsOf(object).map(rounded)).toEqual([
      [0, 0, 0],
      [1, 1, 0],
      [1, 1, 0],
      [0, 1, 0],
    ]);
    expect(object.transform[14]).toBe(5);
  });

  test("moves a rigid mesh by the mesh's own order of joints", async () => {
    const [object] = (await posed(`token[] skel:joints = ["a/b"]\n ${influences([0], [1], 'elementSize = 1')}`))
      .objects;
    expect(boxAround(object)).toEqual([0, -1, 5, 1, 1, 5]);
  });

  test.each([
    [0.25, 3],
    [0.75, 5],
  ])('adds a blend shape of the weight %d, through its inbetween', async (weight, lift) => {
    const shape = `token[] skel:blendShapes = ["up"]; rel skel:blendShapeTargets = <up>
      def BlendShape "up" { vector3f[] offsets = [(0, 0, 4)]; int[] pointIndices = [2]; vector3f[] inbetweens:half = [(0, 0, 6)] (weight = 0.5) }`;
    const [object] = (await posed(shape, `token[] blendShapes = ["up"]; float[] blendShapeWeights = [${weight}]`))
      .objects;
    expect(pointsOf(object).map(([, , z]) => z)).toEqual([0, 0, lift, 0]);
  });

  test('with a joint that is not there leaves the mesh at rest, and says so', async () => {
    const { objects, warnings } = await posed(influences([7], [1], 'elementSize = 1'));
    expect([boxAround(objects[0]), warnings]).toEqual([
      [0, 0, 5, 2, 1, 5],
      [expect.stringContaining('there is no joint 7')],
    ]);
  });
});
