import { describe, expect, test } from 'vitest';
import { closeTo, mean, spread, valuesOf } from './base-support.js';

const SUN = 'sun_direction: float3(0.6, 0.0, 0.8), y_is_up: false';
const NADIR = [0, 0, -1];
const ZENITH = [0, 0, 1];

/** Directions over the upper hemisphere, as dense as their cosine. */
const SKY = spread(4000, 0, 1).map(([area, turn]) => {
  const [r, phi] = [Math.sqrt(area), 2 * Math.PI * turn];
  return [r * Math.cos(phi), r * Math.sin(phi), Math.sqrt(1 - area)];
});

/** Integrates a luminance over the directions within `reach` of the sun, taking it to be round. */
async function aroundSun(luminance, reach) {
  const angles = Array.from({ length: 2000 }, (_, i) => (reach * (i + 0.5)) / 2000);
  const directions = angles.map((a) => [0.6 * Math.cos(a), Math.sin(a), 0.8 * Math.cos(a)]);
  const values = await valuesOf('float', luminance, directions);
  return 2 * Math.PI * reach * mean(values.map((value, i) => value * Math.sin(angles[i])));
}

describe('sun_and_sky', () => {
  const sky = (args) => `sun_and_sky(${args}).tint`;

  test("has Preetham's luminance at the zenith", async () => {
    const args = `${SUN}, haze: 1.0, multiplier: 1.0, rgb_unit_conversion: color(1.0), horizon_height: 0.0`;
    const [value] = await valuesOf('float', `math::luminance(${sky(args)})`, [ZENITH]);
    const chi = (4 / 9 - 3 / 120) * (Math.PI - 2 * Math.acos(0.8));
    const kilocandelas = (4.0453 * 3 - 4.971) * Math.tan(chi) - 0.2155 * 3 + 2.4192;
    expect(value / (1000 * Math.PI ** 2 * kilocandelas)).toBeCloseTo(1, 2);
  });

  test('keeps the power of a physically scaled sun at any size, and grows it otherwise', async () => {
    const power = (size, physical) => {
      const args = `${SUN}, horizon_height: 0.0, sun_disk_scale: ${size}.0, physically_scaled_sun: ${physical}`;
      const sun = `${sky(`${args}, sun_disk_intensity: 1.0`)} - ${sky(`${args}, sun_disk_intensity: 0.0`)}`;
      return aroundSun(`math::luminance(${sun})`, 0.0465 * size);
    };
    expect((await power(8, true)) / (await power(2, true))).toBeCloseTo(1, 1);
    expect((await power(8, false)) / (await power(2, false)) / 16).toBeCloseTo(1, 1);
  });

  test('is the night color over a black ground once twilight has ended', async () => {
    const night = sky('sun_direction: float3(0.9, -0.4, 0.0), night_color: color(0.1, 0.2, 0.3)');
    const values = await valuesOf('color', night, [
      [0, 1, 0],
      [0, -1, 0],
    ]);
    expect(values).toEqual(closeTo([[0.1, 0.2, 0.3].map((c) => c * Math.PI), [0, 0, 0]]));
  });

  test('is grey without saturation, and black when off', async () => {
    const [[grey, off]] = await valuesOf('color[2]', `color[](${sky('saturation: 0.0')}, ${sky('false')})`, [
      [0, 1, 0],
    ]);
    expect(grey[0]).toBeGreaterThan(0.1);
    expect([grey, off]).toEqual(closeTo([Array(3).fill(grey[0]), [0, 0, 0]]));
  });
});

describe('perez_sun_and_sky', () => {
  test.each([
    [0, 200],
    [150, 250],
    [800, 80],
  ])('at %d and %d W/m², has the efficacy of daylight and lights its own ground', async (direct, diffuse) => {
    const call = `math::luminance(perez_sun_and_sky(${direct}.0, ${diffuse}.0, ${SUN}, ground_color: color(0.5)))`;
    const clearOfSun = SKY.filter(([x, , z]) => 0.6 * x + 0.8 * z < 0.9999);
    const [ground, ...sky] = await valuesOf('float', call, [NADIR, ...clearOfSun]);
    const fromSky = Math.PI * mean(sky);
    expect(fromSky / diffuse).toBeGreaterThan(95);
    expect(fromSky / diffuse).toBeLessThan(160);

    // What else reaches the ground is the sun's, at some 100 lumens a watt.
    const fromSun = ((ground * Math.PI) / 0.5 - fromSky) / 0.8;
    expect(Math.abs(fromSun - 100 * direct)).toBeLessThan(10 * direct + 0.03 * fromSky);
  });

  test.each(['sun_direction: float3(1.0, -0.1, 0.0)', 'sun_direction: float3(0.0, 1.0, 0.0)', '500.0, 0.0'])(
    'gives a finite, lit ground and sky for (%s)',
    async (args) => {
      const call = `math::luminance(perez_sun_and_sky(${args}))`;
      const [ground, ...rest] = await valuesOf('float', call, [[0, -1, 0], [0, 1, 0], ...spread(100, -1, 1.1)]);
      expect(ground).toBeGreaterThan(0);
      expect(rest.filter((value) => !(value >= 0 && value < Infinity))).toEqual([]);
    },
  );
});
