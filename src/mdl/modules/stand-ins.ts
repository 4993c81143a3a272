import { join, sep } from 'node:path';
import type { Reporter } from '../../io/diagnostics.js';
import { packagePath } from '../../io/files.js';
import { fileOfModule, isPlainName } from '../names.js';
import { isFile } from './roots.js';

// The modules that stand in for Omniverse's core materials. They are plain MDL and are loaded as users' modules are,
// so a digest holds their code, and they can be inlined and packed.

export const STAND_INS: string = packagePath('src/mdl/stand-ins');

export function isStandIn({ path }: { readonly path: string }): boolean {
  return path.startsWith(STAND_INS + sep);
}

/** The name of the stand-in that a longer name ends in, such as `gltf::pbr` for `kit::mdl::gltf::pbr`. */
export function standInEnding(names: readonly string[]): string[] | undefined {
  return names
    .map((_, i) => names.slice(i))
    .find((tail) => tail.every(isPlainName) && isFile(join(STAND_INS, ...fileOfModule(tail))));
}

/** A scene may have several libraries, which share a reporter. */
const told = new WeakSet<Reporter>();

/** Tells each reporter once, of the first stand-in that is asked for. */
export function noteStandIn(name: string, report: Reporter): void {
  if (told.has(report)) return;
  told.add(report);
  report({
    severity: 'note',
    code: 'stand-in',
    message: `built-in stand-ins are used for the Omniverse materials that no search root has, such as ${name}`,
    notes: ["to use NVIDIA's own files, give their folder with -p"],
  });
}
