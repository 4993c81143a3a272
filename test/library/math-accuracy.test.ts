// The elementary functions against JavaScript's Math, which is itself within an ulp of a double.
// MDLTRACE_ULPS=N takes N arguments from each range, and prints the largest errors.
import { beforeAll, describe, expect, test } from 'vitest';
import { seededRandom } from '../image/samples.js';
import { BACKENDS, compileMdl } from '../support/run.js';

const COUNT = Number(process.env.MDLTRACE_ULPS ?? 4000);

const TYPES = {
  float: { round: Math.fround, digits: 24, minExponent: -126, maxExponent: 128 },
  double: { round: (x) => x, digits: 53, minExponent: -1022, maxExponent: 1024 },
};

/** C's pow, which unlike JavaScript's has 1 for 1 to any power and -1 to an infinite one. */
const pow = (a, b) => (a === 1 || (a === -1 && Math.abs(b) === Infinity) ? 1 : a ** b);

/** The error of pow grows with this part of the result's binary exponent. */
function powWeight(a, b) {
  const exponent = Math.log2(Math.abs(a));
  return 1 + (Math.abs(b * (exponent - Math.round(exponent))) || 0);
}

/** By name: the reference, and the bound in ulps. docs/math.md has the same bounds. */
const FUNCTIONS = {
  exp: [Math.exp, 2],
  exp2: [(a) => 2 ** a, 2],
  log: [Math.log, 2],
  log2: [Math.log2, 3],
  log10: [Math.log10, 3],
  sin: [Math.sin, 3],
  cos: [Math.cos, 3],
  tan: [Math.tan, 5],
  asin: [Math.asin, 3],
  acos: [Math.acos, 3],
  atan: [Math.atan, 3],
  atan2: [Math.atan2, 3],
  sinh: [Math.sinh, 4],
  cosh: [Math.cosh, 3],
  tanh: [Math.tanh, 4],
  pow: [pow, 3],
  rsqrt: [(a) => 1 / Math.sqrt(a), 2],
  fmod: [(a, b) => a % b, 0],
  round_away_from_zero: [(a) => Math.sign(a) * Math.round(Math.abs(a)), 0],
};
const NAMES = Object.keys(FUNCTIONS);

function argumentsFor({ round, digits, minExponent, maxExponent }) {
  const random = seededRandom(3);
  const unit = () => random() + random() * 2 ** -32;
  const within = (bound) => () => bound * (2 * unit() - 1);
  const least = minExponent - digits + 1;
  const anyMagnitude = () =>
    Math.sign(random() - 0.5) * (1 + unit()) * 2 ** Math.floor(least + random() * (maxExponent - least));
  const nearOne = () => 1 + within(2 ** (-digits * random()))();
  const nearQuarterTurn = () => (Math.ceil(2 ** (16 * random())) * Math.PI) / 2;
  const ranges = [
    [within(1), within(1)],
    [within(10), within(10)],
    [within(1.2 * maxExponent), () => Math.round(within(20)())],
    [anyMagnitude, anyMagnitude],
    [anyMagnitude, within(1.5)],
    [nearOne, within(1e4)],
    [nearQuarterTurn, within(3)],
  ];
  const largest = (2 - 2 ** (1 - digits)) * 2 ** (maxExponent - 1);
  const special = [0, 0.5, 1, 2, 3, 2 ** least, 2 ** minExponent, 2 ** digits - 1, largest, Infinity, NaN].flatMap(
    (x) => [x, -x],
  );
  return [
    ...special.flatMap((a) => special.map((b) => [a, b])),
    ...ranges.flatMap((range) => Array.from({ length: COUNT }, () => range.map((draw) => round(draw())))),
  ];
}

/** NaN must match, and so must the sign of a zero. Infinity counts as the number after the largest. */
function ulpsBetween(actual, exact, { round, digits, minExponent, maxExponent }) {
  if (Object.is(actual, round(exact)) && (!Number.isFinite(actual) || actual === exact)) return 0;
  if (Number.isNaN(actual) || Number.isNaN(exact) || (actual === 0 && exact === 0)) return Infinity;
  const exponent = Math.min(Math.max(Math.floor(Math.log2(Math.abs(exact))), minExponent), maxExponent - 1);
  const inUlps = (x) =>
    Number.isFinite(x) ? x / 2 ** (exponent - digits + 1) : Math.sign(x) * 2 ** (maxExponent - exponent + digits - 1);
  return Math.abs(inUlps(actual) - inUlps(exact));
}

describe.each(BACKENDS.flatMap((backend) => Object.keys(TYPES).map((type) => [backend, type])))(
  '%s, %s',
  (backend, type) => {
    const inputs = argumentsFor(TYPES[type]);
    let outputs: number[][];

    beforeAll(async () => {
      const calls = NAMES.map((name) => `math::${name}(${FUNCTIONS[name][0].length === 2 ? 'a, b' : 'a'})`);
      const source = `mdl 1.10; import ::math::*;
      ${type}[${NAMES.length}] all(${type} a, ${type} b) = ${type}[](${calls.join(', ')});`;
      outputs = (await compileMdl(source, 'all', { backend }))(inputs);
    });

    test.each(NAMES)('%s', (name) => {
      const [reference, bound] = FUNCTIONS[name];
      const column = NAMES.indexOf(name);
      let worst = { error: 0, at: '' };
      for (const [i, [a, b]] of inputs.entries()) {
        const exact = reference(a, b);
        const ulps = ulpsBetween(outputs[i][column], exact, TYPES[type]);
        const error = name === 'pow' && Number.isFinite(exact) && exact !== 0 ? ulps / powWeight(a, b) : ulps;
        if (!(error <= worst.error))
          worst = { error: error || Infinity, at: `(${a}, ${b}) gives ${outputs[i][column]}, not ${exact}` };
      }
      if (process.env.MDLTRACE_ULPS)
        process.stdout.write(`${backend} ${type} ${name}: ${worst.error.toFixed(2)} ulps\n`);
      expect(worst.error, worst.at).toBeLessThanOrEqual(bound);
    });
  },
);
