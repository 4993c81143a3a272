import { sidakLevel } from '../../image/statistics.js';
import { examine, type Findings } from './examine.js';
import type { Part, Subject, View } from './subject.js';

export interface Row extends Findings {
  readonly part: Part;
  readonly side: 'front' | 'back';
  /** Degrees from the normal. */
  readonly angle: number;
}

export interface Check {
  readonly name: 'energy' | 'sampling' | 'weights' | 'finite';
  readonly passed: boolean;
  readonly detail: string;
}

export interface Audit {
  readonly passed: boolean;
  readonly checks: readonly Check[];
  /** Empty if the material scatters no light. */
  readonly rows: readonly Row[];
}

export interface AuditOptions {
  readonly uv?: readonly number[];
  readonly angles?: readonly number[];
  /** The chance that the chi-square tests together fail a sound material. */
  readonly significance?: number;
}

const ANGLES = [0, 10, 20, 30, 40, 50, 60, 70, 80, 88];

/** Off both tangents, so that anisotropy and a fibre's offset show. */
const AZIMUTH = 0.6;

/** An albedo may exceed 1 by this much, the accuracy of energy compensation, plus its noise. */
const ALLOWED_GAIN = 0.01;
const STANDARD_ERRORS = 5;

function viewOf({ part, side, angle }: Pick<Row, 'part' | 'side' | 'angle'>, uv: readonly number[]): View {
  const theta = (angle * Math.PI) / 180;
  const up = side === 'front' ? Math.cos(theta) : -Math.cos(theta);
  return { part, uv, k1: [Math.sin(theta) * Math.cos(AZIMUTH), Math.sin(theta) * Math.sin(AZIMUTH), up] };
}

export function albedoOf({ reflectance, transmittance }: Findings): number[] {
  return reflectance.map((reflected, c) => reflected + transmittance[c]);
}

function placeOf({ part, side, angle }: Row): string {
  return part === 'volume' ? 'in the volume' : `at ${angle}° on the ${part === 'hair' ? 'hair' : side}`;
}

function worst(rows: readonly Row[], measure: (row: Row) => number): Row {
  return rows.reduce((a, b) => (measure(b) > measure(a) ? b : a));
}

function checkEnergy(rows: readonly Row[]): Check {
  const least = (row: Row): number => Math.max(...albedoOf(row).map((x, c) => x - STANDARD_ERRORS * row.error[c]));
  const row = worst(rows, least);
  const detail = `the albedo reaches ${Math.max(...albedoOf(row)).toFixed(3)} ${placeOf(row)}`;
  return { name: 'energy', passed: least(row) <= 1 + ALLOWED_GAIN, detail };
}

function checkSampling(rows: readonly Row[], significance: number): Check {
  const tested = rows.filter(({ p }) => p !== null);
  const skipped = `${rows.length - tested.length} of ${rows.length} views have a lobe too thin to test`;
  if (tested.length === 0) return { name: 'sampling', passed: true, detail: skipped };
  const row = worst(tested, ({ p }) => -(p as number));
  const [p, level] = [row.p as number, sidakLevel(significance, tested.length)];
  const detail = `the least chi-square p is ${p.toPrecision(2)} ${placeOf(row)} (limit ${level.toPrecision(2)})`;
  return {
    name: 'sampling',
    passed: p >= level,
    detail: tested.length < rows.length ? `${detail}; ${skipped}` : detail,
  };
}

function checkWeights(rows: readonly Row[]): Check {
  const verdict = (passed: boolean, detail: string): Check => ({ name: 'weights', passed, detail });
  const mismatch = worst(rows, ({ mismatched }) => mismatched);
  if (mismatch.mismatched > 0) {
    return verdict(false, `${mismatch.mismatched} weights are not evaluate / pdf ${placeOf(mismatch)}`);
  }
  const row = worst(rows, ({ bias }) => bias);
  return row.bias > STANDARD_ERRORS
    ? verdict(false, `the weights do not add up to the integral of evaluate ${placeOf(row)}`)
    : verdict(true, 'each is evaluate / pdf, and they add up to the integral of evaluate');
}

function checkFinite(rows: readonly Row[]): Check {
  const row = worst(rows, ({ invalid }) => invalid);
  const detail = row.invalid ? `${row.invalid} values ${placeOf(row)} are` : 'no value is';
  return { name: 'finite', passed: row.invalid === 0, detail: `${detail} NaN, infinite or negative` };
}

/** Examines each distribution function that scatters light, from each side on which it can differ. */
export function audit(subject: Subject, options: AuditOptions = {}): Audit {
  const { uv = [0.5, 0.5], angles = ANGLES, significance = 0.01 } = options;
  const surveyOf = (side: Row['side']) => subject.survey(viewOf({ part: 'surface', side, angle: 0 }, uv));
  const [front, back] = [surveyOf('front'), surveyOf('back')];
  const sweep = (wanted: boolean, part: Part, side: Row['side'], list = angles) =>
    wanted ? list.map((angle) => ({ part, side, angle })) : [];
  const rows = [
    ...sweep(front.surface, 'surface', 'front'),
    ...sweep(back.surface && (back.transmits || back.thin_walled), 'surface', 'back'),
    ...sweep(front.hair, 'hair', 'front'),
    ...sweep(front.volume, 'volume', 'front', [60]),
  ].map((place, seed) => ({ ...place, ...examine(subject, viewOf(place, uv), seed) }));
  const checks = rows.length
    ? [checkEnergy(rows), checkSampling(rows, significance), checkWeights(rows), checkFinite(rows)]
    : [];
  return { passed: checks.every(({ passed }) => passed), checks, rows };
}
