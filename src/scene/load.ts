import { existsSync } from 'node:fs';
import { fail } from '../io/diagnostics.js';
import { packagePath, readSource } from '../io/files.js';
import { partAt } from '../mdl/graph.js';
import { type CompiledMaterial, compileMaterial, textArgument } from '../mdl/material.js';
import { Library } from '../mdl/modules/library.js';
import type { Scene } from './elements.js';
import { type ReadOptions, readScene } from './file/read.js';

/** A material on the built-in preview scene: a ball, or a tuft if it is hair. */
export function previewScene(material: CompiledMaterial): Scene {
  const isHair = partAt(material.graph, 'hair').kind !== 'constant';
  const source = readSource(packagePath(`scenes/preview/${isHair ? 'tuft' : 'ball'}.json`));
  return readScene(source, { materials: new Map([['subject', material]]) });
}

/** A scene file, or a material (`MODULE::name`) on the preview scene. */
export function loadScene(given: string, options: ReadOptions = {}): Scene {
  if (/\.mdl$/i.test(given)) {
    fail(`'${given}' is a module; name one of its materials, as in ${given}::name`, undefined, [
      `mdltrace list ${given}`,
    ]);
  }
  const isMaterial = /\.mdle$/i.test(given) || (given.includes('::') && !existsSync(given));
  if (!isMaterial) return readScene(readSource(given), options);
  const library = new Library({ searchPaths: [...(options.searchPaths ?? [])], report: options.report });
  const args = [...(options.set ?? [])].map(
    ([name, text]) => [name, textArgument(library, `--set ${name}`, text)] as const,
  );
  return previewScene(compileMaterial(library, given, new Map(args)));
}
