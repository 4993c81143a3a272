import { readFileSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { fail, InputError, type Source, type Span } from '../../io/diagnostics.js';
import { packagePath } from '../../io/files.js';
import { checkModule } from '../check/module.js';
import { type Surroundings, Unit } from '../check/unit.js';
import { isFile } from './roots.js';

const LIBRARY = packagePath('src/mdl/library');
/** A stage lies beside the code that runs it, and its module is `::kernels` followed by its path from here. */
const KERNELS = packagePath('src');

/** Shared by every ModuleLibrary of the process. */
const loaded = new Map<string, Unit>();
const loading = new Set<string>();

function fileOf(names: readonly string[]): string | undefined {
  if (!names.every((name) => /^\w+$/.test(name))) return undefined;
  const file = `${names[0] === 'kernels' ? join(KERNELS, ...names.slice(1)) : join(LIBRARY, ...names)}.mdl`;
  return isFile(file) ? file : undefined;
}

export function isBuiltin(names: readonly string[]): boolean {
  return loaded.has(`::${names.join('::')}`) || fileOf(names) !== undefined;
}

/** Whether users' modules may import a built-in module. */
export function isPublicBuiltin(names: readonly string[]): boolean {
  return (names.length === 1 || names[0] === 'nvidia') && isBuiltin(names);
}

/** The name of the built-in module that a file holds, if it holds one. */
export function builtinNameOf(file: string): string | undefined {
  for (const [folder, prefix] of [
    [LIBRARY, '::'],
    [KERNELS, '::kernels::'],
  ]) {
    const path = relative(folder, file);
    if (!path.startsWith('..') && !isAbsolute(path))
      return (
        prefix +
        path
          .replace(/\.mdl$/, '')
          .split(sep)
          .join('::')
      );
  }
  return undefined;
}

const surroundings: Surroundings = {
  builtin: loadBuiltin,
  resource: ({ span }) => fail('a built-in module cannot name a file', span),
  importModule({ anchor, parents, names, span }, importer) {
    const beside = [...importer.name.split('::').slice(1, -1 - parents), ...names];
    const absolute = anchor === 'absolute' || (anchor === 'weak' && !isBuiltin(beside));
    return loadBuiltin(`::${(absolute ? names : beside).join('::')}`, span);
  },
};

/** Declares a module in the kernel dialect. Its parts are checked on first use. */
export function declareInDialect(name: string, source: Source): Unit {
  const unit = new Unit(name, source, true, surroundings);
  checkModule(unit);
  if (unit.errors.length > 0) throw new InputError(unit.errors);
  return unit;
}

export function loadBuiltin(name: string, at?: Span): Unit {
  const known = loaded.get(name);
  if (known) return known;
  const path = fileOf(name.split('::').slice(1)) ?? fail(`there is no built-in module ${name}`, at);
  if (loading.has(name)) fail(`${name} imports itself through 'using'; use 'import' in one place`, at);
  loading.add(name);
  try {
    const unit = declareInDialect(name, { path, text: readFileSync(path, 'utf8') });
    loaded.set(name, unit);
    return unit;
  } finally {
    loading.delete(name);
  }
}
