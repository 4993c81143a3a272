// The functions that OptiX supplies to its programs. Their names and types are those of the inline assembly in
// OptiX's optix_device_impl.h, which are the same from 8.0 to 9.1.

const words = (count: number): string[] => new Array(count).fill('b32');
const floats = (count: number): string[] => new Array(count).fill('f32');

const MOST_PAYLOADS = 32;

export interface Intrinsic {
  readonly results: readonly string[];
  readonly parameters: readonly string[];
  /** It ends the program that calls it. */
  readonly final?: boolean;
}

export const INTRINSICS = {
  _optix_get_launch_index_x: { results: words(1), parameters: [] },
  _optix_call_direct_callable: { results: ['b64'], parameters: words(1) },
  _optix_trace_typed_32: {
    results: words(MOST_PAYLOADS),
    parameters: ['b32', 'b64', ...floats(9), ...words(6 + MOST_PAYLOADS)],
  },
  _optix_get_payload: { results: words(1), parameters: words(1) },
  _optix_set_payload: { results: [], parameters: words(2) },
  _optix_get_ray_tmax: { results: floats(1), parameters: [] },
  _optix_read_instance_id: { results: words(1), parameters: [] },
  _optix_read_primitive_idx: { results: words(1), parameters: [] },
  _optix_get_triangle_barycentrics: { results: floats(2), parameters: [] },
  _optix_get_curve_parameter: { results: floats(1), parameters: [] },
  _optix_ignore_intersection: { results: [], parameters: [], final: true },
  _optix_terminate_ray: { results: [], parameters: [], final: true },
} satisfies Record<string, Intrinsic>;

export type IntrinsicName = keyof typeof INTRINSICS;
export const INTRINSIC_NAMES = Object.keys(INTRINSICS) as IntrinsicName[];
