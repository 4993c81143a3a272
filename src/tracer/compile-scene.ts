import { formatDiagnostic, type Reporter } from '../io/diagnostics.js';
import { joined } from '../io/list.js';
import { heapFor, type Kernel } from '../jit/kernel.js';
import { type Fields, packRecords, sharedWords, widthOf } from '../jit/layout.js';
import type { Stage } from '../jit/lower/stages.js';
import { lanesOf, type Program } from '../jit/program.js';
import { type Heap, HeapFull } from '../jit/wasm/heap.js';
import { type Graph, resourcesOf } from '../mdl/graph.js';
import { type CompiledMaterial, graphsOf, loadResources } from '../mdl/material.js';
import type { ResourcePool } from '../mdl/resources/pool.js';
import type { Geometry, Scene, SceneObject } from '../scene/elements.js';
import { columnsOf, invert } from '../scene/geometry/transforms.js';
import type { Integrator } from './integrators/integrator.js';
import { DEFAULT_INTEGRATOR, INTEGRATORS, type IntegratorName } from './integrators/integrators.js';
import { sizesOf } from './threads/device.js';
import { planMemory } from './wave/memory.js';
import { kernelConstant, kernelFunction, kernelRecord } from './wave/modules.js';
import { type CodeOptions, Programs } from './wave/programs.js';
import { kernelOfKey, type MaterialId, record, type SortKey, surfaceKey } from './wave/records.js';
import { makeRoomForThreads } from './wave/room.js';
import { createStats } from './wave/stats.js';
import type { CompiledScene } from './wave/wavefront.js';
import { Workspace } from './wave/workspace.js';
import { cameraSettings } from './world/camera.js';
import { checkGeometry } from './world/check-geometry.js';
import { displace, refine } from './world/displace.js';
import { LightList } from './world/lights/list.js';
import { buildSkyPyramid, SKY_LEVELS } from './world/lights/sky.js';
import {
  emitterFrame,
  type Features,
  featuresOf,
  ownFeatures,
  stagesOf,
  type Uses,
  warnOfLimits,
} from './world/materials/features.js';
import { flagObjects } from './world/materials/flags.js';
import { MaterialTable } from './world/materials/table.js';
import { type Outline, outlineOf } from './world/outline.js';
import { StartMedia } from './world/start-media.js';
import { World } from './world/world.js';

export interface CompileOptions extends CodeOptions {
  readonly integrator?: IntegratorName;
  /** Whether the film has layers besides radiance. */
  readonly layers: boolean;
  /** Count where the time goes, which takes a little more. */
  readonly stats?: boolean;
  readonly allowMissing?: boolean;
  /** Leaves all numbers, vectors and colors of the materials in argument blocks, for `update`. */
  readonly editable?: boolean;
  readonly report: Reporter;
}

export interface PreparedScene {
  readonly compiled: CompiledScene;
  readonly outline: Outline;
  /** Adds a group of the integrator's stages to `compiled`. */
  load(group: string): Promise<void>;
  /** By the number that kernels know them by. */
  readonly materials: readonly CompiledMaterial[];
  /** What each of the compiled programs shades. Materials that differ only in values share one. */
  readonly kernels: readonly CompiledMaterial[];
  /**
   * Shows one of `materials` with the values of `edited` from now on, in all threads and with no compile. Gives false,
   * and changes nothing, if the scene is not `editable` or must be compiled again for them: a switch, a resource or an
   * attached call differs, or a value that emission, displacement or a volume depends on.
   */
  update(material: CompiledMaterial, edited: CompiledMaterial): boolean;
  /** Frees what is not JavaScript's to collect. */
  release(): void;
}

/** The vertices of all kinds that a path may have. It only keeps a walk in a lossless medium from going on for ever. */
const MAX_STEPS = 1 << 20;
const NO_GEOMETRY: Geometry = {
  kind: 'mesh',
  positions: new Float32Array(),
  indices: new Uint32Array(),
  uvs: [],
  data: new Map(),
};

function usesOf({ objects, lights }: Scene): Map<CompiledMaterial, Uses> {
  const uses = new Map<CompiledMaterial, Uses>();
  const note = (material: CompiledMaterial, use: keyof Uses): void => {
    if (!uses.get(material)?.[use])
      uses.set(material, { meshes: false, curves: false, pointLights: false, ...uses.get(material), [use]: true });
  };
  for (const { material, geometry } of objects) note(material, geometry.kind === 'mesh' ? 'meshes' : 'curves');
  for (const light of lights) if (light.kind === 'point' && light.material) note(light.material, 'pointLights');
  return uses;
}

function constantsOf({ constants }: Integrator): Record<string, number> {
  const all = { 'tracer/wave/records': ['KEY_DEAD'], 'tracer/film/film': ['FIRST_MATERIAL_FAULT'], ...constants };
  return Object.fromEntries(
    Object.entries(all).flatMap(([module, names]) => names.map((name) => [name, kernelConstant(module, name)])),
  );
}

/** The steps from a scene to the buffers and programs that workers run. Some run kernels, on this thread. */
class SceneCompiler {
  private readonly integrator: Integrator;
  private readonly constants: Record<string, number>;
  private readonly programs: Programs;
  private readonly materials: CompiledMaterial[];
  private readonly numbers: Map<CompiledMaterial, MaterialId>;
  private readonly table: MaterialTable;
  private readonly features: Features[];
  private readonly workspace: Workspace;
  private readonly shared: Record<string, Int32Array> = {};

  constructor(
    private readonly scene: Scene,
    private readonly options: CompileOptions,
    private readonly uses: ReadonlyMap<CompiledMaterial, Uses>,
    private readonly resources: ResourcePool,
    private readonly heap?: Heap,
  ) {
    this.integrator = INTEGRATORS[options.integrator ?? DEFAULT_INTEGRATOR];
    this.programs = new Programs(options, this.integrator, resources);
    this.materials = [...uses.keys()];
    this.numbers = new Map(this.materials.map((material, i) => [material, i as MaterialId]));
    this.table = new MaterialTable(uses, resources, options.editable ?? false, this.heap?.allocate);
    const shared = this.table.kernels.map((kernel, i) => featuresOf(kernel, resources, i));
    this.features = this.table.kernelOf.map((kernel) => shared[kernel]);
    this.constants = constantsOf(this.integrator);
    const { wave, usualWave, slots } = sizesOf(options.backend);
    const sizes = { wave, usualWave, slots, materials: this.materials.length, constants: this.constants };
    this.workspace = new Workspace(options.backend, planMemory(this.integrator.memory, sizes), {}, this.heap);
    for (const [name, { layout, count }] of Object.entries(this.workspace.memory.learned))
      this.share({ [name]: sharedWords(count * widthOf(layout)) });
  }

  /** With a heap, a buffer that was not made there is copied, so it must not change afterwards. */
  private share(buffers: Readonly<Record<string, Int32Array>>): void {
    for (const [name, words] of Object.entries(buffers)) {
      this.shared[name] = this.heap?.adopt(words) ?? words;
      this.workspace.buffers[name] = this.shared[name];
    }
  }

  private numberOf({ material }: { material: CompiledMaterial }): MaterialId {
    return this.numbers.get(material) as MaterialId;
  }

  private shareSettings(more: Record<string, Fields> = {}): void {
    const { camera, film, render, metersPerUnit, time } = this.scene;
    const settings = {
      camera: cameraSettings(camera, film.height),
      size: [film.width, film.height],
      gaussian: film.filter === 'gaussian',
      seed: render.seed,
      max_bounces: render.maxBounces,
      max_steps: MAX_STEPS,
      meters_per_unit: metersPerUnit,
      time,
      layers: this.options.layers,
      slots: sizesOf(this.options.backend).slots,
      ...more,
    };
    this.share({ settings: packRecords(record('frame_settings'), [settings]) });
  }

  /** A stage of a material that only the preparation runs. */
  private async once(material: MaterialId, name: string, stage: Partial<Stage>): Promise<Kernel> {
    const { graph, name: subject } = this.table.kernels[this.table.kernelOf[material]];
    const stages = {
      [name]: { definition: kernelFunction('tracer/world/materials/shade', name), graphs: { m: graph }, ...stage },
    };
    return this.workspace.bind(await this.programs.compile(`material '${subject}'`, stages))(name);
  }

  /** After the scene's objects come those that stand for the point lights with materials. */
  private async buildWorld(): Promise<World> {
    const { objects, lights } = this.scene;
    const displaces = (object: SceneObject): boolean =>
      this.features[this.numberOf(object)].displaces && object.geometry.kind === 'mesh';
    const holders = lights.flatMap((light): SceneObject[] =>
      light.kind === 'point' && light.material
        ? [
            {
              geometry: NO_GEOMETRY,
              material: light.material,
              transform: emitterFrame(light.material, light.transform),
              id: 0,
              priority: 0,
              data: new Map(),
            },
          ]
        : [],
    );
    checkGeometry(objects);
    const world = new World(
      joined(refine(objects, displaces), holders),
      (object) => this.numberOf(object),
      this.heap?.allocate,
    );
    const kernels = new Map<SortKey, Kernel>();
    this.share(world.buffers());
    for (const { index, part, material } of world.placed) {
      if (index >= objects.length || !this.features[material].displaces || part.geometry.kind !== 'mesh') continue;
      const { key } = this.features[material];
      if (!kernels.has(key)) kernels.set(key, await this.once(material, 'displace', { output: 'displacements' }));
      displace(world, index, this.workspace, kernels.get(key) as Kernel);
    }
    world.checkRange();
    return world;
  }

  private listLights(world: World): LightList {
    const { objects, lights, metersPerUnit } = this.scene;
    const list = new LightList(
      world,
      this.features,
      metersPerUnit,
      this.integrator.roundLights ? ownFeatures(this.resources) : undefined,
    );
    let object = objects.length;
    for (const light of lights) {
      const material = light.kind === 'point' ? light.material : undefined;
      list.add(light, material && { object: object++, material: this.numberOf({ material }) });
    }
    flagObjects(world, this.features, list);
    return list;
  }

  /** The survey has to be as fine as an image, or it would miss a small sun. JavaScript is too slow for that. */
  private surveySky(sky: Graph, program: Program): Int32Array | undefined {
    const widths = resourcesOf(sky).map((resource) => this.resources.describe(resource)[2]);
    // The program's other stages read the lights, which are not known yet.
    const missing = program.buffers.filter((name) => !this.workspace.buffers[name]);
    const unused = Object.fromEntries(missing.map((name) => [name, 'sky_pyramid']));
    const width = this.options.backend === 'js' ? 1024 : Math.max(2048, ...widths);
    return buildSkyPyramid(this.workspace, this.workspace.bind(program, unused)('survey'), width);
  }

  /** Gives the number of media around the camera. */
  private async shareStartMedia(world: World, lights: LightList, rays: Program): Promise<number> {
    const { workspace } = this;
    const kernels = new Map<SortKey, Promise<Kernel>>();
    const found = new StartMedia(world, workspace, workspace.bind(rays)('intersect'), (material) => {
      const { key } = this.features[material];
      if (!kernels.has(key))
        kernels.set(key, this.once(material, 'obstruct', { constants: { curves: false }, output: 'obstacles' }));
      return kernels.get(key) as Promise<Kernel>;
    });
    const any = this.features.some(({ encloses }) => encloses);
    const { count } = any ? await found.around([this.scene.camera.position]) : { count: 0 };
    const ranges =
      any && this.integrator.splats ? await found.aroundLights(lights.entries) : lights.entries.map(() => ({}));
    this.share({
      start_media: packRecords(workspace.layoutOf('media'), found.media),
      light_media: packRecords(kernelRecord('tracer/world/media', 'media_range'), ranges),
    });
    return count;
  }

  async compile(): Promise<PreparedScene> {
    const { scene, options, materials, features, table, programs, workspace } = this;
    const { graph: sky, tint, transform, unseen } = scene.environment;
    for (const [i, material] of materials.entries()) {
      warnOfLimits(material, features[i], this.uses.get(material) as Uses, options.report);
    }
    const evenlyLit = !sky && scene.lights.length === 0 && !features.some(({ emits }) => emits);
    const pending = {
      paths: this.integrator.groupsFor(features, evenlyLit).map((group) => [group, programs.paths(group)] as const),
      environment: programs.environment(sky),
      materials: table.kernels.map(({ name, graph, uses }, i) =>
        programs.compile(
          `material '${name}'`,
          stagesOf(graph, features[table.kernelOf.indexOf(i)], uses, this.integrator),
        ),
      ),
    };
    const accelerator = programs.accelerator();

    const turn = columnsOf(invert(transform) ?? transform).slice(0, 3);
    this.share({
      resources: this.resources.words(),
      sky_turn: packRecords(new Array(9).fill('float'), [turn.flat()]),
    });
    this.share({
      arguments: table.words,
      sky_pyramid: sharedWords(0),
    });
    this.shareSettings();
    const world = await this.buildWorld();
    const lights = this.listLights(world);
    const { buffers, scratch, release = () => {} } = await accelerator.build(world, this.heap?.allocate);
    try {
      this.share(buffers);
      workspace.reserve(scratch);
      const [paths, rays, environment, ...shading] = await Promise.all([
        Promise.all(pending.paths.map(async ([group, program]) => [group, await program])).then(Object.fromEntries),
        accelerator.program,
        pending.environment,
        ...pending.materials,
      ]);
      const shines = tint.some((channel) => channel > 0);
      const pyramid = sky && shines ? this.surveySky(sky, environment) : undefined;
      const emit = (key: SortKey): Kernel =>
        workspace.bind(shading[kernelOfKey(key)])(key === surfaceKey(kernelOfKey(key)) ? 'emit' : 'radiate');
      const lighting = lights.finish(workspace, emit, pyramid ? 1 : shines && !sky ? this.integrator.evenSkyWeight : 0);
      const cameraMedia = await this.shareStartMedia(world, lights, rays);
      const hasPassable = features.some(({ clear, cutout }) => clear || cutout);
      const { hasUnseen } = world;
      this.share({
        ...lighting.buffers,
        ...(pyramid && { sky_pyramid: pyramid }),
      });
      this.shareSettings({
        lights: {
          ...lighting.settings,
          environment_tint: tint,
          environment_levels: pyramid ? SKY_LEVELS : 0,
          environment_unseen: unseen,
          any_unseen: unseen || scene.lights.some((light) => 'unseen' in light),
        },
        passable: hasPassable,
        unseen_objects: hasUnseen,
        camera_media: cameraMedia,
      });
      const all = [...Object.values<Program>(paths), rays, environment, ...shading];
      const compiled: CompiledScene = {
        backend: options.backend,
        integrator: options.integrator ?? DEFAULT_INTEGRATOR,
        memory: workspace.memory,
        constants: this.constants,
        buffers: this.shared,
        heap: this.heap?.memory,
        threads: makeRoomForThreads(workspace, all, options),
        scratch,
        programs: { paths, rays, environment, materials: shading },
        hasEmitters: lights.hasEmitters || pyramid !== undefined,
        hasPassable,
        hasUnseen,
        stats: options.stats
          ? createStats(this.integrator.steps, shading.length, lanesOf(options.backend, options.lanes))
          : undefined,
      };
      const update: PreparedScene['update'] = (material, edited) =>
        table.update(materials.indexOf(material) as MaterialId, edited);
      const outline = outlineOf(world, features, { sizeless: lights.hasSizeless, evenlyLit });
      const load = async (group: string): Promise<void> => {
        paths[group] = await programs.paths(group);
      };
      return { compiled, load, outline, materials, kernels: table.kernels, update, release };
    } catch (error) {
      release();
      throw error;
    }
  }
}

async function compileFor(scene: Scene, options: CompileOptions): Promise<PreparedScene> {
  const uses = usesOf(scene);
  const [sky, heap] = [scene.environment.graph, heapFor(options.backend)];
  const graphs = [...[...uses.keys()].flatMap(graphsOf), ...(sky ? [sky] : [])];
  const resources = await loadResources(graphs, options.allowMissing ? options.report : undefined, heap?.allocate, sky);
  return new SceneCompiler(scene, options, uses, resources, heap).compile();
}

/** A scene that is too large for `wasm` is compiled for `js`. */
export async function compileScene(scene: Scene, options: CompileOptions): Promise<PreparedScene> {
  const said = new Set<string>();
  const report: Reporter = (diagnostic) => {
    said.add(formatDiagnostic(diagnostic));
    options.report(diagnostic);
  };
  try {
    return await compileFor(scene, { ...options, report });
  } catch (error) {
    if (!(error instanceof HeapFull)) throw error;
    const message = `the scene is too large for the wasm back end, so the slow js is used: ${error.reason}`;
    report({ severity: 'warning', message, notes: ['The native back end, which needs clang, has no such limit.'] });
    const reportNew: Reporter = (diagnostic) => said.has(formatDiagnostic(diagnostic)) || options.report(diagnostic);
    return compileFor(scene, { ...options, backend: 'js', rays: 'bvh', report: reportNew });
  }
}
