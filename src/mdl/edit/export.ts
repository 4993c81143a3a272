import { fail } from '../../io/diagnostics.js';
import { checkWritable } from '../../io/files.js';
import type { Unit } from '../check/unit.js';
import type { ModuleLibrary } from '../modules/library.js';
import { packModule } from './archive.js';
import { type TransformOptions, transformModule } from './transform.js';
import { writeModule } from './write.js';

/** Writes a module as a .mdl file, or as an archive that holds it alone. */
export function exportModule(library: ModuleLibrary, unit: Unit, file: string, options: TransformOptions): void {
  if (!/\.md[lr]$/.test(file)) fail(`'${file}' must end in .mdl, or in .mdr for an archive`);
  checkWritable(file);
  if (file.endsWith('.mdr')) packModule(library, unit, file, options);
  else writeModule(file, transformModule(library, unit, { ...options, file }));
}
