import type { Source } from '../../io/diagnostics.js';
import { decodeText } from '../../io/text.js';
import type { Unit } from '../check/unit.js';
import { type Loader, withImports } from '../modules/loader.js';
import type { Place } from '../modules/search.js';

/** Runs `action`. If it throws, the loader forgets what it loaded meanwhile, so that a corrected file is read again. */
export function atomically<T>(loader: Loader, action: () => T): T {
  const saved = [loader.byFile, loader.inMemory].map((units) => [units, [...units]] as const);
  try {
    return action();
  } catch (error) {
    for (const [units, entries] of saved) {
      units.clear();
      for (const [key, unit] of entries) units.set(key, unit);
    }
    throw error;
  }
}

/** What a module's file holds now; a module without a file keeps its text. */
export function currentSource(loader: Loader, unit: Unit): Source {
  const place = loader.places.get(unit);
  return place && 'entry' in place ? { path: unit.path, text: decodeText(place.entry.read()) } : unit.source;
}

/**
 * Gives modules new texts, and checks them and all that import them again. Returns the successor of each. After an
 * error nothing has changed.
 */
export function replaceSources(loader: Loader, sources: ReadonlyMap<Unit, Source>): Map<Unit, Unit> {
  const { byFile, inMemory } = loader;
  const identities = new Map([...byFile].map(([identity, unit]) => [unit, identity]));
  const seen = new Set<Unit>();
  const stale = new Set<Unit>();
  for (const unit of [...byFile.values(), ...inMemory.values()].flatMap((each) => withImports(each, seen))) {
    if (!unit.builtin && (sources.has(unit) || unit.imports.some((imported) => stale.has(imported)))) stale.add(unit);
  }
  return atomically(loader, () => {
    for (const unit of stale) if (!byFile.delete(identities.get(unit) ?? '')) inMemory.delete(unit.name);
    const successors = new Map<Unit, Unit>();
    for (const unit of stale) {
      const identity = identities.get(unit);
      const place = loader.places.get(unit) as Place;
      const next =
        byFile.get(identity ?? '') ?? loader.check(unit.name, sources.get(unit) ?? unit.source, place, identity);
      if (!identity) inMemory.set(unit.name, next);
      successors.set(unit, loader.finish(next));
    }
    return successors;
  });
}
