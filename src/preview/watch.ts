import { unwatchFile, watchFile } from 'node:fs';
import { resolve } from 'node:path';
import type { Diagnostic } from '../io/diagnostics.js';
import type { Unit } from '../mdl/checked.js';
import { reachableFrom, resourcesOf } from '../mdl/graph.js';
import { withImports } from '../mdl/modules/loader.js';
import type { Expression } from '../mdl/tree.js';

/** Polling follows a file that an editor replaces by another, as watching its inode does not. */
const POLL_MS = 200;

/** The users' modules and the resources that some calls need. */
export function filesOf(calls: readonly Expression[]): string[] {
  const seen = new Set<Unit>();
  const units = calls
    .flatMap((call) => [...reachableFrom(call)])
    .flatMap((node) => (node.kind === 'call' ? withImports(node.callee.module as Unit, seen) : []));
  const resources = calls.flatMap(resourcesOf).flatMap(({ files }) => files);
  const own = units.filter(({ builtin }) => !builtin);
  return [...[...own, ...resources].map(({ path }) => path), ...own.flatMap(({ source }) => source.includes ?? [])];
}

export function filesNamedBy(diagnostics: readonly Diagnostic[]): string[] {
  return diagnostics.flatMap(({ at }) => (typeof at === 'object' ? at.source.path : (at ?? [])));
}

/** Tells when one of some files changes, appears or goes. */
export class Watcher {
  private readonly files = new Set<string>();

  constructor(private readonly onChange: () => void) {}

  /** For a file inside a container, the container is watched. */
  add(paths: readonly string[]): void {
    for (const path of paths.map((each) => resolve(each.replace(/(\.(mdr|mdle)):.*/s, '$1')))) {
      if (!this.files.has(path)) watchFile(path, { interval: POLL_MS }, this.listener);
      this.files.add(path);
    }
  }

  /** A file that was never there is reported once, with no time before or after. */
  private readonly listener = (now: { mtimeMs: number }, before: { mtimeMs: number }): void => {
    if (now.mtimeMs !== 0 || before.mtimeMs !== 0) this.onChange();
  };

  close(): void {
    for (const path of this.files) unwatchFile(path, this.listener);
  }
}
