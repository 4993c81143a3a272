import { deserialize, serialize } from 'node:v8';
import { once } from '../io/once.js';
import { digestOf } from '../mdl/digest.js';
import { type Graph, reachableFrom } from '../mdl/graph.js';
import { cacheFolder, entryPath, readEntry, writeEntry } from './cache.js';
import { contentKey, installationKey } from './installation.js';
import type { ResourceDescriber } from './lower/constants.js';
import type { Stage } from './lower/stages.js';
import { isPrebuilding, prebuiltOr } from './prebuilt.js';

// Lowering a scene's programs takes longer than all else that a warm start does, so its results are kept on disk.

function graphKey(graph: Graph, resources: ResourceDescriber): unknown {
  // The message about a loop that does not end quotes its place, which a digest leaves out.
  const loops = [...reachableFrom(graph)].flatMap((node) => (node.kind === 'loop' ? [node.span] : []));
  const sources = [...new Set(loops.map(({ source }) => source))];
  return [digestOf(graph, (resource) => resources.describe(resource)), sources];
}

/** All that the lowering of a stage depends on. */
export function stageKey({ definition, graphs = {}, ...rest }: Stage, resources: ResourceDescriber): unknown {
  const digests = Object.entries(graphs).map(([name, graph]) => [name, graphKey(graph, resources)]);
  if (!('builtin' in definition)) throw new Error(`'${definition.name}' is not named as a built-in function`);
  return [definition, digests, rest];
}

/** What `compute` gives, from the cache if this installation has computed it for the same key. */
function cached<T>(key: unknown, compute: () => T): T {
  let path: string;
  try {
    path = entryPath(cacheFolder(), [installationKey(), process.version, key], 'memo');
  } catch {
    // Without a folder for the cache, wasm and js still work.
    return compute();
  }
  const known = readEntry(path);
  if (known) return deserialize(known);
  const value = compute();
  try {
    writeEntry(path, serialize(value));
  } catch {
    // A cache that cannot be written only costs time.
  }
  return value;
}

const compilerKey = once(() => cached('content', contentKey));

/** What `compute` gives, unless the package or the cache has it for the same key. */
export function remembered<T>(key: unknown, compute: () => T): T {
  if (isPrebuilding()) return prebuiltOr(key, contentKey, compute);
  return prebuiltOr(key, compilerKey, () => cached(key, compute));
}
