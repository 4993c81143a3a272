import { basename, dirname, resolve } from 'node:path';
import { fail } from '../io/diagnostics.js';
import { packPackage } from '../mdl/edit/archive.js';
import type { TransformOptions } from '../mdl/edit/transform.js';
import type { LibraryOptions } from '../mdl/modules/library.js';
import { isFolder } from '../mdl/modules/roots.js';
import { splitName } from '../mdl/names.js';
import type { Definition } from './definition.js';
import { Library } from './library.js';
import type { Module } from './module.js';

function mainOf(module: Module, name?: string): Definition {
  if (name) return module.definition(name);
  const { materials } = module;
  if (materials.length === 1) return materials[0];
  const notes = materials.length > 0 ? [`Its materials: ${materials.map((each) => each.name).join(', ')}`] : [];
  return fail(
    `an MDLE file holds one material or function; choose one of ${module.name} with --main`,
    undefined,
    notes,
  );
}

function refuseOptions(options: TransformOptions, reason: string): void {
  const [given] = Object.keys(options);
  if (given) fail(`--${given} does not apply: ${reason}`);
}

/** What `mdltrace transform` does, by the ending of the output. */
export async function transformFile(
  source: string,
  output: string,
  settings: LibraryOptions,
  { inline, ...options }: TransformOptions,
  main?: string,
): Promise<void> {
  if (!/\.(mdle?|mdr)$/.test(output)) fail(`'${output}' must end in .mdl, .mdle or .mdr`);
  if (main && !output.endsWith('.mdle')) fail('--main is for an output that ends in .mdle');
  const folder = output.endsWith('.mdr') && isFolder(source) ? resolve(source) : undefined;
  const searchPaths = [...(settings.searchPaths ?? []), ...(folder ? [dirname(folder)] : [])];
  const library = new Library({ ...settings, searchPaths });
  const names = splitName(folder ? (library.moduleName(`${folder}.mdl`) ?? basename(folder)) : source);
  const isPackage =
    (folder || source.startsWith('::')) && library.modules.search.roots().some((root) => root.list(names).length > 0);
  if (output.endsWith('.mdr') && isPackage && (folder || !inline)) {
    refuseOptions({ ...options, ...(inline && { inline }) }, 'a package is packed as it is');
    packPackage(library.modules, names, output);
  } else if (output.endsWith('.mdle')) {
    refuseOptions(options, 'an MDLE file holds all that it needs');
    await mainOf(await library.load(source), main)
      .call()
      .exportMdle(output);
  } else {
    await (await library.load(source)).export(output, { ...options, inline });
  }
}
