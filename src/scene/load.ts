import { existsSync } from 'node:fs';
import { fail } from '../io/diagnostics.js';
import { packagePath } from '../io/files.js';
import { partAt, resourcesOf } from '../mdl/graph.js';
import { type CompiledMaterial, compileMaterial, describeMissing, setArguments } from '../mdl/material.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import { Database } from './database/database.js';
import { graphsIn, type Scene } from './elements.js';
import { formatsWith } from './exchange/formats.js';
import { Findings, importScene, type ViewOptions } from './exchange/import.js';
import { type FlattenOptions, flattenScene } from './flatten/flatten.js';
import { atLocalOrigin } from './flatten/origin.js';

export interface LoadOptions extends FlattenOptions, ViewOptions {
  /** JavaScript modules that add formats. */
  readonly plugins?: readonly string[];
}

async function loadFile(path: string, options: LoadOptions): Promise<Scene> {
  const transaction = new Database().begin();
  // The file may use the given materials without declaring them.
  for (const name of options.materials?.keys() ?? []) transaction.store(name, { kind: 'material' });
  const findings = new Findings();
  const { gaps } = findings;
  let names = await importScene(transaction, path, {
    ...options,
    formats: await formatsWith(options.plugins),
    findings,
    packsInstances: !options.plugins?.length,
  });
  if (names.camera === undefined && findings.animated && options.frame !== undefined) {
    // A camera that was placed for each frame would follow what moves.
    const { camera } = await loadFile(path, { ...options, frame: undefined });
    names = { ...names, camera: transaction.store(transaction.freshName('camera'), { kind: 'camera', ...camera }) };
  }
  const scene = flattenScene(transaction, names, { ...options, gaps });
  if (!gaps.isEmpty && !options.allowMissing) gaps.add(describeMissing(graphsIn(scene).flatMap(resourcesOf)), true);
  gaps.check();
  return findings.animated ? { ...scene, animated: true } : scene;
}

/** A material on the built-in preview scene: a ball, or a tuft if it is hair. */
export function previewScene(material: CompiledMaterial): Promise<Scene> {
  const isHair = partAt(material.graph, 'hair').kind !== 'constant';
  return loadFile(packagePath(`scenes/preview/${isHair ? 'tuft' : 'ball'}.json`), {
    materials: new Map([['subject', material]]),
  });
}

export function namesMaterial(given: string): boolean {
  return /\.(mdle|mtlx)$/i.test(given) || (given.includes('::') && !existsSync(given));
}

/** Gives a function that compiles `MODULE::name`. Only its first call reads the modules. */
export function materialLoader(given: string, options: LoadOptions): () => CompiledMaterial {
  const library = new ModuleLibrary({ searchPaths: [...(options.searchPaths ?? [])], report: options.report });
  return () => compileMaterial(library, given, setArguments(library, options.set));
}

/** A scene file of any format, or a material (`MODULE::name`) on the preview scene. */
export async function loadScene(given: string, options: LoadOptions = {}): Promise<Scene> {
  if (/\.mdl$/i.test(given)) {
    fail(`'${given}' is a module; name one of its materials, as in ${given}::name`, undefined, [
      `mdltrace list ${given}`,
    ]);
  }
  return namesMaterial(given)
    ? previewScene(materialLoader(given, options)())
    : atLocalOrigin(await loadFile(given, options));
}
