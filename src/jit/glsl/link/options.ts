import * as z from 'zod';
import type { Settings } from '../../link/options.js';
import { isReserved } from '../names.js';

/** A list, or text with commas between its items. */
const listOf = <Item extends z.ZodType<string, string>>(item: Item) =>
  z
    .union([z.string(), z.array(z.string())])
    .transform((given) => (Array.isArray(given) ? given : given.split(',')).map((each) => each.trim()).filter(Boolean))
    .pipe(z.array(item));

const isIdentifier = (name: string): boolean => /^[A-Za-z]\w*$/.test(name) && !isReserved(name) && !/^mdl_/.test(name);
const identifier = z.string().refine(isIdentifier, 'expected an identifier that neither GLSL nor mdltrace reserves');
const extensions = listOf(z.string().regex(/^GL_\w+$/, 'expected names such as GL_ARB_gpu_shader_fp64')).default([]);
const remapping = z.string().refine((entry) => {
  const [, name] = /^::[^=]+::\w+=(\w+)$/.exec(entry) ?? [];
  return name !== undefined && isIdentifier(name);
}, "expected entries such as '::package::module::function=glsl_name'");

const MODE = z.enum(['field', 'arg', 'func', 'zero']);
export type StateMode = z.output<typeof MODE>;

/** They have the MDL SDK's names; docs/glsl.md says what each does. */
export const GLSL_OPTIONS = {
  glsl_version: z.int().optional(),
  glsl_profile: z.enum(['core', 'compatibility', 'es']).default('core'),
  glsl_enabled_extensions: extensions,
  glsl_required_extensions: extensions,
  glsl_max_const_data: z.int().min(0).default(1024),
  glsl_place_uniforms_into_ssbo: z.boolean().default(false),
  glsl_uniform_ssbo_name: identifier.default('Mdl_tables'),
  glsl_uniform_ssbo_binding: z.int().min(0).max(0xffff).optional(),
  glsl_uniform_ssbo_set: z.int().min(0).max(0xffff).optional(),
  glsl_remap_functions: listOf(remapping).default([]),
  material_state_struct_name: identifier.default('State'),
  environment_state_struct_name: identifier.default('State_env'),
  glsl_state_normal_mode: MODE.default('field'),
  glsl_state_geometry_normal_mode: MODE.default('field'),
  glsl_state_position_mode: MODE.default('field'),
  glsl_state_animation_time_mode: MODE.default('field'),
  glsl_state_texture_coordinate_mode: MODE.default('field'),
  glsl_state_texture_tangent_u_mode: MODE.default('field'),
  glsl_state_texture_tangent_v_mode: MODE.default('field'),
  glsl_state_object_id_mode: MODE.default('field'),
  glsl_state_motion_mode: MODE.optional(),
  glsl_state_texture_space_max_mode: MODE.optional(),
  glsl_state_geometry_tangent_u_mode: MODE.optional(),
  glsl_state_geometry_tangent_v_mode: MODE.optional(),
};

export type GlslSettings = Settings<typeof GLSL_OPTIONS>;
