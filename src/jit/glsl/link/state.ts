import { MATERIAL_STATE } from '../../link/records.js';
import type { GlslSettings, StateMode } from './options.js';

// The shading state as a renderer hands it to GLSL.

/** One thing that the renderer supplies. */
export interface StateItem {
  /** That of its function in ::state, if it has one. */
  readonly name: string;
  /** Its name in the state's struct. */
  readonly field: string;
  readonly type: string;
  /** There is one for each texture space. */
  readonly perSpace: boolean;
  readonly mode: StateMode;
}

/** The functions of ::state that the library derives from others, unless they are given a mode. */
const DERIVED = { motion: 'vec3', texture_space_max: 'int', geometry_tangent_u: 'vec3', geometry_tangent_v: 'vec3' };

const FUNCTION_NAMES: Record<string, string> = {
  geom_normal: 'geometry_normal',
  text_coords: 'texture_coordinate',
  tangent_u: 'texture_tangent_u',
  tangent_v: 'texture_tangent_v',
};

export const FIELD_TYPES = { int: 'int', uint: 'int', char: 'int', float: 'float', float3: 'vec3', float4: 'vec4' };

export const WITH_DERIVATIVES = 'Derived_float3';

function modeOf(name: string, settings: GlslSettings): StateMode | undefined {
  return settings[`glsl_state_${name}_mode` as 'glsl_state_motion_mode'];
}

export function derivedStateMode(name: string, settings: GlslSettings): StateMode | undefined {
  return Object.hasOwn(DERIVED, name) ? modeOf(name, settings) : undefined;
}

/** The items of a material's state, in the order of the struct's fields and of the extra arguments. */
export function materialState(settings: GlslSettings): StateItem[] {
  const given = MATERIAL_STATE.fields.flatMap(({ name: field, type, pointer, derivable }): StateItem[] => {
    if (field === 'text_results' || field === 'ro_data_segment') return [];
    if (field === 'meters_per_scene_unit' && settings.fold_meters_per_scene_unit) return [];
    const name = FUNCTION_NAMES[field] ?? field;
    const isMatrix = pointer && type === 'float4';
    const plain = derivable && settings.texture_runtime_with_derivs ? WITH_DERIVATIVES : FIELD_TYPES[type];
    const mode = modeOf(name, settings) ?? 'field';
    return [{ name, field, type: isMatrix ? 'mat4' : plain, perSpace: Boolean(pointer && !isMatrix), mode }];
  });
  const derived = Object.entries(DERIVED).flatMap(([name, type]): StateItem[] => {
    const mode = modeOf(name, settings);
    return mode ? [{ name, field: name, type, perSpace: name.startsWith('geometry'), mode }] : [];
  });
  return [...given, ...derived].map((item) =>
    item.perSpace && settings.num_texture_spaces === 0 ? { ...item, mode: 'zero' } : item,
  );
}

export const ENVIRONMENT_ITEMS: readonly StateItem[] = [
  { name: 'direction', field: 'direction', type: 'vec3', perSpace: false, mode: 'field' },
];

/** Declares a variable that holds an item. */
export function declareItem({ type, perSpace }: StateItem, name: string, settings: GlslSettings): string {
  return `${type} ${name}${perSpace ? `[${settings.num_texture_spaces}]` : ''}`;
}

/** The renderer's function for an item in the mode `func`. */
export function prototypeOf({ type, name, perSpace }: StateItem): string {
  return `${type} state_${name}(${perSpace ? 'int index' : ''});`;
}
