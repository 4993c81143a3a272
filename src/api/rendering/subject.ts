// Turns what a caller wants rendered into the scene that the tracer takes.
import { fail, type Reporter } from '../../io/diagnostics.js';
import type { CompiledMaterial } from '../../mdl/material.js';
import { Database, Transaction } from '../../scene/database/database.js';
import type { SceneNames } from '../../scene/database/elements.js';
import type { Scene } from '../../scene/elements.js';
import { flattenScene } from '../../scene/flatten/flatten.js';
import { atLocalOrigin } from '../../scene/flatten/origin.js';
import { type LoadOptions, loadScene, materialLoader, namesMaterial, previewScene } from '../../scene/load.js';
import { Call } from '../call.js';
import { Formula } from '../formula.js';
import { type SceneOptions, unlessMissing } from './options.js';
import { isRecord, PATH, show } from './rules.js';

/** A scene in a transaction, such as `{ transaction, ...(await importScene(transaction, file)) }`. */
export interface StoredScene extends SceneNames {
  readonly transaction: Transaction;
}

/** A scene file of any format, a material as `MODULE::name`, a material's call, compiled or not, or a stored scene. */
export type Subject = string | Call | CompiledMaterial | StoredScene;

/** A subject as it was when it was handed over. Later edits of a call or a transaction do not reach it. */
export interface Source {
  readonly name: string;
  /** If it is a material: compiles it anew. */
  readonly material?: () => CompiledMaterial;
  load(moment?: Pick<LoadOptions, 'frame' | 'fps'>): Promise<Scene>;
}

function fromPath(given: string, options: LoadOptions): Source {
  const material = namesMaterial(given) ? materialLoader(given, options) : undefined;
  return { name: given, material, load: (moment) => loadScene(given, { ...options, ...moment }) };
}

function fromMaterial(material: CompiledMaterial, compile: () => CompiledMaterial): Source {
  const { name, graph } = material;
  if (graph.type.name !== 'material') fail(`'${name}' is not a material: it gives ${graph.type.name}`);
  return { name, material: compile, load: () => previewScene(material) };
}

function fromCall(given: Call, { set = new Map() }: LoadOptions): Source {
  const call = given.clone().set(Object.fromEntries([...set].map(([name, text]) => [name, new Formula([text], [])])));
  return fromMaterial(call.compile(), () => call.compile());
}

function fromCompiled(material: CompiledMaterial, { set }: LoadOptions): Source {
  if (set?.size) fail("the option 'set' cannot change a compiled material; give its call");
  return fromMaterial(material, () => material);
}

function fromTransaction({ transaction, root, camera, options: settings }: StoredScene, options: LoadOptions): Source {
  if (typeof root !== 'string') fail(`a scene's 'root' must be the name of an element, not ${show(root)}`);
  const elements = transaction.names().map((name) => [name, transaction.access(name)] as const);
  const load = async (): Promise<Scene> => {
    // Flattening stores the camera and the light that a scene lacks, so it gets a database of its own.
    const copy = new Database().begin();
    for (const [name, element] of elements) copy.store(name, element);
    return atLocalOrigin(flattenScene(copy, { root, camera, options: settings }, options));
  };
  return { name: root, load };
}

function sizeOf({ width, height }: SceneOptions): LoadOptions['size'] {
  return width && height ? { width, height } : undefined;
}

/** An animation is read once for each frame, and has the same things to say each time. */
function eachOnce(report: Reporter): Reporter {
  const said = new Set<string>();
  return (diagnostic) => {
    const { message, at } = diagnostic;
    const key = JSON.stringify([message, typeof at === 'object' ? [at.source.path, at.start] : at]);
    if (!said.has(key)) report(diagnostic);
    said.add(key);
  };
}

export function sourceOf(subject: Subject, given: SceneOptions): Source {
  const options: LoadOptions = {
    searchPaths: given.searchPaths,
    map: given.map,
    camera: given.camera,
    allowMissing: given.allowMissing,
    plugins: given.plugins,
    size: sizeOf(given),
    set: new Map(Object.entries(given.set ?? {}).map(([name, value]) => [name, String(value)])),
    report: eachOnce(unlessMissing(given.report)),
  };
  if (given.camera !== undefined && (typeof subject !== 'string' || namesMaterial(subject)))
    fail("the option 'camera' chooses among the cameras of a scene file; a material or a stored scene has just one");
  if (typeof subject === 'string' && PATH.accepts(subject)) return fromPath(subject, options);
  if (subject instanceof Call) return fromCall(subject, options);
  const fields: Record<string, unknown> = isRecord(subject) ? subject : {};
  if (fields.transaction instanceof Transaction) return fromTransaction(subject as StoredScene, options);
  if (isRecord(fields.graph) && isRecord(fields.graph.type)) return fromCompiled(subject as CompiledMaterial, options);
  const found = typeof fields.call === 'function' ? 'a definition; call() it first' : show(subject);
  return fail(`the subject must be a path, a material's call, or { transaction, root, camera, options }, not ${found}`);
}

/** The scene with the size, the samples and the seed of the options. */
export function adjusted(scene: Scene, options: SceneOptions): Scene {
  const { spp = scene.render.spp, seed = scene.render.seed } = options;
  return { ...scene, film: { ...scene.film, ...sizeOf(options) }, render: { ...scene.render, spp, seed } };
}
