import { createHash } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { deserialize, serialize } from 'node:v8';
import { packagePath } from '../io/files.js';
import { digestOf } from '../mdl/digest.js';
import { type Graph, reachableFrom } from '../mdl/graph.js';
import { cacheFolder, entryPath, readEntry, writeEntry } from './cache.js';
import type { ResourceDescriber } from './lower/constants.js';
import type { Stage } from './lower/stages.js';

// Lowering a scene's programs takes longer than all else that a warm start does, so its results are kept on disk.

const MDL_FOLDERS = ['mdl/library', 'tracer', 'inspect', 'distill'];

let installation: string | undefined;

/** Changes whenever a file of the compiler or of the built-in modules does. */
function installationKey(): string {
  if (installation) return installation;
  const code = ['../mdl', '../jit'].map((folder) => fileURLToPath(new URL(folder, import.meta.url)));
  const hash = createHash('sha256');
  const add = (folder: string): void => {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const path = `${folder}/${entry.name}`;
      if (entry.isDirectory()) add(path);
      else if (!path.endsWith('.ts') || import.meta.url.endsWith('.ts'))
        hash.update(`${path} ${statSync(path).ctimeMs}\n`);
    }
  };
  for (const folder of [...code, ...MDL_FOLDERS.map((folder) => packagePath(`src/${folder}`))]) add(folder);
  installation = hash.digest('hex');
  return installation;
}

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
export function remembered<T>(key: unknown, compute: () => T): T {
  let path: string;
  try {
    path = entryPath(cacheFolder(), [installationKey(), process.version, key], 'memo');
  } catch {
    // Without a folder for the cache, the JavaScript back end still works.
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
