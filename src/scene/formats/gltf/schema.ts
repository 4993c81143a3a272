// The parts of glTF 2.0 and its extensions that the importer reads. Other keys pass unchecked.
import * as z from 'zod';
import { MAX_VERTICES } from '../../limits.js';

const { looseObject: record } = z;
const index = z.int().min(0);
const number = z.number();
const list = <T extends z.ZodType>(item: T): z.ZodDefault<z.ZodArray<T>> => z.array(item).default([]);
const vector = z.tuple([number, number, number]);
const name = z.string().optional();
const indices = z.record(z.string(), index);
const range = { buffer: index, byteOffset: index.default(0), byteLength: index };
const inView = { bufferView: index, byteOffset: index.default(0) };
const componentType = z.literal([5120, 5121, 5122, 5123, 5125, 5126]);
const otherImage = record({ source: index });
const file = record({ name, uri: z.string().optional(), bufferView: index.optional() });

/** An object's `extensions`, each of which may be absent. */
function extensions<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodType<Partial<z.output<z.ZodObject<Shape>>> | undefined> {
  return record(shape).partial().optional() as z.ZodType<Partial<z.output<z.ZodObject<Shape>>> | undefined>;
}

const primitive = record({
  attributes: indices,
  indices: index.optional(),
  material: index.optional(),
  mode: index.max(6).default(4),
  targets: list(indices),
  extensions: extensions({ KHR_draco_mesh_compression: record({ bufferView: index, attributes: indices }) }),
});

const node = record({
  name,
  children: list(index),
  matrix: z.array(number).length(16).optional(),
  translation: vector.optional(),
  rotation: z.tuple([number, number, number, number]).optional(),
  scale: vector.optional(),
  mesh: index.optional(),
  skin: index.optional(),
  camera: index.optional(),
  weights: z.array(number).optional(),
  extensions: extensions({
    KHR_lights_punctual: record({ light: index }),
    KHR_node_visibility: record({ visible: z.boolean().default(true) }),
    EXT_mesh_gpu_instancing: record({ attributes: indices }),
  }),
});

const animation = record({
  name,
  channels: list(record({ sampler: index, target: record({ node: index.optional(), path: z.string() }) })),
  samplers: list(
    record({
      input: index,
      output: index,
      interpolation: z.enum(['LINEAR', 'STEP', 'CUBICSPLINE']).catch('LINEAR'),
    }),
  ),
});

const light = record({
  name,
  type: z.enum(['point', 'spot', 'directional']),
  color: vector.default([1, 1, 1]),
  intensity: number.min(0).default(1),
  spot: record({
    innerConeAngle: number.min(0).default(0),
    outerConeAngle: number
      .positive()
      .max(Math.PI)
      .default(Math.PI / 4),
  }).prefault({}),
});

const mdlType = record({ module: index.optional(), typeName: z.string(), arraySize: index.optional() });
const mdlCall = record({
  name,
  module: index.optional(),
  functionName: z.string(),
  type: mdlType,
  arguments: list(
    record({
      name: z.string(),
      functionCall: index.optional(),
      type: mdlType.optional(),
      value: z.unknown().optional(),
    }),
  ),
});

export const TEXTURE_INFO = record({
  index,
  texCoord: index.default(0),
  extensions: extensions({
    KHR_texture_transform: record({
      offset: z.tuple([number, number]).optional(),
      rotation: number.optional(),
      scale: z.tuple([number, number]).optional(),
      texCoord: index.optional(),
    }),
  }),
});

export const GLTF = record({
  asset: record({ version: z.string().regex(/^2\.\d+$/, 'only glTF 2 can be read') }),
  extensionsUsed: list(z.string()),
  extensionsRequired: list(z.string()),
  buffers: list(record({ uri: z.string().optional(), byteLength: index })),
  bufferViews: list(
    record({
      ...range,
      byteStride: index.optional(),
      extensions: extensions({
        EXT_meshopt_compression: record({ ...range, byteStride: index.max(256), count: index.max(MAX_VERTICES) }),
      }),
    }),
  ),
  accessors: list(
    record({
      bufferView: index.optional(),
      byteOffset: index.default(0),
      componentType,
      count: index.max(3 * MAX_VERTICES),
      type: z.enum(['SCALAR', 'VEC2', 'VEC3', 'VEC4', 'MAT2', 'MAT3', 'MAT4']),
      sparse: record({
        count: index,
        indices: record({ ...inView, componentType }),
        values: record(inView),
      }).optional(),
    }),
  ),
  meshes: list(record({ name, primitives: list(primitive), weights: list(number) })),
  skins: list(record({ joints: z.array(index), inverseBindMatrices: index.optional() })),
  animations: list(animation),
  nodes: list(node),
  scenes: list(record({ nodes: list(index) })),
  scene: index.optional(),
  cameras: list(
    record({
      name,
      perspective: record({ yfov: number.positive().lt(Math.PI), aspectRatio: number.min(0).optional() }).optional(),
      orthographic: record({ xmag: number, ymag: number }).optional(),
    }),
  ),
  images: list(file),
  samplers: list(record({ magFilter: index.optional(), wrapS: index.optional(), wrapT: index.optional() })),
  textures: list(
    record({
      source: index.optional(),
      sampler: index.optional(),
      extensions: extensions({
        EXT_texture_webp: otherImage,
        EXT_texture_avif: otherImage,
        KHR_texture_basisu: otherImage,
        MSFT_texture_dds: otherImage,
      }),
    }),
  ),
  materials: list(record({ name, extensions: extensions({ NV_materials_mdl: record({ functionCall: index }) }) })),
  extensions: extensions({
    KHR_lights_punctual: record({ lights: list(light) }),
    EXT_lights_ies: record({ lights: list(file) }),
    NV_materials_mdl: record({
      modules: list(file.extend({ modulePath: z.string().optional() })),
      bsdfMeasurements: list(file),
      functionCalls: list(mdlCall),
      /** mdltrace writes here the roots that the modules' imports need. */
      extras: record({ searchPaths: list(z.string()) })
        .optional()
        .catch(undefined),
    }),
  }),
});

export type Gltf = z.output<typeof GLTF>;
export type GltfNode = z.output<typeof node>;
export type GltfFile = z.output<typeof file>;
export type MdlType = z.output<typeof mdlType>;
export type MdlCall = z.output<typeof mdlCall>;
