import { resolve } from 'node:path';
import { fail, InputError } from '../../io/diagnostics.js';
import type { Unit } from '../check/unit.js';
import { NEWEST_VERSION } from '../limits.js';
import type { ModuleLibrary } from '../modules/library.js';
import { withImports } from '../modules/loader.js';
import type { Place } from '../modules/search.js';
import type { Placement } from './print/destination.js';
import { type PrintedModule, printModule } from './print/module.js';

export interface TransformOptions {
  /** A later version of MDL, such as `1.10`. The version also rises by itself where the result needs that. */
  readonly upgrade?: string;
  /** Copies in what is used of the imported modules, or of those whose names pass a test. ::base stays an import. */
  readonly inline?: boolean | ((module: string) => boolean);
  /** Without these two, each keeps its form if that reaches its target from the new place. */
  readonly imports?: 'absolute' | 'relative';
  /** `copy` puts them into the folder `NAME_resources` beside the file. */
  readonly resources?: 'absolute' | 'relative' | 'copy';
}

/** The minor version in a text such as `1.7`, if there is such a version. */
export function minorVersionOf(text: string): number | undefined {
  return [Number(/^1\.(0|[1-9]\d*)$/.exec(text)?.[1])].find((minor) => minor <= NEWEST_VERSION);
}

export function requireVersion(text: string): number {
  return minorVersionOf(text) ?? fail(`'${text}' is not a version of MDL; there are 1.0 to 1.${NEWEST_VERSION}`);
}

/** Refuses a text that would not load: an old module may do what its version only warned of. */
export function verify(library: ModuleLibrary, name: string, text: string, path: string, place: Place): Unit {
  const unit = library.loader.check(name, { path, text }, place);
  if (unit.errors.length === 0) return unit;
  const message = `${name} cannot be written as MDL 1.${unit.version}; the errors above are in what it would have been`;
  throw new InputError([...unit.errors, { severity: 'error', message }]);
}

export function transformModule(
  library: ModuleLibrary,
  unit: Unit,
  { upgrade, inline = false, ...placement }: TransformOptions & Placement,
): PrintedModule {
  if (unit.builtin) fail(`${unit.name} is built in, and cannot be rewritten`);
  const wanted = upgrade === undefined ? unit.version : requireVersion(upgrade);
  if (wanted < unit.version) fail(`this module is MDL 1.${unit.version}, and cannot go back to ${upgrade}`, unit.path);
  const inlines = ({ builtin, name }: Unit): boolean =>
    !builtin && (typeof inline === 'function' ? inline(name) : inline);
  const version = Math.max(
    wanted,
    ...withImports(unit)
      .filter(inlines)
      .map((each) => each.version),
  );
  const printed = printModule(unit, { alone: inline === true, ...placement, library, version, inlines });
  const { file } = placement;
  const place = file ? library.search.placeOf(file, false) : (library.loader.places.get(unit) as Place);
  const written = verify(library, unit.name, printed.text, file ?? unit.path, place);
  if (file && withImports(written).some((each) => each !== written && resolve(each.path) === resolve(file)))
    fail(`'${file}' is a module that the result would import; write it elsewhere`);
  return printed;
}
