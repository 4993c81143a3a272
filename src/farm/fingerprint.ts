import { createHash, type Hash } from 'node:crypto';
import { LazyList, type List } from '../io/list.js';
import { digestOf, keysByContent } from '../mdl/digest.js';
import type { Graph } from '../mdl/graph.js';
import type { CompiledMaterial } from '../mdl/material.js';
import type { Scene, SceneObject } from '../scene/elements.js';

/** A SHA-256 for each side of a scene that shapes its picture, so that a refusal can say which one differs. */
export type Fingerprint = Readonly<Record<string, string>>;

/** Node's hashes and files take less than 2 GiB at a time. */
const PIECE = 2 ** 28;

export function piecesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array[] {
  return Array.from(
    { length: Math.ceil(byteLength / PIECE) },
    (_, i) => new Uint8Array(buffer, byteOffset + i * PIECE, Math.min(PIECE, byteLength - i * PIECE)),
  );
}

export function sha256(arrays: readonly ArrayBufferView[]): Buffer {
  return arrays
    .flatMap(piecesOf)
    .reduce((hash, piece) => hash.update(piece), createHash('sha256'))
    .digest();
}

function memoized<T>(compute: (input: T) => string): (input: T) => string {
  const known = new Map<T, string>();
  return (input) => {
    if (!known.has(input)) known.set(input, compute(input));
    return known.get(input) as string;
  };
}

const digestOfArray = (array: ArrayBufferView): string =>
  `${array.constructor.name} ${sha256([array]).toString('hex')}`;

/** Arrays of so few bytes are the data of single instances, which are too many to remember. */
const TINY = 64;

/** Hashes plain data. It takes every field that is set, so one that the scene gains later is not forgotten. */
function digestOfData(data: unknown, ofArray: (array: ArrayBufferView) => string): string {
  const feed = (hash: Hash, value: unknown): Hash => {
    if (ArrayBuffer.isView(value)) return hash.update((value.byteLength > TINY ? ofArray : digestOfArray)(value));
    if (typeof value !== 'object' || value === null) return hash.update(`${JSON.stringify(value)},`);
    if (value instanceof LazyList) {
      hash.update('[');
      for (const each of value) feed(hash, each);
      return hash.update(']');
    }
    if (Array.isArray(value)) {
      if (value.every((each) => typeof each === 'number')) return hash.update(`[${value}]`);
      return value.reduce(feed, hash.update('[')).update(']');
    }
    const fields = (value instanceof Map ? [...value] : Object.entries(value)).filter(([, each]) => each !== undefined);
    return feed(
      hash.update('{'),
      fields.sort(([a], [b]) => (a < b ? -1 : 1)),
    );
  };
  return feed(createHash('sha256'), data).digest('hex');
}

/** The mesh of a light that has an area. */
function isLamp({ id, material: { call } }: SceneObject): boolean {
  return call ? call.kind === 'call' && call.callee.module.name === '::mdltrace::lighting' : id === 0;
}

/**
 * Leaves out what does not show in a sample: names, paths, places in files, and the number of samples. In `scene`, the
 * meshes of lights count as geometry and materials. `sides` has them with the lights, which is where a user looks.
 */
export function fingerprintsOf(scene: Scene): { scene: Fingerprint; sides: Fingerprint } {
  const { camera, film, render, environment, objects, lights, metering, animated, ...rest } = scene;
  const resourceKey = keysByContent();
  const ofArray = memoized(digestOfArray);
  const ofGraph = memoized((graph: Graph) => digestOf(graph, resourceKey));
  const ofMaterial = (material?: CompiledMaterial): string | undefined => material && ofGraph(material.graph);
  const digests = (sides: Record<string, unknown>): Fingerprint =>
    Object.fromEntries(Object.entries(sides).map(([side, data]) => [side, digestOfData(data, ofArray)]));
  const ofObjects = (some: List<SceneObject>): Fingerprint =>
    digests({
      geometry: some.map((object) => ({ ...object, material: undefined, at: undefined })),
      materials: some.map(({ material }) => ofMaterial(material)),
    });
  const all: Fingerprint = {
    ...digests({ camera, film }),
    ...ofObjects(objects),
    ...digests({
      lights: lights.map((light) =>
        light.kind === 'point' ? { ...light, material: ofMaterial(light.material) } : light,
      ),
      environment: { ...environment, graph: environment.graph && ofGraph(environment.graph) },
      seed: render.seed >>> 0,
      settings: { ...rest, ...render, spp: undefined, seed: undefined },
    }),
  };
  const lamps = objects.filter(isLamp);
  if (lamps.length === 0) return { scene: all, sides: {} };
  const others = objects.filter((object) => !isLamp(object));
  return { scene: all, sides: { ...ofObjects(others), ...digests({ lights: [all.lights, ofObjects(lamps)] }) } };
}

export function fingerprintOf(scene: Scene): Fingerprint {
  return fingerprintsOf(scene).scene;
}

/** The sides in which two fingerprints differ, such as "camera and materials". Empty if there are none. */
export function differences(a: Fingerprint, b: Fingerprint): string {
  const sides = Object.keys({ ...a, ...b }).filter((side) => a[side] !== b[side]);
  return new Intl.ListFormat('en-GB').format(
    sides.map((side) => (side === 'settings' ? 'bounces, units or time' : side)),
  );
}
