import type { OptionsElement, SceneNames } from '../../database/elements.js';
import type { Attribute, Matrix } from '../../elements.js';
import type { ImportContext } from '../../exchange/import.js';
import { tripleAt } from '../../geometry/meshes.js';
import { identity, meanScale, multiply, place } from '../../geometry/transforms.js';
import { MAX_NESTING, MAX_PLACEMENTS } from '../../limits.js';
import { type Binding, bindingsOf, boundPath, displayMaterial, materialAt } from './bindings.js';
import { Gprims, Identities, type Piece } from './gprims.js';
import { input, radianceOf, readCamera, readDome, readLight } from './lights.js';
import { type Prim, Stage } from './prim.js';
import { readPoints, readPrimvars } from './primvars.js';
import { Shading } from './shading.js';
import { localTransform, rotationOf } from './transforms.js';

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
    const { context } = this;
    const prototypes = prim.targets('prototypes').map((path) => {
      const prototype = prim.stage.primAt(path) ?? prim.fail(`its prototype <${path}> does not exist`);
      return context.group(path, this.read(prototype, around));
    });
    const which = prim.numbers('protoIndices') ?? [];
    if (which.length > MAX_PLACEMENTS) prim.fail(`a scene can have at most ${MAX_PLACEMENTS} objects`, 'protoIndices');
    const [positions, scales] = [readPoints(prim, 'positions'), readPoints(prim, 'scales')];
    const orientations = prim.numbers('orientationsf') ?? prim.numbers('orientations') ?? new Float64Array();
    for (const [name, count] of Object.entries({
      positions: positions.length / 3,
      scales: scales.length / 3,
      orientations: orientations.length / 4,
    })) {
      if (count !== which.length && (count > 0 || name === 'positions'))
        prim.fail(`there are ${which.length} instances, but ${count} ${name}`, name);
    }
    const [ids, hidden] = [prim.numbers('ids'), new Set(prim.numbers('invisibleIds'))];
    const varying = [...readPrimvars(prim, (interpolation) => interpolation !== 'constant')].filter(
      ([, { components, values }]) => values.length === components * which.length,
    );
    return [...which].flatMap((index, i) => {
      if (hidden.has(ids?.[i] ?? i)) return [];
      const turn = orientations.length > 0 ? rotationOf(orientations.subarray(4 * i, 4 * i + 4)) : identity();
      const transform = multiply(
        place({ translate: tripleAt(positions, i) }),
        multiply(turn, place({ scale: scales.length > 0 ? tripleAt(scales, i) : 1 })),
      );
      const item = prototypes[index] ?? prim.fail(`there is no prototype ${index}`, 'protoIndices');
      const data = varying.map(
        ([name, { components, values }]) =>
          [name, { components, values: values.slice(i * components, (i + 1) * components) }] as const,
      );
      return context.add(`${prim.path}[${i}]`, {
        kind: 'instance',
        item,
        transform,
        data: data.length > 0 ? new Map(data) : undefined,
      });
    });
  }

  private tube(prim: Prim, world: Matrix): string {
    const [radius, length] = [input(prim, 'radius', 0.5), input(prim, 'length', 1)];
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
    const unread = {
      'value clips': prim.meta('clips') !== undefined,
      relocates: (prim.meta('relocates') ?? prim.meta('layerRelocates')) !== undefined,
      'layer offsets': prim.opinions.some(({ spec }) =>
        [...spec.lists.values()]
          .flatMap(Object.values)
          .flat()
          .some((arc) => arc.retimed),
      ),
      'light links': ['lightLink', 'shadowLink'].some((link) => prim.propertyNames(`collection:${link}:`).length > 0),
    };
    for (const [what, used] of Object.entries(unread))
      if (used) this.context.warn('skipped', `${what} are skipped`, prim.at);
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
