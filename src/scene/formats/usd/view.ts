// Which camera a stage is seen through, and at which resolution.
import { basename } from 'node:path';
import type { CameraElement } from '../../database/elements.js';
import { visiblePlacements } from '../../database/placements.js';
import type { Matrix, Scene, Vector } from '../../elements.js';
import { DEFAULT_FILM } from '../../flatten/defaults.js';
import { boxAround, subjectOf } from '../../flatten/framing.js';
import { add, degrees, dot, length, radians, scaled, subtract, unit } from '../../geometry/transforms.js';
import { MAX_NESTING } from '../../limits.js';
import { readCamera } from './camera.js';
import { savedData } from './omniverse.js';
import type { Prim } from './prim.js';
import type { Stage } from './stage.js';
import { localTransform, worldOf } from './transforms.js';

const POLICIES = new Map<string, CameraElement['keeps']>([
  ['cropAperture', 'crop'],
  ['adjustApertureWidth', 'height'],
  ['adjustApertureHeight', 'width'],
]);
/** The lens of Omniverse's viewport sees 60 degrees across. */
const VIEWPORT_ASPECT = 16 / 9;
const VIEWPORT_FOV = degrees(2 * Math.atan(Math.tan(radians(30)) / VIEWPORT_ASPECT));
const MOST_HIDDEN_PRIMS = 100_000;
const LONGEST_SIDE = 16_384;

/** Omniverse opens a new stage from (500, 500, 500), or (5, 5, 5) in meters. Such a view was never chosen. */
function isUntouched({ position }: CameraElement): boolean {
  return [5, 500].some((side) => position.every((x) => Math.abs(Math.abs(x) / side - 1) < 1e-3));
}

export class View {
  /** The camera that was chosen, if it is a prim. */
  prim?: Prim;
  /** What places the camera in the stage. */
  readonly members: string[] = [];
  /** Cameras, and hidden prims that may hold some, in the stage's order. */
  private readonly candidates: Prim[] = [];
  private readonly settings: Prim[] = [];
  private readonly products: Prim[] = [];
  private searched = 0;

  constructor(private readonly stage: Stage) {}

  /** Is shown each prim of the stage that has no hidden ancestor. */
  note(prim: Prim, isShown: boolean): void {
    if (prim.type === 'RenderSettings') this.settings.push(prim);
    else if (prim.type === 'RenderProduct') this.products.push(prim);
    else if (prim.type === 'Camera' || !isShown) this.candidates.push(prim);
  }

  private *cameras(among: Iterable<Prim> = this.candidates, depth: number = 0): Generator<Prim> {
    for (const prim of among) {
      if (prim.type === 'Camera') yield prim;
      else if (depth < MAX_NESTING / 2 && this.searched++ < MOST_HIDDEN_PRIMS)
        yield* this.cameras(prim.children(), depth + 1);
    }
  }

  private cameraAt(path: unknown): Prim | undefined {
    const prim = typeof path === 'string' && path.startsWith('/') ? this.stage.primAt(path) : undefined;
    return prim?.type === 'Camera' && prim.isPresent ? prim : undefined;
  }

  /** The product that is rendered and the settings that it falls back on. */
  private renderPrims(): Prim[] {
    const named = this.stage.meta('renderSettingsPrimPath');
    const settings = (typeof named === 'string' && named ? this.stage.primAt(named) : undefined) ?? this.settings[0];
    const own = settings?.targets('products').flatMap((path) => this.stage.primAt(path) ?? []) ?? [];
    const products = own.length > 0 || settings?.targets('camera').length ? own : this.products;
    const product = products.find((each) => this.cameraAt(each.targets('camera')[0])) ?? products[0];
    return [product, settings].filter(Boolean);
  }

  private renderPrimWith(name: string): Prim | undefined {
    return this.renderPrims().find((prim) => prim.resolve(name));
  }

  film(): Scene['film'] | undefined {
    for (const [name, plain] of Object.entries({ pixelAspectRatio: '1', dataWindowNDC: '0,0,1,1' })) {
      const prim = this.renderPrimWith(name);
      if (prim && String(prim.numbers(name)) !== plain) prim.warn(`its ${name} is skipped`);
    }
    const prim = this.renderPrimWith('resolution');
    const [width, height] = prim?.tuple('resolution', 2) ?? [];
    if (prim && ![width, height].every((side) => Number.isInteger(side) && side > 0 && side <= LONGEST_SIDE))
      prim.fail(`expected whole numbers from 1 to ${LONGEST_SIDE}`, 'resolution');
    return prim && { ...DEFAULT_FILM, width, height };
  }

  private keeps(): CameraElement['keeps'] {
    const name = 'aspectRatioConformPolicy';
    const prim = this.renderPrimWith(name);
    if (prim?.token(name) === 'adjustPixelAspectRatio') prim.warn('pixels stay square, so the aperture is expanded');
    return POLICIES.get(prim?.token(name) ?? '') ?? 'all';
  }

  private store(prim: Prim): string {
    const { context } = this.stage;
    const lens = { ...readCamera(prim), keeps: this.keeps() };
    const places = prim
      .ancestry()
      .map((each): [string, Matrix | undefined] => [
        each.path,
        each.parent && localTransform(each, worldOf(each.parent)),
      ]);
    const camera = context.add(prim.path, lens);
    this.members.push(places.reduce((item, [path, local]) => context.group(path, [item], local), camera));
    this.prim = prim;
    return camera;
  }

  private savedView(): CameraElement | undefined {
    const [position, target] = ['position', 'target'].map((key) => {
      const value = savedData(this.stage, 'cameraSettings', 'Perspective', key);
      const isPoint = value instanceof Float64Array && value.length === 3 && value.every((x) => Math.abs(x) < 1e15);
      return isPoint ? ([...value] as unknown as Vector) : undefined;
    });
    if (!position || !target || length(subtract(position, target)) < 1e-12) return undefined;
    const up: Vector = this.stage.isZUp ? [0, 0, 1] : [0, 1, 0];
    return {
      kind: 'camera',
      position,
      target,
      up,
      fov: VIEWPORT_FOV,
      aspect: VIEWPORT_ASPECT,
      keeps: 'all',
      aperture: 0,
    };
  }

  /** Whether the subject is in a view and fills a good part of it. `content` has been turned upright. */
  private showsWell({ position, target }: CameraElement, content: string): boolean {
    const placements = subjectOf(visiblePlacements(this.stage.context.transaction, content));
    const [low, high] = boxAround(placements);
    const [x, y, z] = scaled(add(low, high), 0.5);
    const toSubject = subtract(this.stage.isZUp ? [x, -z, y] : [x, y, z], position);
    const size = length(subtract(high, low)) / 2 / length(toSubject);
    return size > 0.1 && size < 0.4 && dot(unit(toSubject), unit(subtract(target, position))) > 0.97;
  }

  /** The camera that the caller asks for, if it is in this stage. */
  private asked(): string | undefined {
    const { context } = this.stage;
    const { camera: wanted } = context.view;
    let camera: string | undefined;
    const offer = (prim: Prim): void =>
      context.offerCamera([prim.path, prim.path.slice(1), basename(prim.path)], () => {
        camera = this.store(prim);
        return camera;
      });
    const named = this.cameraAt(wanted);
    for (const prim of named ? [named] : wanted === undefined ? [] : this.cameras()) if (!camera) offer(prim);
    return camera;
  }

  /** Stores the camera. With none, one is placed to see the subject. `content` gives the element for all else. */
  choose(content: () => string): string | undefined {
    const { stage } = this;
    const tried = (prim?: Prim): string | undefined => prim && stage.tolerate('a camera', () => this.store(prim));
    const bound = savedData(stage, 'cameraSettings', 'boundCamera');
    let camera = this.asked();
    for (const prim of this.renderPrims()) {
      const [path] = prim.targets('camera');
      if (path && !this.cameraAt(path) && !path.startsWith('/OmniverseKit_'))
        prim.warn(`its camera <${path}> is skipped: there is no such camera`);
      camera ??= tried(this.cameraAt(path));
    }
    camera ??= tried(this.cameraAt(bound));
    const saved = camera === undefined ? this.savedView() : undefined;
    if (saved && (!isUntouched(saved) || this.showsWell(saved, content()))) {
      this.members.push(stage.context.add('saved view', saved));
      return this.members[0];
    }
    // A saved view says that the stage's own cameras, such as a robot's, are not the way to look at it.
    const wasBound = typeof bound === 'string' && /^\/(?!OmniverseKit_)/.test(bound);
    if (camera !== undefined || (saved && !wasBound)) return camera;
    for (const prim of this.cameras()) {
      camera = tried(prim);
      if (camera !== undefined) break;
    }
    return camera;
  }
}
