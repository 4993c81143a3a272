import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { didYouMean } from '../../io/suggest.js';
import { STANDARD_MODULES } from '../check/names.js';
import { fileOfModule, joinName } from '../names.js';
import { FolderRoot, isFolder, namesIn, type Root } from './roots.js';

// What to tell a user whose module was not found.

const FOLDERS_SEARCHED = 3000;
const LEVELS_BELOW = 5;

function shortest(path: string): string {
  const nearby = relative('.', path) || '.';
  return nearby.startsWith('..') || isAbsolute(nearby) ? path : nearby;
}

/** The folders above the starts, nearest first, then those below them and beside them. */
function* foldersNear(starts: readonly string[]): Iterable<string> {
  for (const start of starts) {
    for (let folder = start; ; folder = dirname(folder)) {
      yield folder;
      if (folder === dirname(folder)) break;
    }
  }
  // The parents come last and are searched one level deep, for a root's siblings.
  const queue = new Map<string, number>(starts.map((start) => [start, LEVELS_BELOW]));
  for (const start of starts) if (!queue.has(dirname(start))) queue.set(dirname(start), 1);
  for (const [folder, levels] of queue) {
    yield folder;
    for (const name of levels > 0 && queue.size < FOLDERS_SEARCHED ? namesIn(folder) : []) {
      const path = join(folder, name);
      if (!/^\.|^node_modules$|\.\w{3,4}$/.test(name) && !queue.has(path) && isFolder(path))
        queue.set(path, levels - 1);
    }
  }
}

function holds(folder: string, file: readonly string[]): boolean {
  try {
    return new FolderRoot(folder).find(file) !== undefined;
  } catch {
    // A damaged archive that nobody asked for is no news.
    return false;
  }
}

/** A folder near the given ones that would find a file if it were a search root. */
export function describeWorkingRoot(file: readonly string[], near: readonly string[]): string[] {
  for (const folder of foldersNear([...new Set(near.map((path) => resolve(path)))])) {
    if (holds(folder, file)) return [`it is under '${shortest(folder)}'; add that root with -p or MDL_USER_PATH`];
  }
  return [];
}

/** The end of a message that offers a module whose name differs in one component. */
export function suggestModule(names: readonly string[], roots: readonly Root[]): string {
  for (const [i, name] of names.entries()) {
    const last = i === names.length - 1;
    const listed = roots.flatMap((root) => root.list(names.slice(0, i)));
    const known = last ? listed.filter((file) => file.endsWith('.mdl')).map((file) => file.slice(0, -4)) : listed;
    if (known.includes(name)) continue;
    const near = /'(.*)'/.exec(didYouMean(name, names.length === 1 ? [...known, ...STANDARD_MODULES] : known))?.[1];
    if (!near) return '';
    const guess = names.with(i, near);
    const exists = last || roots.some((root) => root.find(fileOfModule(guess)));
    return exists ? `; did you mean '${joinName(guess)}'?` : '';
  }
  return '';
}

const OMNIVERSE = 'Omniverse Kit and Isaac Sim (https://developer.nvidia.com/isaac/sim), under kit/mdl';

/** Well-known modules, by a part of their full names, and where they are published. */
const PUBLISHERS: readonly (readonly [RegExp, string])[] = [
  [/::vMaterials\w*::/, 'it is part of vMaterials: https://developer.nvidia.com/vmaterials'],
  [
    /::nvidia::(core_definitions$|axf_importer::|sdk_examples::)/,
    'it comes with the MDL SDK: https://github.com/NVIDIA/MDL-SDK, under examples/mdl',
  ],
  [
    /::materialx::/,
    'it comes with MaterialX: https://github.com/AcademySoftwareFoundation/MaterialX, under source/MaterialXGenMdl/mdl',
  ],
  [/::OmniUe4\w+$/, `it comes with ${OMNIVERSE}/core/Ue4`],
  [/::(nvidia::(aux|support)_definitions|Omni[A-Z]\w+|SimPBR\w*)$/, `it comes with ${OMNIVERSE}/core`],
];

export function describePublisher(names: readonly string[]): string[] {
  const name = joinName(names);
  return PUBLISHERS.filter(([pattern]) => pattern.test(name))
    .slice(0, 1)
    .map(([, where]) => where);
}

export function describeRoots(roots: readonly Root[]): string[] {
  if (roots.length === 0) return ['there is no search root; give one with -p or MDL_USER_PATH'];
  return roots.map(
    ({ path }) => `looked in '${path}'${path.endsWith('.mdle') || isFolder(path) ? '' : ', which is no folder'}`,
  );
}
