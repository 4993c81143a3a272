import type { OptionsElement, SceneNames } from '../../database/elements.js';
import type { Attribute, Matrix } from '../../elements.js';
import type { ImportContext } from '../../exchange/import.js';
import { identity, meanScale, multiply, place } from '../../geometry/transforms.js';
import { MAX_NESTING } from '../../limits.js';
import { type Binding, bindingsOf, boundPath, displayMaterial, materialAt } from './bindings.js';
import { readCamera } from './camera.js';
import { Gprims, Identities, type Piece } from './gprims.js';
import { readInstances } from './instancer.js';
import type { Spec } from './layer.js';
import { numberInput, radianceOf, readDome, readLight } from './lights.js';
import { type Prim, Stage } from './prim.js';
import { readPrimvars } from './primvars.js';
import { Shading } from './shading.js';
import { localTransform } from './transforms.js';

/** These only hold other prims, or are read where something refers to them. */
const CONTAINERS = /^(|Xform|Scope|SkelRoot)$/;
const SILENT = /^(Material|Shader|NodeGraph|GeomSubset|Render\w+|Physics\w+|Skeleton|SkelAnimation|BlendShape)$/;
const DEFAULT_METERS_PER_UNIT = 0.01;

/** What a prim gets from those above it. */
interface Surroundings {
  /** To the stage's own space, before that is turned upright. */
  readonly world: Matrix;
  readonly bindings: readonly (readonly Binding[])[];
  readonly data: ReadonlyMap<string, Attribute>;
  readonly depth: number;
}

/** A binary layer keeps the offset and the scale of each sublayer in a list of their own. */
function isRetimed({ meta, lists }: Spec): boolean {
  const timings = meta.get('subLayerOffsets');
  const arcs = [...lists.values()].flatMap((edits) => Object.values(edits).flat());
  return (
    arcs.some(({ retimed }) => retimed) || (timings instanceof Float64Array && timings.some((x, i) => x !== i % 2))
  );
}

function warnOfSkipped(prim: Prim): void {
  const unread = {
    'value clips': prim.meta('clips') !== undefined,
    relocates: ['relocates', 'layerRelocates'].some((key) => prim.meta(key) !== undefined),
    'layer offsets': prim.opinions.some(({ spec }) => isRetimed(spec)),
    'light links': ['lightLink', 'shadowLink'].some((link) => prim.propertyNames(`collection:${link}:`).length > 0),
  };
  for (const [what, used] of Object.entries(unread))
    if (used) prim.stage.context.warn('skipped', `${what} are skipped`, prim.at);
}

class StageReader {
  camera?: string;
  environment: OptionsElement['environment'];
  readonly metersPerUnit: number;
  readonly upright?: Matrix;
  private readonly context: ImportContext;
  private readonly shading: Shading;
  private readonly gprims = new Gprims();
  private readonly identities = new Identities();
  private readonly prototypes = new Map<string, string[]>();

  constructor(stage: Stage) {
    this.context = stage.context;
    this.shading = new Shading(stage);
    this.metersPerUnit = Number(stage.meta('metersPerUnit') ?? DEFAULT_METERS_PER_UNIT);
    if (!(this.metersPerUnit > 0 && this.metersPerUnit < 1e30))
      this.context.fail('metersPerUnit must be a number above 0');
    this.upright = stage.meta('upAxis') === 'Z' ? place({ rotate: [-90, 0, 0] }) : undefined;
  }

  private instance(prim: Prim, { mesh, transform, subset }: Piece, { bindings, data }: Surroundings): string {
    const { context, shading } = this;
    const path = boundPath(subset ? [...bindings, bindingsOf(subset)] : bindings, (subset ?? prim).path);
    const opacities = prim.numbers('primvars:displayOpacity') ?? data.get('displayOpacity')?.values;
    const material = context.options.only
      ? undefined
      : ((path && materialAt(shading, path)) ?? displayMaterial(shading, Boolean(opacities?.some((x) => x < 1))));
    const own = context.transaction.access(mesh, 'mesh').geometry.data;
    const constants = new Map([...data].filter(([name]) => !own.has(name)));
    return context.add((subset ?? prim).path, {
      kind: 'instance',
      item: mesh,
      transform,
      material,
      data: constants.size > 0 ? constants : undefined,
      at: prim.at,
    });
  }

  private scatter(prim: Prim, around: Surroundings): string[] {
    const prototypes = prim.targets('prototypes').map((path) => {
      const prototype = prim.stage.primAt(path) ?? prim.fail(`its prototype <${path}> does not exist`);
      return this.context.group(path, this.read(prototype, around));
    });
    return readInstances(prim, prototypes);
  }

  private tube(prim: Prim, world: Matrix): string {
    const [radius, length] = [numberInput(prim, 'radius', 0.5), numberInput(prim, 'length', 1)];
    const radiance = radianceOf(prim, 2 * Math.PI * radius * length * meanScale(world) ** 2);
    const material = this.shading.store(`${prim.path} glow`, {
      kind: 'material',
      mdl: '::mdltrace::lighting::lamp',
      args: { radiance },
    });
    const { mesh, transform } = this.gprims.shape(prim, 'cylinder', [radius, length / 2, radius], 'X');
    return this.context.add(prim.path, { kind: 'instance', item: mesh, transform, material });
  }

  /** What a prim is itself, in its own space. */
  private own(prim: Prim, around: Surroundings): string[] {
    const { context } = this;
    const pieces = this.gprims.read(prim);
    if (pieces && prim.propertyNames('primvars:skel:').length > 0)
      context.warn('skipped', 'skinning is skipped', prim.at);
    if (pieces) return pieces.map((piece) => this.instance(prim, piece, around));
    if (prim.type === 'PointInstancer') return this.scatter(prim, around);
    if (prim.type === 'CylinderLight') return [this.tube(prim, around.world)];
    const light = readLight(prim, around.world, this.metersPerUnit);
    if (light) return [context.add(prim.path, light)];
    if (prim.type === 'Camera') {
      if (this.camera !== undefined) return [];
      this.camera = context.add(prim.path, readCamera(prim));
      return [this.camera];
    }
    if (prim.type.startsWith('DomeLight')) {
      if (this.environment) context.warn('skipped', 'dome lights after the first are skipped', prim.at);
      this.environment ??= readDome(
        prim,
        multiply(this.upright ?? identity(), around.world),
        this.upright !== undefined,
      );
    } else if (!CONTAINERS.test(prim.type)) {
      context.warn('skipped', `prims of the type ${prim.type} are skipped`, prim.at);
    }
    return [];
  }

  /** Instances whose children come from the same specs, and inherit the same, share them. */
  private children(prim: Prim, around: Surroundings): string[] {
    const read = (): string[] => prim.children().flatMap((child) => this.read(child, around));
    if (!prim.meta('instanceable') || around.bindings.some((level) => level.some(({ members }) => members)))
      return read();
    const specs = prim.opinions
      .filter(({ spec }) => spec.children.size > 0)
      .map(({ spec }) => this.identities.of(spec));
    const bound = around.bindings.flat().map(({ path, strong }) => [path.replace(`${prim.path}/`, ''), strong]);
    const key = JSON.stringify([specs, bound, [...around.data].map(([name, { values }]) => [name, ...values])]);
    if (!this.prototypes.has(key)) {
      const members = read();
      this.prototypes.set(key, members.length > 0 ? [this.context.group(`${prim.path} prototype`, members)] : []);
    }
    return this.prototypes.get(key) as string[];
  }

  read(prim: Prim, above: Surroundings): string[] {
    if (SILENT.test(prim.type) || prim.token('visibility') === 'invisible' || /guide|proxy/.test(prim.token('purpose')))
      return [];
    if (above.depth > MAX_NESTING / 2) prim.fail(`prims are nested more than ${MAX_NESTING / 2} deep, or in a circle`);
    warnOfSkipped(prim);
    const local = localTransform(prim, above.world);
    const bindings = bindingsOf(prim);
    const constants = [...readPrimvars(prim, (interpolation) => interpolation === 'constant')].map(
      ([name, { components, values }]) => [name, { components, values: values.slice(0, components) }] as const,
    );
    const around = {
      world: local ? multiply(above.world, local) : above.world,
      bindings: bindings.length > 0 ? [...above.bindings, bindings] : above.bindings,
      data: constants.length > 0 ? new Map([...above.data, ...constants]) : above.data,
      depth: above.depth + 1,
    };
    // What lies under an instancer is there to be instanced.
    const members = this.own(prim, around).concat(prim.type === 'PointInstancer' ? [] : this.children(prim, around));
    return members.length > 0 ? [this.context.group(prim.path || 'stage', members, local)] : [];
  }
}

export function importUsd(context: ImportContext): SceneNames {
  const stage = new Stage(context);
  const reader = new StageReader(stage);
  const members = reader.read(stage.root, { world: identity(), bindings: [], data: new Map(), depth: 0 });
  const { camera, environment, metersPerUnit, upright } = reader;
  return {
    root: context.group('scene', members, upright),
    camera,
    options: context.add('options', { kind: 'options', metersPerUnit, environment }),
  };
}
