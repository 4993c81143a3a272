import { describe, expect, test } from 'vitest';
import { packLightProfile } from '../../src/mdl/resources/light-profile.js';
import { compileMdl } from '../support/run.js';
import { direction, KERNEL_HEADER, radians, scratch } from './support.js';

const { bound, folder, write } = scratch();

/** Gives, for directions, the radiance and the radiant intensity of an EDF on a surface that faces +z. */
async function emitter(edf, objectToWorld = 'float4x4(1.0)') {
  const source = `${KERNEL_HEADER}
    float2 f(material m, float3 k1) {
      shading_state state(object_to_world: ${objectToWorld});
      state.tangent_u[0] = float3(1.0, 0.0, 0.0);
      edf e = material_at(m, state).surface.emission.emission;
      return float2(evaluate(e, state.normal, k1).x, radiant_intensity(e, state.normal, k1).x);
    }`;
  const run = await compileMdl(source, 'f', bound(`surface: material_surface(emission: material_emission(${edf}))`));
  return (directions) => run(directions.map((k1) => [k1])).map(([radiance, intensity]) => ({ radiance, intensity }));
}

describe('spot_edf', () => {
  test.each([true, false])('emits unit power where global_distribution is %s', async (global) => {
    const angles = Array.from({ length: 1800 }, (_, i) => (i + 0.5) / 10);
    const values = (await emitter(`spot_edf(3.0, 1.2, ${global})`))(angles.map((angle) => direction(angle)));
    const rings = values.map(
      ({ intensity }, i) => intensity * 2 * Math.PI * Math.sin(radians(angles[i])) * radians(0.1),
    );
    expect(rings.reduce((a, b) => a + b)).toBeCloseTo(1, 3);
    expect(values.findIndex(({ intensity }) => intensity === 0)).toBe(344);
  });

  test('a global one points along the z of its frame, through the object transform', async () => {
    // The frame takes z to x, and the object takes x to y, three times as long.
    const frame = 'float3x3(float3(0, 1, 0), float3(0, 0, 1), float3(1, 0, 0))';
    const object = 'float4x4(float4(0, 3, 0, 0), float4(-3, 0, 0, 0), float4(0, 0, 3, 0), float4(5, 5, 5, 1))';
    const at = await emitter(`spot_edf(2.0, global_frame: ${frame})`, object);
    const [above, below, behind] = at([direction(60, 90), direction(120, 90), direction(60, 270)]);
    const intensity = (3 / (2 * Math.PI)) * 0.75;
    expect(above).toEqual({ radiance: expect.closeTo(intensity / 0.5, 4), intensity: expect.closeTo(intensity, 4) });
    expect(below).toEqual({ radiance: 0, intensity: expect.closeTo(intensity, 4) });
    expect(behind).toEqual({ radiance: 0, intensity: 0 });
  });
});

function ies({
  head = 'IESNA:LM-63-2002',
  tilt = 'NONE',
  type = 1,
  factors = [1, 1, 1],
  vertical,
  horizontal,
  candelas,
}) {
  const [multiplier, ballast, lamp] = factors;
  const planes = horizontal.map((h) => vertical.map((v) => candelas(v, h)).join(' '));
  const counts = `1 -1 ${multiplier} ${vertical.length} ${horizontal.length} ${type} 2 0 0 0`;
  const lines = [head, '[TEST] made up', `TILT=${tilt}`, counts, `${ballast} ${lamp} 60`];
  return `${[...lines, vertical.join(' '), horizontal.join(' '), ...planes].join('\r\n')}\r\n`;
}

let files = 0;
const profile = (text) => `light_profile("./${write(`${files++}.ies`, text).slice(folder.length + 1)}")`;

/** The candelas of a file toward some directions. */
async function candelasOf(file, directions) {
  return (await emitter(`measured_edf(${profile(ies(file))})`))(directions).map(({ intensity }) => intensity);
}

const near = (values) => values.map((x) => expect.closeTo(x, 1));
const EVEN = { vertical: [0, 90, 180], horizontal: [0], candelas: () => 100 };

describe('a type C profile', () => {
  test('points its nadir down, is linear between uneven angles, and is dark beyond them', async () => {
    const file = {
      vertical: [0, 2.5, 30, 90],
      horizontal: [0],
      candelas: (v) => ({ 0: 900, 2.5: 500, 30: 60, 90: 30 })[v],
    };
    const directions = [180, 177.5, 120, 90.01, 89].map((theta) => direction(theta, 33));
    expect(await candelasOf(file, directions)).toEqual(near([900, 500, 45, 30, 0]));
  });

  test.each([
    ['a quadrant', [0, 45, 90], [30, 60, 30, 60]],
    ['the half from 0 to 180', [0, 90, 180], [30, 120, 150, 60]],
    ['the half from 90 to 270', [90, 180, 270], [150, 120, 210, 240]],
    ['the whole circle', [0, 100, 360], [30, 120, 210, 300]],
    ['a circle that is not closed', [0, 120, 240], [30, 120, 210, 120]],
  ])('unfolds %s, counter-clockwise from above', async (_, horizontal, expected) => {
    const file = { ...EVEN, horizontal, candelas: (_v, h) => h };
    expect(
      await candelasOf(
        file,
        [30, 120, 210, 300].map((phi) => direction(100, phi)),
      ),
    ).toEqual(near(expected));
  });
});

test.each([
  ['A', 3, (v, h) => [Math.cos(v) * Math.cos(h), -Math.cos(v) * Math.sin(h), Math.sin(v)]],
  ['B', 2, (v, h) => [Math.cos(h) * Math.cos(v), -Math.sin(h), Math.cos(h) * Math.sin(v)]],
])('a type %s profile shines along x, and mirrors a half that starts at 0', async (_, type, toward) => {
  const file = { type, vertical: [-90, 0, 90], horizontal: [0, 90], candelas: (v, h) => 200 + v + 2 * h };
  const directions = [toward(radians(40), radians(50)), toward(radians(-20), radians(-30)), [-1, 0, 0]];
  expect(await candelasOf(file, directions)).toEqual(near([340, 240, 0]));
});

test('power and maximum are in lumens and candelas, and 0 for the invalid profile', async () => {
  const lamp = profile(ies({ ...EVEN, candelas: (v) => 180 - v }));
  const facts = (p) =>
    `float3(light_profile_power(${p}), light_profile_maximum(${p}), float(light_profile_isvalid(${p})))`;
  const source = `${KERNEL_HEADER} float3[2] f(material m) {
    material_geometry g = material_at(m, shading_state()).geometry;
    return float3[2](g.displacement, g.normal);
  }`;
  const fields = `geometry: material_geometry(displacement: ${facts(lamp)}, normal: ${facts('light_profile()')})`;
  const [result] = (await compileMdl(source, 'f', bound(fields)))([[]]);
  expect(result).toEqual([near([4 * Math.PI * 90, 180, 1]), [0, 0, 0]]);
});

describe('the text of a profile', () => {
  const pack = (text) => packLightProfile(Buffer.from(text), 'lamp.ies');
  const maximum = (file) => new Float32Array(pack(ies({ ...EVEN, ...file })).buffer)[1];

  test.each([
    ['A lamp of 1986', 3000],
    ['IESNA91', 3000],
    ['IESNA:LM-63-1995', 600],
    ['IESNA:LM-63-2002', 600],
    ['IES:LM-63-2019', 600],
  ])("'%s' has its edition's factors", (head, expected) => {
    expect(maximum({ head, factors: [2, 3, 5] })).toBe(expected);
  });

  test.each([
    ['a tilt table', ies({ ...EVEN, tilt: 'INCLUDE\n1\n3\n0 45 90\n1 0.9 0.8' })],
    ['a tilt file', ies({ ...EVEN, tilt: 'lamp.tlt' })],
    ['commas', ies(EVEN).replace('100 100 100', '100,100, 1.0E+02')],
    ['a byte-order mark', `\ufeff${ies(EVEN)}`],
    ['UTF-16', Buffer.from(`\ufeff${ies(EVEN)}`, 'utf16le')],
    ['an end mark', `${ies(EVEN)}END\r\n\x1a`],
  ])('reads the same with %s', (_, text) => {
    expect(pack(text)).toEqual(pack(ies(EVEN)));
  });

  test.each([
    ['hello', /lamp.ies: error: .* no line 'TILT='/],
    [ies(EVEN).replace('100 100 100', '100 100'), /lamp.ies:8:5: error: .* ends where a candela value/],
    [ies(EVEN).replace('100 100 100', '100 1O0 100'), /lamp.ies:8:5: error: expected a number/],
    [ies(EVEN).replace('100 100 100', '100,5 100,5 100,5'), /more values .*decimal mark/s],
    [ies({ ...EVEN, vertical: [0, 90, 45] }), /lamp.ies:6:6: error: a vertical angle must be ascending/],
    [ies({ ...EVEN, type: 4 }), /photometric type must be/],
    [ies(EVEN).replace('1 -1 1 3', '1 -1 1 999999999999'), /lamp.ies:\d+:\d+: error/],
  ])('fault %# is an error with its place', (text, message) => {
    expect(() => pack(text)).toThrow(message);
  });
});
