// The records that exported functions share with a renderer. Their fields are those of the MDL SDK 2025's
// target_code_types.h, without handle slots. Offsets and the C header are derived from these declarations.

export type FieldType = 'int' | 'uint' | 'float' | 'float3' | 'float4' | 'char';

export interface RecordField {
  readonly name: string;
  readonly type: FieldType;
  /** It points to an array of the type. */
  readonly pointer?: boolean;
  /** With derivatives, each value is followed by its `dx` and `dy`. */
  readonly derivable?: boolean;
}

export interface DataRecord {
  readonly name: string;
  readonly fields: readonly RecordField[];
  readonly alignment?: number;
}

export const COMPONENTS: Record<FieldType, number> = { int: 1, uint: 1, float: 1, float3: 3, float4: 4, char: 0 };

/** Fields are written as in C, with a `~` after a type that may have derivatives. */
function record(name: string, declarations: string, alignment?: number): DataRecord {
  const fields = declarations.split(';').map((declaration): RecordField => {
    const [, type, marks, field] = /(\w+)([~*]*) (\w+)/.exec(declaration) as string[];
    return { name: field, type: type as FieldType, pointer: marks.includes('*'), derivable: marks.includes('~') };
  });
  return { name, fields, alignment };
}

export const MATERIAL_STATE = record(
  'Shading_state_material',
  `float3 normal; float3 geom_normal; float3~ position; float animation_time;
   float3~* text_coords; float3* tangent_u; float3* tangent_v; float4* text_results; char* ro_data_segment;
   float4* world_to_object; float4* object_to_world; int object_id; float meters_per_scene_unit`,
);

export const ENVIRONMENT_STATE = record('Shading_state_environment', 'float3 direction; char* ro_data_segment');

const INCIDENCE = 'float3 ior1; float3 ior2; float3 k1';

export const METHODS = ['sample', 'evaluate', 'pdf', 'auxiliary'] as const;
export type Method = (typeof METHODS)[number];

export const DATA: Record<'bsdf' | 'edf', Record<Method, DataRecord>> = {
  bsdf: {
    sample: record(
      'Bsdf_sample_data',
      `${INCIDENCE}; float3 k2; float4 xi; float pdf; float3 bsdf_over_pdf; uint event_type; int handle; uint flags`,
      16,
    ),
    evaluate: record(
      'Bsdf_evaluate_data',
      `${INCIDENCE}; float3 k2; float3 bsdf_diffuse; float3 bsdf_glossy; float pdf; uint flags`,
      16,
    ),
    pdf: record('Bsdf_pdf_data', `${INCIDENCE}; float3 k2; float pdf; uint flags`, 16),
    auxiliary: record(
      'Bsdf_auxiliary_data',
      `${INCIDENCE}; float3 albedo_diffuse; float3 albedo_glossy; float3 normal; float3 roughness; uint flags`,
      16,
    ),
  },
  edf: {
    sample: record(
      'Edf_sample_data',
      'float4 xi; float3 k1; float pdf; float3 edf_over_pdf; uint event_type; int handle',
      16,
    ),
    evaluate: record('Edf_evaluate_data', 'float3 k1; float cos; float3 edf; float pdf', 16),
    pdf: record('Edf_pdf_data', 'float3 k1; float pdf', 16),
    auxiliary: record('Edf_auxiliary_data', 'float3 k1', 16),
  },
};

/** The bytes of one value of a field, or of one element of the array that it points to. */
export function fieldSize({ type, derivable }: RecordField, derivatives: boolean): number {
  return 4 * COMPONENTS[type] * (derivable && derivatives ? 3 : 1);
}

/** A field and its offset in bytes, where pointers have 64 bits. */
export function locate(
  { name, fields }: DataRecord,
  wanted: string,
  derivatives: boolean,
): { field: RecordField; offset: number } {
  let offset = 0;
  for (const field of fields) {
    if (field.pointer) offset = 8 * Math.ceil(offset / 8);
    if (field.name === wanted) return { field, offset };
    offset += field.pointer ? 8 : fieldSize(field, derivatives);
  }
  throw new Error(`${name} has no field '${wanted}'`);
}

/** In bytes. */
export interface RecordLayout {
  readonly size: number;
  readonly offsets: Readonly<Record<string, number>>;
}

export function recordLayout(record: DataRecord, derivatives: boolean): RecordLayout {
  const places = record.fields.map(({ name }) => locate(record, name, derivatives));
  const { field: last, offset } = places[places.length - 1];
  const { alignment = 8 } = record;
  return {
    size: alignment * Math.ceil((offset + (last.pointer ? 8 : fieldSize(last, derivatives))) / alignment),
    offsets: Object.fromEntries(places.map(({ field, offset }) => [field.name, offset])),
  };
}
