import { type IrFunction, type IrType, newValue } from '../ir/ir.js';

// The table through which code reaches the caller's texture runtime: the MDL SDK 2025's Texture_handler_vtable.

export interface HandlerParameter {
  readonly name: string;
  /** In C, or `handler` or `state` for those pointers. */
  readonly type: string;
  /** It is passed as a pointer to so many values. */
  readonly length?: number;
}

export interface Handler {
  readonly name: string;
  /** Its place in the table. */
  readonly slot: number;
  /** In C. If it is `void`, the first parameter takes the result. */
  readonly returns: string;
  /** Without any, it is an entry that the code never calls. */
  readonly parameters: readonly HandlerParameter[];
}

const TEXTURE = 'handler self, uint32_t texture_idx';
const PLANE = 'uint32_t wrap_u, uint32_t wrap_v, float crop_u[2], float crop_v[2], float frame';
const VOLUME =
  'uint32_t wrap_u, uint32_t wrap_v, uint32_t wrap_w, float crop_u[2], float crop_v[2], float crop_w[2], float frame';
const DATA = 'handler self, state state, uint32_t scene_data_id';

function sceneLookup(name: string, scalar: string, length: number): string {
  return length === 1
    ? `${scalar} scene_data_lookup_${name}(${DATA}, ${scalar} default_value, bool uniform_lookup)`
    : `void scene_data_lookup_${name}(${scalar} result[${length}], ${DATA}, ${scalar} default_value[${length}], bool uniform_lookup)`;
}

/** With derivatives, a 2D coordinate is followed by its `dx` and `dy`. */
function declarations(derivatives: boolean): string[] {
  const unused = (prefix: string, names: string): string[] =>
    names.split(' ').map((name) => `void ${prefix}_${name}()`);
  const lookups = (shape: string, rest: string): string[] =>
    [4, 3].map((n) => `void tex_lookup_float${n}_${shape}(float result[${n}], ${TEXTURE}, ${rest})`);
  return [
    ...lookups('2d', `float coord[${derivatives ? 6 : 2}], ${PLANE}`),
    `void tex_texel_float4_2d(float result[4], ${TEXTURE}, int32_t coord[2], int32_t uv_tile[2], float frame)`,
    ...lookups('3d', `float coord[3], ${VOLUME}`),
    `void tex_texel_float4_3d(float result[4], ${TEXTURE}, int32_t coord[3], float frame)`,
    ...lookups('cube', 'float coord[3]'),
    `void tex_resolution_2d(int32_t result[2], ${TEXTURE}, int32_t uv_tile[2], float frame)`,
    `void tex_resolution_3d(int32_t result[3], ${TEXTURE}, float frame)`,
    `bool tex_texture_isvalid(${TEXTURE})`,
    `void tex_frame(int32_t result[2], ${TEXTURE})`,
    ...unused('df_light_profile', 'power maximum isvalid evaluate sample pdf'),
    ...unused('df_bsdf_measurement', 'isvalid resolution evaluate sample pdf albedos'),
    ...unused('adapt', 'normal'),
    `bool scene_data_isvalid(${DATA})`,
    ...[1, 2, 3, 4].map((n) => sceneLookup(n === 1 ? 'float' : `float${n}`, 'float', n)),
    ...[1, 2, 3, 4].map((n) => sceneLookup(n === 1 ? 'int' : `int${n}`, 'int32_t', n)),
    sceneLookup('color', 'float', 3),
    sceneLookup('float4x4', 'float', 16),
    ...unused('scene_data_lookup_deriv', 'float float2 float3 float4 color'),
  ];
}

export function handlerTable(derivatives: boolean): Handler[] {
  return declarations(derivatives).map((declaration, slot) => {
    const [, returns, name, list] = /(\w+) (\w+)\((.*)\)/.exec(declaration) as string[];
    const parameters = [...list.matchAll(/(\w+) (\w+)(?:\[(\d+)\])?/g)].map(([, type, name, length]) => {
      return { name, type, length: length ? Number(length) : undefined };
    });
    return { name, slot, returns, parameters };
  });
}

/** A handler as code calls it. It takes the scalars of its arguments, without the pointers, and gives its result's. */
export interface HandlerFunction extends IrFunction {
  readonly handler: Handler;
}

const irTypeOf = (type: string): IrType => (type === 'float' || type === 'bool' ? type : 'int');

export function declareHandler(handler: Handler): HandlerFunction {
  const { name, returns, parameters } = handler;
  const scalars = ({ type, length = 1 }: Omit<HandlerParameter, 'name'>): IrType[] =>
    type === 'handler' || type === 'state' ? [] : new Array(length).fill(irTypeOf(type));
  const [result, ...given] = returns === 'void' ? parameters : [{ type: returns }, ...parameters];
  const body = { instructions: [], yields: scalars(result).map(newValue) };
  const named = parameters.slice(returns === 'void' ? 1 : 0);
  const words = named.flatMap(({ name, length }, k) =>
    scalars(given[k]).map((_, i) => (length ? `${name} ${i}` : name)),
  );
  const labels = new Map(given.flatMap(scalars).map((type, i) => [newValue(type), words[i]]));
  return { name, parameters: [...labels.keys()], labels: () => labels, body, effects: false, external: true, handler };
}
