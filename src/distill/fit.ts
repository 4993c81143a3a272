// Scales the tints of a draft's lobes, so that its albedo follows the original's. The albedo is linear in these
// gains, which makes the fit a small problem of bounded least squares in each channel.

import type { Graph } from '../mdl/graph.js';
import {
  type AlbedoError,
  type Albedos,
  albedoMeter,
  errorBetween,
  type Gains,
  gainOf,
  type Subject,
} from './albedo.js';
import { asColor, rgb, saturate, times, valuesOf } from './reduce/algebra.js';
import type { Draft } from './reduce/draft.js';
import { mapLobes, ROLES, type Role } from './reduce/surface.js';

export const SAMPLES = 512;
/** The albedo of a single lobe has little noise, so few samples are enough. */
const LOBE_SAMPLES = 128;
const SWEEPS = 200;
/**
 * The penalty on moving a gain away from 1. One part grows with the lobe's albedo. The absolute part holds faint lobes,
 * whose color the fit can hardly measure.
 */
const STIFFNESS = { relative: 0.03, absolute: 0.0005 };
/** A fit that lowers the error by less than this is dropped, so that the author's round values stay. */
const LEAST_IMPROVEMENT = 0.002;
/** For a tint that varies, and so has no known headroom. */
const GREATEST_GAIN = 4;

const meanProduct = (a: number[], b: number[]): number => a.reduce((sum, x, i) => sum + x * b[i], 0) / a.length;

/** The gains, from 0 to their limits, with which the lobes sum to the goal. Coordinate descent finds them. */
function solve(lobes: number[][], goal: number[], limits: number[]): number[] {
  const gram = lobes.map((a) => lobes.map((b) => meanProduct(a, b)));
  const wanted = lobes.map((lobe) => meanProduct(lobe, goal));
  const springs = gram.map((row, i) => {
    const together = row.reduce((sum, x) => sum + x);
    return STIFFNESS.relative * together + STIFFNESS.absolute * Math.max(0, 1 - row[i] / together || 0) + 1e-12;
  });
  const gains = lobes.map(() => 1);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const [i, row] of gram.entries()) {
      const others = row.reduce((sum, x, j) => (j === i ? sum : sum + x * gains[j]), 0);
      gains[i] = Math.min(Math.max((wanted[i] - others + springs[i]) / (row[i] + springs[i]), 0), limits[i]);
    }
  }
  return gains;
}

export interface Fitted {
  readonly graph: Graph;
  readonly albedos: Albedos;
}

/**
 * `goal` has the albedos to reach, and `view` turns the side that is fitted to the front. Without a goal, the draft is
 * only measured.
 */
export async function fitDraft(
  draft: Draft,
  goal: Albedos | undefined,
  view: (material: Graph) => Graph,
  subject: Subject,
): Promise<Fitted> {
  const { surface } = draft;
  const roles = ROLES.filter((role) => surface[role]);
  const scaled = (factorOf: (role: Role) => Graph): Graph =>
    draft.write(mapLobes(surface, ({ tint }, role) => ({ tint: saturate(times(saturate(tint), factorOf(role))) })));
  const measure = await albedoMeter(view(scaled(gainOf)), subject);
  const white = (some: Role[]): Gains => Object.fromEntries(some.map((role) => [role, [1, 1, 1]]));
  const plain = { graph: draft.write(surface), albedos: measure(SAMPLES, white(roles)) };
  if (!goal) return plain;

  const lobes = roles.map((role) => measure(LOBE_SAMPLES, white([role])));
  const tints = roles.map((role) => valuesOf(asColor(saturate(surface[role]?.tint as Graph))));
  const channels = goal.map((values, c) => {
    const limits = tints.map((tint) => (tint ? 1 / Math.max(tint[c], 1e-3) : GREATEST_GAIN));
    return solve(
      lobes.map((lobe) => lobe[c]),
      values,
      limits,
    );
  });
  const gains: Gains = Object.fromEntries(roles.map((role, i) => [role, channels.map((channel) => channel[i])]));
  const albedos = measure(SAMPLES, gains);
  const total = ({ reflectance, transmittance }: AlbedoError): number => reflectance + transmittance;
  const improvement = total(errorBetween(plain.albedos, goal)) - total(errorBetween(albedos, goal));
  return improvement > LEAST_IMPROVEMENT ? { graph: scaled((role) => rgb(gains[role] ?? [])), albedos } : plain;
}
