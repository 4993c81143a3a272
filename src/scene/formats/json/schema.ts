import * as z from 'zod';
import { type JsonPath, knownKeys } from '../../../io/json.js';
import { MAX_IMAGE_SIDE, MAX_SAMPLES, TEXTURE_SPACES } from '../../elements.js';
import { SHAPES } from '../../geometry/shapes.js';

// The scene file. docs/scenes.md explains each key.

export const SCENE_VERSION = 1;
const MAX_SUBDIVISIONS = 12;

function record<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, knownKeys(shape));
}

const number = z.number().min(-1e30).max(1e30);
const positive = number.positive();
const amount = number.min(0);
const int32 = z.int32();
const THREE = { error: 'expected a list of three numbers' };
const vector = z.tuple([number, number, number], THREE);
const pair = z.tuple([number, number], { error: 'expected a list of two numbers' });
const color = z.union([amount, z.tuple([amount, amount, amount], THREE)], {
  error: 'expected a number or a list of three, none negative',
});
const radius = z.union([positive, z.tuple([positive, amount])], { error: 'expected a radius above 0, or [root, tip]' });
const args = z.record(z.string(), z.unknown()).default({});
export const CALL = record({
  mdl: z.string().optional(),
  expression: z.string().optional(),
  module: z.string().optional(),
  args,
});
const texture = record({
  file: z.string(),
  gamma: z.enum(['default', 'linear', 'srgb']).default('default'),
  selector: z.string().default(''),
});
const include = z.union([z.string(), record({ file: z.string(), prefix: z.string().default('') })]);

const PLACEMENT = {
  scale: z.union([number, vector], { error: 'expected a number or a list of three' }).optional(),
  rotate: vector.optional(),
  translate: vector.optional(),
  matrix: z.array(number).length(16).optional(),
};

const datum = z.union([z.number(), z.array(z.number()).min(1).max(16)], {
  error: 'expected a number or a list of numbers',
});
const IDENTITY = { id: int32.optional(), data: z.record(z.string(), datum).optional() };

const inlineMesh = record({
  positions: z.array(vector).min(3),
  faces: z.array(z.array(int32.min(0)).min(3)).min(1),
  normals: z.array(vector).optional(),
  uvs: z.array(z.array(pair)).max(TEXTURE_SPACES).default([]),
  data: z.record(z.string(), z.array(datum)).default({}),
});

const visibleToCamera = z.boolean().optional();

export const INSTANCE = record({ ...PLACEMENT, ...IDENTITY, material: z.string().optional() });

/** An object's instances may be millions, so they are read one at a time, and its `instances` stay empty. */
export function isInstanceList(key: string, pathOf: () => JsonPath): boolean {
  const path = key === 'instances' ? pathOf() : [];
  return path.at(-3) === 'objects' && path.length === (path[0] === 'groups' ? 5 : 3);
}

const object = record({
  mesh: z.union([z.string(), inlineMesh]).optional(),
  shape: z.enum(SHAPES).optional(),
  curves: z.union([z.string(), z.array(z.array(vector).min(2)).min(1)]).optional(),
  group: z.string().optional(),
  radius: radius.optional(),
  fur: record({
    count: int32.min(1).max(5_000_000),
    length: positive,
    radius,
    segments: int32.min(1).max(64).default(4),
    bend: vector.default([0, 0, 0]),
    frizz: amount.default(0.1),
    seed: int32.default(0),
  }).optional(),
  material: z.string().optional(),
  smooth: z.boolean().optional(),
  subdivide: int32.min(0).max(MAX_SUBDIVISIONS).optional(),
  priority: int32.optional(),
  visibleToCamera,
  instances: z.array(INSTANCE).optional(),
  ...PLACEMENT,
  ...IDENTITY,
});

const GLOW = { color: color.default(1), intensity: amount.default(1), visibleToCamera };
const AIM = { position: vector, direction: vector.optional(), target: vector.optional(), up: vector.optional() };
const material = z.string().optional();

const light = z.discriminatedUnion('type', [
  record({ type: z.literal('point'), ...GLOW, ...AIM, material }),
  record({
    type: z.literal('spot'),
    ...GLOW,
    ...AIM,
    angle: positive.max(180).default(30),
    softness: amount.max(1).default(0.2),
  }),
  record({ type: z.literal('distant'), ...GLOW, direction: vector, angle: amount.max(90).default(0) }),
  record({ type: z.literal('rectangle'), ...GLOW, ...AIM, size: z.tuple([positive, positive]).default([1, 1]) }),
  record({ type: z.literal('disk'), ...GLOW, ...AIM, radius: positive.default(0.5) }),
  record({ type: z.literal('sphere'), ...GLOW, position: vector, radius: positive.default(0.5) }),
]);

const CONTENT = { objects: z.array(object).default([]), lights: z.array(light).default([]) };

const side = int32.min(1).max(MAX_IMAGE_SIDE).default(512);

export const SCENE = record({
  $schema: z.string().optional(),
  version: z
    .literal(SCENE_VERSION, { error: `this mdltrace reads scenes of version ${SCENE_VERSION}` })
    .default(SCENE_VERSION),
  include: z.array(include).default([]),
  searchPaths: z.array(z.string()).default([]),
  metersPerUnit: positive.default(1),
  time: number.default(0),
  camera: record({
    type: z.enum(['perspective', 'orthographic']).default('perspective'),
    position: vector,
    target: vector.default([0, 0, 0]),
    up: vector.default([0, 1, 0]),
    fov: positive.lt(180).default(40),
    height: positive.optional(),
    aperture: amount.default(0),
    focusDistance: positive.optional(),
    shift: pair.optional(),
    near: amount.optional(),
    far: positive.optional(),
  }).optional(),
  exposure: number.min(-100).max(100).optional(),
  autoExposure: z.boolean().optional(),
  film: record({ width: side, height: side, filter: z.enum(['box', 'gaussian']).default('box') }).prefault({}),
  render: record({
    spp: int32.min(1).max(MAX_SAMPLES).default(64),
    maxBounces: int32.min(0).max(65536).default(256),
    seed: int32.default(0),
  }).prefault({}),
  environment: record({
    color: color.optional(),
    image: z.string().optional(),
    call: z.union([z.string(), CALL]).optional(),
    args,
    intensity: amount.default(1),
    rotate: vector.optional(),
    visibleToCamera,
  }).optional(),
  textures: z.record(z.string(), texture).default({}),
  calls: z.record(z.string(), CALL).default({}),
  materials: z.record(z.string(), CALL).default({}),
  groups: z.record(z.string(), record(CONTENT)).default({}),
  ...CONTENT,
});

export type SceneData = z.output<typeof SCENE>;
export type CallData = z.output<typeof CALL>;
export type ObjectData = SceneData['objects'][number];
export type InstanceData = z.output<typeof INSTANCE>;
export type LightData = SceneData['lights'][number];

/** The JSON Schema that editors check scene files against. It is published as docs/scene.schema.json. */
export function jsonSchema(): object {
  return { title: 'mdltrace scene', ...z.toJSONSchema(SCENE, { io: 'input', target: 'draft-7' }) };
}
