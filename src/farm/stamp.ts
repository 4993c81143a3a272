import * as z from 'zod';
import type { Region } from '../tracer/film/film.js';
import { INTEGRATOR_NAMES } from '../tracer/integrators/integrators.js';
import { differences } from './fingerprint.js';

export const whole = z.number().int().min(0);

/** Which samples of which picture a stored file holds. */
export const STAMP = z.object({
  scene: z.record(z.string(), z.string()),
  /** Hashes that take the place of some of those, to name a difference. Older files have none. */
  sides: z.record(z.string(), z.string()).optional(),
  region: z.object({ x: whole, y: whole, width: whole.min(1), height: whole.min(1) }),
  firstSample: whole,
  /** Version 1 of the formats had only this one. */
  integrator: z.enum(INTEGRATOR_NAMES).default('path'),
});

export type Stamp = z.infer<typeof STAMP>;

const cropOf = ({ x, y, width, height }: Region): string => `${x},${y},${width},${height}`;

/** What differs between the scenes of two stamps. */
function whatDiffers(found: Stamp, wanted: Stamp): string {
  const roughly = differences(found.scene, wanted.scene);
  if (!roughly) return '';
  if (found.sides && wanted.sides)
    return differences({ ...found.scene, ...found.sides }, { ...wanted.scene, ...wanted.sides }) || roughly;
  const mayBeLamp = (found.sides ?? wanted.sides)?.lights && /geometry|materials/.test(roughly);
  return mayBeLamp ? `${roughly}, or in a light that has an area` : roughly;
}

/** Why the samples under a stamp do not belong in the picture of another, as the end of a sentence about their file. */
export function mismatch(found: Stamp, wanted: Stamp): string | undefined {
  const sides = whatDiffers(found, wanted);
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
