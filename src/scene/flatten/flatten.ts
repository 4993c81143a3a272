import { joined, type List } from '../../io/list.js';
import type { Transaction } from '../database/database.js';
import type { MeshElement, SceneNames } from '../database/elements.js';
import { type Placement, placedCamera, visiblePlacements } from '../database/placements.js';
import { inDependencyOrder } from '../database/references.js';
import type { Attribute, Camera, Scene, SceneObject } from '../elements.js';
import { place } from '../geometry/transforms.js';
import { withoutIdlePlanes } from './camera.js';
import { complete, DEFAULT_FILM, DEFAULT_RENDER } from './defaults.js';
import { flattenLights, unseenUnless } from './lights.js';
import { type MaterialOptions, Materials } from './materials.js';
import { refineSurfaces } from './refinement.js';

export interface FlattenOptions extends MaterialOptions {
  /** The image's, where it will not be the film's. A camera that the scene lacks is placed for it. */
  readonly size?: { readonly width: number; readonly height: number };
}

const NO_DATA: ReadonlyMap<string, Attribute> = new Map();

/** Checks the materials, stores a camera and an environment where the scene lacks them, and refines its surfaces. */
export function prepareScene(
  transaction: Transaction,
  given: SceneNames,
  options: FlattenOptions,
): { names: Required<SceneNames>; placements: List<Placement>; materials: Materials } {
  inDependencyOrder(transaction, [...transaction.names('material'), ...transaction.names('call')]);
  const placements = visiblePlacements(transaction, given.root);
  const materials = new Materials(transaction, options);
  const { at: origin } = transaction.access(given.root);
  const at = typeof origin === 'object' ? origin.source.path : origin;
  // The camera or the light may be in a file that is missing.
  const report = options.gaps?.isEmpty === false ? undefined : options.report;
  const warn = (code: string, message: string): void => report?.({ severity: 'warning', code, message, at });
  const names = complete(transaction, given, placements, materials, warn, options.size);
  const { height } = options.size ?? transaction.access(names.options, 'options').film ?? DEFAULT_FILM;
  const camera = placedCamera(transaction, names, placements) as Camera;
  return { names, placements: refineSurfaces(transaction, placements, camera, height), materials };
}

/** The scene as the tracer takes it: instances expanded and materials compiled. */
export function flattenScene(transaction: Transaction, given: SceneNames, options: FlattenOptions = {}): Scene {
  const { names, placements, materials } = prepareScene(transaction, given, options);
  const settings = transaction.access(names.options, 'options');
  const { tint = [0, 0, 0], call, rotate, visibleToCamera: seen } = settings.environment ?? {};
  const { film = DEFAULT_FILM, exposure = 0, autoExposure = false } = settings;
  const { width, height } = options.size ?? film;
  const meshes = placements.filter(({ element }) => element.kind === 'mesh');
  const objects = meshes.map((placement, index): SceneObject => {
    const {
      element,
      material,
      transform,
      id,
      priority = 0,
      subdivide,
      visibleToCamera,
      data = NO_DATA,
      at,
    } = placement;
    const object = {
      geometry: (element as MeshElement).geometry,
      material: materials.get(material),
      transform,
      id: id ?? index + 1,
      priority,
      subdivide,
      data,
      at,
    };
    return visibleToCamera === false ? { ...object, unseen: true } : object;
  });
  const { lights, lamps } = flattenLights(placements, materials);
  const all = joined(objects, lamps);
  return {
    camera: withoutIdlePlanes(placedCamera(transaction, names, placements) as Camera, all, width / height),
    film,
    render: settings.render ?? DEFAULT_RENDER,
    metersPerUnit: settings.metersPerUnit ?? 1,
    time: settings.time ?? 0,
    environment: {
      tint,
      graph: call === undefined ? undefined : materials.sky(call),
      transform: place({ rotate }),
      ...unseenUnless(seen),
    },
    objects: all,
    lights,
    ...((exposure !== 0 || autoExposure) && { metering: { stops: exposure, adapts: autoExposure } }),
  };
}
