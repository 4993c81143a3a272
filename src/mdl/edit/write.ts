import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fail } from '../../io/diagnostics.js';
import { causeOf, checkWritable, writeAtomically } from '../../io/files.js';
import type { PrintedModule } from './print/module.js';

/** Writes a module that was printed for `file`, after the resources that it expects beside it. */
export function writeModule(file: string, { text, copies }: PrintedModule): void {
  checkWritable(file);
  for (const [name, resource] of copies) {
    const path = join(dirname(file), name);
    try {
      mkdirSync(dirname(path), { recursive: true });
    } catch (error) {
      fail(`cannot make the folder '${dirname(path)}': ${causeOf(error)}`);
    }
    writeAtomically(path, resource.read());
  }
  writeAtomically(file, text);
}
