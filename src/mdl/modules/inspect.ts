import { type Diagnostic, formatDiagnostic, InputError } from '../../io/diagnostics.js';
import { checkInFull } from '../check/module.js';
import type { Unit } from '../check/unit.js';
import type { ModuleLibrary } from './library.js';

/** Runs `action` on every item, and then throws all their errors, each once. */
export function forEachGathering<T>(items: readonly T[], action: (item: T) => void): void {
  const errors = new Map<string, Diagnostic>();
  for (const item of items) {
    try {
      action(item);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      for (const diagnostic of error.diagnostics) errors.set(formatDiagnostic(diagnostic), diagnostic);
    }
  }
  if (errors.size > 0) throw new InputError([...errors.values()]);
}

/** Loads modules. Of a built-in one it also checks the parts that wait for their first use. */
export function checkModules(library: ModuleLibrary, modules: readonly string[]): void {
  forEachGathering(modules, (name) => {
    const module = library.load(name);
    if (module.builtin) checkInFull(module as Unit);
  });
}
