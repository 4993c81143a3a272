// What a scene gets for the camera and the light that its file lacks.
import type { List } from '../../io/list.js';
import { partAt } from '../../mdl/graph.js';
import type { CompiledMaterial } from '../../mdl/material.js';
import type { Transaction } from '../database/database.js';
import type { OptionsElement, SceneNames } from '../database/elements.js';
import type { Placement } from '../database/placements.js';
import type { Scene } from '../elements.js';
import { fitted } from './camera.js';
import { framing } from './framing.js';
import type { Materials } from './materials.js';

export const DEFAULT_FILM: Scene['film'] = { width: 512, height: 512, filter: 'box' };
export const DEFAULT_RENDER: Scene['render'] = { spp: 64, maxBounces: 256, seed: 0 };

const DAYLIGHT_STOPS = -5;

export const STUDIO = '::mdltrace::defaults::studio';

/** One that an importer has made for a light. */
function isLight({ call }: CompiledMaterial): boolean {
  return call?.kind === 'call' && call.callee.module.name === '::mdltrace::lighting';
}

/** Brighter than white all over. A glowing detail, such as a textured display, lights no scene. */
function isLamp({ graph }: CompiledMaterial, white: number): boolean {
  const intensity = partAt(graph, 'surface.emission.intensity');
  const emits = partAt(graph, 'surface.emission.emission').kind !== 'constant';
  return emits && intensity.kind === 'constant' && Math.max(...(intensity.value as number[])) > 1.001 * Math.PI * white;
}

/** Stores a camera and an environment where the scene needs them, and says so through `warn`. */
export function complete(
  transaction: Transaction,
  names: SceneNames,
  placements: List<Placement>,
  materials: Materials,
  warn: (code: string, message: string) => void,
  size?: { width: number; height: number },
): Required<SceneNames> {
  let options: OptionsElement =
    names.options === undefined
      ? { kind: 'options', autoExposure: true }
      : transaction.access(names.options, 'options');
  let { camera } = names;
  if (camera === undefined) {
    const { width, height } = size ?? options.film ?? DEFAULT_FILM;
    const unlit = placements.filter(
      ({ element, material }) => element.kind === 'mesh' && !isLight(materials.get(material)),
    );
    camera = transaction.store(
      transaction.freshName('camera'),
      framing(unlit.length > 0 ? unlit : placements, width / height),
    );
    warn('no-camera', 'the scene has no camera, so one is placed to see all of it');
  }
  if (!options.film) {
    const aspect = Math.min(Math.max(transaction.access(camera, 'camera').aspect ?? 1, 1 / 8), 8);
    options = { ...options, film: { ...DEFAULT_FILM, width: Math.round(DEFAULT_FILM.height * aspect) } };
  }
  const [{ width, height }, lens] = [size ?? options.film ?? DEFAULT_FILM, transaction.access(camera, 'camera')];
  // The default film has the camera's aspect, but for its whole pixels.
  if (lens.keeps && Math.abs(height * (lens.aspect ?? 1) - width) > 0.5)
    transaction.store(camera, fitted(lens, width / height));
  // Under an exposure for daylight, white is far above 1, and so is the neutral environment.
  const white = (options.exposure ?? 0) < DAYLIGHT_STOPS ? 2 ** -(options.exposure ?? 0) : 1;
  const shines = ({ element, material }: Placement): boolean =>
    element.kind === 'light' ||
    (material !== undefined && (isLight(materials.get(material)) || isLamp(materials.get(material), white)));
  if (!options.environment && !placements.some(shines)) {
    const call = transaction.store(transaction.freshName('studio'), {
      kind: 'call',
      mdl: STUDIO,
    });
    options = { ...options, environment: { tint: [white, white, white], call } };
    warn('no-light', 'the scene has no light, so it gets a neutral environment');
  }
  if (names.camera === undefined && placements.length === 0) warn('empty', 'the scene has nothing to show');
  return {
    root: names.root,
    camera,
    options: transaction.store(names.options ?? transaction.freshName('options'), options),
  };
}
