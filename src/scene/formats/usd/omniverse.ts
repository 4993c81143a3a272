// What Omniverse and Isaac Sim save besides USD's own schemas, and how their renderer reads a stage.
import { entryOf, type Layer, type UsdValue } from './layer.js';
import type { Prim } from './prim.js';
import type { Stage } from './stage.js';

const OWN_DATA = ['cameraSettings', 'omni_layer', 'renderSettings'];
/** The responsivity that Omniverse writes into its cameras. */
const RESPONSIVITY = 1.1026709;

export function isOmniverseLayer({ root }: Layer): boolean {
  const data = root.meta.get('customLayerData');
  return data instanceof Map && OWN_DATA.some((key) => data.has(key));
}

/** Whether Omniverse saved the stage, or a layer of the prim. Its author has then seen it as Omniverse shows it. */
export function followsOmniverse({ stage, opinions }: Prim): boolean {
  return isOmniverseLayer(stage.root.opinions[0].layer) || opinions.some(({ layer }) => isOmniverseLayer(layer));
}

export function savedData(stage: Stage, ...keys: string[]): UsdValue | undefined {
  return entryOf(stage.root.opinions[0].spec.meta, 'customLayerData', ...keys);
}

function setting(stage: Stage, name: string, otherwise: number): number {
  const value = Number(savedData(stage, 'renderSettings', name));
  return value > 0 && value < Infinity ? value : otherwise;
}

function gainOf(iso: number, shutter: number, fNumber: number): number {
  return (RESPONSIVITY * iso) / 100 / shutter / fNumber ** 2;
}

/** What the viewport multiplies radiance by, until its settings are changed. */
export const DEFAULT_GAIN = gainOf(100, 50, 5);

export function viewportGain(stage: Stage): number {
  const tonemap = (name: string, otherwise: number): number => setting(stage, `rtx:post:tonemap:${name}`, otherwise);
  return gainOf(tonemap('filmIso', 100), tonemap('cameraShutter', 50), tonemap('fNumber', 5));
}

/** Omniverse draws a subdivision surface as its cage, unless the mesh or the stage asks for refinement. */
export function isLeftCoarse(mesh: Prim): boolean {
  if (!followsOmniverse(mesh)) return false;
  const general = setting(mesh.stage, 'rtx:hydra:subdivision:refinementLevel', 0);
  return (mesh.number('refinementEnableOverride', 0) ? mesh.number('refinementLevel', 0) : general) === 0;
}
