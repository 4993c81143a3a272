import type { ZodObject, ZodRawShape } from 'zod';
import * as z from 'zod';
import { fail } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';

/** The options of every target. They have the MDL SDK's names; docs/api.md says what each does. */
const COMMON_OPTIONS = {
  opt_level: z.literal([0, 1, 2]).default(2),
  fast_math: z.boolean().default(true),
  compile_constants: z.boolean().default(true),
  internal_space: z.enum(['coordinate_world', 'coordinate_object']).default('coordinate_world'),
  num_texture_spaces: z.int().min(0).max(32).default(4),
  num_texture_results: z.int().min(0).max(4096).default(0),
  fold_meters_per_scene_unit: z.boolean().default(true),
  meters_per_scene_unit: z.number().positive().default(1),
  enable_auxiliary: z.boolean().default(false),
  enable_pdf: z.boolean().default(true),
  enable_exceptions: z.boolean().default(false),
  enable_ro_segment: z.boolean().default(false),
  max_const_data: z.int().min(0).default(1024),
  texture_runtime_with_derivs: z.boolean().default(false),
  use_builtin_resource_handler: z.boolean().default(true),
};

/** Options as the caller writes them. */
export type Options<Shape extends ZodRawShape> = z.input<ZodObject<typeof COMMON_OPTIONS & Shape>>;

export type CommonSettings = z.output<ZodObject<typeof COMMON_OPTIONS>>;

/** Options once they are checked, with their defaults. */
export type Settings<Shape extends ZodRawShape> = CommonSettings & z.output<ZodObject<Shape>>;

export function checkOptions<Shape extends ZodRawShape>(target: string, own: Shape, given: object): Settings<Shape> {
  const shape = { ...COMMON_OPTIONS, ...own };
  const names = Object.keys(shape);
  for (const name of Object.keys(given)) {
    if (names.includes(name)) continue;
    const hint = didYouMean(name, names);
    fail(
      `the target '${target}' has no option '${name}'${hint}`,
      undefined,
      hint ? [] : [`It has: ${names.join(', ')}`],
    );
  }
  const { data, error } = z.object(shape).safeParse(given);
  if (!error) return data as Settings<Shape>;
  const [{ path, message }] = error.issues;
  const value = JSON.stringify((given as Record<PropertyKey, unknown>)[path[0]]);
  return fail(`the option '${String(path[0])}' cannot be ${value}: ${message.replace(/^Invalid \w+: /, '')}`);
}
