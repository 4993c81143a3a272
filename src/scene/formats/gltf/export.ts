import { Document, Format, Logger, NodeIO } from '@gltf-transform/core';
import { toDataUri } from '../../../io/uri.js';
import type { LightElement } from '../../database/elements.js';
import { type Placement, placedCamera, visiblePlacements } from '../../database/placements.js';
import { referencesOf } from '../../database/references.js';
import type { Camera, Geometry, Matrix } from '../../elements.js';
import type { ExportContext } from '../../exchange/export.js';
import { DEFAULT_FILM, STUDIO } from '../../flatten/defaults.js';
import { frameOf, lampOf } from '../../flatten/lights.js';
import { gather, transformed } from '../../geometry/parts.js';
import {
  aim,
  columnsOf,
  dot,
  identity,
  length,
  multiply,
  place,
  radians,
  scaled,
  subtract,
  unit,
} from '../../geometry/transforms.js';
import { writeGlb } from './container.js';
import { type Json, Table } from './export-assets.js';
import { MaterialWriter } from './export-materials.js';
import { primitiveOf } from './export-meshes.js';

/** glTF's lights and cameras look along -z. */
const TURN = place({ scale: [-1, 1, -1] });

/** A node's matrix must be a scale, a rotation and a translation. */
function hasShear(m: Matrix): boolean {
  const [x, y, z] = columnsOf(m).map(unit);
  return Math.max(Math.abs(dot(x, y)), Math.abs(dot(y, z)), Math.abs(dot(z, x))) > 1e-6;
}

function extensionsIn(json: unknown, found: Set<string> = new Set()): Set<string> {
  for (const [key, value] of Object.entries(json ?? {})) {
    if (key === 'extensions')
      for (const name of Object.keys(value ?? {})) if (value[name] !== undefined) found.add(name);
    if (typeof value === 'object') extensionsIn(value, found);
  }
  return found;
}

/** glTF Transform lays out the binary data: accessors and images. The JSON around them is written here. */
class SceneWriter {
  private readonly document = new Document().setLogger(new Logger(Logger.Verbosity.SILENT));
  private readonly materials: MaterialWriter;
  private readonly primitives = new Map<Geometry, number>();
  /** Each is an index of `primitives` and a material. */
  private readonly meshes = new Table();
  private readonly lights = new Table();
  private readonly cameras = new Table();
  private readonly nodes: Json[] = [];
  private readonly shapes = new Map<string, Geometry>();

  constructor(
    private readonly context: ExportContext,
    /** From scene units to metres. */
    private readonly metres: number,
  ) {
    this.document.createBuffer();
    this.materials = new MaterialWriter(context);
  }

  private node(name: string, transform: Matrix, content: Json): void {
    const matrix = transform.every((x, i) => x === identity()[i]) ? undefined : transform;
    this.nodes.push({ name: this.context.nameOf(name), matrix, ...content });
  }

  private mesh(name: string, given: Geometry, transform: Matrix, material: number): void {
    const world = multiply(place({ scale: this.metres }), transform);
    const [own, matrix] = hasShear(world) ? [transformed(given, world), identity()] : [given, world];
    const needsUv = own.uvs.length === 0 && /Texture"/.test(JSON.stringify(this.materials.materials.entries[material]));
    const geometry = needsUv ? { ...own, uvs: [new Float32Array((2 * own.positions.length) / 3)] } : own;
    if (!this.primitives.has(geometry)) {
      const primitive = primitiveOf(this.document, geometry);
      this.document.createMesh().addPrimitive(primitive);
      this.primitives.set(geometry, this.primitives.size);
    }
    this.node(name, matrix, { mesh: this.meshes.add({ primitive: this.primitives.get(geometry), material }) });
  }

  private light(name: string, light: LightElement, outer: Matrix): void {
    const { context, metres } = this;
    const lamp = lampOf(light, outer, this.shapes);
    if (lamp) {
      this.mesh(name, lamp.geometry, lamp.transform, this.materials.lamp(light.color));
      return;
    }
    if (light.type === 'point' && light.material !== undefined)
      context.warn('skipped', "a point light's material is skipped");
    if (light.type === 'distant' && light.angle > 0) context.warn('skipped', "a distant light's angle is skipped");
    const intensity = Math.max(...light.color);
    const outerConeAngle = light.type === 'spot' ? radians(Math.min(light.angle, 90)) : 0;
    const index = this.lights.add({
      type: light.type === 'distant' ? 'directional' : light.type,
      color: light.color.map((x) => x / (intensity || 1)),
      intensity,
      spot:
        light.type === 'spot'
          ? { outerConeAngle, innerConeAngle: outerConeAngle * (1 - Math.max(light.softness, 1e-5)) }
          : undefined,
    });
    const frame = frameOf(light, multiply(place({ scale: metres }), outer));
    this.node(name, multiply(frame, TURN), { extensions: { KHR_lights_punctual: { light: index } } });
  }

  camera(name: string, { position, target, up, fov, height, aperture }: Camera, aspectRatio: number): void {
    const { metres } = this;
    if (aperture > 0) this.context.warn('skipped', "the camera's aperture is skipped");
    const distance = metres * length(subtract(target, position));
    const [znear, ymag] = [distance / 1000, (metres * (height ?? 0)) / 2];
    const camera = this.cameras.add(
      ymag > 0
        ? { type: 'orthographic', orthographic: { xmag: ymag * aspectRatio, ymag, znear, zfar: distance * 1000 } }
        : { type: 'perspective', perspective: { yfov: radians(fov), aspectRatio, znear } },
    );
    this.node(name, aim(scaled(position, metres), subtract(position, target), up), { camera });
  }

  place({ name, element, transform, material, data, subdivide, priority }: Placement): void {
    if (element.kind === 'light') this.light(name, element, transform);
    if (element.kind !== 'mesh') return;
    const { context } = this;
    if (element.geometry.kind === 'curves') context.warn('skipped', 'curves are written as lines, without their radii');
    if (subdivide || priority) context.warn('skipped', "the objects' subdivide and priority are skipped");
    const count = element.geometry.positions.length / 3;
    // glTF has data at vertices only.
    const spread = [...(data ?? [])].map(([key, { components, values }]) => {
      return [key, { components, values: gather(values, components, new Uint32Array(count)) }] as const;
    });
    const geometry =
      spread.length > 0
        ? { ...element.geometry, data: new Map([...spread, ...element.geometry.data]) }
        : element.geometry;
    this.mesh(
      name,
      geometry,
      transform,
      material === undefined ? this.materials.matte(geometry.data.has('color')) : this.materials.index(material),
    );
  }

  material(name: string): void {
    this.materials.index(name);
  }

  async finish(): Promise<void> {
    const { context, document, materials, nodes } = this;
    await materials.resources.write(document);
    const { json: laid, resources } = await new NodeIO()
      .setLogger(document.getLogger())
      .writeJSON(document, { format: Format.GLB });
    const [binary] = Object.values(resources).filter((bytes) => bytes.length > 0);
    const isBinary = /\.glb$/i.test(context.path);
    const extensions = {
      ...materials.extensions(),
      KHR_lights_punctual: this.lights.json && { lights: this.lights.json },
    };
    const json = {
      ...laid,
      asset: { version: '2.0', generator: 'mdltrace' },
      buffers: binary && [{ byteLength: binary.length, uri: isBinary ? undefined : toDataUri(binary) }],
      scene: 0,
      scenes: [nodes.length > 0 ? { nodes: [...nodes.keys()] } : {}],
      nodes: nodes.length > 0 ? nodes : undefined,
      meshes: this.meshes.json?.map(({ primitive, material }) => ({
        primitives: [{ ...laid.meshes?.[primitive as number].primitives[0], material }],
      })),
      cameras: this.cameras.json,
      materials: materials.materials.json,
      textures: materials.textures.json,
      samplers: materials.samplers.json,
      extensions: Object.values(extensions).some(Boolean) ? extensions : undefined,
    };
    const used = [...extensionsIn(json)].sort();
    const whole = { ...json, extensionsUsed: used.length > 0 ? used : undefined };
    if (isBinary) writeGlb(context.writer, whole, binary);
    else context.writer.writeLine(JSON.stringify(whole, null, 1));
  }
}

export async function exportGltf(context: ExportContext): Promise<void> {
  const { transaction, selection, elements } = context;
  const options = selection.options === undefined ? undefined : transaction.access(selection.options, 'options');
  const writer = new SceneWriter(context, options?.metersPerUnit ?? 1);
  const used = new Set(elements.flatMap((name) => referencesOf(transaction.access(name))));
  const tops = elements.filter((name) => !used.has(name));
  const placements = tops.flatMap((name) =>
    /group|instance|mesh|light/.test(transaction.access(name).kind) ? [...visiblePlacements(transaction, name)] : [],
  );
  for (const placement of placements) writer.place(placement);
  for (const name of tops) if (transaction.access(name).kind === 'material') writer.material(name);
  const camera = placedCamera(transaction, { root: '', ...selection }, placements);
  const { width, height } = options?.film ?? DEFAULT_FILM;
  if (camera) writer.camera(selection.camera as string, camera, width / height);
  const sky = options?.environment;
  const isDefault = sky?.call !== undefined && transaction.access(sky.call, 'call').mdl === STUDIO;
  if (sky?.tint.some(Boolean) && !isDefault) context.warn('skipped', 'glTF has no environment, so it is skipped');
  await writer.finish();
}
