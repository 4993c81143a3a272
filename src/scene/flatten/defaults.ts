// What a scene gets for the camera and the light that its file lacks.
import { partAt } from '../../mdl/graph.js';
import type { CompiledMaterial } from '../../mdl/material.js';
import type { Transaction } from '../database/database.js';
import type { CameraElement, OptionsElement, SceneNames } from '../database/elements.js';
import type { Placement } from '../database/placements.js';
import type { Geometry, Scene, Vector } from '../elements.js';
import { boundsOf } from '../geometry/meshes.js';
import {
  add,
  aim,
  boxOf,
  columnsOf,
  dot,
  length,
  radians,
  scaled,
  subtract,
  transformPoint,
} from '../geometry/transforms.js';
import type { Materials } from './materials.js';

export const DEFAULT_FILM: Scene['film'] = { width: 512, height: 512, filter: 'box' };
export const DEFAULT_RENDER: Scene['render'] = { spp: 64, maxBounces: 256, seed: 0 };

export const STUDIO = '::mdltrace::defaults::studio';

const FOV = 30;
const MARGIN = 1.05;
/** From the geometry to the camera: its front, a little from the right and from above. */
const TOWARD_CAMERA: Vector = [0.5, 0.4, 1];

/** The corners of the box around each mesh, in world space. */
function cornersOf(placements: readonly Placement[]): Vector[] {
  const boxes = new Map<Geometry, [Vector, Vector]>();
  return placements.flatMap(({ element, transform }) => {
    if (element.kind !== 'mesh' || element.geometry.indices.length === 0) return [];
    const box = boxes.get(element.geometry) ?? boundsOf(element.geometry);
    boxes.set(element.geometry, box);
    return Array.from({ length: 8 }, (_, i) =>
      transformPoint(transform, [box[i & 1][0], box[(i >> 1) & 1][1], box[i >> 2][2]]),
    );
  });
}

function framing(placements: readonly Placement[], aspect: number): CameraElement {
  const corners = cornersOf(placements);
  const [low, high] = boxOf(corners.length > 0 ? corners : [[0, 0, 0]]);
  const target = scaled(add(low, high), 0.5);
  const [right, up, back] = columnsOf(aim(target, TOWARD_CAMERA));
  const slope = Math.tan(radians(FOV / 2)) / MARGIN;
  const distance = corners.reduce(
    (most, corner) => {
      const offset = subtract(corner, target);
      const across = Math.max(Math.abs(dot(offset, right)) / aspect, Math.abs(dot(offset, up)));
      return Math.max(most, dot(offset, back) + across / slope);
    },
    length(subtract(high, low)) || 1,
  );
  return { kind: 'camera', position: add(target, back, distance), target, up: [0, 1, 0], fov: FOV, aperture: 0 };
}

/** Brighter than white all over. A glowing detail, such as a textured display, lights no scene. */
function isLamp({ graph }: CompiledMaterial): boolean {
  const intensity = partAt(graph, 'surface.emission.intensity');
  const emits = partAt(graph, 'surface.emission.emission').kind !== 'constant';
  return emits && intensity.kind === 'constant' && Math.max(...(intensity.value as number[])) > 1.001 * Math.PI;
}

/** Stores a camera and an environment where the scene needs them, and says so through `warn`. */
export function complete(
  transaction: Transaction,
  names: SceneNames,
  placements: readonly Placement[],
  materials: Materials,
  warn: (code: string, message: string) => void,
): Required<SceneNames> {
  let options: OptionsElement =
    names.options === undefined ? { kind: 'options' } : transaction.access(names.options, 'options');
  let { camera } = names;
  if (camera === undefined) {
    const { width, height } = options.film ?? DEFAULT_FILM;
    camera = transaction.store(transaction.freshName('camera'), framing(placements, width / height));
    warn('no-camera', 'the scene has no camera, so one is placed to see all of it');
  }
  if (!options.film) {
    const aspect = Math.min(Math.max(transaction.access(camera, 'camera').aspect ?? 1, 1 / 8), 8);
    options = { ...options, film: { ...DEFAULT_FILM, width: Math.round(DEFAULT_FILM.height * aspect) } };
  }
  const shines = ({ element, material }: Placement): boolean =>
    element.kind === 'light' || (material !== undefined && isLamp(materials.get(material)));
  if (!options.environment && !placements.some(shines)) {
    const call = transaction.store(transaction.freshName('studio'), {
      kind: 'call',
      mdl: STUDIO,
    });
    options = { ...options, environment: { tint: [1, 1, 1], call } };
    warn('no-light', 'the scene has no light, so it gets a neutral environment');
  }
  if (names.camera === undefined && placements.length === 0) warn('empty', 'the scene has nothing to show');
  return {
    root: names.root,
    camera,
    options: transaction.store(names.options ?? transaction.freshName('options'), options),
  };
}
