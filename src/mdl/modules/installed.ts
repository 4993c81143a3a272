import { delimiter, join } from 'node:path';
import { inHome } from '../../io/home.js';
import { isFolder, namesIn } from './roots.js';

// The search roots that come with an installed Omniverse application, Isaac Sim or MDL SDK.

/** Where Omniverse Kit may keep its modules, from an application's folder or a Python package's. */
const KIT_FOLDERS = ['kit/mdl', 'mdl'];
const KIT_ROOTS = ['core/Base', 'core/mdl', 'core/Ue4', 'core/Volume', 'core/VRay', 'rtx'];
const SDK_ROOT = 'examples/mdl';

const APPLICATION = /^(isaac[-_]?sim|mdl[-_]sdk)/i;

/** The matching entries of a folder, the highest version first. */
function within(folder: string, pattern: RegExp): string[] {
  const names = namesIn(folder).filter((name) => pattern.test(name));
  return names.sort((a, b) => b.localeCompare(a, 'en', { numeric: true })).map((name) => join(folder, name));
}

/** The packages that `pip install isaacsim` puts into a Python environment. */
function inPython(prefix: string): string[] {
  const libraries = [...within(join(prefix, 'lib'), /^python3/), join(prefix, 'Lib')];
  return libraries.flatMap((library) => within(join(library, 'site-packages'), /^(isaacsim|omni)$/));
}

function usualFolders(): string[] {
  const { ISAACSIM_PATH, ISAAC_PATH, VIRTUAL_ENV, CONDA_PREFIX, LOCALAPPDATA } = process.env;
  const data = LOCALAPPDATA ? [LOCALAPPDATA] : inHome('.local', 'share');
  const isWindows = process.platform === 'win32';
  return [
    ...[ISAACSIM_PATH, ISAAC_PATH].flatMap((folder) => folder || []),
    ...[VIRTUAL_ENV, CONDA_PREFIX].flatMap((prefix) => (prefix ? inPython(prefix) : [])),
    ...[...inHome(), ...(isWindows ? ['C:\\'] : ['/', '/opt', '/opt/nvidia'])].flatMap((above) =>
      within(above, APPLICATION),
    ),
    ...data.flatMap((folder) => within(join(folder, 'ov', 'pkg'), /./)),
  ];
}

function kitRoots(folder: string): string[] {
  const modules = KIT_FOLDERS.map((path) => join(folder, path)).find((path) => isFolder(join(path, KIT_ROOTS[0])));
  return modules ? KIT_ROOTS.map((root) => join(modules, root)).filter(isFolder) : [];
}

function sdkRoots(folder: string): string[] {
  return [join(folder, SDK_ROOT)].filter((root) => isFolder(join(root, 'nvidia')));
}

/**
 * The roots of the first Kit and of the first SDK among the folders of MDLTRACE_INSTALLATIONS, or else the usual ones.
 * The modules of two versions do not fit together, so the others are left alone.
 */
export function installedPaths(): string[] {
  const folders = process.env.MDLTRACE_INSTALLATIONS?.split(delimiter).filter(Boolean) ?? usualFolders();
  return [kitRoots, sdkRoots].flatMap((rootsOf) => folders.map(rootsOf).find((roots) => roots.length > 0) ?? []);
}
