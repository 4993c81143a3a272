import type { SceneNames } from '../../database/elements.js';
import type { Attribute, Matrix } from '../../elements.js';
import type { ImportContext } from '../../exchange/import.js';
import { refuse } from '../../exchange/messages.js';
import { areaOf } from '../../geometry/meshes.js';
import { transformed } from '../../geometry/parts.js';
import { columnsOf, dot, identity, invert, multiply, place } from '../../geometry/transforms.js';
import { MAX_NESTING } from '../../limits.js';
import { type Binding, bindingsOf, boundPath } from './bindings.js';
import { exposureOf } from './camera.js';
import { Identities } from './census.js';
import { environmentOf } from './domes.js';
import { GPRIMS, Gprims, type Piece } from './gprims.js';
import { readInstances } from './instancer.js';
import { cameraVisibility } from './light-inputs.js';
import { isMeshLight, Lights } from './lights.js';
import { displayMaterial, materialAt } from './materials.js';
import { DEFAULT_GAIN, viewportGain } from './omniverse.js';
import { brightenEmission } from './preview.js';
import type { Prim } from './prim.js';
import { readPrimvars } from './primvars.js';
import { Shading } from './shading.js';
import { Skins } from './skinning.js';
import { Stage } from './stage.js';
import { localTransform } from './transforms.js';
import { View } from './view.js';

/** These only hold other prims. */
const CONTAINERS = /^(|Xform|Scope|SkelRoot|Skeleton|Camera)$/;
/** These are read where something refers to them, or have no part in a picture. */
const SILENT =
  /^(Material|Shader|NodeGraph|GeomSubset|Render\w+|Phys(ics|x)\w+|SkelAnimation|BlendShape|PortalLight|(Omni|Compute)(Graph\w*|Node)|Isaac\w+Sensor|\w*Sound|SpatialAudio|Listener|Backdrop)$/;
/** Lights above this were set for Omniverse's exposure. */
const GLARING = 100;

function isEntered(prim: Prim): boolean {
  return prim.isShown && !SILENT.test(prim.type) && prim.type !== 'PointInstancer';
}

/** What a prim gets from those above it. */
interface Surroundings {
  /** To the stage's own space, before that is turned upright. */
  readonly world: Matrix;
  readonly bindings: readonly (readonly Binding[])[];
  readonly data: ReadonlyMap<string, Attribute>;
  readonly isUnderSkelRoot: boolean;
  readonly depth: number;
}

/** Equal for transforms that stretch alike, however they turn and move. */
function stretchOf(transform: Matrix): string {
  const [x, y, z] = columnsOf(transform);
  const size = dot(x, x) + dot(y, y) + dot(z, z);
  const shares = [dot(x, x), dot(y, y), dot(x, y), dot(y, z), dot(z, x)].map((each) => Math.round((1e6 * each) / size));
  return `${size.toPrecision(6)} ${shares}`;
}

class StageReader {
  readonly shading: Shading;
  readonly lights: Lights;
  readonly view: View;
  readonly upright?: Matrix;
  private readonly context: ImportContext;
  private readonly gprims = new Gprims();
  private readonly skins = new Skins();
  private readonly identities = new Identities();
  private readonly prototypes = new Map<string, string[]>();

  constructor(private readonly stage: Stage) {
    this.context = stage.context;
    this.shading = new Shading(stage);
    this.lights = new Lights(this.shading);
    this.view = new View(stage);
    this.upright = stage.isZUp ? place({ rotate: [-90, 0, 0] }) : undefined;
  }

  private materialOf(prim: Prim, { subset }: Piece, { bindings, data }: Surroundings, area: () => number): string {
    const path = boundPath(subset ? [...bindings, bindingsOf(subset)] : bindings, (subset ?? prim).path);
    const bound = path === undefined ? undefined : materialAt(this.shading, path);
    const opacities = bound
      ? undefined
      : (prim.numbers('primvars:displayOpacity') ?? data.get('displayOpacity')?.values);
    const material = bound ?? displayMaterial(this.shading, Boolean(opacities?.some((x) => x < 1)));
    return isMeshLight(prim) ? this.lights.glowing(prim, material, bound !== undefined, area) : material;
  }

  private gprim(prim: Prim, around: Surroundings): string[] {
    const { context } = this;
    const skin = around.isUnderSkelRoot ? this.stage.tolerate('skinning', () => this.skins.of(prim)) : undefined;
    const pieces = this.gprims.read(prim, skin?.deform).map((piece) => ({
      ...piece,
      geometry: context.transaction.access(piece.mesh, 'mesh').geometry,
      transform: skin?.transform ? multiply(skin.transform, piece.transform ?? identity()) : piece.transform,
    }));
    const area = (): number =>
      pieces.reduce((sum, { geometry, transform = identity() }) => {
        const world = multiply(around.world, transform);
        return invert(world) ? sum + areaOf(transformed(geometry, world)) : sum;
      }, 0);
    const visibleToCamera = cameraVisibility(prim, !around.data.get('hideForCamera')?.values[0]);
    return pieces.map((piece) => {
      const constants = [...around.data].filter(([name]) => !piece.geometry.data.has(name));
      return context.add((piece.subset ?? prim).path, {
        kind: 'instance',
        item: piece.mesh,
        transform: piece.transform,
        material: context.options.only ? undefined : this.materialOf(prim, piece, around, area),
        data:
          constants.length === 0 ? undefined : constants.length < around.data.size ? new Map(constants) : around.data,
        visibleToCamera,
        at: prim.at,
      });
    });
  }

  /** A prototype is read once, or once for each scale if the strength of a light in it depends on that. */
  private shared(key: string, name: string, world: () => Matrix, read: () => string[]): string[] {
    const { prototypes, lights } = this;
    const plain = prototypes.get(key);
    if (plain) return plain;
    const [scaledKey, before] = [`${key} ${stretchOf(world())}`, lights.scaleDependent];
    const known = prototypes.get(scaledKey);
    if (known) lights.scaleDependent++;
    const members = known ?? read();
    const item = members.length > 1 ? [this.context.group(name, members)] : members;
    prototypes.set(lights.scaleDependent === before ? key : scaledKey, item);
    return item;
  }

  private scatter(prim: Prim, around: Surroundings): string[] {
    const prototypes = prim.targets('prototypes').map((path) => {
      const prototype =
        this.stage.primAt(path) ?? prim.warn(`its prototype <${path}> is skipped: there is no such prim`);
      return { path, prototype, key: `${this.identities.of(around)} ${path}` };
    });
    return readInstances(prim, (index, transform) => {
      if (!prototypes[index]) return prim.warn(`instances are skipped: it has only ${prototypes.length} prototypes`);
      const { path, prototype, key } = prototypes[index];
      const world = (): Matrix => multiply(around.world, transform);
      return prototype && this.shared(key, path, world, () => this.read(prototype, { ...around, world: world() }))[0];
    });
  }

  /** What a prim is itself, in its own space. */
  private own(prim: Prim, around: Surroundings): string[] {
    if (CONTAINERS.test(prim.type)) return [];
    if (GPRIMS.test(prim.type)) return this.gprim(prim, around);
    if (prim.type === 'PointInstancer') return this.scatter(prim, around);
    if (this.context.options.only) return [];
    const world = this.upright && prim.type.startsWith('Dome') ? multiply(this.upright, around.world) : around.world;
    const light = this.lights.read(prim, world);
    if (!light) this.context.warn('skipped', `prims of the type ${prim.type} are skipped`, prim.at);
    return light ?? [];
  }

  /** Instances whose children come from the same specs at the same time, and inherit the same, share them. */
  private children(prim: Prim, around: Surroundings): string[] {
    const read = (): string[] => Array.from(prim.children(), (child) => this.read(child, around)).flat();
    if (!prim.meta('instanceable') || around.isUnderSkelRoot || prim.clips.length > 0) return read();
    if (around.bindings.some((level) => level.some(({ members }) => members))) return read();
    const bound = around.bindings.flat().map(({ path, strong }) => [path.replace(`${prim.path}/`, ''), strong]);
    const key = JSON.stringify([
      this.identities.ofChildren(prim),
      bound,
      [...around.data].map(([name, { values }]) => [name, ...values]),
    ]);
    return this.shared(key, `${prim.path} prototype`, () => around.world, read);
  }

  private surroundings(prim: Prim, above: Surroundings, local?: Matrix): Surroundings {
    const bindings = bindingsOf(prim);
    const constants = [...readPrimvars(prim, (interpolation) => interpolation === 'constant')].map(
      ([name, { components, values }]) => [name, { components, values: values.slice(0, components) }] as const,
    );
    return {
      world: local ? multiply(above.world, local) : above.world,
      bindings: bindings.length > 0 ? [...above.bindings, bindings] : above.bindings,
      data: constants.length > 0 ? new Map([...above.data, ...constants]) : above.data,
      isUnderSkelRoot: above.isUnderSkelRoot || prim.type === 'SkelRoot',
      depth: above.depth + 1,
    };
  }

  read(prim: Prim, above: Surroundings): string[] {
    const { stage, context } = this;
    const { isShown } = prim;
    this.view.note(prim, isShown);
    if (!isShown || SILENT.test(prim.type)) return [];
    stage.foresee(isEntered);
    if (above.depth > MAX_NESTING / 2)
      refuse('limit', `<${prim.path}>: prims are nested more than ${MAX_NESTING / 2} deep, or in a circle`, prim.at);
    if (prim.meta('relocates') ?? prim.meta('layerRelocates'))
      context.warn('skipped', 'relocates are skipped', prim.at);
    if (/^(origin|bounds|cards)$/.test(prim.token('model:drawMode')))
      context.warn('skipped', 'draw modes are skipped, so the models themselves are shown', prim.at);
    const read = (): string[] => {
      const local = localTransform(prim, above.world);
      const around = this.surroundings(prim, above, local);
      const own = stage.tolerate('a prim', () => this.own(prim, around)) ?? [];
      // What lies under an instancer is there to be instanced.
      const members = prim.type === 'PointInstancer' ? own : own.concat(this.children(prim, around));
      const [only] = members.length === 1 && GPRIMS.test(prim.type) ? own : [];
      if (only === undefined || context.transaction.access(only, 'instance').transform)
        return members.length > 0 ? [context.group(prim.path || 'stage', members, local)] : [];
      // One element less for most prims.
      if (local) context.transaction.edit(only, 'instance', { transform: local });
      return members;
    };
    return stage.tolerate('a prim', read) ?? [];
  }
}

export function importUsd(context: ImportContext): SceneNames {
  const stage = new Stage(context);
  const reader = new StageReader(stage);
  const { lights, shading, view, upright } = reader;
  const top = { world: identity(), bindings: [], data: new Map(), isUnderSkelRoot: false, depth: 0 };
  const members = reader.read(stage.root, top);
  if (context.options.only) return { root: context.group('scene', members, upright) };
  const camera = view.choose(() => context.group('content', members, upright));
  const isGlaring = (lights.brightest || shading.brightest) > GLARING;
  if (isGlaring) brightenEmission(shading, 1 / DEFAULT_GAIN);
  const exposure = stage.tolerate('an exposure', () => exposureOf(view.prim, isGlaring ? viewportGain(stage) : 1));
  return {
    root: context.group('scene', [...members, ...view.members], upright),
    camera,
    options: context.add('options', {
      kind: 'options',
      metersPerUnit: stage.metersPerUnit,
      environment: environmentOf(lights.domes, shading),
      film: stage.tolerate('a resolution', () => view.film()),
      exposure: exposure || undefined,
      autoExposure: true,
    }),
  };
}
