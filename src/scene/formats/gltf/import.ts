import type { Accessor } from '@gltf-transform/core';
import { mat4 } from 'gl-matrix';
import type { JsonPath } from '../../../io/json.js';
import { LazyList } from '../../../io/list.js';
import { once } from '../../../io/once.js';
import type { LightShape, SceneNames } from '../../database/elements.js';
import type { ListedInstance } from '../../database/instance-list.js';
import { DEFAULT_FPS, type Matrix, type Vector } from '../../elements.js';
import type { ImportContext } from '../../exchange/import.js';
import { withMikkTangents } from '../../geometry/mikktspace.js';
import { degrees, identity, invert, multiply, scaled } from '../../geometry/transforms.js';
import { MAX_NESTING, MAX_PLACEMENTS } from '../../limits.js';
import { animate } from './animation.js';
import { Asset } from './asset.js';
import { decodeAccessors, floatsOf } from './decode.js';
import { MaterialReader } from './materials.js';
import { PBR_EXTENSIONS } from './pbr.js';
import { type Pose, PrimitiveReader } from './primitives.js';
import type { GltfNode } from './schema.js';

const EXTENSIONS = new Set([
  ...PBR_EXTENSIONS,
  ...['unlit', 'variants', 'pbrSpecularGlossiness'].map((name) => `KHR_materials_${name}`),
  ...[
    'draco_mesh_compression',
    'lights_punctual',
    'mesh_quantization',
    'node_visibility',
    'texture_basisu',
    'texture_transform',
    'xmp_json_ld',
  ].map((name) => `KHR_${name}`),
  ...['mesh_gpu_instancing', 'meshopt_compression', 'texture_avif', 'texture_webp'].map((name) => `EXT_${name}`),
  'MSFT_texture_dds',
  'NV_materials_mdl',
]);
/** Without these, the geometry cannot be decoded. Any other extension changes the look at most. */
const NEEDED_IF_REQUIRED = /compression|quantiz|geometry|mesh|primitive|accessor/i;
const [ORIGIN, FORWARD, UP]: Vector[] = [
  [0, 0, 0],
  [0, 0, -1],
  [0, 1, 0],
];

type Numbers = ArrayLike<number> & Iterable<number>;

function compose(translation: Numbers = ORIGIN, rotation: Numbers = [0, 0, 0, 1], scale: Numbers = [1, 1, 1]): Matrix {
  const size = Math.hypot(...rotation) || 1;
  return mat4.fromRotationTranslationScale(
    identity(),
    [...rotation].map((x) => x / size),
    [...translation],
    [...scale],
  ) as Matrix;
}

function localOf({ matrix, translation, rotation, scale }: GltfNode): Matrix | undefined {
  return matrix ?? ((translation ?? rotation ?? scale) && compose(translation, rotation, scale));
}

class SceneReader {
  camera?: string;
  private readonly materials: MaterialReader;
  private readonly meshes = new Map<string, string[]>();
  private readonly parents = new Map<number, number>();

  constructor(
    private readonly asset: Asset,
    private readonly accessors: readonly Accessor[],
  ) {
    this.materials = new MaterialReader(asset);
    for (const [parent, { children }] of asset.json.nodes.entries()) {
      for (const [i, child] of children.entries()) {
        asset.get(asset.json.nodes, child, 'nodes', parent, 'children', i);
        if (this.parents.has(child)) asset.fail(`node ${child} has two parents`, 'nodes', parent, 'children', i);
        this.parents.set(child, parent);
      }
    }
  }

  /** The nodes of the default scene, or of the first. A file without scenes shows all that it has. */
  roots(): string[] {
    const { scenes, scene = 0, nodes, meshes } = this.asset.json;
    if (nodes.length === 0) return meshes.flatMap((_, i) => this.mesh(i, { weights: meshes[i].weights }, []));
    const tops =
      scenes.length > 0
        ? this.asset.get(scenes, scene, 'scene').nodes
        : [...nodes.keys()].filter((i) => !this.parents.has(i));
    return [...new Set(tops)].flatMap((index) => this.node(index, ['scenes', scene]));
  }

  private mesh(index: number, pose: Pose, from: JsonPath): string[] {
    const { asset, materials } = this;
    const key = JSON.stringify([index, pose]);
    const { name = `mesh ${index}`, primitives } = asset.get(asset.json.meshes, index, ...from, 'mesh');
    const known =
      this.meshes.get(key) ??
      primitives.flatMap(({ attributes, material: given }, i) => {
        if (!this.accessors[attributes.POSITION]?.getCount()) return [];
        const read = new PrimitiveReader(asset, this.accessors, index, i).read(pose);
        if (asset.context.options.only) return asset.context.add(name, { kind: 'mesh', geometry: read });
        const material = materials.get(given, read.data.has('color'), 'meshes', index, 'primitives', i, 'material');
        const geometry =
          read.kind === 'mesh' && !read.tangents && materials.needsTangents(given) ? withMikkTangents(read) : read;
        return asset.context.add(name, { kind: 'mesh', geometry, material });
      });
    this.meshes.set(key, known);
    return known;
  }

  /** A node and those above it, from the inside out. */
  private ancestry(index: number): number[] {
    const chain = [index];
    for (let up = this.parents.get(index); up !== undefined; up = this.parents.get(up)) {
      if (up === index) this.asset.fail(`node ${index} is among its own children`, 'nodes', index);
      if (chain.push(up) > MAX_NESTING / 2)
        this.asset.fail(`nodes are nested more than ${MAX_NESTING / 2} deep, or in a circle`, 'nodes', index);
    }
    return chain;
  }

  private worldOf(index: number): Matrix {
    return this.ancestry(index).reduce(
      (inner, each) => multiply(localOf(this.asset.json.nodes[each]) ?? identity(), inner),
      identity(),
    );
  }

  /** Only the joints place a skinned mesh, so they undo the transform of its node. */
  private joints(node: number, skin: number): Matrix[] {
    const { asset } = this;
    const { joints, inverseBindMatrices: bound } = asset.get(asset.json.skins, skin, 'nodes', node, 'skin');
    const inverses = bound === undefined ? undefined : floatsOf(asset.get(this.accessors, bound, 'skins', skin));
    if (inverses && inverses.length < 16 * joints.length)
      asset.fail('the skin has fewer matrices than joints', 'skins', skin);
    const undo = invert(this.worldOf(node)) ?? identity();
    return joints.map((joint, i) => {
      asset.get(asset.json.nodes, joint, 'skins', skin, 'joints', i);
      return multiply(
        multiply(undo, this.worldOf(joint)),
        inverses ? [...inverses.subarray(16 * i, 16 * i + 16)] : identity(),
      );
    });
  }

  private instances(name: string, item: string, attributes: Record<string, number>, path: JsonPath): string[] {
    const { asset } = this;
    const lists = Object.entries({ TRANSLATION: 3, ROTATION: 4, SCALE: 3 }).map(([key, width]) => {
      return {
        width,
        values: key in attributes ? floatsOf(asset.get(this.accessors, attributes[key], ...path)) : undefined,
      };
    });
    const [count = 0, other] = new Set(lists.flatMap(({ values, width }) => (values ? values.length / width : [])));
    if (other !== undefined || count % 1 > 0)
      asset.fail('the attributes of the instances differ in their counts', ...path);
    if (count > MAX_PLACEMENTS) asset.fail(`a scene can have at most ${MAX_PLACEMENTS} objects`, ...path);
    const instances = new LazyList(count, (i): ListedInstance => {
      const [translation, rotation, scale] = lists.map(({ values, width }) =>
        values?.subarray(width * i, width * i + width),
      );
      return { kind: 'instance', item, transform: compose(translation, rotation, scale) };
    });
    return asset.context.addInstances(name, instances);
  }

  private light(index: number, path: JsonPath): string {
    const { asset } = this;
    const {
      name = `light ${index}`,
      type,
      color,
      intensity,
      spot,
    } = asset.get(asset.json.extensions?.KHR_lights_punctual?.lights, index, ...path);
    const cone = {
      angle: degrees(spot.outerConeAngle),
      softness: Math.max(1 - spot.innerConeAngle / spot.outerConeAngle, 0),
    };
    const shape: LightShape =
      type === 'spot' ? { type, ...cone } : type === 'point' ? { type } : { type: 'distant', angle: 0 };
    return asset.context.add(name, {
      kind: 'light',
      ...shape,
      color: scaled(color, intensity),
      position: ORIGIN,
      direction: FORWARD,
    });
  }

  private view(index: number, path: JsonPath): string {
    const { asset } = this;
    const { name = 'camera', perspective, orthographic } = asset.get(asset.json.cameras, index, ...path, 'camera');
    const lens = perspective
      ? { fov: degrees(perspective.yfov), aspect: perspective.aspectRatio || undefined }
      : orthographic?.xmag && orthographic.ymag
        ? { fov: 40, height: 2 * Math.abs(orthographic.ymag), aspect: Math.abs(orthographic.xmag / orthographic.ymag) }
        : asset.fail("a camera needs 'perspective', or 'orthographic' with a size", 'cameras', index);
    return asset.context.add(name, { kind: 'camera', position: ORIGIN, target: FORWARD, up: UP, aperture: 0, ...lens });
  }

  private node(index: number, from: JsonPath): string[] {
    const { context, json } = this.asset;
    const node = this.asset.get(json.nodes, index, ...from);
    const { name = `node ${index}`, mesh, skin, camera, extensions = {} } = node;
    const path = ['nodes', index];
    this.ancestry(index);
    if (extensions.KHR_node_visibility?.visible === false) return [];
    let members: string[] = [];
    if (mesh !== undefined) {
      const weights = node.weights ?? json.meshes[mesh]?.weights ?? [];
      members = [
        ...this.mesh(mesh, { weights, joints: skin === undefined ? undefined : this.joints(index, skin) }, path),
      ];
      const attributes = extensions.EXT_mesh_gpu_instancing?.attributes;
      if (attributes) members = this.instances(name, context.group(name, members), attributes, [...path, 'extensions']);
    }
    if (extensions.KHR_lights_punctual)
      members.push(this.light(extensions.KHR_lights_punctual.light, [...path, 'extensions']));
    if (camera !== undefined) {
      const stored = once(() => members[members.push(this.view(camera, path)) - 1]);
      context.offerCamera([name, json.cameras[camera]?.name ?? name], stored);
      this.camera ??= stored();
    }
    members = members.concat(node.children.flatMap((child) => this.node(child, path)));
    return members.length > 0 ? [context.group(name, members, localOf(node))] : [];
  }
}

export async function importGltf(context: ImportContext): Promise<SceneNames> {
  const asset = new Asset(context);
  const { extensionsUsed, extensionsRequired, animations, nodes } = asset.json;
  for (const [i, name] of extensionsRequired.entries())
    if (!EXTENSIONS.has(name) && NEEDED_IF_REQUIRED.test(name))
      asset.fail(`the file needs the extension ${name}, which is not supported`, 'extensionsRequired', i);
  for (const name of new Set([...extensionsUsed, ...extensionsRequired])) {
    const servesMdl = name === 'EXT_lights_ies' && !nodes.some(({ extensions }) => extensions && name in extensions);
    if (!EXTENSIONS.has(name) && !servesMdl) context.warn('skipped', `the extension ${name} is skipped`);
  }
  const accessors = (await decodeAccessors(asset)).listAccessors();
  const { frame, fps = DEFAULT_FPS } = context.view;
  context.findings.animated ||= animations.length > 0;
  if (frame !== undefined) animate(asset, accessors, frame / fps);
  const reader = new SceneReader(asset, accessors);
  const members = reader.roots();
  asset.repairs.report(context, (place) => place);
  return { root: context.add('scene', { kind: 'group', members }), camera: reader.camera };
}
