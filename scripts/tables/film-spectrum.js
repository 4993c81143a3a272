// The linear sRGB that each of a few evenly spaced wavenumbers stands for, for thin-film interference.
import { arrayConstant, literal } from './format.js';

const BINS = 20;
const [FIRST, LAST] = [1 / 700, 1 / 400];
const STEP = (LAST - FIRST) / BINS;

/** The wavelengths, in nanometres, from which the green and the blue channel of an index hold. */
const [GREEN, BLUE] = [587.5, 493.75];

/** IEC 61966-2-1. */
const RGB_FROM_XYZ = [
  [3.2406, -1.5372, -0.4986],
  [-0.9689, 1.8758, 0.0415],
  [0.0557, -0.204, 1.057],
];

/**
 * XYZ at the centres of 16 equal steps from 400 to 700 nm, from the MDL SDK's libbsdf_utilities.h. Its red end lies
 * some 10 nm short of the CIE's 1931 observer, which is enough to change a film's hue.
 */
const OBSERVER = [
  [
    0.02986, 0.20715, 0.36717, 0.28549, 0.08233, 0.01723, 0.144, 0.40957, 0.74201, 1.03325, 1.08385, 0.79203, 0.38751,
    0.13401, 0.03531, 0.00817,
  ],
  [
    0.0031, 0.02304, 0.06469, 0.13661, 0.26856, 0.48621, 0.77341, 0.9585, 0.97967, 0.84591, 0.62242, 0.36749, 0.16135,
    0.05298, 0.01375, 0.00317,
  ],
  [0.13609, 0.99584, 1.8955, 1.67236, 0.76653, 0.21889, 0.05886, 0.0128, 0.0006, 0, 0, 0, 0, 0, 0, 0],
];

/** A Catmull-Rom spline through one of the observer's curves. */
function interpolate(curve, wavelength) {
  const at = ((wavelength - 400) * curve.length) / 300 - 0.5;
  const t = at - Math.floor(at);
  const [a, b, c, d] = [-1, 0, 1, 2].map((i) => curve[Math.floor(at) + i] ?? 0);
  return b + (t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))) / 2;
}

export function filmSpectrum() {
  const bins = Array.from({ length: BINS }, (_, i) => {
    const wavelength = 1 / (FIRST + (i + 0.5) * STEP);
    const xyz = OBSERVER.map((curve) => interpolate(curve, wavelength) * wavelength ** 2);
    return RGB_FROM_XYZ.map((row) => row.reduce((sum, m, c) => sum + m * xyz[c], 0));
  });
  const white = [0, 1, 2].map((c) => bins.reduce((sum, bin) => sum + bin[c], 0));
  const colors = bins.map((bin) => `color(${bin.map((value, c) => literal(value / white[c], 6)).join(', ')})`);
  const binAt = (wavelength) => Math.round((1 / wavelength - FIRST) / STEP);
  return `// Per nanometre, from red to blue.
export const float FIRST_WAVENUMBER = ${(FIRST + STEP / 2).toExponential(6)};
export const float WAVENUMBER_STEP = ${STEP.toExponential(6)};

export const int GREEN_START = ${binAt(GREEN)};
export const int BLUE_START = ${binAt(BLUE)};
export const int SPECTRUM_END = ${BINS};

// The colour of each step. They add up to white.
${arrayConstant('color', 'RESPONSE', colors, 3)}`;
}
