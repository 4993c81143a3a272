import * as z from 'zod';
import type { Region } from '../tracer/film/film.js';
import { INTEGRATOR_NAMES } from '../tracer/integrators/integrators.js';
import { differences } from './fingerprint.js';

export const whole = z.number().int().min(0);

/** Which samples of which picture a stored file holds. */
export const STAMP = z.object({
  scene: z.record(z.string(), z.string()),
  region: z.object({ x: whole, y: whole, width: whole.min(1), height: whole.min(1) }),
  firstSample: whole,
  /** Version 1 of the formats had only this one. */
  integrator: z.enum(INTEGRATOR_NAMES).default('path'),
});

export type Stamp = z.infer<typeof STAMP>;

const cropOf = ({ x, y, width, height }: Region): string => `${x},${y},${width},${height}`;

/** Why the samples under a stamp do not belong in the picture of another, as the end of a sentence about their file. */
export function mismatch(found: Stamp, wanted: Stamp): string | undefined {
  const sides = differences(found.scene, wanted.scene);
  if (sides) return `is from another scene, which differs in its ${sides}`;
  const [has, needs] = [cropOf(found.region), cropOf(wanted.region)];
  if (has !== needs) return `is of the pixels ${has}, not of ${needs}`;
  if (found.firstSample !== wanted.firstSample)
    return `starts at sample ${found.firstSample}, not at ${wanted.firstSample}`;
  if (found.integrator !== wanted.integrator)
    return `was rendered with --integrator ${found.integrator}, not with ${wanted.integrator}`;
  return undefined;
}

/** The content of some JSON, if it has the right form. */
export function parseAs<T>(schema: z.ZodType<T>, text: string): T | undefined {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
