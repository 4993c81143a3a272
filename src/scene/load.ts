import { existsSync } from 'node:fs';
import { fail } from '../io/diagnostics.js';
import { packagePath } from '../io/files.js';
import { partAt } from '../mdl/graph.js';
import { type CompiledMaterial, compileMaterial, setArguments } from '../mdl/material.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import { Database } from './database/database.js';
import type { Scene } from './elements.js';
import { formatsWith } from './exchange/formats.js';
import { importScene } from './exchange/import.js';
import { type FlattenOptions, flattenScene } from './flatten/flatten.js';

export interface LoadOptions extends FlattenOptions {
  /** JavaScript modules that add formats. */
  readonly plugins?: readonly string[];
  readonly allowMissing?: boolean;
}

async function loadFile(path: string, options: LoadOptions): Promise<Scene> {
  const transaction = new Database().begin();
  // The file may use the given materials without declaring them.
  for (const name of options.materials?.keys() ?? []) transaction.store(name, { kind: 'material' });
  const names = await importScene(transaction, path, {
    formats: await formatsWith(options.plugins),
    report: options.report,
    allowMissing: options.allowMissing,
  });
  return flattenScene(transaction, names, options);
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
  return namesMaterial(given) ? previewScene(materialLoader(given, options)()) : loadFile(given, options);
}
